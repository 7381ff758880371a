"""Level 2 of Trendafiloski and Milutinovic (2004): fragility from the damage index of many runs."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.damage.curve_fitting import fit_lognormal
from shakeloss.numerics.arrays import Array

FEWEST_RUNS = 3


@dataclass(frozen=True)
class Intervals:
    """The runs' statistics by interval of top displacement."""

    edges_m: Array
    runs: Array
    displacement_m: Array
    mean: Array  # of the damage index
    deviation: Array

    @classmethod
    def of(cls, displacement_m: Array, index: Array, count: int) -> "Intervals":
        """Equal in ln displacement. One with too few runs joins a neighbour."""
        order = np.lexsort((index, displacement_m))
        displacement_m, index = displacement_m[order], index[order]
        edges = np.geomspace(displacement_m[0], displacement_m[-1], count + 1)
        starts, kept = [0], [edges[0]]
        for edge in edges[1:-1]:
            start = int(np.searchsorted(displacement_m, edge))
            if min(start - starts[-1], len(index) - start) >= FEWEST_RUNS:
                starts.append(start)
                kept.append(edge)
        groups = np.split(index, starts[1:])
        runs = np.array([len(group) for group in groups])
        return cls(
            np.array([*kept, edges[-1]]),
            runs,
            np.add.reduceat(displacement_m, starts) / runs,
            np.array([group.mean() for group in groups]),
            np.array([max(group.std(ddof=1), 1e-12) for group in groups]),
        )

    def exceedance(self, thresholds: Array) -> Array:
        """P[DI >= DI_k] = 1 - Phi((DI_k - mean) / deviation), (interval, state)."""
        from scipy.special import ndtr

        return ndtr((self.mean[:, None] - thresholds) / self.deviation[:, None])

    def damage_matrix(self, thresholds: Array, largest: float) -> Array:
        """Of a normal bounded by 0 and the largest index, (interval, state from DS0)."""
        from scipy.stats import truncnorm

        z = (np.array([0, *thresholds, largest]) - self.mean[:, None]) / self.deviation[:, None]
        return np.diff(truncnorm.cdf(z, z[:, :1], z[:, -1:]))

    def curve(self, threshold: float) -> tuple[float, float] | str:
        """The median in m and beta; or why they cannot be told."""
        chances = self.exceedance(np.array([threshold]))[:, 0]
        if chances.max() < 0.5:
            return f"the mean damage index reaches only {self.mean.max():.2g} of {threshold:g}"
        if chances[0] > 0.5:
            return f"the damage index is above {threshold:g} even in the weakest runs"
        ln_mean = np.log(np.maximum.accumulate(self.mean))
        ln_median = np.interp(math.log(threshold), ln_mean, np.log(self.displacement_m))
        scatter = np.interp(math.log(threshold), ln_mean, self.deviation / self.mean)
        return fit_lognormal(self.displacement_m, chances, (math.exp(ln_median), float(scatter)))
