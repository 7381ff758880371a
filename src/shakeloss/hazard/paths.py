"""Paths through the logic trees of sources and models, and quantiles over them."""

import itertools
from dataclasses import dataclass

import numpy as np

from shakeloss.hazard.model import HazardModel
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.logic_tree import Condition

MOST_LISTED = 1000


@dataclass(frozen=True)
class Paths:
    """The branch that each path takes in each set of sources and of models, and its weight."""

    of_sources: dict[int, Array]
    of_models: dict[str, Array]
    weights: Array

    @classmethod
    def through(cls, hazard: HazardModel, samples: int, seed: int) -> "Paths":
        """All of them, if they are few. Else a Latin hypercube, which gives every branch its
        share of the samples."""
        sets = [np.array(weights) / sum(weights) for weights in hazard.set_weights]
        if hazard.path_count <= MOST_LISTED:
            taken = np.array(list(itertools.product(*(range(len(each)) for each in sets)))).T
            weights = np.prod([each[row] for each, row in zip(sets, taken, strict=True)], axis=0)
        else:
            keys = draws.combine(draws.name_key(seed, "paths"), np.arange(len(sets)))
            uniforms = draws.uniforms(draws.combine(keys[:, None], np.arange(samples + 1)))
            shares = (np.argsort(uniforms[:, 1:], axis=1) + uniforms[:, :1]) / samples
            ends = (each.cumsum()[:-1] for each in sets)
            taken = np.array([e.searchsorted(row) for e, row in zip(ends, shares, strict=True)])
            weights = np.full(samples, 1 / samples)
        open_sets = hazard.tree.open_sets
        return cls(
            dict(zip(open_sets, taken, strict=False)),
            dict(zip(hazard.sets, taken[len(open_sets) :], strict=True)),
            weights,
        )

    def meeting(self, condition: Condition) -> Array:
        met = np.ones(len(self.weights), bool)
        for index, branch in condition:
            met &= self.of_sources[index] == branch
        return np.flatnonzero(met)

    def quantiles(self, values: Array, shares: list[float]) -> Array:
        """(share, ...) from (path, ...): the least value with that share at or below it."""
        by_path, wanted = np.moveaxis(values, 0, -1).copy(), np.array(shares) - 1e-9
        if np.ptp(self.weights) == 0:
            by_path.sort()
            ranks = np.searchsorted(self.weights.cumsum()[:-1], wanted)
            return np.moveaxis(by_path[..., ranks], -1, 0)
        order = np.argsort(by_path)
        below = self.weights[order[..., :-1]].cumsum(axis=-1)
        ranks = np.stack([(below < share).sum(axis=-1) for share in wanted], axis=-1)
        chosen = np.take_along_axis(order, ranks, -1)
        return np.moveaxis(np.take_along_axis(by_path, chosen, -1), -1, 0)
