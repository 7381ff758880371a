"""Level 1 of Trendafiloski and Milutinovic (2004): fragility from a vulnerability index."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

GRADES = 5
INDEX_RANGE = (-100, 200)
_WAYS = np.array([math.comb(GRADES, k) for k in range(GRADES + 1)])
_LEAST_DAMAGE = 1e-6  # keeps the likelihood finite where the formula rules a grade out
_CHI_SQUARE_95 = 3.841459


def mean_damage(intensity: Array | float, index: Array | float) -> Array:
    """d = 0.5 + 0.45 arctan(0.55 (I - 10.2 + 0.05 Iv)), held between 0 and 1."""
    return np.clip(0.5 + 0.45 * np.arctan(0.55 * (intensity - 10.2 + 0.05 * index)), 0, 1)


def grade_chances(damage: Array) -> Array:
    """Binomial, (..., grade 0 to 5)."""
    grade, d = np.arange(GRADES + 1), damage[..., None]
    return _WAYS * d**grade * (1 - d) ** (GRADES - grade)


def state_chances(intensities: Array, index: float) -> Array:
    """(state, intensity): the four states are the grades from 2, from 3, from 4, and 5."""
    chances = grade_chances(mean_damage(intensities, index))
    return np.cumsum(chances[:, ::-1], axis=1)[:, GRADES - 2 :: -1].T


@dataclass(frozen=True)
class Calibration:
    """An index with its interval; an end that the data do not bound is NaN."""

    index: float
    low: float = math.nan
    high: float = math.nan
    dispersion: float = math.nan


def from_survey(intensity: Array, grade: Array, count: Array) -> Calibration:
    """By maximum likelihood, with the 95 % interval of its profile.

    Where the grades scatter more than a binomial's, the interval widens by Pearson's dispersion.
    """
    from scipy.optimize import brentq

    levels, level = np.unique(intensity, return_inverse=True)
    reached, spared = (np.bincount(level, count * grades) for grades in (grade, GRADES - grade))

    def misfit(index: float) -> float:
        d = mean_damage(levels, index).clip(_LEAST_DAMAGE, 1 - _LEAST_DAMAGE)
        return float(-2 * np.sum(reached * np.log(d) + spared * np.log1p(-d)))

    best = _minimum(misfit)
    d = mean_damage(intensity, best)
    inner = (d > 0.01) & (d < 0.99)
    d, weight = d[inner], count[inner]
    pearson = np.sum(weight * (grade[inner] - GRADES * d) ** 2 / (GRADES * d * (1 - d)))
    dispersion = max(float(pearson / max(weight.sum() - 1, 1)), 1)
    bar = misfit(best) + _CHI_SQUARE_95 * dispersion
    low, high = (
        brentq(lambda index: misfit(index) - bar, *sorted((best, end)))
        if misfit(end) > bar
        else math.nan
        for end in INDEX_RANGE
    )
    return Calibration(best, low, high, dispersion)


def from_curves(intensities: Array, chances: Array) -> Calibration:
    """The index nearest to these chances (state, intensity), in least squares.

    Its interval spans the indexes that suit each state's curve alone.
    """

    def nearest(states: slice) -> float:
        return _minimum(
            lambda index: float(np.sum((state_chances(intensities, index) - chances)[states] ** 2))
        )

    each = [nearest(slice(k, k + 1)) for k in range(len(chances))]
    return Calibration(nearest(slice(None)), min(each), max(each))


def _minimum(misfit: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    start = min(range(INDEX_RANGE[0], INDEX_RANGE[1] + 1), key=misfit)
    bounds = max(start - 1, INDEX_RANGE[0]), min(start + 1, INDEX_RANGE[1])
    return float(minimize_scalar(misfit, bounds=bounds, method="bounded").x)
