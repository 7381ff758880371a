"""A table's positions and polygons, in WGS84 degrees."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, number, quoted
from shakeloss.formats.gis.strays import check_among_themselves
from shakeloss.formats.source import Source
from shakeloss.formats.tables.table import Table
from shakeloss.numerics.arrays import Array, distinct

POSITION_COLUMNS = {
    "lon": ("longitude", "long", "lng", "x", "easting", "east", "point_x", "x_coord"),
    "lat": ("latitude", "y", "northing", "north", "point_y", "y_coord"),
    "wkt": ("geometry", "geom", "the_geom", "wkt_geom"),
}
_AREA_MARGIN = 6  # degrees beyond a projection's stated area that are still believed


def resolve_crs(declared: str | None, source: Source, notes: Notes) -> pyproj.CRS | None:
    """The job's coordinate system, else the file's; None stands for WGS84 degrees."""
    try:
        in_file = pyproj.CRS(declared) if declared else None
        if in_file is not None and not (in_file.is_geographic or in_file.is_projected):
            in_file = None
        chosen = pyproj.CRS(source.crs) if source.crs else in_file
    except ProjError:
        chosen = in_file = None
        known = False
    else:
        known = chosen is None or chosen.is_geographic or chosen.is_projected
    if not known:
        raise source.refusal(
            f"{quoted(source.crs or declared)} is not a known coordinate system for maps.",
            f'Set {source.setting}.crs to an EPSG code, such as "EPSG:3794".',
        )
    if chosen is None:
        return None
    if in_file is not None and not chosen.equals(in_file, ignore_axis_order=True):
        notes.warn(
            f"{source.name} says that its coordinates are in {in_file.name}, but "
            f"{source.setting}.crs says {chosen.name}, which was used."
        )
    return None if chosen.equals("EPSG:4326", ignore_axis_order=True) else chosen


def to_degrees(crs: pyproj.CRS | None, source: Source) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(crs or "EPSG:4326", "EPSG:4326", always_xy=True)
    except ProjError:
        what = "Its coordinate system cannot be converted to WGS84."
        raise source.refusal(what, f"Correct {source.setting}.crs.") from None


@dataclass(frozen=True)
class Positions:
    """`x` and `y` are as the file has them, in `crs`."""

    lon: Array
    lat: Array
    x: Array
    y: Array
    crs: pyproj.CRS | None = None

    def take(self, index: Array) -> "Positions":
        return Positions(self.lon[index], self.lat[index], self.x[index], self.y[index], self.crs)

    def swapped(self, source: Source) -> tuple[Array, Array]:
        """Longitude and latitude if the two columns had been mixed up."""
        if self.crs is None:
            return self.y, self.x
        return _transform(to_degrees(self.crs, source), self.y, self.x)


def _transform(transformer: pyproj.Transformer, x: Array, y: Array) -> tuple[Array, Array]:
    lon, lat = transformer.transform(x, y)
    return np.atleast_1d(lon), np.atleast_1d(lat)


def read_positions(table: Table, strays: Literal["refuse", "warn", "pass"] = "refuse") -> Positions:
    """From the geometry's centroid or from two columns; NaN where a problem was noted.

    `strays` is what to do about a row far from the rest, which looks missing or swapped.
    """
    by_columns = "lon" in table.source.columns or "lat" in table.source.columns
    has_columns = table.has("lon") and table.has("lat")
    if not by_columns and (table.geometry is not None or (table.has("wkt") and not has_columns)):
        import shapely

        centres = shapely.centroid(_shapes(table))
        centres[shapely.is_empty(centres)] = None
        x, y, declared, column = shapely.get_x(centres), shapely.get_y(centres), table.crs, None
    else:
        _require_positions(table)
        x, y = table.filled_numbers("lon"), table.filled_numbers("lat")
        declared, column = None, "lon"
    crs = resolve_crs(declared, table.source, table.notes)
    positions = Positions(*_in_degrees(table, x, y, crs, column), x, y, crs)
    if strays != "pass":
        check_among_themselves(table, positions, refuse=strays == "refuse")
    return positions


def _require_positions(table: Table) -> None:
    if any(table.has(name) or table.look_alikes(name) for name in ("lon", "lat")):
        table.require("lon", "lat", reason=", and no geometry")
        return
    key = f"{table.source.setting}.columns"
    remedy = f"Add them, or set {key}.lon and {key}.lat to the names that they have."
    if table.source.setting == "exposure":
        remedy += " If each row is a whole district, name the polygons under [exposure.spread]."
    raise table.source.refusal(
        'There is no column "lon", no column "lat" and no geometry. The columns are '
        f"{listed(map(quoted, table.columns), most=15)}.",
        remedy,
    )


def has_positions(table: Table) -> bool:
    return table.geometry is not None or any(map(table.has, POSITION_COLUMNS))


def reject_conflicts(table: Table, positions: Positions, values: Array, name: str) -> None:
    """Where rows at one place differ, the answer would follow their order."""
    place, example = distinct(positions.lat, positions.lon)
    differs = (values != values[example][place]) & ~np.isnan(values + positions.lon)
    differs &= ~np.isnan(values[example][place])
    what = f"Rows at one and the same position differ in their {name}."
    table.complain(np.isin(place, place[differs]), name, what, "Keep one row for each position.")


def _in_degrees(
    table: Table, x: Array, y: Array, crs: pyproj.CRS | None, column: str | None
) -> tuple[Array, Array]:
    setting = f"{table.source.setting}.crs"

    def complain(mask: Array, name: str | None, fault: str, remedy: str) -> None:
        first = int(np.argmax(mask))
        table.complain(mask, name, f"({number(x[first])}, {number(y[first])}) {fault}.", remedy)

    if crs is None:
        if x.min() >= -180 and x.max() <= 180 and y.min() >= -90 and y.max() <= 90:
            return x, y
        wrong = (x < -180) | (x > 360) | (np.abs(y) > 90)
        projected = wrong & (np.maximum(np.abs(x), np.abs(y)) > 1000)
        complain(
            projected,
            column,
            "is not in degrees: the values look projected",
            f'Set {setting} to their coordinate system, such as "EPSG:3794".',
        )
        complain(
            wrong & ~projected,
            column and ("lat" if (np.abs(y[~projected]) > 90).any() else "lon"),
            "is not a longitude and a latitude",
            "Latitude runs from -90 to 90, and longitude from -180 to 180. If the two are "
            f"swapped, swap them back with {table.source.setting}.columns.",
        )
        lon, lat = np.where(x > 180, x - 360, x), y
    else:
        lon, lat = _transform(to_degrees(crs, table.source), x, y)
        wrong = ~np.isnan(x + y) & ~(np.isfinite(lon) & (np.abs(lat) <= 90))
        if crs.is_projected and np.all((np.abs(x) <= 180) & (np.abs(y) <= 90)):
            wrong = np.ones(len(x), bool)
            complain(wrong, column, f"looks like degrees, not {crs.name}", f"Correct {setting}.")
        else:
            if area := crs.area_of_use:
                wrong |= (lat < area.south - _AREA_MARGIN) | (lat > area.north + _AREA_MARGIN)
            remedy = f"Correct {setting}, or the coordinates; east and north may be swapped."
            complain(wrong, column, f"lies outside the area of {crs.name}", remedy)
    if wrong.any():
        return np.where(wrong, np.nan, lon), np.where(wrong, np.nan, lat)
    return lon, lat


def _shapes(table: Table) -> Array:
    import shapely

    with np.errstate(invalid="ignore", over="ignore"):
        if table.geometry is not None:
            shapes = table.geometry.copy()
        else:
            table.require("wkt", reason=", and no geometry")
            shapes = shapely.from_wkt(table.text("wkt").to_numpy(), on_invalid="ignore")
    absent = ~np.isfinite(shapely.bounds(shapes)).all(axis=1)
    what = "The geometry is missing or unreadable."
    table.complain(absent, "wkt", what, "Draw it again, or remove the row.")
    shapes[absent] = None
    # The centroid and the inside of a polygon that crosses itself are wrong until it is mended.
    crossed = ~absent & ~shapely.is_valid(shapes)
    if crossed.any():
        shapes[crossed] = shapely.make_valid(shapes[crossed])
        table.notes.read_as(f"{table.source.name}: mended {crossed.sum():,} invalid shapes.")
    return shapes


def footprint_areas(table: Table) -> Array:
    """In m² on the WGS84 ellipsoid; NaN where the geometry has no area."""
    import shapely

    shapes = read_geometries(table)
    sin_squared = np.sin(np.radians(shapely.bounds(shapes)[:, 1::2].mean(axis=1))) ** 2
    earth = pyproj.Geod(ellps="WGS84")
    per_square_radian = earth.b**2 * np.sqrt(1 - sin_squared) / (1 - earth.es * sin_squared) ** 2
    areas = shapely.area(shapes) * np.radians(1) ** 2 * per_square_radian
    return np.where(areas > 0, areas, np.nan)


def has_polygons(table: Table) -> bool:
    import shapely

    if table.geometry is None and not table.has("wkt"):
        return False
    return bool((shapely.get_dimensions(_shapes(table)) == 2).any())


def read_polygons(table: Table) -> Array:
    import shapely

    shapes = read_geometries(table)
    flat = shapely.get_dimensions(shapes) < 2
    table.complain(flat, "wkt", "The geometry is not a polygon.", "Give a layer of polygons.")
    table.notes.stop_if_wrong()
    return shapes


def read_geometries(table: Table) -> Array:
    """Each row's shape in degrees. One across the antimeridian has longitudes above 180."""
    import shapely

    shapes = _shapes(table)
    table.notes.stop_if_wrong()
    crs = resolve_crs(table.crs, table.source, table.notes)
    corner = shapely.bounds(shapes)
    _in_degrees(table, corner[:, 2], corner[:, 3], crs, None)
    table.notes.stop_if_wrong()
    if crs is None:
        return shapes
    # An edge that is straight on the map is a curve in degrees.
    shapes = shapely.segmentize(shapes, np.ptp(corner.reshape(-1, 2), axis=0).max() / 500 or 1)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    lon, lat = _transform(to_degrees(crs, table.source), xy[:, 0], xy[:, 1])
    east = np.full(len(shapes), -np.inf)
    np.maximum.at(east, owner, lon)
    lon = np.where(east[owner] - lon > 180, lon + 360, lon)
    return shapely.set_coordinates(shapely.force_2d(shapes), np.column_stack([lon, lat]))
