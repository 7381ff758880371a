"""The one way in for every table of every analysis."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from shakeloss.core.errors import Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.archives import unpacked
from shakeloss.formats.source import RawTable, Source, record, require_file
from shakeloss.formats.tables import cells, frames, headers
from shakeloss.formats.tables.delimited import read_delimited
from shakeloss.formats.tables.table import Table

_TEXT = (".csv", ".tsv", ".txt", ".tab", ".dat")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_PARQUET = (".parquet", ".geoparquet", ".pq")
_LAYERS = (".gpkg", ".shp", ".geojson", ".json")
_ENDINGS = _TEXT + _WORKBOOKS + _PARQUET + _LAYERS


def read_table(source: Source, wanted: headers.Wanted, notes: Notes) -> Table:
    """Read a file of any supported format, or a data frame, and find the wanted columns in it."""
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
    return Table(
        source=source,
        notes=notes,
        columns=dict(zip(raw.headers, raw.columns, strict=True)),
        names=headers.match(raw.headers, wanted, source, notes),
        rows=raw.rows,
        likely_decimal=_likely_decimal(raw),
        geometry=raw.geometry,
        crs=raw.crs,
    )


def _read_file(source: Source, known: dict[str, str], notes: Notes) -> RawTable:
    ending = source.file.suffix.lower()
    if ending == ".zip":
        with unpacked(source, _ENDINGS) as inner:
            return _read_file(inner, known, notes)
    for option, endings in (("sheet", _WORKBOOKS), ("layer", (".gpkg",)), ("delimiter", _TEXT)):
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


def _likely_decimal(raw: RawTable) -> str | None:
    marks = cells.decimal_marks(raw.columns)
    if not marks:
        # Where commas separate the cells, a point is the decimal mark until shown otherwise.
        return "." if raw.delimiter == "," else None
    return marks.pop() if len(marks) == 1 else None
