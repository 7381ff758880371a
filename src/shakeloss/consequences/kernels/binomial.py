"""How many of n uniform numbers lie below p, exactly, at a cost that hardly grows with n."""

import math

import numpy as np

from shakeloss.numerics import draws
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import ones

child = inline(draws.child)
_COUNTED = 2048  # up to this many coins are tossed as bits


@inline
def _uniform(key: np.uint64, number: int) -> float:
    return (np.int64(child(key, np.uint64(number)) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def _by_rejection(trials: int, key: np.uint64) -> int:
    """Transformed rejection, algorithm BTRS of Hörmann (1993), for p = 1/2."""
    deviation = math.sqrt(trials) / 2
    b = 1.15 + 2.53 * deviation
    a = -0.0823 + 0.0248 * b
    mode = (trials + 1) // 2
    number = 0
    while True:
        u, v = _uniform(key, number) - 0.5, _uniform(key, number + 1)
        number += 2
        from_edge = 0.5 - abs(u)
        k = math.floor((2 * a / from_edge + b) * u + trials / 2 + 0.5)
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
        )
        if ln_hat <= ln_mass_over_mode:
            return k


@inline
def _heads(coins: int, key: np.uint64) -> int:
    if coins > _COUNTED:
        return _by_rejection(coins, key)
    heads = 0
    for word in range(coins >> 6):
        heads += ones(child(key, np.uint64(word + 1)))
    return heads + ones(key & ((np.uint64(1) << np.uint64(coins & 63)) - np.uint64(1)))


@kernel
def binomial(trials: int, p: float, key: np.uint64) -> int:
    """The key fixes the n numbers, so the count never falls as p rises.

    The unit interval is halved again and again along p's binary digits, and a fair coin sends each
    number of a part to one of its halves.
    """
    below = 0
    while trials and 0 < p < 1:
        lower = _heads(trials, child(key, np.uint64(0)))
        p *= 2
        upper = p >= 1
        key = child(key, np.uint64(1 + upper))
        below += lower * upper
        trials = trials - lower if upper else lower
        p -= upper
    return below + trials * (p >= 1)
