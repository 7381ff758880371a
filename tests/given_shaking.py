"""Jobs whose shaking is fixed, so that every total has a closed form."""

import numpy as np
import pandas as pd
from scipy import stats

from samples import merged

ZAGREB, OAKLAND = {"lon": 15.98, "lat": 45.81}, {"lon": -122.27, "lat": 37.8}
MEASURES = ("PGA", "SA(0.3)", "SA(0.6)", "SA(1.0)")


def rows(place, *changes, **columns):
    return pd.DataFrame([place | columns | change for change in changes or [{}]])


def shaken(stock, level, model, simulations=None, **sections):
    """Every measure is at `level`. Without `simulations`, each building takes its mean."""
    field = {"field": 0, "lon": stock.lon.iloc[0], "lat": stock.lat.iloc[0]}
    base = {
        "analysis": "scenario",
        "exposure": {"file": stock},
        "shaking": {"file": pd.DataFrame([field | dict.fromkeys(MEASURES, level)])},
        "damage": {"model": model, "simulations": simulations or 1, "draws": bool(simulations)},
    }
    return merged(base, sections)


def state_chances(level, medians, beta, collapse_share):
    """Of DS1 to DS4 without collapse, and of collapse."""
    reached = stats.norm.cdf(np.log(level / np.array(medians)) / beta)
    return -np.diff([*reached, reached[-1] * collapse_share, 0])


def means(result):
    return {name: total["mean"] for name, total in result.summary["totals"].items()}


def assert_sampled(result, expected):
    """Within four of the run's own standard errors, plus the kernel's stated 1e-5."""
    for name, value in expected.items():
        total = result.summary["totals"][name]
        assert abs(total["mean"] - value) <= 4 * total["standard_error"] + 1e-5 * value, name
