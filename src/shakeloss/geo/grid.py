"""Square cells of equal area round a chosen centre."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import Proj

from shakeloss.numerics.arrays import Array, distinct


@dataclass(frozen=True)
class Plane:
    """The Lambert azimuthal equal-area projection of WGS84 round (lon, lat)."""

    lon: float
    lat: float

    @property
    def crs(self) -> str:
        return f"+proj=laea +lon_0={self.lon!r} +lat_0={self.lat!r} +datum=WGS84 +units=m +no_defs"

    @cached_property
    def _projection(self) -> Proj:
        return Proj(self.crs)

    def project(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """East and north of the centre, in km."""
        x, y = self._projection(lon, lat)
        return np.atleast_1d(x) / 1000, np.atleast_1d(y) / 1000

    def unproject(self, x_km: Array, y_km: Array) -> tuple[Array, Array]:
        lon, lat = self._projection(x_km * 1000, y_km * 1000, inverse=True)
        return np.atleast_1d(lon), np.atleast_1d(lat)


@dataclass(frozen=True)
class Cells:
    """The occupied cells of a grid that has a corner at the plane's centre."""

    column: Array
    row: Array
    of_point: Array
    size_km: float

    @classmethod
    def holding(cls, x_km: Array, y_km: Array, size_km: float) -> "Cells":
        column = np.floor(x_km / size_km).astype(np.int64)
        row = np.floor(y_km / size_km).astype(np.int64)
        of_point, example = distinct(row, column)
        return cls(column[example], row[example], of_point, size_km)

    @property
    def centres_km(self) -> tuple[Array, Array]:
        return (self.column + 0.5) * self.size_km, (self.row + 0.5) * self.size_km
