"""Small jobs on which a careless translation differs from OpenQuake 3.26.2.

The numbers are its own, unless a test says otherwise.
"""

from pathlib import Path

import numpy as np
import pytest

import shakeloss
from samples import refusal, warnings_of
from shakeloss.shaking.models import hazardlib

CASES = Path(__file__).with_name("cases")


def run(case, **overrides):
    return shakeloss.run(CASES / case / "job.ini", overrides=overrides)


def edited(case, tmp_path, **settings):
    """A copy of the case with these settings added or replaced; an empty one is removed."""
    for file in (CASES / case).iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    lines = (tmp_path / "job.ini").read_text().splitlines()
    kept = [line for line in lines if line.partition("=")[0].strip() not in settings]
    added = [f"{key} = {text}" for key, text in settings.items() if text]
    (tmp_path / "job.ini").write_text("\n".join([*kept, *added]))
    return tmp_path / "job.ini"


@pytest.mark.parametrize(
    ("case", "total", "expected"),
    [
        ("gmf-site-order", "loss", 810),
        ("gmf-sites-headless", "loss", 810),
        ("region-border", "loss", 10),
        ("xml-three-decimals", "loss", 800),
        ("ini-minimum-intensity-per-measure", "loss", 22_800),
        ("exposure-one-column-two-fields", "fatalities", 5.20),
    ],
)
def test_a_result_without_scatter(case, total, expected):
    assert run(case).summary["totals"][total]["mean"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("ini-station-soil-from-site-model", 73_800),
        ("ini-stations-other-period", 226_000),
        ("ini-stations-uncorrelated", 309_000),
    ],
)
def test_a_loss_given_stations(case, expected):
    """Within three joint standard errors of two runs of this size."""
    loss = run(case).summary["totals"]["loss"]
    assert loss["mean"] == pytest.approx(expected, abs=3 * np.sqrt(2) * loss["standard_error"])


@pytest.mark.parametrize(
    ("case", "chances", "tolerance"),
    [
        ("fault-step", {1.0: 1.96e-6}, 0.05),
        ("gr-bin-edges", {0.001: 0.0756, 0.4: 4.98e-5}, 0.02),
        ("nrml-magnitude-bins", {0.01: 0.0752, 0.1: 0.0251, 0.3: 0.00296, 0.6: 0.000324}, 0.02),
        ("hazardlib-total-sigma", {0.2: 3.16e-4}, 0.02),
        ("mean-of-rates", {0.2: 0.613}, 0.02),
        ("sites-csv-vs30", {0.2: 0.00112}, 0.02),
        ("truncation-zero", {0.123: 0.00995, 0.124: 0}, 0.02),
        ("max-distance-rrup", {0.01: 0}, 0),
        ("ini-maximum-distance-rrup", {0.001: 0}, 0),
    ],
)
def test_a_hazard_curve(case, chances, tolerance):
    """To the 2 % of our own steps, and on a fault also the error of OpenQuake's mesh."""
    curve = run(case).tables["curves"].set_index("level")["probability"]
    assert dict(curve[list(chances)]) == pytest.approx(chances, rel=tolerance)


def test_a_coarse_mesh_is_not_followed_and_the_run_says_so():
    """OpenQuake's 0.316 and 0.320 g on a mesh of 1 km, where the job asks for 10."""
    result = run("area-mesh")
    assert result.tables["return_periods"].level.tolist() == pytest.approx([0.316, 0.32], rel=0.02)
    assert "area_source_discretization = 10" in warnings_of(result)
    assert "area_source" not in " ".join(result.summary["readings"])


def test_damage_starts_at_the_first_level():
    """OpenQuake's 0.00184, to the 5 % of its sum over the job's levels."""
    totals = run("damage-below-first-level").summary["totals"]
    assert sum(v["mean"] for k, v in totals.items() if k != "ds0") == pytest.approx(0.00184, 0.05)


@pytest.mark.parametrize(
    ("case", "total", "ours", "words"),
    [
        ("gmf-site-id-column", "loss", 810, "site_id of sites.csv"),
        ("damage-coarse-curve", "ds1", 5.19e-4, "sums over the levels"),
    ],
)
def test_where_openquake_is_wrong_the_run_says_how_it_differs(case, total, ours, words):
    """The first by the ids in the file; the second is OpenQuake's limit with 200 levels."""
    result = run(case)
    assert result.summary["totals"][total]["mean"] == pytest.approx(ours, rel=0.01)
    assert words in warnings_of(result)


def test_fields_keep_to_the_region():
    assert len(run("fields-region").tables["sites"]) == 1


def test_a_risk_job_finds_its_hazard_job():
    result = shakeloss.run(CASES / "pair-job-haz/job_risk.ini")
    assert result.summary["totals"]["loss"]["mean"] > 0
    assert "job_haz.ini" in " ".join(result.summary["readings"])


def test_a_built_in_model_answers_to_its_name_there():
    assert run("kotha-name").summary["job"]["shaking"]["model"] == "kotha2020_eshm20"


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("hazardlib-mixture", "a mixture"),
        ("hazardlib-nshmp-mean", "a weighted mean"),
        ("avgsa-model-crash", "does not give"),
    ],
)
def test_a_model_that_cannot_be_reproduced_is_refused(case, words):
    expected = words if hazardlib.is_installed() else "hazardlib"
    assert expected in refusal(CASES / case / "job.ini")


def test_another_time_model_is_refused():
    assert "tom" in refusal(CASES / "negative-binomial/job.ini")


def test_a_refusal_lists_all_that_is_missing(tmp_path):
    lacking = {"truncation_level": "", "amplification_csv": "a.csv", "minimum_distance": "5"}
    message = refusal(edited("gr-bin-edges", tmp_path, sites="", **lacking))
    for words in ("truncation_level", "amplification functions", "floor on distances", "sites is"):
        assert words in message


def test_an_unknown_key_is_refused_even_when_it_is_off(tmp_path):
    assert "use_magic" in refusal(edited("gr-bin-edges", tmp_path, use_magic="false"))
