"""What lies under every map: land, coasts, borders and towns, in km on the map's plane."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely

from shakeloss.formats.gis.coasts import COASTS_CREDIT, read_shapes, resolution_for
from shakeloss.formats.gis.places import PLACES_CREDIT, places_near
from shakeloss.geo.grid import Plane
from shakeloss.numerics.arrays import Array
from shakeloss.report.mapping.geography import Box

CREDIT = f"Coasts and borders: {COASTS_CREDIT}, good to about 1 km. Towns: {PLACES_CREDIT}."
SHORT_CREDIT = "GSHHG, GeoNames"
_MOST_VERTICES = 20_000
_FARTHEST_DEGREES = 170  # of longitude; the projection tears at the antipode
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Background:
    areas: list[tuple[bool, Array]]  # whether it is land, and its ring; later ones lie on top
    coasts: list[Array]
    borders: list[Array]


@lru_cache(maxsize=8)
def background(plane: Plane, box: Box, detail: int = 800) -> Background:
    """Lines are thinned to a `detail`-th of the box's width."""
    bounds, resolution = _degrees_round(plane, box), resolution_for(box.width)
    shores, frontiers = (
        _shifted_shapes(layer, resolution, bounds) for layer in ("gshhs", "countries")
    )
    smallest = (bounds[3] - bounds[1]) / detail * 2
    shores = sorted(
        (
            shape
            for shape in shores
            if len(shape[1]) > 3 and np.ptp(shape[1], axis=0).max() > smallest
        ),
        key=lambda shape: shape[0] % 4,  # Antarctica is level 5
    )
    land, areas = _clipped([shapely.Polygon(ring) for _, ring in shores], bounds, plane)
    coasts = _clipped([part for _, ring in shores for part in _unseamed(ring)], bounds, plane)[1]
    borders = _clipped([shapely.LineString(line) for _, line in frontiers], bounds, plane)[1]
    layers, tolerance_km = [shapely.get_exterior_ring(areas), coasts, borders], box.width / detail
    while True:
        layers = [
            shapely.simplify(lines, tolerance_km, preserve_topology=False) for lines in layers
        ]
        vertices = sum(shapely.get_num_coordinates(lines).sum() for lines in layers[1:])
        if vertices <= _MOST_VERTICES or tolerance_km > box.width / 200:
            break
        tolerance_km *= 2
    rings, shore, border = ([shapely.get_coordinates(line) for line in lines] for lines in layers)
    return Background(
        [(shores[i][0] % 2 == 1, ring) for i, ring in zip(land, rings, strict=True) if len(ring)],
        [line for line in shore if len(line)],
        border,
    )


@lru_cache(maxsize=8)
def towns(plane: Plane, box: Box, most: int) -> pd.DataFrame:
    """`name`, `x`, `y` and `population` of those in the box, the most populous first."""
    lon, lat = plane.unproject(*(np.array([km]) for km in box.centre))
    found = places_near(lon[0], lat[0], 0.55 * float(np.hypot(box.width, box.height)))
    found = found.drop_duplicates("name")[: 20 * most]
    x, y = plane.project(found["lon"].to_numpy(), found["lat"].to_numpy())
    return found.assign(x=x, y=y).loc[box.holds(x, y), ["name", "x", "y", "population"]][:most]


def _degrees_round(plane: Plane, box: Box) -> Bounds:
    """West, south, east and north, with longitudes that run on past 180."""
    grid = np.meshgrid(np.linspace(box.west, box.east, 21), np.linspace(box.south, box.north, 21))
    lon, lat = plane.unproject(*(axis.ravel() for axis in grid))
    if not np.isfinite(lon).all():
        return plane.lon - _FARTHEST_DEGREES, -90, plane.lon + _FARTHEST_DEGREES, 90
    east = (lon - plane.lon + 180) % 360 - 180
    poles = box.holds(*plane.project(np.zeros(2), np.array([-90.0, 90.0])))
    margin = 0.05 * np.ptp(lat)
    south, north = np.where(poles, (-90, 90), (lat.min() - margin, lat.max() + margin))
    reach = 180 if poles.any() and north - south < 90 else _FARTHEST_DEGREES
    ends = (-180, 180) if poles.any() else (east.min(), east.max())
    west, far_east = np.clip(ends + np.array([-0.05, 0.05]) * np.ptp(east), -reach, reach)
    return plane.lon + west, float(south), plane.lon + far_east, float(north)


def _shifted_shapes(layer: str, resolution: str, bounds: Bounds) -> list[tuple[int, Array]]:
    west, south, east, north = bounds
    return [
        (level, points + np.array([turn, 0]))
        for turn in (-360, 0, 360)
        for level, points in read_shapes(layer, resolution).within(
            west - turn, south, east - turn, north
        )
    ]


def _unseamed(ring: Array) -> list[shapely.LineString]:
    """A shore without the cuts that the data has along the antimeridian and to the pole."""
    on_seam, at_pole = ring[:, 0] % 360 == 180, ring[:, 1] == -90
    cuts = np.flatnonzero((on_seam[1:] & on_seam[:-1]) | at_pole[1:] | at_pole[:-1]) + 1
    return [shapely.LineString(part) for part in np.split(ring, cuts) if len(part) > 1]


def _clipped(shapes: list[shapely.Geometry], bounds: Bounds, plane: Plane) -> tuple[Array, Array]:
    """For each part inside the bounds, the index of its shape; and the parts in km."""
    inside = np.array([_inside(shape, bounds) for shape in shapes], object)
    parts, index = shapely.get_parts(inside, return_index=True)
    step = min(bounds[2] - bounds[0], 40) / 20
    kept = shapely.get_dimensions(parts) == shapely.get_dimensions(np.array(shapes, object))[index]
    parts, index = np.array([_dense(part, step) for part in parts[kept]], object), index[kept]
    return index, shapely.transform(parts, lambda xy: np.column_stack(plane.project(*xy.T)))


def _inside(shape: shapely.Geometry, bounds: Bounds) -> shapely.Geometry:
    try:
        return shapely.clip_by_rect(shape, *bounds)
    except shapely.errors.GEOSException:  # a few shores cross themselves
        return shapely.intersection(shapely.make_valid(shape), shapely.box(*bounds))


def _dense(part: shapely.Geometry, step: float) -> shapely.Geometry:
    """With its long edges divided, so that they bend with the projection."""
    if isinstance(part, shapely.Polygon):
        return shapely.Polygon(shapely.segmentize(part.exterior, step))
    return shapely.segmentize(part, step)
