"""A rupture that hangs from a given top edge, which may bend."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances


@dataclass(frozen=True)
class FaultRupture:
    """It dips to the right of the line from the edge's first corner to its last.

    Each piece of the edge carries a parallelogram, and all have the same side down dip.
    """

    magnitude: float
    lon: float
    lat: float
    depth_km: float
    dip: float
    rake: float
    edge: tuple[tuple[float, float], ...]  # as (lon, lat)
    top_km: float
    width_km: float

    @cached_property
    def _centre(self) -> tuple[float, float]:
        return sphere.centre_of(*np.array(self.edge).T)

    @cached_property
    def _edge_km(self) -> Array:
        return np.column_stack(sphere.east_north_km(*self._centre, *np.array(self.edge).T))

    @property
    def strike(self) -> float:
        return math.degrees(math.atan2(*(self._edge_km[-1] - self._edge_km[0]))) % 360

    @property
    def length_km(self) -> float:
        return float(np.hypot(*np.diff(self._edge_km, axis=0).T).sum())

    @property
    def bottom_km(self) -> float:
        return self.top_km + float(self._down_dip[2])

    @property
    def _down_dip(self) -> Array:
        return down_dip(self.strike, self.dip, self.width_km)

    def distances(self, lon: Array, lat: Array) -> Distances:
        sites = sphere.east_north_km(*self._centre, lon, lat)
        repi = sphere.distance_km(self.lon, self.lat, lon, lat)
        to_plane = to_fault(self._edge_km, self.top_km, self._down_dip, *sites)
        return Distances(*to_plane, repi, np.hypot(repi, self.depth_km))

    def corners(self) -> tuple[Array, Array]:
        """Longitudes and latitudes along the top edge, and back along the bottom."""
        outline = np.vstack([self._edge_km, self._edge_km[::-1] + self._down_dip[:2]])
        return sphere.lon_lat(*self._centre, outline[:, 0], outline[:, 1])


def down_dip(strike: float, dip: float, width_km: float) -> Array:
    """East, north and down, from the top edge to the bottom."""
    strike, dip = math.radians(strike), math.radians(dip)
    sideways = math.cos(dip) * np.array([math.cos(strike), -math.sin(strike)])
    return width_km * np.append(sideways, math.sin(dip))


def to_fault(
    edge: Array, top_km: float, side: Array, east: Array, north: Array
) -> tuple[Array, Array, Array]:
    """Rjb, Rrup and Rx, all in one plane's km. Rx is from the edge's nearest piece."""
    sites = np.array([east, north, np.zeros(len(east))])
    corners = np.column_stack([edge, np.full(len(edge), top_km)])
    rjb, rrup, to_edge, rx = np.full((4, len(east)), np.inf)
    flat = np.array([1, 1, 0])
    for start, along in zip(corners, np.diff(corners, axis=0), strict=False):
        if not along.any():
            continue
        offset = sites - start[:, None]
        seen = offset * flat[:, None]
        rrup = np.minimum(rrup, _to_parallelogram(offset, along, side))
        rjb = np.minimum(rjb, _to_parallelogram(seen, along, side * flat))
        km = _to_segment(seen, along)
        across = (offset[0] * along[1] - offset[1] * along[0]) / np.linalg.norm(along)
        rx, to_edge = np.where(km < to_edge, across, rx), np.minimum(km, to_edge)
    return rjb, rrup, rx


def _dot(vector: Array, points: Array) -> Array:
    return np.einsum("a,an->n", vector, points)


def _to_segment(points: Array, along: Array) -> Array:
    """From points (axis, point) to the segment from the origin to `along`."""
    share = (_dot(along, points) / max(along @ along, 1e-18)).clip(0, 1)
    return np.linalg.norm(points - along[:, None] * share, axis=0)


def _to_parallelogram(points: Array, u: Array, v: Array) -> Array:
    sides = ((0 * u, u), (0 * u, v), (v, u), (u, v))
    km = np.min([_to_segment(points - start[:, None], side) for start, side in sides], axis=0)
    normal = np.cross(u, v)
    if (squared := normal @ normal) < 1e-12:  # a vertical plane seen from above
        return km
    s, t = _dot(np.cross(v, normal), points) / squared, _dot(np.cross(normal, u), points) / squared
    over = (s >= 0) & (s <= 1) & (t >= 0) & (t <= 1)
    return np.where(over, np.abs(_dot(normal, points)) / math.sqrt(squared), km)
