"""Sharing fields among weighted ground-motion models, in a cycle that repeats."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from shakeloss.numerics.arrays import Array

_LONGEST = 1000


def cycle_length(weights: Sequence[float]) -> int:
    """The fewest fields in which each model gets exactly its weight, up to 1,000."""
    denominators = (Fraction(weight).limit_denominator(_LONGEST).denominator for weight in weights)
    return min(math.lcm(*denominators), _LONGEST)


def model_cycle(weights: Sequence[float]) -> Array:
    """The model of each field in one cycle, with each model spread evenly through it."""
    counts = np.maximum(np.rint(np.multiply(weights, cycle_length(weights))), 1).astype(int)
    turns = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    return np.repeat(np.arange(len(counts)), counts)[np.argsort(turns, kind="stable")]
