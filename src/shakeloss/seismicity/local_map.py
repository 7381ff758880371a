"""A map in km round a source or an earthquake, true in distance and azimuth from its centre."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array


def frames_at(lon: Array, lat: Array) -> Array:
    """Unit vectors east, north and up at each place: (place, direction, 3)."""
    axes = (
        sphere.cartesian_km(lon + 90, 0 * lat),
        sphere.cartesian_km(lon, lat + 90),
        sphere.cartesian_km(lon, lat),
    )
    return np.stack(axes, axis=1) / sphere.EARTH_RADIUS_KM


def unit_vectors(lon: Array, lat: Array) -> Array:
    return sphere.cartesian_km(lon, lat) / sphere.EARTH_RADIUS_KM


@dataclass(frozen=True)
class LocalMap:
    """The azimuthal equidistant projection. From unit vectors it needs one arctangent a place."""

    lon: float
    lat: float

    @cached_property
    def frame(self) -> Array:
        return frames_at(np.array([self.lon]), np.array([self.lat]))[0]

    def of_vectors(self, vectors: Array) -> Array:
        """(place, east and north)."""
        east, north, up = np.einsum("da,pa->dp", self.frame, vectors)
        sine = np.maximum(np.sqrt(east**2 + north**2), 1e-300)
        scale = sphere.EARTH_RADIUS_KM * np.arctan2(sine, up) / sine
        return np.column_stack([east * scale, north * scale])

    def to_km(self, lon: Array, lat: Array) -> Array:
        return self.of_vectors(unit_vectors(lon, lat))

    def with_depth(self, points: Array) -> Array:
        """From rows of longitude, latitude and depth."""
        return np.column_stack([self.to_km(points[:, 0], points[:, 1]), points[:, 2]])

    def to_degrees(self, km: Array) -> tuple[Array, Array]:
        return sphere.lon_lat(self.lon, self.lat, km[:, 0], km[:, 1])
