"""Exact binomial draws at a cost that does not grow with the number of trials."""

import math

import numpy as np

from shakeloss import draws
from shakeloss.compiled import inline, kernel

child = inline(draws.child)


@inline
def _uniform(key: np.uint64, number: int) -> float:
    return (np.int64(child(key, np.uint64(number)) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def _by_inversion(trials: int, p: float, key: np.uint64) -> int:
    left = _uniform(key, 0)
    mass = math.exp(trials * math.log1p(-p))
    successes = 0
    while left > mass > 0 and successes < trials:
        left -= mass
        mass *= (trials - successes) * p / ((successes + 1) * (1 - p))
        successes += 1
    return successes


@inline
def _by_rejection(trials: int, p: float, key: np.uint64) -> int:
    """Transformed rejection, algorithm BTRS of Hörmann (1993); it needs a mean of 10 or more."""
    deviation = math.sqrt(trials * p * (1 - p))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode = math.floor((trials + 1) * p)
    number = 0
    while True:
        u, v = _uniform(key, number) - 0.5, _uniform(key, number + 1)
        number += 2
        from_edge = 0.5 - abs(u)
        k = math.floor((2 * a / from_edge + b) * u + trials * p + 0.5)
        if k < 0 or k > trials:
            continue
        if from_edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        ln_hat = math.log(v * (2.83 + 5.1 / b) * deviation / (a / (from_edge * from_edge) + b))
        ln_mass_over_mode = (
            math.lgamma(mode + 1.0)
            + math.lgamma(trials - mode + 1.0)
            - math.lgamma(k + 1.0)
            - math.lgamma(trials - k + 1.0)
            + (k - mode) * math.log(p / (1 - p))
        )
        if ln_hat <= ln_mass_over_mode:
            return k


@kernel
def binomial(trials: int, p: float, key: np.uint64) -> int:
    """The number of successes, as a function of the key."""
    rarer = min(p, 1 - p)
    if trials == 0 or rarer <= 0:
        drawn = 0
    elif trials * rarer < 10:
        drawn = _by_inversion(trials, rarer, key)
    else:
        drawn = _by_rejection(trials, rarer, key)
    return drawn if p <= 0.5 else trials - drawn
