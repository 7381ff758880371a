"""Model error, declared doubt, PAGER and observed grades. All inputs are synthetic."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from shakeloss.consequences.empirical_deaths import death_rate
from shakeloss.consequences.model_error import ModelError
from shakeloss.inputs.parameters import parameter_rows

ROOT = Path(__file__).parents[2]
LEVEL, MEDIAN, BETA = 0.3, 0.4, 0.5


def curves(median=MEDIAN):
    return pd.DataFrame({"class": ["A"], "median_ds1_g": median, "beta_ds1": BETA})


def exact_job(stock=None, **sections):
    """One place in Italy at a fixed PGA, so that each total has a closed form."""
    place = {"lon": [13.4], "lat": 42.35}
    row = pd.DataFrame(place | {"class": "A", "count": 100, "value": 1e6, "residents": 1e5})
    return {
        "analysis": "scenario",
        "exposure": {"file": row.assign(occupants=1e5) if stock is None else stock},
        "shaking": {"file": pd.DataFrame(place | {"field": 0, "PGA": LEVEL})},
        "damage": {"model": curves(), "simulations": 20_000, "draws": False},
        "consequences": {"cost_ratios": [1], "collapse_share": 1, "fatality_rate": 1e-4},
    } | sections


def chance(median=MEDIAN, sigma=BETA):
    return stats.norm.cdf(np.log(LEVEL / median) / sigma)


def test_model_error_adds_to_a_lognormal_total():
    """The closed form for a product of lognormals, within 0.5 %."""
    samples = stats.lognorm(0.8, scale=50).ppf((np.arange(5000) + 0.5) / 5000)
    found = ModelError(0.4, 0.6).percentiles(samples)
    expected = stats.lognorm(1.0, scale=50 * np.exp(0.4)).ppf([0.05, 0.5, 0.95])
    assert list(found.values()) == pytest.approx(expected, rel=0.005)
    mostly_none = ModelError(0.4, 0.6).percentiles(samples * (np.arange(5000) % 3 == 0), most=60)
    assert mostly_none == {"p05": 0, "p50": 0, "p95": 60}


def test_the_fit_recovers_a_known_error():
    """From 600 synthetic earthquakes, within three standard errors."""
    random = np.random.default_rng(0)
    sizes = np.exp(random.uniform(0, 8, 600))
    cases = [
        (s * random.lognormal(0.5, np.hypot(1, 0.9)), s * random.lognormal(0, 1, 300))
        for s in sizes
    ]
    error = ModelError.fitted(cases)
    assert (error.bias, error.scatter) == pytest.approx((0.5, 0.9), abs=0.17)


def test_only_esrm20_has_a_record(tmp_path):
    stock = pd.DataFrame({"lon": [13.4], "lat": 42.35, "class": "MUR-STRUB_LWAL-DNO_H2"})
    job = {
        "analysis": "scenario",
        "exposure": {"file": stock.assign(count=500, value=1e8, occupants=2000, vs30=500)},
        "earthquake": {"magnitude": 5.8, "lon": 13.5, "lat": 42.3},
        "damage": {"model": "esrm20", "simulations": 1},
    }
    result = shakeloss.run(job, tmp_path / "own")
    for name, widened in result.summary["with_model_error"].items():
        assert list(widened) == ["p05", "p50", "p95"]
        assert widened["p95"] > result.summary["totals"][name]["p95"]
    assert list(result.summary["with_model_error"]) == ["loss", "fatalities"]
    page = (tmp_path / "own" / "report.html").read_text()
    assert "real earthquakes, the simulated 90" in page and "more than buildings" in page
    other = shakeloss.run(exact_job(), tmp_path / "other")
    assert "with_model_error" not in other.summary
    assert "No record exists" in (tmp_path / "other" / "report.html").read_text()
    assert "real earthquakes" in shakeloss.figures.track_record(result).get_label()
    with pytest.raises(shakeloss.InputError, match="no record"):
        shakeloss.figures.track_record(other)


def test_pager_gives_its_own_test_values():
    """From the tests of USGS's PAGER, within 1e-6."""
    expected = [
        0,
        4.62833172e-10,
        1.27558914e-6,
        2.28027416e-4,
        6.81282956e-3,
        *[6.04383822e-2] * 2,
    ]
    rates = death_rate(np.array([4.49, 4.5, 6.2, 7, 8.49, 8.5, 10]), 10.986839, 0.128601)
    assert rates == pytest.approx(expected, rel=1e-5, abs=1e-18)


def test_pager_stands_beside_our_deaths_and_warns():
    """0.3 g is intensity 7.5 by Worden et al. (2012), which counts as VIII."""
    italy = next(row for row in parameter_rows("record", "pager") if row["country"] == "IT")
    deaths = 1e5 * stats.norm.cdf(np.log(8 / float(italy["theta"])) / float(italy["beta"]))
    for rate, is_apart in (1e-4, True), (deaths / 1e5 / chance(), False):
        job = exact_job()
        job["consequences"]["fatality_rate"] = rate
        summary = shakeloss.run(job).summary
        assert summary["pager"]["fatalities"]["p50"] == pytest.approx(deaths)
        assert any("tenfold" in warning for warning in summary["warnings"]) == is_apart
    assert "NA" in {row["country"] for row in parameter_rows("record", "pager")}


@pytest.mark.parametrize(
    ("doubt", "mean", "p95"),
    [
        ({"curves": 0.3}, chance(sigma=np.hypot(BETA, 0.3)), chance(MEDIAN / np.exp(1.645 * 0.3))),
        ({"exposure": 0.4}, chance(), chance() * np.exp(1.645 * 0.4 - 0.08)),
        (
            {"models": [{"model": curves(0.2), "weight": 0.25}]},
            0.75 * chance() + 0.25 * chance(0.2),
            chance(0.2),
        ),
    ],
)
def test_each_doubt_has_its_closed_form(doubt, mean, p95):
    """Within 2 %, for 20,000 simulations."""
    summary = shakeloss.run(exact_job(doubt=doubt)).summary
    found = summary["with_doubt"]["loss"]
    assert (found["mean"], found["p95"]) == pytest.approx((1e6 * mean, 1e6 * p95), rel=0.02)
    assert summary["totals"]["loss"]["p95"] == pytest.approx(1e6 * chance(), rel=1e-3)


def test_doubt_has_its_shares_of_the_variance():
    """The law of total variance for a model's chance times a lognormal, within 0.03."""
    doubt = {"exposure": 0.4, "models": [{"model": curves(0.2), "weight": 0.5}]}
    table = shakeloss.run(exact_job(doubt=doubt, variance={"split": True})).tables["variance"]
    each = np.array([chance(), chance(0.2)])
    of_exposure = np.mean(each**2) * np.expm1(0.16)
    shares = table[table["total"] == "loss"].set_index("source")["share"]
    expected = np.array([of_exposure, each.var()]) / (of_exposure + each.var())
    assert shares[["exposure", "damage_model"]].tolist() == pytest.approx(expected, abs=0.03)


def test_weights_must_leave_room_for_the_jobs_own_model():
    with pytest.raises(shakeloss.InputError, match="weights of 1 or more"):
        shakeloss.run(exact_job(doubt={"models": [{"model": curves(), "weight": 0.5}] * 2}))


def graded_job(**columns):
    stock = pd.DataFrame({"lon": 13.4, "lat": 42.35, "class": "A", "count": [6, 3, 1, 50]})
    job = exact_job(stock.assign(value=1e5, occupants=1, district=list("NNSS"), **columns))
    job["exposure"]["group_by"] = ["district"]
    return job


def test_observed_grades_stand_beside_the_prediction(tmp_path):
    result = shakeloss.run(graded_job(grade=["0", "D1", "3", None]), tmp_path / "out")
    table = result.tables["observed"].set_index("group")
    assert table["observed"].to_dict() == pytest.approx({"All": 0.4, "A": 0.4, "N": 1 / 3, "S": 1})
    assert table["predicted"].to_numpy() == pytest.approx(chance(), rel=1e-3)
    assert "Beside the observed damage" in (tmp_path / "out" / "report.html").read_text()


def test_a_grade_of_another_kind_does_not_stop_the_run():
    job = graded_job(grade=["II", "I", "II", "II*"])
    job["exposure"]["group_by"] = ["grade"]
    result = shakeloss.run(job)
    assert "observed" not in result.tables and "by_grade" in result.tables
    with pytest.raises(shakeloss.InputError, match="is no grade"):
        shakeloss.run(graded_job(observed_grade=["0", "bad", "1", "2"]))


@pytest.mark.slow
def test_the_built_in_record_and_the_manual_are_what_the_hindcasts_give(shared):
    command = [sys.executable, ROOT / "benchmarks" / "hindcasts.py", shared / "data" / "hindcasts"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    (error,) = parameter_rows("record", "model_error")
    words = lines[-1].replace(",", "").split()
    assert float(words[5]) == pytest.approx(float(error["bias"]), abs=0.02)
    assert float(words[10]) == pytest.approx(float(error["scatter"]), abs=0.02)
    manual = (ROOT / "docs" / "validation.md").read_text()
    assert all(lines[row].split()[-1] in manual for row in (1, 2))
