"""The nearest of a set of points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array, in_slices

_WORTH_SCIPY = 10_000  # places; for fewer, importing its tree takes longer than the search
_MOST_PAIRS = 30_000


@dataclass(frozen=True)
class NearestPoints:
    lon: Array
    lat: Array

    @cached_property
    def _ordered(self) -> tuple[Array, Array]:
        order = np.lexsort((self.lon, self.lat))  # so that a tie does not follow a file's order
        return sphere.cartesian_km(self.lon[order], self.lat[order]), order

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._ordered[0])

    def to(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """The point nearest to each place, and the distance to it in km; a NaN counts as 0."""
        (points, order), places = self._ordered, sphere.cartesian_km(*np.nan_to_num([lon, lat]))
        if 0 < len(places) <= _WORTH_SCIPY:
            found = _nearest(places, points)
            chord = np.linalg.norm(places - points[found], axis=1)
        else:
            chord, found = self._tree.query(places, workers=-1)
        diameter = 2 * sphere.EARTH_RADIUS_KM
        arc = in_slices(lambda km: diameter * np.arcsin(np.minimum(km / diameter, 1)), chord)
        return order[found], arc


def _nearest(places: Array, points: Array) -> Array:
    """Halve the places until few points can be nearest to any of them, and try those."""
    if len(places) == 1 or len(places) * len(points) <= _MOST_PAIRS:
        pairs = zip(places.T, points.T, strict=True)
        return np.argmin(sum((ours[:, None] - theirs) ** 2 for ours, theirs in pairs), axis=1)
    found = np.empty(len(places), int)
    for half in np.array_split(np.argsort(places[:, np.ptp(places, axis=0).argmax()]), 2):
        centre = places[half].mean(axis=0)
        radius = np.linalg.norm(places[half] - centre, axis=1).max()
        away = np.linalg.norm(points - centre, axis=1)
        near = np.flatnonzero(away <= away.min() + 2 * radius + 1e-6)
        found[half] = near[_nearest(places[half], points[near])]
    return found
