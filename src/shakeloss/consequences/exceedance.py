"""How often a loss is exceeded, from earthquakes with their annual rates."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

_BINS, _GRID_STEP = 2048, 8
_DAMPING = 20  # of the tilt that keeps the Fourier transform from wrapping round


@dataclass(frozen=True)
class EventLosses:
    """The losses in falling order, and rates (version, event): the estimate, then its resamples."""

    loss: Array
    rates: Array

    @classmethod
    def of(cls, loss: Array, rates: Array) -> "EventLosses":
        order = np.argsort(-loss, kind="stable")[: max(np.count_nonzero(loss), 1)]
        return cls(loss[order].astype(float), rates[:, order])

    def occurrence(self, levels: Array) -> Array:
        """The chance that a year's largest loss is above each level, (version, level)."""
        above = np.pad(np.cumsum(self.rates, axis=1, dtype=float), ((0, 0), (1, 0)))
        return -np.expm1(-above[:, np.searchsorted(-self.loss, -levels)])

    def occurrence_at(self, periods: Array) -> Array:
        """The loss that is exceeded once per period, (version, period)."""
        above, loss = np.cumsum(self.rates, axis=1, dtype=float), np.append(self.loss, 0)
        return np.array([loss[np.searchsorted(chances, 1 / periods)] for chances in above])

    def aggregate(self, levels: Array) -> Array:
        """The chance that a year's sum, a compound Poisson, is above each level; by FFT.

        Levels are rising, and each is read off a grid that is fine beside it.
        """
        chances, top, left = np.empty((len(self.rates), len(levels))), levels[-1], len(levels)
        while left:
            first = int(np.searchsorted(levels, top / _GRID_STEP))
            step = top / (_BINS - 2)
            place = np.minimum(self.loss / step, _BINS - 1)  # any larger loss exceeds as well
            below, upper = place.astype(int), place % 1
            tilt = np.exp(-_DAMPING * np.arange(4 * _BINS) / (4 * _BINS))
            for version, rates in enumerate(self.rates):
                by_bin = np.bincount(below, rates * (1 - upper), 4 * _BINS) + np.bincount(
                    below + 1, rates * upper, 4 * _BINS
                )
                year = np.fft.irfft(np.exp(np.fft.rfft(by_bin * tilt) - by_bin.sum())) / tilt
                above = 1 - np.cumsum(year[:_BINS])
                chances[version, first:left] = np.interp(
                    levels[first:left] / step - 0.5, np.arange(_BINS), above
                )
            top, left = levels[first - 1], first
        # A sum is never less than its largest part, whatever the grid's rounding.
        return np.maximum(np.minimum.accumulate(chances, axis=1), self.occurrence(levels))

    def aggregate_at(self, periods: Array) -> Array:
        """The year's sum that is exceeded as often as `occurrence_at` is."""
        single, target = self.occurrence_at(periods), -np.expm1(-1 / periods)
        if not single.any():
            return single
        highest = 3 * single.max() + 10 * float((self.rates @ self.loss).max())
        levels = np.geomspace(max(single[single > 0].min() * 0.99, highest * 1e-7), highest, 1500)
        found = np.array(
            [np.interp(-target, -chances, levels) for chances in self.aggregate(levels)]
        )
        return np.where(single > 0, np.maximum(found, single), 0)


def resampled(rates: Array, resamples: int, seed: int) -> Array:
    """The rates, and then as the Poisson bootstrap weights them."""
    counts = np.random.default_rng(seed).poisson(1, (resamples, len(rates))).astype(np.float32)
    return np.vstack([np.ones(len(rates), np.float32), counts]) * rates.astype(np.float32)
