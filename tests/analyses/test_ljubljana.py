"""The three reference jobs, unchanged, at full size."""

from functools import cache

import pandas as pd
import pytest

import shakeloss


@cache
def summary_of(path):
    return shakeloss.run(path).summary


@pytest.mark.parametrize("name", ["ljubljana", "ljubljana_median", "ljubljana_esrm20"])
@pytest.mark.slow
def test_means_match_quadrature(shared, name):
    """Independent quadrature over the residual and the class factor: 4 standard errors + 1 %."""
    expected = pd.read_csv(shared / "reference/ljubljana_expected.csv", index_col="job").loc[name]
    totals = summary_of(shared / f"jobs/{name}.toml")["totals"]
    for total, value in expected.items():
        tolerance = 4 * totals[total]["standard_error"] + 0.01 * value
        assert totals[total]["mean"] == pytest.approx(value, abs=tolerance), total


@pytest.mark.parametrize(
    ("name", "case"), [("ljubljana", "sampled"), ("ljubljana_median", "median")]
)
def test_medians_are_near_the_papers(shared, name, case):
    """Tables 2 and 3 of Babič et al. (2021). The stock is synthetic: loss 25 %, the rest 60 %."""
    paper = pd.read_csv(shared / "papers/ljubljana_results.csv", index_col=[0, 1]).loc[case]
    totals = summary_of(shared / f"jobs/{name}.toml")["totals"]
    for total, value in paper.p50.items():
        assert totals[total]["p50"] == pytest.approx(value, rel=0.25 if total == "loss" else 0.6)
