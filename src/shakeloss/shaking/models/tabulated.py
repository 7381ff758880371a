"""A ground-motion model given as a table."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import GroundMotionModel, Quake, Site


class TabulatedModel(GroundMotionModel):
    """`values` is (ln median, tau, phi) by period, magnitude and distance; it has no site term.

    It is linear in ln period, magnitude and ln(1 + distance). Past the table's edges the median
    keeps its slope, and the deviations their value.
    """

    quake_parameters = frozenset()
    site_parameters = ()

    def __init__(
        self, name: str, distance: str, axes: list[Array], values: Array, has_split: bool
    ) -> None:
        self._name, self.distance, self.has_split = name, distance, has_split
        self._axes, self._values = axes, values
        self.periods = tuple(axes[0][axes[0] >= 0].tolist())
        self.has_pgv = bool(axes[0][0] < 0)
        self.magnitudes, self.max_distance_km = (axes[1][0], axes[1][-1]), axes[2][-1]
        self.min_distance_km = axes[2][0]

    @property
    def name(self) -> str:
        return self._name

    @property
    def distances_used(self) -> frozenset[str]:
        return frozenset({self.distance})

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        periods, magnitudes, kms = self._axes
        if period in periods:
            values = self._values[:, periods.tolist().index(period)]
        else:
            spectral = periods > 0
            values = _along(self._values[:, spectral], np.log(periods[spectral]), np.log(period))
        at_magnitude = _along(values, magnitudes, quake.magnitude)
        return tuple(
            _along(at_magnitude, np.log1p(kms), np.log1p(getattr(distances, self.distance)))
        )


def _along(values: Array, knots: Array, at: Any) -> Array:
    """Interpolate the three quantities along their second axis."""
    below = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    share = (at - knots[below]) / (knots[below + 1] - knots[below])
    shares = (share, np.clip(share, 0, 1), np.clip(share, 0, 1))
    return np.array(
        [v[below] + s * (v[below + 1] - v[below]) for v, s in zip(values, shares, strict=True)]
    )
