"""The one way in for every table of every analysis."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from shakeloss.core.errors import Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.archives import unpacked
from shakeloss.formats.source import RawTable, Source, record, require_file
from shakeloss.formats.tables import cells, frames, headers
from shakeloss.formats.tables.conversion import EVERY_COLUMN
from shakeloss.formats.tables.delimited import read_delimited
from shakeloss.formats.tables.table import Table

_TEXT = (".csv", ".tsv", ".txt", ".tab", ".dat")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_PARQUET = (".parquet", ".geoparquet", ".pq")
_LAYERS = (".gpkg", ".shp", ".geojson", ".json", ".gml")
_ENDINGS = _TEXT + _WORKBOOKS + _PARQUET + _LAYERS


def read_table(source: Source, wanted: headers.Wanted, notes: Notes) -> Table:
    """Read a file of any supported format, or a data frame, and find the wanted columns in it."""
    table = read_untold(source, wanted, notes)
    table.tell_names()
    return table


def read_untold(source: Source, wanted: headers.Wanted, notes: Notes) -> Table:
    """For a caller that knows more of the columns, and will tell which are read."""
    if isinstance(source.file, Path):
        require_file(source.file, source.setting)
        with ThreadPoolExecutor(1) as beside:  # the checksum of a large file takes a while
            recorded = beside.submit(record, source.file, source.setting, notes)
            raw = _read_file(source, headers.known_names(wanted, source), notes)
            recorded.result()
        if source.file.suffix.lower() == ".shp":
            from shakeloss.formats.tables.layers import shapefile_parts

            for ending, part in sorted(shapefile_parts(source.file).items()):
                if part != source.file:
                    record(part, f"{source.setting} ({ending})", notes)
    else:
        raw = frames.read_frame(source, notes)
    source.check_size(rows=len(raw.rows), columns=0)
    raw = _without_empty_rows(_with_clean_headers(raw, source, notes))
    if len(raw.rows) == 0:
        raise source.refusal("The table has no rows.", "Give a header row and at least one more.")
    columns = dict(zip(raw.headers, raw.columns, strict=True))
    table = Table(source, notes, columns, {}, raw.rows, geometry=raw.geometry, crs=raw.crs)
    return _with_decimal_marks(with_names(table, wanted), raw.delimiter)


def with_names(table: Table, wanted: headers.Wanted) -> Table:
    source, notes, known = table.source, table.notes, list(table.columns)
    names = headers.match(known, wanted, source, notes)
    loose = headers.match_loosely(known, wanted, names, source)
    if "id" in loose and not _tells_rows_apart(table, loose["id"]):
        del loose["id"]
    table = replace(table, names=names | loose, loose=frozenset(loose))
    for key in source.units if wanted else ():
        if key != EVERY_COLUMN and table.header(key) is None:
            what = f"There is no column {quoted(key)}, which {source.setting}.units names."
            notes.problems.append(Problem(what, choices(key, [*table.names, *known]), source.name))
    return table


def _tells_rows_apart(table: Table, header: str) -> bool:
    text = table.text(header)
    return not cells.is_blank(text).any() and len(text.unique()) == len(text)


def _read_file(source: Source, known: dict[str, str], notes: Notes) -> RawTable:
    ending = source.file.suffix.lower()
    if ending == ".zip":
        with unpacked(source, _ENDINGS) as inner:
            return _read_file(inner, known, notes)
    for option, endings in (
        ("sheet", _WORKBOOKS),
        ("layer", (".gpkg", ".gml")),
        ("delimiter", _TEXT),
    ):
        if getattr(source, option) is not None and ending not in endings:
            notes.warn(
                f"{source.setting}.{option} has no meaning for {source.name}, and is unused."
            )
    if ending in _TEXT:
        return read_delimited(source, known, notes)
    if ending in _PARQUET:
        return frames.read_parquet(source)
    # The libraries behind the other formats are slow to import.
    if ending in _WORKBOOKS:
        from shakeloss.formats.tables.workbooks import read_workbook

        return read_workbook(source, known, notes)
    if ending in _LAYERS:
        from shakeloss.formats.tables import layers

        readers = {".gpkg": layers.read_geopackage, ".shp": layers.read_shapefile}
        readers[".gml"] = layers.read_gml
        return readers.get(ending, layers.read_geojson)(source, notes)
    raise source.refusal(
        f"Files ending in {quoted(ending)} cannot be read as a table.",
        f"Save it as {listed((*_ENDINGS, '.zip'), most=20, joint='or')}.",
    )


def _with_clean_headers(raw: RawTable, source: Source, notes: Notes) -> RawTable:
    names, columns = [], []
    for position, (header, column) in enumerate(zip(raw.headers, raw.columns, strict=True), 1):
        name = headers.tidy(header.encode(errors="replace").decode())
        if name or not cells.is_blank(column).all():
            names.append(name or f"column {position}")
            columns.append(column)
    for folded, times in Counter(map(headers.fold, names)).items():
        if times > 1:
            name = next(name for name in names if headers.fold(name) == folded)
            what = f"{times} columns have this name, so it is unclear which to read."
            notes.problems.append(Problem(what, "Rename or remove one.", source.name, name))
    return replace(raw, headers=names, columns=columns)


def _without_empty_rows(raw: RawTable) -> RawTable:
    first, *others = sorted(raw.columns, key=lambda c: c.nbytes) or [None]
    empty = np.arange(len(raw.rows)) if first is None else np.flatnonzero(cells.is_blank(first))
    for column in others:
        empty = empty[cells.is_blank(column.take(empty))] if len(empty) else empty
    if raw.geometry is not None:
        empty = empty[[shape is None for shape in raw.geometry[empty]]] if len(empty) else empty
    if len(empty) == 0:
        return raw
    kept = np.delete(np.arange(len(raw.rows)), empty)
    return replace(
        raw,
        columns=[column.take(kept) for column in raw.columns],
        rows=raw.rows[kept],
        geometry=None if raw.geometry is None else raw.geometry[kept],
    )


def _with_decimal_marks(table: Table, delimiter: str | None) -> Table:
    """Coordinates are often pasted in from a map, so they say little of the other columns."""
    coordinates = {table.names.get("lon"), table.names.get("lat")}
    of_coordinates, of_others = (
        cells.decimal_marks(c for h, c in table.columns.items() if (h in coordinates) == wanted)
        for wanted in (True, False)
    )
    # Where commas separate the cells, a point is the decimal mark until shown otherwise.
    if delimiter == "," and not of_others and "," not in of_coordinates:
        of_others = {"."}
    return replace(
        table,
        likely_decimal=of_others.pop() if len(of_others) == 1 else None,
        coordinates_decimal=of_coordinates.pop() if len(of_coordinates) == 1 else None,
    )
