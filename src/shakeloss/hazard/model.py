"""What the hazard integral needs: sources, weighted ground-motion models, and its steps."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.logic_tree import SourceTree
from shakeloss.seismicity.sources import USUAL_MAGNITUDE_STEP, SeismicSource
from shakeloss.shaking.models.base import GroundMotionModel

OTHER_REGIONS = ""


@dataclass(frozen=True)
class Branch:
    """One ground-motion model for the sources of one set; a set's weights add up to 1."""

    model: GroundMotionModel
    weight: float
    sources: tuple[SeismicSource, ...]
    set_name: str = OTHER_REGIONS


@dataclass(frozen=True)
class Reach:
    """How far from a site ruptures count, in the `distance` Rjb or Rrup.

    Both tables are by tectonic region in small letters. `limits` holds magnitudes and their km,
    between which the limit is linear, and beyond which it stays.
    """

    limits: dict[str, tuple[tuple[float, ...], tuple[float, ...]]]
    distance: str = "rjb"
    min_magnitudes: dict[str, float] = field(default_factory=dict)

    def km(self, region: str, magnitudes: Array) -> Array:
        """0 where a magnitude is left out."""
        name, lowest = region.casefold(), self.min_magnitudes
        km = np.interp(magnitudes, *self.limits.get(name, self.limits[OTHER_REGIONS]))
        return km * (magnitudes > lowest.get(name, lowest.get(OTHER_REGIONS, 0)) - 1e-9)

    def farthest_km(self, region: str | None = None) -> float:
        """For any magnitude of that region, or of any region."""
        if region is None:
            return max(max(km) for _, km in self.limits.values())
        return max(self.limits.get(region.casefold(), self.limits[OTHER_REGIONS])[1])


@dataclass(frozen=True)
class Steps:
    """Without a fixed step, ruptures stand closer together the nearer they are to a site.

    `fineness` divides that spacing, and that of the tables by distance.
    """

    magnitude: float = USUAL_MAGNITUDE_STEP
    fault_km: float | None = None
    area_km: float | None = None
    fineness: float = 1


@dataclass(frozen=True)
class HazardModel:
    """The total residual is cut at `truncation`; 0 leaves no scatter.

    A non-parametric source counts by its chance of any exceedance, unless `counts_events`: a loss
    per year needs the mean number of exceedances.
    """

    branches: tuple[Branch, ...]
    tree: SourceTree
    reach: Reach
    truncation: float | None = None
    steps: Steps = Steps()
    counts_events: bool = False

    @property
    def cut(self) -> float:
        """The share of the normal distribution that is cut off at each end."""
        return 0.5 * math.erfc(self.truncation / math.sqrt(2)) if self.truncation else 0.0

    def sigma(self, tau: Array, phi: Array) -> Array:
        """The total; never 0, so that no scatter is a steep normal distribution."""
        return np.maximum(np.sqrt(tau**2 + phi**2) * (self.truncation != 0), 1e-7)

    @cached_property
    def sets(self) -> dict[str, list[Branch]]:
        sets: dict[str, list[Branch]] = {}
        for branch in self.branches:
            sets.setdefault(branch.set_name, []).append(branch)
        return sets

    def set_of(self, source: SeismicSource) -> str:
        region = source.tectonic_region.casefold()
        return region if region in self.sets else OTHER_REGIONS

    def models_of(self, source: SeismicSource) -> list[tuple[GroundMotionModel, float]]:
        return [(branch.model, branch.weight) for branch in self.sets[self.set_of(source)]]

    @property
    def set_weights(self) -> list[tuple[float, ...]]:
        """Of the branches of every set that matters: the sources' first, and then the models'."""
        of_models = [tuple(branch.weight for branch in each) for each in self.sets.values()]
        return [self.tree.weights[index] for index in self.tree.open_sets] + of_models

    @property
    def path_count(self) -> int:
        return math.prod(map(len, self.set_weights))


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
