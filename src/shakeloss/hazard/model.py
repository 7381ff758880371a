"""What the hazard integral needs: sources, weighted ground-motion models, and its steps."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.sources import SeismicSource
from shakeloss.shaking.models.base import GroundMotionModel


@dataclass(frozen=True)
class Branch:
    """One ground-motion model for the sources of one set; a set's weights add up to 1."""

    model: GroundMotionModel
    weight: float
    sources: tuple[SeismicSource, ...]
    set_name: str = ""


@dataclass(frozen=True)
class HazardModel:
    """Ruptures count out to `max_distance_km` of Rjb; the total residual is cut at `truncation`."""

    branches: tuple[Branch, ...]
    max_distance_km: float
    truncation: float | None = None
    fault_step_km: float = 1.0
    area_step_km: float = 5.0

    @property
    def cut(self) -> float:
        """The share of the normal distribution that is cut off at each end."""
        return 0.5 * math.erfc(self.truncation / math.sqrt(2)) if self.truncation else 0.0

    def combinations(self) -> tuple[Array, Array]:
        """Every choice of one branch per set, as (choice, set) indexes; and its weight."""
        sets: dict[str, list[int]] = {}
        for index, branch in enumerate(self.branches):
            sets.setdefault(branch.set_name, []).append(index)
        choices = np.array(list(itertools.product(*sets.values())))
        return choices, np.array([branch.weight for branch in self.branches])[choices].prod(axis=1)


def level_at_rate(levels: Array, rates: Array, target: float) -> Array:
    """Where each curve (..., level) has this rate; NaN if it is not within the curve's ends.

    In log-log, on the parabola through the two levels round it and the one below.
    """
    reached = (rates >= target).sum(axis=-1)
    below, x = np.clip(reached - 1, 0, len(levels) - 2), np.log(levels)
    nodes = np.maximum(below - 1, 0), below, below + 1
    before, high, low = (np.take_along_axis(rates, i[..., None], -1)[..., 0] for i in nodes)
    x0, x1, x2 = (x[i] for i in nodes)
    with np.errstate(all="ignore"):  # flat stretches and zeros are dealt with at the end
        fall, slope = np.log(target / high), np.log(low / high) / (x2 - x1)
        bend = np.nan_to_num((slope - np.log(high / before) / (x1 - x0)) / (x2 - x0))
        start = slope - bend * (x2 - x1)  # the parabola's slope at x1
        step = 2 * fall / (start - np.sqrt(start**2 + 4 * bend * fall))
        step = np.where(np.isfinite(step), step, fall / slope)
        step = np.where(low > 0, step, (1 - target / high) * (x2 - x1))
    return np.where(
        (reached > 0) & (reached < len(levels)), np.exp(x1 + step.clip(0, x2 - x1)), np.nan
    )


def weighted_quantile(curves: Array, weights: Array, share: float) -> Array:
    """Along the first axis: the least value with this share of the weight at or below it."""
    order = np.argsort(curves, axis=0)
    position = (np.cumsum(weights[order], axis=0) < share - 1e-9).sum(axis=0, keepdims=True)
    chosen = np.take_along_axis(order, np.minimum(position, len(curves) - 1), 0)
    return np.take_along_axis(curves, chosen, 0)[0]
