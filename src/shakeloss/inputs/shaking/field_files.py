"""Fields of shaking that the user brings: our own fields.parquet, or OpenQuake's CSV files."""

from dataclasses import dataclass

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.machine import require_memory
from shakeloss.formats.nrml.exposure import read_places
from shakeloss.formats.results.meaning import Meaning, saved_meaning
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.inputs.shaking.levels import as_geometric_mean, doubt_shaking, measure_columns
from shakeloss.numerics.arrays import Array, Labels, distinct
from shakeloss.shaking.measures import LN_STILL, Measure

_SITE = {"site": ("site_id", "sid", "custom_site_id")}
_COLUMNS = {"field": ("event_id", "eid"), **_SITE, **POSITION_COLUMNS}


@dataclass(frozen=True)
class FieldFile:
    name: str
    lon: Array
    lat: Array
    fields: int
    ln_motion: dict[Measure, Array]  # float32 (site, field), as the geometric mean
    meaning: Meaning
    numbers: Array  # of the fields, as the file has them


def read_fields(source: Source, sites: Source | None, notes: Notes) -> FieldFile:
    source = source.or_in_folder("fields.parquet")
    table, meaning = read_table(source, _COLUMNS, notes), saved_meaning(source)
    table.require("field")
    numbers = table.filled_numbers("field", Range(0, 2**53))
    field, example = distinct(numbers)
    if np.ptp(numbers) + 1 > len(example):
        notes.warn(
            f"{table.source.name} has {counted(len(example), 'field')}, with gaps in their "
            "numbers. If those "
            "stand for fields with no shaking, add a row of zeros for each."
        )
    if sites is None:
        table.require("lon", "lat", reason=", and shaking.sites names no table of sites")
        positions = read_positions(table, strays="warn")
        site, first = distinct(positions.lat, positions.lon)
        lon, lat = positions.lon[first], positions.lat[first]
    else:
        site, lon, lat = _sites(table, sites, notes)
    headers = measure_columns(table)
    values = {
        m: table.filled_numbers(header, Range(0, 50 * m.per_g, unit=m.unit))
        for m, header in headers.items()
    }
    for measure, motion in values.items():
        doubt_shaking(table, headers[measure], measure, motion)
    notes.stop_if_wrong()
    values = as_geometric_mean(values, meaning.get("component"), source.name, notes)
    pair, pairs = distinct(field, site)
    table.reject_repeats(pair, "field", "Give each site once in each field.")
    size = len(lon) * len(example)
    require_memory(8 * size * len(values), f"Reading {source.name}", "Give fewer fields.")
    if len(pairs) < size:
        notes.warn(
            f"{table.source.name} has no row for {counted(size - len(pairs), 'pair')} of a site "
            f"and a field, of {size:,}; there is no shaking there."
        )
    ln_motion = {m: np.full((len(lon), len(example)), LN_STILL, np.float32) for m in values}
    for measure, motion in values.items():
        ln_motion[measure][site, field] = np.log(np.maximum(motion, np.exp(LN_STILL)))
    return FieldFile(
        table.source.name, lon, lat, len(example), ln_motion, meaning, numbers[example].astype(int)
    )


def _sites(fields: Table, source: Source, notes: Notes) -> tuple[Array, Array, Array]:
    """Each row's site, and the sites' positions."""
    fields.require("site")
    table = read_places(source, _SITE | POSITION_COLUMNS, notes)
    positions = read_positions(table)
    ids = Labels(np.arange(len(table)), tuple(map(str, range(len(table)))))
    if table.has("site"):
        ids = table.filled_labels("site")
        table.reject_repeats(ids.codes, "site", "Give each site an id of its own.")
    site = fields.filled_labels("site").lookup(ids.texts_at(np.arange(len(table))))
    fields.reject(site < 0, "site", f"is no site of {source.name}", "Add it there.")
    return site, np.array(positions.lon), np.array(positions.lat)
