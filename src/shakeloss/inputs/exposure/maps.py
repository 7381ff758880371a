"""Looking buildings up in maps: their region and their soil."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.gis.coordinates import (
    POSITION_COLUMNS,
    Positions,
    has_polygons,
    read_polygons,
    read_positions,
    reject_conflicts,
)
from shakeloss.formats.gis.rasters import Raster, is_raster
from shakeloss.formats.nrml.exposure import read_places
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Table
from shakeloss.formats.tables.units import parse_unit
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.exposure.columns import RANGES, SOIL_COLUMNS
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.exposure.soil import Soil, read_soil_columns
from shakeloss.job.exposure import MapFile
from shakeloss.numerics.arrays import Array, Labels

OUTSIDE = "(outside)"
_EXAMPLES = 5


@dataclass(frozen=True)
class NamedPolygons:
    """Several polygons may share a name."""

    polygons: Array
    names: Labels

    def outline(self, code: int) -> Any:
        """The polygons of one name, as one shape."""
        import shapely

        return shapely.union_all(self.polygons[self.names.codes == code])


def read_named_polygons(
    source: Source, name: str | None, notes: Notes, setting: str = ""
) -> NamedPolygons:
    setting = setting or f"{source.setting}.name"
    table = read_table(source, {**POSITION_COLUMNS, "name": ()}, notes)
    if name is None and not table.has("name"):
        what = f"There is no column of names, only {listed(map(quoted, table.columns), 15)}."
        raise source.refusal(what, f"Set {setting} to one of them.")
    names = table.filled_labels(table.named_by(name or "name", setting))
    return NamedPolygons(read_polygons(table), names)


@dataclass(frozen=True)
class Lookup:
    """A map that the buildings were looked up in. The register's marks flag those off it."""

    policy: str
    source: Source
    km_to_map: Callable[[Array, Array], Array]
    ways_out: str = '"drop", "keep" or "nearest"'
    kept: str = "kept"

    def settle(self, register: Register) -> Register:
        """Refuse, drop or keep the buildings off the map, as the job says."""
        setting, name, policy = self.source.setting, self.source.name, self.policy
        if (moved := register.marks.get(f"{setting}.nearest")) is not None:
            action = f"outside {name}, by up to {moved.max():.2g} km; the nearest polygon was taken"
            register.report(moved > 0, f"{setting}.outside", action)
        off = register.marks[setting]
        if policy != "drop":
            off = register.table.unreported(off, "lon")
        if not off.any():
            return register
        first = np.flatnonzero(off)[:_EXAMPLES]
        km = self.km_to_map(register.positions.lon[first], register.positions.lat[first])
        named = (
            f"{quoted(label)} ({f'{distance:,.2f} km away' if distance > 0 else 'no data there'})"
            for label, distance in zip(register.ids(first).to_pylist(), km, strict=True)
        )
        examples = listed(named, total=off.sum())
        if policy in ("drop", "keep"):
            action = f"outside {name}, and {'left out' if policy == 'drop' else self.kept}"
            register.report(off, f"{setting}.outside", action, examples)
            return register.keep(~off, f"{setting}.outside") if policy == "drop" else register
        register.table.complain(
            off,
            None,
            f"{name} does not cover {register.describe(off)}: {examples}.",
            f"Extend it, or set {setting}.outside to {self.ways_out}."
            + f" See also {setting}.max_distance_km." * (setting != "shaking"),
        )
        return register


def placed(positions: Positions) -> Array:
    """Rows without a position have been reported already."""
    return ~np.isnan(positions.lon + positions.lat)


def in_polygons(
    register: Register, shapes: Array, codes: Array, settings: MapFile, source: Source
) -> tuple[Array, Lookup]:
    from shakeloss.geo import polygons

    lon, lat = register.positions.lon, register.positions.lat
    found, contested = polygons.locate(shapes, codes, lon, lat)
    if contested.any():
        register.table.notes.warn(
            f"Polygons of {source.name} overlap at {contested.sum():,} rows of the register; "
            "each took the one whose value sorts first."
        )
    off = np.flatnonzero((found < 0) & placed(register.positions))
    if settings.outside == "nearest" and len(off):
        nearest, km = polygons.nearest(shapes, lon[off], lat[off])
        near = km <= settings.max_distance_km
        found[off[near]] = nearest[near]
        moved = register.marks[f"{source.setting}.nearest"] = np.zeros(len(register))
        moved[off[near]] = np.maximum(km[near], 1e-9)
    register.marks[source.setting] = (found < 0) & placed(register.positions)
    return found, Lookup(settings.outside, source, lambda x, y: polygons.nearest(shapes, x, y)[1])


def look_up_regions(
    register: Register, regions: NamedPolygons, settings: MapFile, source: Source
) -> Lookup:
    """Give the register the labels `region`."""
    found, lookup = in_polygons(register, regions.polygons, regions.names.codes, settings, source)
    names = Labels(regions.names.codes[found], regions.names.names)
    register.labels["region"] = names.filled(found < 0, OUTSIDE)
    return lookup


def look_up_soil(register: Register, settings: MapFile) -> tuple[Soil, Lookup]:
    source, notes = settings.source("exposure.soil_map"), register.table.notes
    if is_raster(source):
        return _soil_from_raster(register, settings, source)
    table = read_places(source, {**POSITION_COLUMNS, **SOIL_COLUMNS}, notes)
    if not table.has("vs30"):
        table.require("soil", reason=' or "vs30"')
    soil = read_soil_columns(table)
    column = "soil" if table.has("soil") else "vs30"
    table.reject_blanks(soil.unknown, column, "Fill it in, or remove the row from the map.")
    if has_polygons(table):
        codes = np.where(soil.ec8_class < 0, np.nan_to_num(soil.vs30), soil.ec8_class)
        found, lookup = in_polygons(register, read_polygons(table), codes, settings, source)
    else:
        found, lookup = _nearest_points(register, table, soil, settings)
    return Soil(np.append(soil.ec8_class, -1)[found], np.append(soil.vs30, np.nan)[found]), lookup


def _nearest_points(
    register: Register, table: Table, soil: Soil, settings: MapFile
) -> tuple[Array, Lookup]:
    positions = read_positions(table, strays="warn")
    for name, values in (("soil", soil.ec8_class), ("vs30", soil.vs30)):
        reject_conflicts(table, positions, values, name)
    table.notes.stop_if_wrong()
    points = NearestPoints(positions.lon, positions.lat)
    nearest, km = points.to(register.positions.lon, register.positions.lat)
    off = register.marks[table.source.setting] = km > settings.max_distance_km
    table.notes.assume(
        f"Each building has the soil of the nearest point of {table.source.name}, "
        f"at most {km[~off].max(initial=0):.2g} km away."
    )
    lookup = Lookup(settings.outside, table.source, lambda lon, lat: points.to(lon, lat)[1])
    return np.where(off, -1, nearest), lookup


def _soil_from_raster(register: Register, settings: MapFile, source: Source) -> tuple[Soil, Lookup]:
    if settings.outside == "nearest":
        what = f'{source.setting}.outside cannot be "nearest" for a raster.'
        raise refusal(what, 'Choose "refuse", "drop" or "keep".')
    raster = Raster.open(source, register.table.notes)
    vs30 = raster.values_at(register.positions.lon, register.positions.lat)
    for unit in filter(None, map(parse_unit, source.units.values())):
        vs30 = vs30 * (unit.factor_to("m/s") or 1)
    impossible = RANGES["vs30"].excludes(vs30)
    register.table.complain(
        impossible,
        None,
        f"{source.name} gives a Vs30 of {vs30[np.argmax(impossible)]:g} here.",
        f"Vs30 must be {RANGES['vs30']}. Declare the raster's no-data value, or set "
        f"{source.setting}.units.",
    )
    register.marks[source.setting] = np.isnan(vs30) & placed(register.positions)
    return Soil(np.full(len(vs30), -1), vs30), Lookup(settings.outside, source, raster.km_outside)
