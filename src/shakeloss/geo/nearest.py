"""The nearest of a set of points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array, in_slices


@dataclass(frozen=True)
class NearestPoints:
    lon: Array
    lat: Array

    @cached_property
    def _search(self) -> tuple[Any, Array]:
        from scipy.spatial import KDTree

        order = np.lexsort((self.lon, self.lat))  # so that a tie does not follow a file's order
        return KDTree(sphere.cartesian_km(self.lon[order], self.lat[order])), order

    def to(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """The point nearest to each place, and the distance to it in km; a NaN counts as 0."""
        tree, order = self._search
        chord, found = tree.query(sphere.cartesian_km(*np.nan_to_num([lon, lat])), workers=-1)
        diameter = 2 * sphere.EARTH_RADIUS_KM
        arc = in_slices(lambda km: diameter * np.arcsin(np.minimum(km / diameter, 1)), chord)
        return order[found], arc
