"""Seismic sources: where earthquakes happen, how large, and how often."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import LocalMap
from shakeloss.seismicity.magnitudes import MagnitudeLaw, rates_by_magnitude
from shakeloss.seismicity.scaling import rupture_area
from shakeloss.seismicity.surface_shapes import SurfaceShape, planes_on
from shakeloss.seismicity.surfaces import FaultSurface, Planes

USUAL_MAGNITUDE_STEP = 0.1


@dataclass(frozen=True)
class Mechanism:
    """A hypocentral depth and a plane, with their share of the source's earthquakes."""

    weight: float
    depth_km: float
    strike: float
    dip: float
    rake: float


@dataclass(frozen=True, eq=False, kw_only=True)
class SeismicSource(ABC):
    """`shape`, in degrees, is what a map shows of it.

    It has one of the `laws` for each of its parts: its points, its listed ruptures, or else the
    whole source.
    """

    kind: ClassVar[str]
    name: str
    shape: shapely.Geometry
    laws: tuple[MagnitudeLaw, ...]
    tectonic_region: str = ""

    def bins(self, step: float) -> tuple[Array, Array]:
        """Magnitudes, and annual rates (part, magnitude)."""
        return rates_by_magnitude(list(self.laws), step)

    @cached_property
    def _usual_bins(self) -> tuple[Array, Array]:
        return self.bins(USUAL_MAGNITUDE_STEP)

    @property
    def magnitudes(self) -> Array:
        return self._usual_bins[0]

    @property
    def rates(self) -> Array:
        """Per year, at each of the `magnitudes`."""
        return self._usual_bins[1].sum(axis=0)

    @cached_property
    def character(self) -> Hashable:
        """All but its name, its shape and its rates."""
        rest = (f.name for f in fields(self) if f.name not in ("name", "shape", "laws"))
        return self.kind, *(getattr(self, name) for name in rest)

    @cached_property
    def geometry(self) -> Hashable:
        """Equal for sources that differ only in their names and rates."""
        return self.character, self.shape.wkb

    @cached_property
    def centre(self) -> tuple[float, float]:
        return sphere.centre_of(*shapely.get_coordinates(self.shape).T)

    @cached_property
    def map(self) -> LocalMap:
        return LocalMap(*self.centre)

    def to_km(self, lon: Array, lat: Array) -> Array:
        """(point, east and north) from the source's centre."""
        return self.map.to_km(lon, lat)

    @cached_property
    def corners_km(self) -> Array:
        return self.to_km(*shapely.get_coordinates(self.shape).T)

    @property
    def has_point_ruptures(self) -> bool:
        return False

    @property
    @abstractmethod
    def zone_km(self) -> shapely.Geometry:
        """Where its epicentres can lie, in km from its centre."""

    @property
    @abstractmethod
    def radius_km(self) -> float:
        """No part of any rupture is farther than this from the centre, seen from above."""

    @property
    @abstractmethod
    def depths_km(self) -> tuple[float, ...]:
        """Of its typical hypocentres."""

    @abstractmethod
    def typical_rupture(self, magnitude: float) -> tuple[Mechanism, float, float]:
        """The commonest mechanism, with a length and a width in km."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CentredSource(SeismicSource):
    """Its ruptures are rectangles round their hypocentres, between `top_km` and `bottom_km`."""

    mechanisms: tuple[Mechanism, ...]
    scaling: str = "point"
    aspect_ratio: float = 1.5
    top_km: float = 0.0
    bottom_km: float = math.inf

    @property
    def has_point_ruptures(self) -> bool:
        return self.scaling == "point"

    @cached_property
    def zone_km(self) -> shapely.Geometry:
        return shapely.transform(self.shape, lambda degrees: self.to_km(*degrees.T))

    @cached_property
    def overhang_km(self) -> float:
        """How far a rupture can reach from its epicentre."""
        largest = self.magnitudes.max() + USUAL_MAGNITUDE_STEP / 2
        sizes = (self.rupture_size(largest, mechanism) for mechanism in self.mechanisms)
        return max(length / 2 + width for length, width in sizes)

    @cached_property
    def radius_km(self) -> float:
        return float(np.hypot(*self.corners_km.T).max()) + self.overhang_km

    @property
    def depths_km(self) -> tuple[float, ...]:
        return tuple(mechanism.depth_km for mechanism in self.mechanisms)

    def rupture_size(self, magnitude: float, mechanism: Mechanism) -> tuple[float, float]:
        """Length and width in km. A rupture that fills the layer keeps its area by lengthening."""
        area = rupture_area(self.scaling, magnitude, mechanism.rake)
        widest = (self.bottom_km - self.top_km) / math.sin(math.radians(mechanism.dip))
        width = min(math.sqrt(area / self.aspect_ratio), widest)
        return (area / width if width else 0.0), width

    def rupture_top(self, mechanism: Mechanism, width_km: float) -> float:
        """Of a plane centred on its hypocentre, and moved along the dip to stay in the layer."""
        height = width_km * math.sin(math.radians(mechanism.dip))
        return min(max(mechanism.depth_km - height / 2, self.top_km), self.bottom_km - height)

    def typical_rupture(self, magnitude: float) -> tuple[Mechanism, float, float]:
        mechanism = max(self.mechanisms, key=lambda mechanism: mechanism.weight)
        return mechanism, *self.rupture_size(magnitude, mechanism)


@dataclass(frozen=True, eq=False, kw_only=True)
class AreaSource(CentredSource):
    """Epicentres are spread evenly over a polygon."""

    kind = "area"

    @cached_property
    def oriented(self) -> shapely.MultiPolygon:
        """With the zone to the left of every edge."""
        parts = (part for part in shapely.get_parts(self.shape) if part.area > 0)
        return shapely.MultiPolygon([shapely.geometry.polygon.orient(part) for part in parts])

    @cached_property
    def area_km2(self) -> float:
        """On the sphere, with great circles for edges."""
        return abs(sphere.SPHERE.geometry_area_perimeter(self.oriented)[0]) / 1e6

    @cached_property
    def border(self) -> tuple[Array, Array]:
        """Its corners in degrees, and whether an edge joins each to the one before."""
        rings = shapely.get_rings(shapely.get_parts(self.oriented))
        degrees, ring = shapely.get_coordinates(rings, return_index=True)
        return degrees, np.diff(ring, prepend=-1) == 0


@dataclass(frozen=True, eq=False, kw_only=True)
class PointSource(CentredSource):
    """One epicentre, or many that differ only in their rates."""

    kind = "point"


@dataclass(frozen=True, eq=False, kw_only=True)
class FaultSource(SeismicSource):
    """A rupture lies with equal chance at every place on the fault where it fits."""

    kind = "fault"
    outline: SurfaceShape
    rake: float
    scaling: str
    aspect_ratio: float

    @cached_property
    def surface(self) -> FaultSurface:
        return self.outline.surface_on(self.map)

    @property
    def zone_km(self) -> shapely.Geometry:
        return self.surface.planes.outline

    @cached_property
    def radius_km(self) -> float:
        return float(np.hypot(*self.surface.nodes[..., :2].T).max())

    @property
    def depths_km(self) -> tuple[float, ...]:
        return (float(self.surface.nodes[..., 2].mean()),)

    def areas(self, magnitudes: Array) -> Array:
        """Of its ruptures, in km²."""
        return np.array([rupture_area(self.scaling, m, self.rake) for m in magnitudes.tolist()])

    def typical_rupture(self, magnitude: float) -> tuple[Mechanism, float, float]:
        surface, planes, area = self.surface, self.surface.planes, self.areas(np.array([magnitude]))
        start = surface.last_start(area, self.aspect_ratio) / 2
        length, breadth = surface.rupture_size(area, self.aspect_ratio, start)
        mechanism = Mechanism(1, self.depths_km[0], planes.strike, planes.dip, self.rake)
        return mechanism, float(length[0]), float(breadth[0] * surface.widths.mean())


@dataclass(frozen=True)
class WholeRupture:
    """Without a `hypocentre`, as longitude, latitude and depth, it starts at its middle.

    `counts` are the chances that it happens 0, 1, 2... times in its source's `span_years`.
    """

    outlines: tuple[SurfaceShape, ...]
    rake: float
    hypocentre: tuple[float, float, float] | None = None
    counts: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class RuptureSource(SeismicSource):
    """Listed surfaces that always break whole: a characteristic or a non-parametric source."""

    kind = "rupture"
    ruptures: tuple[WholeRupture, ...]
    span_years: float | None = None

    @cached_property
    def planes(self) -> list[Planes]:
        return [planes_on(self.map, rupture.outlines) for rupture in self.ruptures]

    @cached_property
    def hypocentres(self) -> Array:
        """(rupture, east and north and depth), in km."""
        return np.array(
            [
                self.map.with_depth(np.array([rupture.hypocentre]))[0]
                if rupture.hypocentre
                else planes.middle
                for rupture, planes in zip(self.ruptures, self.planes, strict=True)
            ]
        )

    @cached_property
    def zone_km(self) -> shapely.Geometry:
        return shapely.union_all([planes.outline for planes in self.planes])

    @cached_property
    def radius_km(self) -> float:
        return max(float(np.hypot(*planes.corners[..., :2].T).max()) for planes in self.planes)

    @property
    def depths_km(self) -> tuple[float, ...]:
        return tuple(self.hypocentres[:, 2].tolist())

    def typical_rupture(self, magnitude: float) -> tuple[Mechanism, float, float]:
        magnitudes, rates = self._usual_bins
        index = int(np.argmax(rates[:, np.argmin(np.abs(magnitudes - magnitude))]))
        planes, depth = self.planes[index], self.depths_km[index]
        mechanism = Mechanism(
            1, depth, planes.strike, max(planes.dip, 1), self.ruptures[index].rake
        )
        return mechanism, planes.length_km, planes.width_km
