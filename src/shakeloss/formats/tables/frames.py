"""Tables whose columns already have types: Parquet, GeoParquet and data frames."""

import hashlib
import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from shakeloss.core.notes import Notes
from shakeloss.formats.source import RawTable, Source
from shakeloss.formats.tables.cells import from_objects


def from_arrow(
    table: pa.Table, geometry_column: str | None = None, crs: str | None = None
) -> RawTable:
    """`geometry_column` holds well-known binary."""
    geometry = None
    if geometry_column:
        import shapely

        shapes = table[geometry_column].combine_chunks()
        shapes = getattr(shapes, "storage", shapes).to_numpy(zero_copy_only=False)
        with np.errstate(invalid="ignore"):
            geometry = shapely.from_wkb(shapes, on_invalid="ignore")
        table = table.drop_columns(geometry_column)
    rows = np.arange(table.num_rows if geometry is None else len(geometry)) + 1
    return RawTable(table.column_names, list(map(_plain, table.columns)), rows, None, geometry, crs)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_decimal(column.type):
        # Through text, because the direct cast can be off in the last bit.
        return column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_string_view(column.type):
        return column.cast(pa.large_string())
    return column


def read_parquet(source: Source) -> RawTable:
    with source.reading("Parquet"), source.file.open("rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        about = file.metadata
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        source.check_size(about.num_rows, about.num_columns, size)
        table = file.read()
        table.validate(full=True)
        table = table.select(
            [i for i, name in enumerate(table.column_names) if not name.startswith("__index_level")]
        )
        geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "null"))
        if geo is None:
            return from_arrow(table)
        column = geo["columns"][geo["primary_column"]]
        if column["encoding"].upper() != "WKB":
            what = f"Its geometry has the encoding {column['encoding']}, which is not supported."
            raise source.refusal(what, "Save the GeoParquet file with WKB geometry, the default.")
        crs = column.get("crs", "OGC:CRS84")
        crs = json.dumps(crs) if isinstance(crs, dict) else crs
        return from_arrow(table, geo["primary_column"], crs)


def read_frame(source: Source, notes: Notes) -> RawTable:
    """A data frame or GeoDataFrame, which is left unchanged. Rows are counted from 1."""
    frame = source.file
    source.check_size(*frame.shape)
    series = [(str(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            series.append((str(name), frame.index.get_level_values(level).to_series()))
    shapes = [values for _, values in series if str(values.dtype) == "geometry"]
    series = [(name, values) for name, values in series if str(values.dtype) != "geometry"]
    geometry = crs = None
    if shapes:
        active = getattr(frame, "geometry", shapes[0]).array
        geometry, crs = np.asarray(active), active.crs.to_wkt() if active.crs else None
    names, columns = [name for name, _ in series], [_from_series(values) for _, values in series]
    table = RawTable(names, columns, np.arange(len(frame)) + 1, None, geometry, crs)
    if not source.is_laid_out:
        name = source.shown_as or "a data frame"
        notes.inputs[source.setting] = {"file": name, "sha256": _checksum(table)}
    return table


def _from_series(values: Any) -> pa.ChunkedArray:
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):  # cells of mixed types
        return from_objects(values.astype(object).where(values.notna(), None).tolist())
    return _plain(array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array]))


def _checksum(table: RawTable) -> str:
    """Of the columns in Arrow's stream format, then of the geometry."""
    sink = pa.BufferOutputStream()
    arrow = pa.table(table.columns, names=[ascii(name) for name in table.headers]).combine_chunks()
    with pa.ipc.new_stream(sink, arrow.schema) as writer:
        writer.write_table(arrow)
    digest = hashlib.sha256(sink.getvalue())
    if table.geometry is not None:
        import shapely

        digest.update(b"".join(filter(None, shapely.to_wkb(table.geometry))))
    return digest.hexdigest()
