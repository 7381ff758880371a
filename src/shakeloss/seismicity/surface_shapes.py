"""The ways in which files and jobs describe a fault's surface, in degrees and km of depth."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import LocalMap
from shakeloss.seismicity.surfaces import FaultSurface, Planes

Corner = tuple[float, float, float]  # longitude, latitude, depth
_HIGHEST_KM = -5


class SurfaceShape(ABC):
    @property
    @abstractmethod
    def degrees(self) -> Array:
        """(corner, longitude and latitude)."""

    @property
    @abstractmethod
    def line(self) -> Array:
        """What a map shows of it, in degrees."""

    @abstractmethod
    def flaw(self) -> str | None:
        """What makes it impossible, if anything does."""

    @abstractmethod
    def surface_on(self, local: LocalMap) -> FaultSurface: ...

    def planes_on(self, local: LocalMap) -> Planes:
        return self.surface_on(local).planes


@dataclass(frozen=True)
class BelowTrace(SurfaceShape):
    """A plane that dips to the right of a trace at the ground's surface."""

    trace: tuple[tuple[float, float], ...]
    dip: float
    top_km: float
    bottom_km: float

    @property
    def degrees(self) -> Array:
        return np.array(self.trace)

    @property
    def line(self) -> Array:
        return self.degrees

    def flaw(self) -> str | None:
        if self.top_km >= self.bottom_km:
            return "has its bottom at or above its top"
        return "ends where it starts" if _is_closed(self.trace) else None

    def surface_on(self, local: LocalMap) -> FaultSurface:
        trace = local.to_km(*self.degrees.T)
        return FaultSurface.below(trace, self.dip, self.top_km, self.bottom_km)


@dataclass(frozen=True)
class BetweenEdges(SurfaceShape):
    """Edges along the fault, from the top one down. Two straight ones make a quadrilateral."""

    edges: tuple[tuple[Corner, ...], ...]

    @property
    def degrees(self) -> Array:
        return np.concatenate(self.edges)[:, :2]

    @property
    def line(self) -> Array:
        top, bottom = np.array(self.edges[0])[:, :2], np.array(self.edges[-1])[:, :2]
        runs_alike = (top[-1] - top[0]) @ (bottom[-1] - bottom[0]) >= 0
        return np.vstack([top, bottom[::-1] if runs_alike else bottom, top[:1]])

    def flaw(self) -> str | None:
        if any(map(_is_closed, self.edges)):
            return "has an edge that ends where it starts"
        depths = [np.mean([corner[2] for corner in edge]) for edge in self.edges]
        if min(depths) < _HIGHEST_KM:
            return "lies above the ground, as depths count downwards"
        if depths[-1] <= depths[0]:
            return "has its bottom at or above its top"
        return "has an edge twice" if len(set(self.edges)) < len(self.edges) else None

    def surface_on(self, local: LocalMap) -> FaultSurface:
        return FaultSurface.between([local.with_depth(np.array(edge)) for edge in self.edges])


@dataclass(frozen=True)
class PointCloud(SurfaceShape):
    """Rrup is to the nearest point, and Rjb to their convex outline."""

    points: tuple[Corner, ...]

    @property
    def degrees(self) -> Array:
        return np.array(self.points)[:, :2]

    @property
    def line(self) -> Array:
        corners = shapely.get_coordinates(shapely.multipoints(self.degrees).convex_hull)
        return np.vstack([corners, corners[-1:]])

    def flaw(self) -> str | None:
        return "has fewer than three distinct points" if len(set(self.points)) < 3 else None

    def surface_on(self, local: LocalMap) -> FaultSurface:
        raise TypeError("Ruptures cannot float on a cloud of points.")

    def planes_on(self, local: LocalMap) -> Planes:
        return Planes.of_points(local.with_depth(np.array(self.points)))


def _is_closed(line: Sequence[Sequence[float]]) -> bool:
    return max(abs(line[0][axis] - line[-1][axis]) for axis in (0, 1)) < 1e-5


def drawn(shapes: Sequence[SurfaceShape]) -> shapely.Geometry:
    """Their lines, for a map."""
    lines = [shapely.LineString(shape.line) for shape in dict.fromkeys(shapes)]
    return lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)


def planes_on(local: LocalMap, shapes: Sequence[SurfaceShape]) -> Planes:
    return Planes.joined([shape.planes_on(local) for shape in shapes])
