"""The files of a register as one table, with what is known of their layouts."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.exposure.uses import TIMES
from shakeloss.formats.gis.coordinates import has_positions, read_positions
from shakeloss.formats.gis.openstreetmap import is_extract, read_extract
from shakeloss.formats.nrml.exposure import read_places_untold
from shakeloss.formats.source import Source
from shakeloss.formats.tables import conversion
from shakeloss.formats.tables.joined import join
from shakeloss.formats.tables.reader import with_names
from shakeloss.formats.tables.spellings import squash
from shakeloss.formats.tables.table import Table
from shakeloss.formats.tables.totals import without_totals
from shakeloss.formats.tables.units import parse_unit, readings_of
from shakeloss.inputs.exposure import oed
from shakeloss.inputs.exposure.columns import FURTHER_COLUMNS, RANGES, REGISTER_COLUMNS
from shakeloss.inputs.stock import footprints
from shakeloss.job.exposure import Files
from shakeloss.shaking.soil import SOIL_CLASSES

_OPTIONAL = ("count", "value", "occupants", "residents", "vs30")
_ADDRESS = ("street", "address", "road", "ulica", "strasse", "house")


def read_register_table(
    exposure: Files,
    prices_area: bool,
    notes: Notes,
    setting: str = "exposure",
    knows_footprints: bool = False,
) -> Table:
    """`prices_area` says that the job has a cost per m². If it `knows_footprints`, a layer from
    OpenStreetMap or Overture is read by their tags."""
    sources, parts = exposure.sources(setting), []
    for source in sources:
        with notes.gathering():
            parts.append(_read_part(source, exposure, prices_area, knows_footprints, notes))
    if len(parts) < len(sources):
        raise notes.error()
    if len(parts) == 1:
        return parts[0]
    table = join([_in_degrees(part) for part in parts])
    return replace(table, source=replace(table.source, setting=setting, crs=None, columns={}))


def _read_part(
    source: Source, exposure: Files, prices_area: bool, knows_footprints: bool, notes: Notes
) -> Table:
    if is_extract(source):
        table = with_names(read_extract(source, notes), REGISTER_COLUMNS)
    else:
        table = read_places_untold(source, REGISTER_COLUMNS, notes)
    if (knows_footprints or is_extract(source)) and (origin := footprints.origin_of(table)):
        table = footprints.as_register(table, origin)
    table = replace(table, loose=table.loose | {"name", "footprint_area", *FURTHER_COLUMNS})
    table = _with_further_columns(table)
    if oed.is_location_file(table):
        table = oed.in_our_terms(table)
    table = _with_count(_with_inspire_year(_with_area_called_value(table)))
    if prices_area and "value" in table.loose and table.has("floor_area"):
        table = table if "floor_area" in table.loose else table.reading(value=None)
    table.parse_ahead(RANGES)
    table, filled = without_totals(table), getattr(exposure, "gaps", ())
    for name in table.loose.intersection(table.names).difference(filled, source.columns):
        if not _is_usable(table, name):
            table = table.reading(**{name: None})
    if (use := getattr(exposure, "use", None)) and not table.has("use"):
        column = pa.chunked_array([pa.repeat(pa.scalar(use, pa.large_string()), len(table))])
        table = replace(table, columns=table.columns | {"use": column}).reading(use="use")
    elif use:
        notes.warn(f"{source.name} has a column of uses, so exposure.use is unused.")
    table.tell_names()
    return table


def _with_further_columns(table: Table) -> Table:
    free = {squash(h): h for h in table.columns if h not in table.names.values()}
    for name, others in FURTHER_COLUMNS.items():
        if not table.has(name) and name not in table.source.columns:
            found = (free[word] for word in map(squash, others.split()) if word in free)
            table = table.reading(**{name: next(found, None)})
    return table


def _is_usable(table: Table, name: str) -> bool:
    """A column that was only guessed at must not stop a job that can run without it."""
    if name == "soil":
        labels = table.labels("soil")
        return bool(np.all(labels.blank | (labels.lookup(list(SOIL_CLASSES)) >= 0)))
    if name.startswith("occupants_"):  # a bare "day" may be that of a date
        return squash(table.names[name]) not in TIMES or all(map(table.header, TIMES[:2]))
    if name not in _OPTIONAL:
        return True
    parsed = table.parse(name, RANGES[name])
    missing = parsed.unreadable if name == "vs30" else np.isnan(parsed.values) & ~parsed.ambiguous
    return not (missing | RANGES[name].excludes(parsed.values)).any()


def _with_area_called_value(table: Table) -> Table:
    """INSPIRE cadastres give a floor area as `value`, with its unit in `value_uom`."""
    if not table.has("value") or conversion.unit_in_job(table, "value", "number"):
        return table
    header, column = table.names["value"], conversion.unit_column(table, "value", "m²")
    units = [parse_unit(text) for text in table.labels(column).names] if column else []
    units = units or [readings_of(header)[0][1]]
    if "value" in table.source.columns or not all(u and u.dimension == "area" for u in units):
        return table
    table.notes.read_as(
        f"{table.source.name}: {quoted(header)} is an area, and no amount of money."
    )
    return table.reading(value=None, floor_area=table.names.get("floor_area", header))


def _with_inspire_year(table: Table) -> Table:
    dates = table.header("beginning") if table.header("conditionOfConstruction") else None
    if dates is None or table.has("year"):
        return table
    years = pc.replace_substring_regex(table.text(dates), r"^(\d{4})?.*", r"\1")
    return replace(table, columns=table.columns | {"year": years}).reading(year="year")


def _with_count(table: Table) -> Table:
    """`number` is OpenQuake's count of buildings, but as often a house number or a serial one."""
    header = table.header("number")
    if header is None or table.has("count") or "count" in table.source.columns:
        return table
    if any(word in squash(other) for other in table.columns for word in _ADDRESS):
        columns = {**table.source.columns, "count": ""}
        table.notes.read_as(
            f"{table.source.name}: {quoted(header)} is taken as part of an address."
        )
        return replace(table, source=replace(table.source, columns=columns))
    values = table.parse(header).values
    is_no_label = np.any(values % 1 > 0) or (len(values) > 2 and np.ptp(values) == 0)
    return table.reading(count=header) if is_no_label or table.header("taxonomy") else table


def _in_degrees(part: Table) -> Table:
    """Each file may have a coordinate system of its own, and a geometry or two columns."""
    if not has_positions(part):
        return part
    positions = read_positions(part, strays="pass")
    degrees = {"lon": pa.chunked_array([positions.lon]), "lat": pa.chunked_array([positions.lat])}
    table = replace(part, columns=part.columns | degrees, geometry=None, _parsing={})
    for name in degrees:
        table.mark_reported(np.isnan(positions.lon), name)
    return table.reading(lon="lon", lat="lat", wkt=None)
