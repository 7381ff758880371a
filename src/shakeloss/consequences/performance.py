"""The scenario levels and the performance coefficients of Trendafiloski and Milutinovic (2004)."""

import math
from collections.abc import Iterable
from statistics import NormalDist

from shakeloss.numerics.arrays import Array

RETURN_PERIODS = (43, 72, 475, 970)  # of p0 to p3


def demand_factor(probability: float, beta: float) -> float:
    """exp(-z beta): the share of the median demand that is exceeded with this probability.

    84 and 16 % stand for exactly one standard deviation.
    """
    z = {0.84: 1.0, 0.16: -1.0}.get(probability) or NormalDist().inv_cdf(probability)
    return math.exp(-z * beta)


def target_of(return_period: float) -> int:
    """The i of p_i: that of the longest of the paper's return periods that is not longer."""
    return max(sum(return_period >= years for years in RETURN_PERIODS) - 1, 0)


def coefficient(shares: Array, target: int, with_collapse: bool) -> Array:
    """In per cent, from shares (..., DS0 to DS4): p_i = d_(i+1) + ... + d_3, and perhaps d_4."""
    return 100 * shares[..., target + 1 : 4 + with_collapse].sum(axis=-1)


def nearest_design_period(periods: Iterable[float]) -> float:
    """The return period nearest the 475 years of the building codes, by their ratio."""
    return min(periods, key=lambda years: abs(math.log(years / 475)))
