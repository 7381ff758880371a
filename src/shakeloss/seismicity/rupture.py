"""A rectangular rupture, and the distances from it that ground-motion models use."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array

POINT_WIDTH_KM = 0.01  # what a model that reads the width is told of a point rupture


@dataclass(frozen=True)
class Distances:
    """From a rupture to sites on the ground, in km."""

    rjb: Array  # to the plane's surface projection
    rrup: Array  # to the plane
    rx: Array  # across strike from the top edge, positive over the hanging wall
    repi: Array
    rhypo: Array
    ry0: Array | None = None  # along strike beyond the ends; for one rectangle, Rjb and Rx fix it

    def take(self, sites: Array | slice) -> "Distances":
        known = {name: km[sites] for name, km in vars(self).items() if km is not None}
        return Distances(**known)


def point_distances(repi: Array, depth_km: float, rx: Array) -> Distances:
    slant = np.hypot(repi, depth_km)
    return Distances(repi, slant, rx, repi, slant)


@dataclass(frozen=True)
class Rupture:
    """A plane that dips to the right of its strike. Angles in degrees.

    It is centred on the hypocentre, unless it would then break the ground: it slides down dip
    until its top edge is at the surface, and the hypocentre stays on it.
    """

    magnitude: float
    lon: float
    lat: float
    depth_km: float
    strike: float
    dip: float
    rake: float
    length_km: float
    width_km: float

    @property
    def _dip_cos_sin(self) -> tuple[float, float]:
        return math.cos(math.radians(self.dip)), math.sin(math.radians(self.dip))

    @property
    def _strike_cos_sin(self) -> tuple[float, float]:
        return math.cos(math.radians(self.strike)), math.sin(math.radians(self.strike))

    @property
    def _up_dip_km(self) -> float:
        """From the hypocentre to the top edge, along the plane."""
        return min(self.width_km / 2, self.depth_km / self._dip_cos_sin[1])

    @property
    def slide_km(self) -> float:
        """How far down dip the plane was moved to stay below the ground."""
        return self.width_km / 2 - self._up_dip_km

    @property
    def top_km(self) -> float:
        return max(self.depth_km - self._up_dip_km * self._dip_cos_sin[1], 0.0)

    @property
    def bottom_km(self) -> float:
        return self.top_km + self.width_km * self._dip_cos_sin[1]

    def distances(self, lon: Array, lat: Array) -> Distances:
        along, across = strike_frame(
            *sphere.east_north_km(self.lon, self.lat, lon, lat), self.strike
        )
        rx = across + self._up_dip_km * self._dip_cos_sin[0]
        rjb, rrup = to_rectangle(along, rx, self.length_km, self.width_km, self.top_km, self.dip)
        repi = np.hypot(along, across)
        return Distances(rjb, rrup, rx, repi, np.hypot(repi, self.depth_km))

    def corners(self) -> tuple[Array, Array]:
        """Longitudes and latitudes of the top edge's two ends, then of the bottom edge's."""
        cos_strike, sin_strike = self._strike_cos_sin
        along = np.array([-1, 1, 1, -1]) * self.length_km / 2
        across = (np.array([0, 0, 1, 1]) * self.width_km - self._up_dip_km) * self._dip_cos_sin[0]
        east = along * sin_strike + across * cos_strike
        north = along * cos_strike - across * sin_strike
        return sphere.lon_lat(self.lon, self.lat, east, north)


def strike_frame(east: Array, north: Array, strike: float) -> tuple[Array, Array]:
    """Along the strike, and across it towards the dip."""
    cos, sin = math.cos(math.radians(strike)), math.sin(math.radians(strike))
    return east * sin + north * cos, east * cos - north * sin


def centred_distances(
    east: Array,
    north: Array,
    strike: float,
    dip: float,
    depth_km: float,
    top_km: float,
    length_km: float,
    width_km: float,
) -> Distances:
    """To sites `east` and `north` km from the epicentre, which is midway along the plane."""
    along, across = strike_frame(east, north, strike)
    rx = across + (depth_km - top_km) / math.tan(math.radians(dip))
    repi = np.sqrt(along**2 + across**2)
    rjb, rrup = to_rectangle(along, rx, length_km, width_km, top_km, dip)
    return Distances(rjb, rrup, rx, repi, np.sqrt(repi**2 + depth_km**2))


def to_rectangle(
    along: Array, rx: Array, length_km: float | Array, width_km: float, top_km: float, dip: float
) -> tuple[Array, Array]:
    """Rjb and Rrup of sites that lie `along` and `rx` km from the middle of a plane's top edge."""
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    past_end = np.maximum(np.abs(along) - length_km / 2, 0) ** 2
    past_side = rx - np.clip(rx, 0, width_km * cos)
    down_dip = np.clip(rx * cos - top_km * sin, 0, width_km)
    in_section = (rx - down_dip * cos) ** 2 + (top_km + down_dip * sin) ** 2
    return np.sqrt(past_end + past_side**2), np.sqrt(past_end + in_section)
