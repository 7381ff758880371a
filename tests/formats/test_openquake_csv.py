"""Results in OpenQuake's layouts. The headers are those of its own exports, version 3.26."""

import numpy as np
import pandas as pd
import pytest

import shakeloss
from samples import EARTHQUAKE, SOURCE, job, one_row, own_job

POINTS = [[14.6, 46.0], [14.4, 46.1]]


def read(path):
    comment = path.read_text("utf-8").partition("\n")[0]
    assert comment.startswith("#,") and "generated_by='shakeloss" in comment
    return comment, pd.read_csv(path, skiprows=1)


def test_hazard_curves_maps_and_spectra(tmp_path):
    hazard = {
        "source": [SOURCE],
        "measures": ["PGA", "SA(1.0)"],
        "levels": [0.1, 0.25],
        "years": 50,
    }
    whole = {"analysis": "hazard", "sites": {"points": POINTS}, "hazard": hazard}
    result = shakeloss.run(whole | {"output": {"openquake": True}}, out=tmp_path, report=False)
    comment, curves = read(tmp_path / "hazard_curve-mean-SA(1.0).csv")
    assert "kind='mean', investigation_time=50.0, imt='SA(1.0)'" in comment
    assert list(curves) == ["lon", "lat", "depth", "poe-0.1000000", "poe-0.2500000"]
    ours = result.tables["curves"].query("measure == 'SA(1.0)' and level == 0.25")
    assert curves["poe-0.2500000"].tolist() == pytest.approx(-np.expm1(-50 * ours.rate), rel=1e-5)
    assert list(read(tmp_path / "hazard_map-mean.csv")[1])[2:] == ["PGA-0.09991", "SA(1.0)-0.09991"]
    assert list(read(tmp_path / "hazard_uhs-mean.csv")[1])[2] == "0.099910~PGA"


def test_quantiles_have_files_of_their_own(tmp_path):
    """Of two equally likely rates, the quantile 0.84 is the higher: 4/3 of their mean."""
    branches = [{"rate_factor": [1, 2], "weights": [0.5, 0.5]}]
    hazard = {"source": [SOURCE], "levels": [0.1], "quantiles": [0.84], "branches": branches}
    whole = {"analysis": "hazard", "sites": {"points": POINTS}, "hazard": hazard}
    shakeloss.run(whole | {"output": {"openquake": True}}, out=tmp_path, report=False)
    comment, high = read(tmp_path / "quantile_curve-0.84-PGA.csv")
    mean = read(tmp_path / "hazard_curve-mean-PGA.csv")[1]
    assert "kind='quantile-0.84'" in comment
    assert np.log1p(-high.iloc[:, 3]).tolist() == pytest.approx(
        4 / 3 * np.log1p(-mean.iloc[:, 3]), rel=1e-4
    )
    assert len(read(tmp_path / "quantile_map-0.84.csv")[1]) == len(POINTS)


def test_exported_fields_give_the_same_loss_when_read_again(tmp_path):
    fields = {"analysis": "fields", "earthquake": EARTHQUAKE, "sites": {"points": POINTS}}
    fields |= {"shaking": {"fields": 5}, "output": {"openquake": True}}
    shakeloss.run(fields, out=tmp_path, report=False)
    assert list(read(tmp_path / "gmf-data.csv")[1]) == ["event_id", "site_id", "gmv_PGA"]

    def loss(**shaking):
        whole = own_job(one_row(lon=14.4)) | {"earthquake": None, "shaking": shaking}
        return shakeloss.run(whole).summary["totals"]["loss"]["mean"]

    again = loss(file=tmp_path / "gmf-data.csv", sites=tmp_path / "sitemesh.csv")
    assert again == pytest.approx(loss(file=tmp_path / "fields.parquet")) and again > 0


def test_losses_and_damage_by_asset(tmp_path):
    whole = job(output={"openquake": True, "fields": True}, shaking={"fields": 4})
    buildings = shakeloss.run(whole, out=tmp_path, report=False).tables["buildings"]
    losses, damage = (read(tmp_path / f"avg_{name}-mean.csv")[1] for name in ("losses", "damages"))
    assert list(losses) == [
        "asset_id",
        "district",
        "taxonomy",
        "lon",
        "lat",
        "occupants",
        "structural",
    ]
    assert losses.structural.tolist() == pytest.approx(buildings.loss.tolist(), rel=1e-6)
    assert damage["structural-no_damage"].tolist() == pytest.approx(buildings.p_ds0.tolist())
    assert (tmp_path / "gmf-data-rock.csv").exists()
