"""How often a source has earthquakes of each moment magnitude. Rates are per year."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from shakeloss.numerics.arrays import Array

_LN_10 = math.log(10)
_CHARACTERISTIC_WIDTH = 0.5


class MagnitudeLaw(Protocol):
    def bins(self, step: float) -> tuple[Array, Array]:
        """Magnitudes and their rates. A law that has bins of its own ignores the step."""


@dataclass(frozen=True)
class ListedRates:
    magnitudes: tuple[float, ...]
    rates: tuple[float, ...]

    def bins(self, step: float) -> tuple[Array, Array]:
        return np.array(self.magnitudes), np.array(self.rates)


@dataclass(frozen=True)
class GutenbergRichter:
    """10^(a - b m) earthquakes a year would exceed m, were the law not cut at `low` and `high`.

    With a `corner` magnitude that number is also tapered, by exp((M0(low) - M0(m)) / M0(corner))
    (Kagan 2002, Geophys. J. Int. 148, 520-541).
    """

    a_value: float
    b_value: float
    low: float
    high: float
    corner: float = math.inf

    @property
    def rate(self) -> float:
        return float(self._above(self.low) - self._above(self.high))

    def _above(self, magnitude: Array | float) -> Array:
        taper = 10 ** (1.5 * (self.low - self.corner)) - 10 ** (1.5 * (magnitude - self.corner))
        return 10 ** (self.a_value - self.b_value * magnitude) * np.exp(taper)

    def bins(self, step: float) -> tuple[Array, Array]:
        """Each bin's rate stands at its centre. The last bin may be narrower."""
        edges = np.append(np.arange(self.low, self.high - 1e-6 * step, step), self.high)
        return ((edges[:-1] + edges[1:]) / 2).round(9), -np.diff(self._above(edges))

    @property
    def moment_rate(self) -> float:
        """In N m a year, with log10 M0 = 1.5 m + 9.05, and with no taper."""
        growth = (1.5 - self.b_value) * _LN_10
        span = self.high - self.low
        integral = math.expm1(growth * span) / growth if growth else span
        at_low = 10 ** (self.a_value + 9.05 + (1.5 - self.b_value) * self.low)
        return self.b_value * _LN_10 * at_low * integral

    def times(self, factor: float) -> "GutenbergRichter":
        return replace(self, a_value=self.a_value + math.log10(factor) if factor else -math.inf)

    def rounded(self, step: float) -> MagnitudeLaw:
        """With both bounds at the nearest multiple of the step, and at least one bin."""
        low, high = (math.floor(bound / step + 0.5) * step for bound in (self.low, self.high))
        if high > low:
            return replace(self, low=low, high=high)
        rate = self._above(low - step / 2) - self._above(low + step / 2)
        return ListedRates((round(low, 9),), (float(rate),))


@dataclass(frozen=True)
class Mixture:
    """The weighted sum of several laws: the mean over the branches of a logic tree."""

    parts: tuple[tuple[MagnitudeLaw, float], ...]

    def bins(self, step: float) -> tuple[Array, Array]:
        magnitudes, rates = rates_by_magnitude([law for law, _ in self.parts], step)
        return magnitudes, np.einsum("p,pm->m", [weight for _, weight in self.parts], rates)


def rates_by_magnitude(laws: list[MagnitudeLaw], step: float) -> tuple[Array, Array]:
    """The magnitudes of any of the laws, and the rates (law, magnitude)."""
    binned = [law.bins(step) for law in laws]
    magnitudes, column = np.unique(np.concatenate([m for m, _ in binned]), return_inverse=True)
    row = np.repeat(np.arange(len(laws)), [len(m) for m, _ in binned])
    rates = np.zeros((len(laws), len(magnitudes)))
    np.add.at(rates, (row, column), np.concatenate([rate for _, rate in binned]))
    return magnitudes, rates


def law_with_rate(rate: float, b_value: float, low: float, high: float) -> MagnitudeLaw:
    """`rate` earthquakes a year between two magnitudes, which may be equal."""
    if high == low:
        return ListedRates((low,), (rate,))
    law = GutenbergRichter(0, b_value, low, high)
    return law.times(rate / law.rate)


def youngs_coppersmith(
    b_value: float,
    low: float,
    characteristic: float,
    step: float,
    characteristic_rate: float | None = None,
    moment_rate: float | None = None,
) -> ListedRates:
    """Youngs and Coppersmith (1985), Bull. Seismol. Soc. Am. 75, 939-964, from either rate.

    The density is exponential up to a box, half a unit wide and centred on `characteristic`,
    which is as high as the exponential is one unit below the box's start.
    """
    start, end = (characteristic + side * _CHARACTERISTIC_WIDTH / 2 for side in (-1, 1))
    small = GutenbergRichter(0, b_value, low, start)
    box = b_value * _LN_10 * 10 ** (-b_value * (start - 1))
    if characteristic_rate is None:
        box_moment = box * (10 ** (1.5 * end + 9.05) - 10 ** (1.5 * start + 9.05)) / (1.5 * _LN_10)
        scale = (moment_rate or 0) / (small.moment_rate + box_moment)
    else:
        scale = characteristic_rate / (box * _CHARACTERISTIC_WIDTH)
    edges = np.append(np.arange(low, end - 1e-6 * step, step), end)
    below = box * np.maximum(edges - start, 0) - 10 ** (-b_value * np.minimum(edges, start))
    centres = ((edges[:-1] + edges[1:]) / 2).round(9)
    return ListedRates(tuple(centres.tolist()), tuple((scale * np.diff(below)).tolist()))
