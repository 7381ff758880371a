"""The response spectrum of one earthquake, and its predominant period."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import GroundMotionModel, Quake, Site

PeriodLaw = Callable[[Quake, Distances], Array]
_LONGEST_PEAK_S = 2.0


@dataclass(frozen=True)
class Spectrum:
    """Of a weighted set of models: the weighted means of their ln medians and of their sigmas."""

    models: list[tuple[GroundMotionModel, float]]
    site: Site

    @cached_property
    def periods(self) -> Array:
        """The periods that any model tabulates and all of them cover."""
        every = sorted({period for model, _ in self.models for period in model.periods})
        return np.array(
            [p for p in every if all(model.covers(Measure(p)) for model, _ in self.models)]
        )

    def at(self, period: float, quake: Quake, distances: Distances) -> tuple[Array, Array]:
        """ln of the median in g, and the total sigma."""
        ln_median, sigma = np.zeros((2, len(distances.rjb)))
        for model, weight in self.models:
            found = model.evaluate(Measure(period), quake, distances, self.site)
            ln_median += weight * found.ln_median
            sigma += weight * np.hypot(found.tau, found.phi)
        return ln_median, sigma

    def peak_period(self, quake: Quake, distances: Distances) -> Array:
        """The tabulated period, up to 2 s, at which the median is highest; NaN with PGA alone."""
        periods = self.periods[(self.periods > 0) & (self.periods <= _LONGEST_PEAK_S)]
        if len(periods) == 0:
            return np.full(len(distances.rjb), np.nan)
        return periods[
            np.argmax([self.at(period, quake, distances)[0] for period in periods], axis=0)
        ]


def rathje1998(quake: Quake, distances: Distances) -> Array:
    """The mean period on rock, Tm = 0.411 + 0.0837 (M - 6) + 0.00208 Rrup, flat above Mw 7.25."""
    return 0.411 + 0.0837 * (min(quake.magnitude, 7.25) - 6) + 0.00208 * distances.rrup
