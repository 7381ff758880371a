"""Single earthquakes of a source, each placed by a few uniform numbers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import POINT_WIDTH_KM, Distances, centred_distances
from shakeloss.seismicity.sources import (
    AreaSource,
    CentredSource,
    FaultSource,
    RuptureSource,
    SeismicSource,
)
from shakeloss.seismicity.surfaces import Planes

_FAULT_PLACES, _TRIES = 16, 12
UNIFORMS = 3 + 2 * _TRIES


@dataclass(frozen=True)
class Event:
    """Positions are in km from its source's centre. Without `planes` it is one rectangle."""

    magnitude: float
    strike: float
    dip: float
    rake: float
    depth_km: float
    top_km: float
    length_km: float
    width_km: float
    epicentre: Array
    planes: Planes | None = None

    @classmethod
    def on(cls, planes: Planes, magnitude: float, rake: float, hypocentre: Array) -> "Event":
        angles, depths = (planes.strike, planes.dip, rake), (float(hypocentre[2]), planes.top_km)
        size = planes.length_km, planes.width_km
        return cls(magnitude, *angles, *depths, *size, hypocentre[:2], planes)

    def distances(self, east: Array, north: Array) -> Distances:
        offsets = east - self.epicentre[0], north - self.epicentre[1]
        if self.planes is None:
            plane = self.strike, self.dip, self.depth_km, self.top_km, self.length_km, self.width_km
            return centred_distances(*offsets, *plane)
        rjb, rrup, rx, ry0 = self.planes.distances(east, north)
        repi = np.hypot(*offsets)
        return Distances(rjb, rrup, rx, repi, np.hypot(repi, self.depth_km), ry0)


def places_of(
    source: SeismicSource, magnitude_step: float, cell_km: float
) -> tuple[Array, Array, Array]:
    """Its parts' positions in km, the magnitudes, and the annual rates (part, magnitude)."""
    magnitudes, rates = source.bins(magnitude_step)
    if isinstance(source, AreaSource):
        centroids, shares, _ = _cells_of(source, cell_km)
        return centroids, magnitudes, shares[:, None] * rates
    if isinstance(source, FaultSource):
        along = (np.arange(_FAULT_PLACES) + 0.5) / _FAULT_PLACES * source.surface.run[-1]
        middles = source.surface.point_at(along, np.array(0.5))[:, :2]
        return middles, magnitudes, np.tile(rates / _FAULT_PLACES, (_FAULT_PLACES, 1))
    if isinstance(source, RuptureSource):
        return np.array([planes.middle[:2] for planes in source.planes]), magnitudes, rates
    return source.corners_km, magnitudes, rates


@lru_cache(maxsize=256)
def _cells_of(source: AreaSource, step_km: float) -> tuple[Array, Array, Array]:
    """The centroid of each square cell's part of the zone, its share of the area, and its box."""
    west, south, east, north = source.zone_km.bounds
    x, y = np.meshgrid(np.arange(west, east, step_km), np.arange(south, north, step_km))
    parts = shapely.box(x, y, x + step_km, y + step_km).ravel()
    shapely.prepare(source.zone_km)
    parts = parts[shapely.intersects(source.zone_km, parts)]
    cut = ~shapely.contains_properly(source.zone_km, parts)
    parts[cut] = shapely.intersection(parts[cut], source.zone_km)
    parts = parts[shapely.area(parts) > 0]
    centroids = shapely.get_coordinates(shapely.centroid(parts))
    return centroids, shapely.area(parts) / source.zone_km.area, shapely.bounds(parts)


def event_in(
    source: SeismicSource, cell_km: float, place: int, magnitude: float, uniforms: Array
) -> Event:
    """Anywhere in that part, and with any of the source's mechanisms."""
    if isinstance(source, FaultSource):
        return _on_fault(source, magnitude, (place + uniforms[0]) / _FAULT_PLACES, uniforms[1])
    if isinstance(source, RuptureSource):
        rake = source.ruptures[place].rake
        return Event.on(source.planes[place], magnitude, rake, source.hypocentres[place])
    assert isinstance(source, CentredSource)
    weights = np.cumsum([mechanism.weight for mechanism in source.mechanisms])
    mechanism = source.mechanisms[int(np.searchsorted(weights, uniforms[0] * weights[-1]))]
    length, width = source.rupture_size(magnitude, mechanism)
    if isinstance(source, AreaSource):
        centroids, _, boxes = _cells_of(source, cell_km)
        corner, size = boxes[place, :2], boxes[place, 2:] - boxes[place, :2]
        tries = corner + uniforms[3:].reshape(-1, 2) * size
        inside = tries[shapely.contains_xy(source.zone_km, *tries.T)]
        epicentre = inside[0] if len(inside) else centroids[place]
        # An area of point ruptures is averaged over all strikes, as in the hazard.
        strike = 360 * uniforms[1] if width == 0 else mechanism.strike
    else:
        epicentre, strike = source.corners_km[place], mechanism.strike
    depths = mechanism.depth_km, source.rupture_top(mechanism, width)
    sides = length, width or POINT_WIDTH_KM
    return Event(magnitude, strike, mechanism.dip, mechanism.rake, *depths, *sides, epicentre)


def _on_fault(source: FaultSource, magnitude: float, along: float, down: float) -> Event:
    """`along` and `down` are shares of the room that the fault leaves the rupture."""
    surface, area = source.surface, source.areas(np.array([magnitude]))
    start = along * surface.last_start(area, source.aspect_ratio)
    length, breadth = surface.rupture_size(area, source.aspect_ratio, start)
    top = down * (1 - breadth)
    hypocentre = surface.point_at(start + length / 2, top + breadth / 2)[0]
    planes = surface.window(start[0], length[0], top[0], breadth[0])
    return Event.on(planes, magnitude, source.rake, hypocentre)
