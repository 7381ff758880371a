"""Spreading a district's point over its populated places."""

import numpy as np
import pandas as pd
import pytest

import shakeloss
from shakeloss.formats.gis.places import all_places

MURCIA, ALMERIA, BADAJOZ = (-1.17, 37.93), (-2.45, 36.95), (-6.95, 38.87)


def lorca(*points, **exposure):
    stock = pd.DataFrame(points, columns=["id", "lon", "lat", "count", "residents"])
    return {
        "analysis": "scenario",
        "exposure": {
            "file": stock.assign(value=1e5 * stock["count"], taxonomy="MUR_LWAL-DNO_H2"),
            "soil": "B",
        }
        | exposure,
        "earthquake": {"magnitude": 5.1, "lon": -1.69, "lat": 37.7, "depth_km": 3, "strike": 230},
        "shaking": {"residuals": False, "fields": 1},
        "damage": {"model": "esrm20", "draws": False, "simulations": 1},
    }


PROVINCES = ("Murcia", *MURCIA, 300_000.5, 1.5e6), ("Almeria", *ALMERIA, 150_000, 7e5)


def test_a_province_reaches_its_towns_and_keeps_every_total():
    """Lorca has 6 % of its province's people."""
    assert shakeloss.run(lorca(*PROVINCES)).summary["totals"]["loss"]["mean"] == 0
    single = ("town hall", -1.5, 37.8, 1, 0)
    result = shakeloss.run(lorca(*PROVINCES, single, spread="places"))
    pieces = result.tables["buildings"]
    sums = pieces.groupby(pieces.id.str.partition("/")[0])[["count", "residents", "value"]].sum()
    assert sums.loc["Murcia"].tolist() == pytest.approx(
        [300_000.5, 1.5e6, 30_000_050_000], rel=1e-12
    )
    near = np.hypot(pieces.lon + 1.7, pieces.lat - 37.67) < 0.1
    assert pieces.residents[near].sum() / 1.5e6 == pytest.approx(0.06, abs=0.025)
    assert result.summary["totals"]["loss"]["mean"] > 1e7
    hall = pieces[pieces.id.str.startswith("town hall")]
    assert hall[["lon", "lat", "count"]].to_numpy().tolist() == [[-1.5, 37.8, 1]]


def test_nothing_crosses_the_border_and_the_order_of_rows_is_moot():
    """Badajoz is 6 km from Portugal."""
    rows = (*PROVINCES, ("Badajoz", *BADAJOZ, 200_000, 7e5))
    first, second = (shakeloss.run(lorca(*order, spread="places")) for order in (rows, rows[::-1]))
    assert first.summary["totals"] == second.summary["totals"]
    pieces, places = first.tables["buildings"], all_places().to_pandas()
    moved = pieces[~pieces.lon.isin([MURCIA[0], ALMERIA[0], BADAJOZ[0]])]
    assert set(moved.merge(places, "left", ["lon", "lat"]).country) == {"ES"}


def test_a_fine_grid_is_left_alone():
    grid = [
        (f"{i} {j}", -1.8 + i / 100, 37.6 + j / 100, 60, 200) for i in range(15) for j in range(15)
    ]
    spread = shakeloss.run(lorca(*grid, spread="places"))
    assert spread.summary["totals"] == shakeloss.run(lorca(*grid)).summary["totals"]


@pytest.mark.slow
def test_lorca_2011_runs_as_it_is_written(shared):
    job = shared / "data/hindcasts/lorca_2011/job.toml"
    summary = shakeloss.run(job, overrides={"shaking.fields": 100}).summary
    stock = pd.read_csv(shared / "data/hindcasts/stock/spain.csv")
    assert summary["value"] == pytest.approx(stock.TOTAL_REPL_COST_EUR.sum(), rel=1e-9)
    assert summary["totals"]["loss"]["p95"] > 200e6  # the lowest loss that was reported
