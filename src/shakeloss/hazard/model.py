"""What the hazard integral needs: sources, weighted ground-motion models, and its steps."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Array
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
    """Where each curve (..., level) has this rate, in log-log; NaN if it is not within its ends."""
    reached = (rates >= target).sum(axis=-1)
    below = np.clip(reached - 1, 0, len(levels) - 2)
    high, low = (np.take_along_axis(rates, (below + i)[..., None], -1)[..., 0] for i in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(low > 0, np.log(high / target) / np.log(high / low), 1 - target / high)
    share = np.where((reached > 0) & (reached < len(levels)), share, np.nan)
    return levels[below] * (levels[below + 1] / levels[below]) ** share


def weighted_quantile(curves: Array, weights: Array, share: float) -> Array:
    """Along the first axis: the least value with at least this share of the weight at or below it."""
    order = np.argsort(curves, axis=0)
    position = (np.cumsum(weights[order], axis=0) < share - 1e-9).sum(axis=0, keepdims=True)
    chosen = np.take_along_axis(order, np.minimum(position, len(curves) - 1), 0)
    return np.take_along_axis(curves, chosen, 0)[0]
