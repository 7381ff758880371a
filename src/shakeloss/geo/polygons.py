"""Points and polygons, both in degrees. A polygon's longitudes may run past 180."""

from collections.abc import Iterator

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array, runs

_MESH_POINTS = 2500
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_FINEST_MESH_POINTS = 1_000_000


def members(polygons: Array, lon: Array, lat: Array) -> Iterator[tuple[Array, Array]]:
    """For each polygon, the points in it or on its border, and their longitudes in its range."""
    by_lat = np.argsort(lat)
    sorted_lon, sorted_lat = lon[by_lat], lat[by_lat]
    for polygon, (west, south, east, north) in zip(polygons, shapely.bounds(polygons), strict=True):
        band = slice(
            np.searchsorted(sorted_lat, south), np.searchsorted(sorted_lat, north, "right")
        )
        x = sorted_lon[band]
        x = np.where(x < west, x + 360, x) if east > 180 else x
        boxed = np.flatnonzero((x >= west) & (x <= east))
        shapely.prepare(polygon)
        held = boxed[shapely.intersects_xy(polygon, x[boxed], sorted_lat[band][boxed])]
        yield by_lat[band][held], x[held]


def locate(polygons: Array, codes: Array, lon: Array, lat: Array) -> tuple[Array, Array]:
    """The polygon of each point, or -1; and which points lie in two of different codes.

    On a border or in an overlap the lowest code wins, so the polygons' order does not matter.
    """
    order = np.argsort(codes, kind="stable")
    found, contested = np.full(len(lon), -1), np.zeros(len(lon), bool)
    for index, (points, x) in zip(order, members(polygons[order], lon, lat), strict=True):
        taken = found[points] >= 0
        rival = taken & (codes[found[points]] != codes[index])
        contested[points[rival]] |= shapely.contains_xy(
            polygons[index], x[rival], lat[points[rival]]
        )
        found[points[~taken]] = index
    return found, contested


def nearest(polygons: Array, lon: Array, lat: Array) -> tuple[Array, Array]:
    """The polygon nearest to each point, and the distance to it in km."""
    west, south, east, north = shapely.total_bounds(polygons)
    middle = (west + east) / 2
    scale = np.array([max(np.cos(np.radians((south + north) / 2)), 0.01), 1])
    scaled = shapely.transform(polygons, lambda xy: xy * scale)
    points = shapely.points(
        np.column_stack([(lon - middle + 180) % 360 - 180 + middle, lat]) * scale
    )
    index = shapely.STRtree(scaled).nearest(points)
    foot = shapely.get_coordinates(shapely.shortest_line(scaled[index], points))[::2] / scale
    return index, sphere.distance_km(lon, lat, foot[:, 0], foot[:, 1])


def mesh(polygon: shapely.Geometry, largest_step_km: float = np.inf) -> tuple[Array, Array, Array]:
    """Evenly spaced points inside a polygon, each with the relative area that it stands for."""
    parts = [part for part in shapely.get_parts(polygon) if part.area > 0] or [polygon]
    shrink = max(np.cos(np.radians(polygon.centroid.y)), 0.01)
    boxes = sum(shapely.area(shapely.envelope(parts))) * shrink
    step = min(
        np.sqrt(polygon.area * shrink / _MESH_POINTS), largest_step_km / sphere.KM_PER_DEGREE
    )
    step = max(step, np.sqrt(boxes / _FINEST_MESH_POINTS), 1e-9)
    pieces = []
    for part in parts:
        west, south, east, north = part.bounds
        lon, lat = np.meshgrid(
            np.arange(west + step / shrink / 2, east, step / shrink),
            np.arange(south + step / 2, north, step),
        )
        shapely.prepare(part)
        inside = shapely.contains_xy(part, lon, lat)
        if inside.any():
            lon, lat = lon[inside], lat[inside]
        else:  # an islet, smaller than the step
            lon, lat = shapely.get_coordinates(part.representative_point()).T
        pieces.append((lon, lat, np.cos(np.radians(lat)) * max(part.area, 1e-30) / len(lat)))
    lon, lat, area = (np.concatenate(values) for values in zip(*pieces, strict=True))
    # Row by row, every n-th point would fall in the same few columns; this order never repeats.
    order = np.lexsort(((np.arange(len(lon)) * _GOLDEN_RATIO) % 1, np.floor(lat / (4 * step))))
    lon, lat, area = lon[order], lat[order], area[order]
    return np.where(lon > 180, lon - 360, lon), lat, area


def along_great_circles(corners: Array, step_km: float = 50) -> Array:
    """A line's corners (corner, lon and lat) with more between them, and no jump at 180 degrees."""
    points = sphere.cartesian_km(*corners.T)
    parts = np.ceil(np.linalg.norm(np.diff(points, axis=0), axis=1) / step_km).astype(int)
    edge, part = runs(parts)
    between = points[edge] + (points[edge + 1] - points[edge]) * (part / parts[edge])[:, None]
    x, y, z = np.vstack([between, points[-1:]]).T
    lon = np.unwrap(np.degrees(np.arctan2(y, x)), period=360)
    line = np.column_stack(
        [lon + 360 * (lon.min() < -180), np.degrees(np.arctan2(z, np.hypot(x, y)))]
    )
    return np.pad(line, ((0, max(4 - len(line), 0)), (0, 0)), "edge")
