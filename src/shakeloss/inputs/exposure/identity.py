"""Each row's identity, from which its random numbers follow."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, Positions
from shakeloss.formats.tables import cells
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.spellings import squash
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure.columns import FURTHER_COLUMNS, RANGES
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, distinct, runs

_IDENTIFIER = re.compile(
    r"(object|osm|gml|global|local|building|bldg|target|flty|uu|[fgou])id|targetfid|ogcfid"
)
_OF_A_JOIN = {"indexright", "indexleft", "joincount", "joinfid"}


def row_keys(table: Table, positions: Positions | None) -> Array:
    """From the id; or else from the row's content and its number among identical rows."""
    return _from_ids(table) if table.has("id") else _from_content(table, positions)


def _text_keys(text: pa.ChunkedArray, any_case: bool = False) -> Array:
    keys, start = np.empty(len(text), np.uint64), 0
    for chunk in filter(len, text.chunks):
        _, offsets, utf8 = chunk.buffers()
        ends = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
        letters = np.frombuffer(utf8 or b"", np.uint8)
        keys[start : start + len(chunk)] = draws.text_keys(ends, letters, any_case)
        start += len(chunk)
    return keys


def number_keys(values: Array, precision: type = np.float32) -> Array:
    """Single precision by default, so that the last digits of a format or a projection are moot."""
    with np.errstate(over="ignore"):
        rounded: Array = np.where(np.isnan(values), np.inf, values + 0.0).astype(precision)
    return rounded.astype(np.float64).view(np.uint64)


def _repeated(keys: Array) -> Array:
    """The rows whose key another row has too."""
    ordered = np.sort(keys)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    return np.flatnonzero(np.isin(keys, shared)) if len(shared) else np.zeros(0, int)


def _from_ids(table: Table) -> Array:
    ids = table.text("id")
    blank = cells.flags(pc.equal(ids, ""))
    table.reject_blanks(blank, "id", "Give every row an id, or remove the column.")
    keys = _text_keys(ids, any_case=True)
    twins = _repeated(keys)
    if len(twins):
        codes = np.full(len(keys), -1)
        codes[twins] = ids.take(twins).combine_chunks().dictionary_encode().indices.to_numpy()
        table.reject_repeats(np.where(blank, -1, codes), "id", "Give each row an id of its own.")
        keys[twins] = draws.combine(keys[twins], _text_keys(ids.take(twins)))  # such as a1 and A1
    return keys


def _mixed(parts: Iterable[Array], size: int) -> Array:
    keys = np.zeros(size, np.uint64)
    for part in parts:
        keys = draws.combine(keys, part)
    return keys


def _column_keys(table: Table, name: str) -> Array:
    if name in RANGES:
        return number_keys(table.parse(name).values)
    labels = table.labels(name)
    return draws.name_keys((*labels.names, ""))[labels.codes]


def _from_content(table: Table, positions: Positions | None) -> Array:
    """The columns that we read make the key; the others only rank the rows that share one."""
    place = [] if positions is None else [positions.lon, positions.lat]
    read = sorted(
        set(table.names) - {*POSITION_COLUMNS, *FURTHER_COLUMNS, "name", "footprint_area"}
    )
    parts = [*map(number_keys, place), *(_column_keys(table, name) for name in read)]
    keys = _mixed(parts, len(table))
    twins = _repeated(keys)
    if len(twins):
        alike = table.take(twins)
        _doubt_repeats(table, alike, twins, keys[twins], positions is not None)
        columns = (alike.as_read(header) for header in sorted(alike.columns, key=fold))
        details = [
            _text_keys(c) if cells.is_text(c) else number_keys(c.to_numpy(), np.float64)
            for c in columns
        ] + [number_keys(values[twins], np.float64) for values in place]
        twins = twins[np.lexsort((_mixed(details, len(twins)), keys[twins]))]
        _, number = runs(np.unique(keys[twins], return_counts=True)[1])
        keys[twins] = np.where(number, draws.combine(keys[twins], number), keys[twins])
    return keys


def _doubt_repeats(table: Table, alike: Table, twins: Array, keys: Array, is_placed: bool) -> None:
    """Equal rows may be equal buildings, unless something shows that they are one and the same."""
    reasons = {
        f"the same {header}": cells.encoded(alike.columns[header])[1]
        for header in table.columns
        if _IDENTIFIER.fullmatch(squash(header)) and not cells.is_blank(alike.columns[header]).any()
        if len(table.text(header).unique()) >= (len(table) - len(twins)) / 2
    }
    if is_placed and set(map(squash, table.columns)) & _OF_A_JOIN and not reasons:
        reasons["the columns of a spatial join"] = np.zeros(len(twins), int)
    for reason, codes in reasons.items():
        same, _ = distinct(np.unique(keys, return_inverse=True)[1], codes)
        repeated = np.zeros(len(table), bool)
        repeated[twins] = np.bincount(same)[same] > 1
        if repeated.any():
            table.doubt(
                "repeats",
                f", {table.rows_named(repeated)}: rows have the same position and amounts, and "
                f"{reason}. Each counts, though they look like one building repeated by a join. "
                "Keep one row for each building.",
            )
            return
