"""The report's numbers and figures, and the files for a GIS or a spreadsheet."""

import json
import re

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer

import shakeloss
from samples import boxes, curves, job, one_row, own_job, refusal, register
from shakeloss import figures
from shakeloss.analyses.scenario.sentences import lead
from shakeloss.consequences.risk_matrix import (
    DEATHS,
    RETURN_PERIODS,
    consequence_level,
    likelihood_level,
)
from shakeloss.core.wording import rounded
from shakeloss.report.mapping import geography

EVERYTHING = {"geopackage": True, "geotiff": True, "workbook": True, "fields": True}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    frame = register(300).assign(district=["=1+1", "$a^$", "Vič"] * 100, fid=7, geom="x")
    regions = {
        "file": boxes(
            West=(14.3, 45.9, 14.5, 46.3), East=(14.5, 45.9, 14.7, 46.3), Sea=(13, 45, 13.1, 45.1)
        )
    }
    out = tmp_path_factory.mktemp("report")
    settings = {
        "earthquake": {"return_period": 200},
        "consequences": {"gdp": 48e9, "currency": "EUR"},
    }
    shakeloss.run(job(frame, regions=regions, output=EVERYTHING, **settings), out)
    return out


@pytest.fixture(scope="module")
def result(folder):
    return shakeloss.load(folder)


def test_figures_are_rounded_to_what_they_can_bear():
    values = {
        7.87e9: "7.9 billion",
        338: "340",
        9.96e8: "1.0 billion",
        4681: "4,700",
        0.046: "0.046",
        5: "5",
    }
    assert {value: rounded(value) for value in values} == values


def test_the_lead_has_the_place_the_medians_and_the_ranges(result, folder):
    loss, sentences = result.summary["totals"]["loss"], lead(result)
    assert "magnitude 6.2" in sentences[0] and "5\xa0km north of Ljubljana" in sentences[0]
    assert f"{rounded(loss['p50'])} EUR" in sentences[1] and "of GDP" in sentences[1]
    assert f"{rounded(loss['p05'])} to {rounded(loss['p95'])} EUR" in sentences[2]
    page = (folder / "report.html").read_text("utf-8")
    for text in (
        sentences[1],
        result.summary["inputs"]["exposure"]["sha256"],
        "By construction period",
    ):
        assert text in page
    assert (
        len(re.findall(r"<img ", page))
        == len(re.findall(r'<img src="data:[^"]+" alt="[^"]{30,}"', page))
        > 10
    )


def test_cells_add_up_to_the_totals(result):
    cells, totals = result.tables["cells"], result.summary["totals"]
    assert cells.buildings.sum() == 300
    assert cells.loss.sum() == pytest.approx(totals["loss"]["mean"])
    assert cells.p_collapse @ cells.buildings == pytest.approx(totals["collapses"]["mean"])
    assert cells.damage @ cells.buildings == pytest.approx(
        sum(k * totals[f"ds{k}"]["mean"] for k in range(5))
    )


@pytest.mark.parametrize("day", ["p05", "p50", "p95"])
def test_a_replayed_day_is_the_actual_simulation(result, day):
    chosen, table, cells = (
        result.summary["days"][day],
        result.tables["simulations"],
        result.tables["cells"],
    )
    line = table[
        (table.field == chosen["field"]) & (table.simulation == chosen["simulation"])
    ].iloc[0]
    target = result.summary["totals"]["loss"][day]
    assert abs(line.loss - target) == (table.loss - target).abs().min()
    assert cells[f"damage_{day}"] @ cells.buildings == pytest.approx(
        sum(k * line[f"ds{k}"] for k in range(5))
    )
    field = result.tables["fields"].query(f"field == {chosen['field']}").PGA
    assert cells[f"shaking_rock_{day}"].max() == pytest.approx(field.max())


@pytest.mark.parametrize("truncation", [None, 1.5])
def test_mean_shaking_is_the_mean_of_the_fields(truncation):
    """40,000 fields give the mean to 0.4 %; the bound is four times that."""
    shaking = {"fields": 40_000, "truncation": truncation}
    tables = shakeloss.run(
        own_job(
            one_row(soil="C"), shaking=shaking, damage={"simulations": 1}, output={"fields": True}
        )
    ).tables
    rock = tables["fields"].PGA.astype(float)
    surface = rock * np.maximum(1.6 * (1 - 0.5 * rock), 1)
    assert tables["cells"].shaking_rock[0] == pytest.approx(rock.mean(), rel=0.016)
    assert tables["cells"].shaking_surface[0] == pytest.approx(surface.mean(), rel=0.016)


def test_the_exposed_stock_and_the_periods():
    rows = pd.concat(
        [one_row(year=1900), one_row(year=1990, lat=46.9, value=5.0), one_row(year=None)]
    )
    result = shakeloss.run(own_job(rows, output={"periods": [1950]}))
    assert result.summary["exposed"] == {
        "buildings": 2,
        "value": 2e6,
        "occupants": 20,
        "residents": 20,
    }
    assert list(result.tables["by_construction_period"].construction_period) == [
        "before 1950",
        "from 1950",
        "unknown",
    ]
    from_class = shakeloss.run(own_job(one_row(**{"class": "rc_1965-1981_7+"}), "slovenia"))
    assert list(from_class.tables["by_construction_period"].construction_period) == ["1965 to 1981"]


def test_the_risk_matrix_agrees_with_the_papers_facts(result):
    """Section 2 of Babič et al. (2021)."""
    assert [consequence_level(deaths, DEATHS) for deaths in (5, 60, 200)] == [1, 4, 5]
    assert [likelihood_level(years, RETURN_PERIODS) for years in (5, 150, 249, 250)] == [5, 2, 2, 1]
    placed = result.summary["risk_matrix"]
    assert placed["bounds"]["loss"][::3] == pytest.approx([100e6, 0.024 * 48e9])
    assert result.summary["job"]["report"]["risk_matrix"]["risk"][1][3:] == ["high", "high"]
    own = {"risk_matrix": {"deaths": [1e6, 2e6, 3e6, 4e6], "displaced": [1, 2, 3, 4]}}
    people = shakeloss.run(job(earthquake={"return_period": 200}, report=own)).summary[
        "risk_matrix"
    ]["impacts"]
    assert list(people) == ["people"] and (people["people"]["p50"], people["people"]["risk"]) == (
        5,
        "high",
    )
    assert "does not rise" in refusal(job(report={"risk_matrix": {"deaths": [4, 3, 2, 1]}}))


def test_the_geopackage(result, folder):
    layers = {
        name: geopandas.read_file(folder / "results.gpkg", layer=name)
        for name in ("buildings", "cells", "regions", "rupture")
    }
    assert {layer.crs.to_epsg() for layer in layers.values()} == {4326}
    assert list(layers["buildings"].loss) == list(result.tables["buildings"].loss)
    assert list(layers["buildings"].geometry.x) == list(result.tables["buildings"].lon)
    joined = (
        layers["buildings"].sjoin(layers["cells"][["geometry"]]).groupby("index_right").loss.sum()
    )
    assert joined.to_numpy() == pytest.approx(layers["cells"].loss)
    assert layers["cells"].to_crs(3035).area.to_numpy() == pytest.approx(250**2, rel=1e-4)
    assert layers["regions"].loss.sum() == pytest.approx(result.summary["totals"]["loss"]["mean"])
    # 16.5 x 9.8 km, dipping at 80 degrees; 1 % allows for the sphere.
    assert layers["rupture"].to_crs(3035).area[0] == pytest.approx(
        162.2e6 * np.cos(np.radians(80)), rel=0.01
    )


def test_a_geotiff_has_each_cells_value_at_its_place(result, folder):
    cells = result.tables["cells"]
    with rasterio.open(folder / "map_shaking_surface.tif") as file:
        x, y = Transformer.from_crs(4326, file.crs, always_xy=True).transform(cells.lon, cells.lat)
        assert np.ravel(list(file.sample(zip(x, y, strict=True)))) == pytest.approx(
            cells.shaking_surface
        )
        assert file.units == ("g",) and file.res == (250, 250)
        assert file.read(1, masked=True).count() == len(cells)


def test_the_workbook_keeps_text_as_text(result, folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert {cell.value: cell.data_type for cell in book["by_district"]["A"]}["=1+1"] == "s"
    assert book["buildings"].max_row == 301
    totals = pd.read_excel(folder / "results.xlsx", "totals", index_col="total", engine="openpyxl")
    assert totals.p95["loss"] == pytest.approx(result.summary["totals"]["loss"]["p95"])


@pytest.mark.parametrize(
    "name", ["day_maps", "exceedance", "fragility", "group_bars", "layer_map", "risk_matrix"]
)
def test_each_figure_can_be_saved_and_has_a_text_alternative(name, result, tmp_path):
    figure = getattr(figures, name)(result, *["district"] * (name == "group_bars"))
    assert len(figure.get_label()) > 30
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        figure.savefig(tmp_path / f"figure.{kind}")
        assert (tmp_path / f"figure.{kind}").read_bytes().startswith(start)


def test_the_exceedance_curve_is_that_of_the_simulations(result):
    level, chance = figures.exceedance(result).axes[0].lines[0].get_data()
    assert chance[150] == pytest.approx((result.tables["simulations"].loss > level[150]).mean())
    with pytest.raises(shakeloss.InputError, match='Did you mean "loss"'):
        figures.layer_map(result, "los")


def test_the_report_is_rebuilt_from_a_saved_result(cli, tmp_path):
    shakeloss.run(job(), tmp_path / "with")
    shakeloss.run(job(), tmp_path / "without", report=False)
    assert not (tmp_path / "without/report.html").exists()
    assert cli("report", "without").returncode == 0
    first, second = (
        (tmp_path / name / "report.html").read_text("utf-8") for name in ("with", "without")
    )
    assert first == second
    assert "report.html" in json.loads((tmp_path / "without/summary.json").read_bytes())["files"]
    assert cli("report", "nowhere").returncode == 2


def test_a_model_with_no_consequences_still_has_a_report_and_figures(tmp_path):
    bare = own_job(
        one_row().drop(columns=["value", "occupants"]),
        curves().iloc[:, :6],
        consequences={"cost_ratios": None},
    )
    shakeloss.run(bare | {"output": {"figures": "svg", **EVERYTHING}}, tmp_path)
    assert "DS2 building" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "figure_exceedance_ds2.svg").exists()


def test_merged_cells_keep_their_sums_and_means(result):
    cells = result.tables["cells"]
    merged, cell_km = geography.coarsened(cells, 0.25, most=20, most_across=1000)
    assert len(merged) <= 20 and cell_km > 1
    assert merged.loss.sum() == pytest.approx(cells.loss.sum())
    assert merged.damage @ merged.buildings == pytest.approx(cells.damage @ cells.buildings)


def test_the_report_of_a_large_stock_is_under_8_mb(tmp_path):
    """Every cell is occupied and unlike its neighbours: the worst case for the page's size."""
    random, size = np.random.default_rng(0), 250_000
    frame = register(size).assign(
        lon=random.uniform(13.88, 15.12, size),
        lat=random.uniform(45.67, 46.53, size),
        district=np.arange(size) % 400,
    )
    shakeloss.run(
        job(frame, shaking={"fields": 32, "cell_km": 1}, damage={"simulations": 4}), tmp_path
    )
    assert (tmp_path / "report.html").stat().st_size < 8e6
