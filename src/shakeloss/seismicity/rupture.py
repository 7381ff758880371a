"""A rectangular rupture, and the distances from it that ground-motion models use."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Array
from shakeloss.geo import sphere


@dataclass(frozen=True)
class Distances:
    """From a rupture to sites on the ground, in km."""

    rjb: Array  # to the plane's surface projection
    rrup: Array  # to the plane
    rx: Array  # across strike from the top edge, positive over the hanging wall
    repi: Array
    rhypo: Array

    def take(self, sites: Array) -> "Distances":
        return Distances(**{name: values[sites] for name, values in vars(self).items()})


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
        east, north = sphere.east_north_km(self.lon, self.lat, lon, lat)
        cos_strike, sin_strike = self._strike_cos_sin
        cos_dip, sin_dip = self._dip_cos_sin
        past_end = np.maximum(
            np.abs(east * sin_strike + north * cos_strike) - self.length_km / 2, 0
        )
        rx = east * cos_strike - north * sin_strike + self._up_dip_km * cos_dip
        past_side = rx - np.clip(rx, 0, self.width_km * cos_dip)
        down_dip = np.clip(rx * cos_dip - self.top_km * sin_dip, 0, self.width_km)
        in_section = np.hypot(rx - down_dip * cos_dip, self.top_km + down_dip * sin_dip)
        repi = np.hypot(east, north)
        return Distances(
            rjb=np.hypot(past_end, past_side),
            rrup=np.hypot(past_end, in_section),
            rx=rx,
            repi=repi,
            rhypo=np.hypot(repi, self.depth_km),
        )

    def corners(self) -> tuple[Array, Array]:
        """Longitudes and latitudes of the top edge's two ends, then of the bottom edge's."""
        cos_strike, sin_strike = self._strike_cos_sin
        along = np.array([-1, 1, 1, -1]) * self.length_km / 2
        across = (np.array([0, 0, 1, 1]) * self.width_km - self._up_dip_km) * self._dip_cos_sin[0]
        east = along * sin_strike + across * cos_strike
        north = along * cos_strike - across * sin_strike
        return sphere.lon_lat(self.lon, self.lat, east, north)
