"""Sharing fields among weighted ground-motion models, in a cycle that repeats."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from shakeloss.numerics.arrays import Array

_LONGEST, _STRIKES = 1000, 20


def cycle_length(weights: Sequence[float]) -> int:
    """The fewest fields in which each model gets exactly its weight, up to 1,000."""
    denominators = (Fraction(weight).limit_denominator(_LONGEST).denominator for weight in weights)
    return min(math.lcm(*denominators), _LONGEST)


def with_strikes(cycle: Array, span: float) -> tuple[Array, Array]:
    """A longer cycle of models, and for each of its fields a strike, evenly over `span` degrees.

    Each model's turns are spread round the compass, which takes far fewer branches than all pairs.
    """
    cycle = np.tile(cycle, math.ceil(_STRIKES / len(cycle)))
    strikes = np.empty(len(cycle))
    for model in range(cycle.max() + 1):
        turns = np.flatnonzero(cycle == model)
        strikes[turns] = (
            span * (np.arange(len(turns)) + (model + 0.5) / (cycle.max() + 1)) / len(turns)
        )
    return cycle, strikes


def model_cycle(weights: Sequence[float]) -> Array:
    """The model of each field in one cycle, with each model spread evenly through it."""
    counts = np.maximum(np.rint(np.multiply(weights, cycle_length(weights))), 1).astype(int)
    turns = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    return np.repeat(np.arange(len(counts)), counts)[np.argsort(turns, kind="stable")]
