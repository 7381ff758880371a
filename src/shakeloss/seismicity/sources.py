"""Seismic sources: where earthquakes happen, how large, and how often."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.scaling import RUPTURE_AREAS


@dataclass(frozen=True)
class Mechanism:
    """A hypocentral depth and a plane, with their share of the source's earthquakes."""

    weight: float
    depth_km: float
    strike: float
    dip: float
    rake: float


@dataclass(frozen=True, eq=False)
class SeismicSource:
    """`shape`, in degrees, is an area's polygon, a point, or a fault's surface trace.

    `rates` are per year at each of the `magnitudes`. Ruptures stay between `top_km` and
    `bottom_km`. A fault has one mechanism, and dips to the right of its trace.
    """

    name: str
    shape: shapely.Geometry
    magnitudes: Array
    rates: Array
    mechanisms: tuple[Mechanism, ...]
    scaling: str = "point"
    aspect_ratio: float = 1.5
    top_km: float = 0.0
    bottom_km: float = math.inf
    tectonic_region: str = ""

    @cached_property
    def kind(self) -> str:
        return ("point", "fault", "area")[shapely.get_dimensions(self.shape)]

    @cached_property
    def centre(self) -> tuple[float, float]:
        return sphere.centre_of(*shapely.get_coordinates(self.shape).T)

    def to_km(self, lon: Array, lat: Array) -> Array:
        """(point, east and north) from the source's centre."""
        return np.column_stack(sphere.east_north_km(*self.centre, lon, lat))

    @cached_property
    def trace_km(self) -> Array:
        return self.to_km(*shapely.get_coordinates(self.shape).T)

    @cached_property
    def fault_strike(self) -> float:
        return math.degrees(math.atan2(*(self.trace_km[-1] - self.trace_km[0]))) % 360

    @cached_property
    def zone_km(self) -> shapely.Geometry:
        """Where its epicentres can lie, in km from its centre."""
        if self.kind != "fault":
            return shapely.transform(self.shape, lambda degrees: self.to_km(*degrees.T))
        strike, dip = math.radians(self.fault_strike), math.radians(self.mechanisms[0].dip)
        sideways = np.array([math.cos(strike), -math.sin(strike)]) / math.tan(dip)
        top, bottom = (self.trace_km + depth * sideways for depth in (self.top_km, self.bottom_km))
        corners = np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)
        return shapely.union_all(
            shapely.buffer(shapely.convex_hull(shapely.multipoints(corners)), 1e-6)
        )

    @cached_property
    def radius_km(self) -> float:
        """No part of any rupture is farther than this from the centre, seen from above."""
        reach = float(np.hypot(*self.trace_km.T).max())
        if self.kind == "fault":
            return reach + self.bottom_km / math.tan(math.radians(self.mechanisms[0].dip))
        sizes = (self.rupture_size(self.magnitudes.max(), m) for m in self.mechanisms)
        return reach + max(length / 2 + width for length, width in sizes)

    def rupture_size(self, magnitude: float, mechanism: Mechanism) -> tuple[float, float]:
        """Length and width in km. A rupture that fills the layer keeps its area by lengthening."""
        area = RUPTURE_AREAS[self.scaling](magnitude, mechanism.rake)
        widest = (self.bottom_km - self.top_km) / math.sin(math.radians(mechanism.dip))
        width = min(math.sqrt(area / self.aspect_ratio), widest)
        return (area / width if width else 0.0), width


def gutenberg_richter(
    rate: float, b_value: float, low: float, high: float, step: float
) -> tuple[Array, Array]:
    """Bin centres and annual rates of `rate` earthquakes a year between two magnitudes.

    F(m) = (1 - 10^(-b (m - low))) / (1 - 10^(-b (high - low))); the last bin may be narrower.
    """
    if high == low:
        return np.array([low]), np.array([rate])
    edges = np.append(np.arange(low, high - 1e-6 * step, step), high)
    above = 10 ** (-b_value * (edges - low))
    return ((edges[:-1] + edges[1:]) / 2).round(9), rate * -np.diff(above) / (1 - above[-1])


def rate_from_a_value(a_value: float, b_value: float, low: float, high: float) -> float:
    """Between two magnitudes, where 10^(a - b m) is the unbounded law's rate above m."""
    return 10 ** (a_value - b_value * low) - 10 ** (a_value - b_value * high)
