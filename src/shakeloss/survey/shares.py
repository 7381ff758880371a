"""A survey's shares of damage beside a model's, in bins of shaking."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

_BINS, _FEWEST_IN_BIN = 10, 30
_MATERIAL, _SURE = 0.1, 4  # a gap in share, and in standard errors


@dataclass(frozen=True)
class Shares:
    """Per bin; the shares are (grade from 1, bin), of that grade or a higher one."""

    level: Array
    buildings: Array
    observed: Array
    predicted: Array

    @classmethod
    def of(cls, level: Array, grade: Array, count: Array, predicted: Array) -> "Shares":
        """`predicted` is (grade from 1, row). The bins are even in ln level, but none is thin."""
        ln_level = np.log(level)
        even = ((ln_level - ln_level.min()) / (np.ptp(ln_level) * 1.000001 or 1) * _BINS).astype(
            int
        )
        merged, current, held = np.zeros(_BINS, int), 0, 0.0
        counts = np.bincount(even, count, _BINS)
        for index, more in enumerate(counts):
            merged[index], held = current, held + more
            if held >= _FEWEST_IN_BIN and counts[index + 1 :].sum() >= _FEWEST_IN_BIN:
                current, held = current + 1, 0
        bins = merged[even]
        buildings = np.bincount(bins, count)

        def mean(values: Array) -> Array:
            return np.bincount(bins, count * values) / buildings

        observed = [mean(grade > k) for k in range(len(predicted))]
        return cls(
            np.exp(mean(ln_level)), buildings, np.array(observed), np.array([*map(mean, predicted)])
        )

    def worst_gap(self) -> tuple[int, int] | None:
        """The grade and the bin of the largest gap that is both material and beyond chance."""
        gap = np.abs(self.observed - self.predicted)
        middle = (self.observed + self.predicted) / 2
        error = np.sqrt(middle * (1 - middle) / self.buildings)
        gap = np.where((gap > _MATERIAL) & (gap > _SURE * error), gap, 0)
        grade, at = np.unravel_index(np.argmax(gap), gap.shape)
        return (int(grade) + 1, int(at)) if gap.any() else None
