"""A scenario's rupture of a given shape: below a top edge, which may bend, or of several planes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import LocalMap
from shakeloss.seismicity.rupture import Distances
from shakeloss.seismicity.surface_shapes import SurfaceShape, planes_on
from shakeloss.seismicity.surfaces import Planes, down_dip


@dataclass(frozen=True)
class FaultRupture:
    """`planes` are on the `local` map. The strike, dip and width are their means."""

    magnitude: float
    lon: float
    lat: float
    depth_km: float
    dip: float
    rake: float
    top_km: float
    width_km: float
    local: LocalMap
    planes: Planes
    outline_km: Array

    @classmethod
    def below_edge(
        cls, edge: Sequence[tuple[float, float]], top_km: float, width_km: float, **source: float
    ) -> "FaultRupture":
        """It dips to the right of the line from the edge's first corner to its last. Each piece of
        the edge carries a parallelogram, and all have the same side down dip."""
        local = LocalMap(*sphere.centre_of(*np.array(edge).T))
        km = local.to_km(*np.array(edge).T)
        side = down_dip(math.degrees(math.atan2(*(km[-1] - km[0]))), source["dip"], width_km)
        corners = np.column_stack([km, np.full(len(km), top_km)])
        along = np.diff(corners, axis=0)
        kept = along.any(axis=1)
        sides = along[kept], np.tile(side, (kept.sum(), 1))
        planes = Planes(corners[:-1][kept], *sides, np.ones(kept.sum(), bool))
        outline = np.vstack([km, km[::-1] + side[:2]])
        return cls(
            top_km=top_km,
            width_km=width_km,
            local=local,
            planes=planes,
            outline_km=outline,
            **source,
        )

    @classmethod
    def of_shapes(cls, shapes: Sequence[SurfaceShape], **source: float) -> "FaultRupture":
        """Planes that lie apart get one outline round them all."""
        local, planes = planes_of(shapes)
        joined = planes.outline.buffer(0.1).simplify(0.05)
        outline = joined if joined.geom_type == "Polygon" else joined.convex_hull
        km = shapely.get_coordinates(outline.exterior)[:-1]
        size = {"top_km": planes.top_km, "width_km": planes.width_km}
        return cls(local=local, planes=planes, outline_km=km, **size, **source)

    @property
    def strike(self) -> float:
        return self.planes.strike

    @property
    def length_km(self) -> float:
        return self.planes.length_km

    @property
    def bottom_km(self) -> float:
        return self.planes.bottom_km

    def distances(self, lon: Array, lat: Array) -> Distances:
        rjb, rrup, rx, ry0 = self.planes.distances(*self.local.to_km(lon, lat).T)
        repi = sphere.distance_km(self.lon, self.lat, lon, lat)
        return Distances(rjb, rrup, rx, repi, np.hypot(repi, self.depth_km), ry0)

    def corners(self) -> tuple[Array, Array]:
        """Longitudes and latitudes round it, seen from above."""
        return self.local.to_degrees(self.outline_km)


def planes_of(shapes: Sequence[SurfaceShape]) -> tuple[LocalMap, Planes]:
    """On a map round their middle."""
    local = LocalMap(*sphere.centre_of(*np.concatenate([shape.degrees for shape in shapes]).T))
    return local, planes_on(local, shapes)
