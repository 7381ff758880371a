"""A result's tables on disk: CSV for those that people read, Parquet for the large ones."""

import csv
import io
import json
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from shakeloss.formats.results import meaning

_AS_PARQUET = (
    "simulations",
    "buildings",
    "fields",
    "cells",
    "borders",
    "sites",
    "catalogue",
    "source_shapes",
    "damage_curves",
    "residuals",
    "events",
    "ranking",
    "programme_buildings",
    "programme_simulations",
    "building_scenarios",
)
# A spreadsheet would run text that starts so; an apostrophe before it keeps it text.
_FORMULA = re.compile(r"(?!-[0-9.]+$)[=+\-@\t\r']")


def file_name(table: str) -> str:
    return f"{table}.parquet" if table in _AS_PARQUET else f"{table}.csv"


def text_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]


def _guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def _unguarded(text: str) -> str:
    return text.removeprefix("'")


def _map_texts(table: pa.Table, texts: list[str], change: Callable[[str], str]) -> pa.Table:
    for name in texts:
        distinct = table[name].combine_chunks().cast(pa.large_string()).dictionary_encode()
        changed = pa.array(map(change, distinct.dictionary.to_pylist()), pa.large_string())
        table = table.set_column(
            table.column_names.index(name), name, changed.take(distinct.indices)
        )
    return table


def write_table(frame: pd.DataFrame, path: Path) -> None:
    texts = text_columns(frame)
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    with path.open("wb") as stream:
        if path.suffix == ".parquet":
            repetitive = [name for name in texts if name not in ("id", "geometry")]
            repetitive += ["field", "lon", "lat"] if "field" in frame else []
            if meaning.KEY in frame.attrs:
                stated = {meaning.KEY: json.dumps(frame.attrs[meaning.KEY])}
                table = table.replace_schema_metadata(table.schema.metadata | stated)
            pyarrow.parquet.write_table(
                table, stream, use_dictionary=repetitive, write_statistics=False
            )
        else:
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(map(_guarded, frame.columns))
            stream.write(header.getvalue().encode())
            options = pyarrow.csv.WriteOptions(include_header=False)
            pyarrow.csv.write_csv(_map_texts(table, texts, _guarded), stream, options)


def read_saved_table(path: Path, texts: list[str]) -> pd.DataFrame:
    """Exactly the frame that was written, given its columns of text; a CSV's others are floats."""
    if path.suffix == ".parquet":
        with path.open("rb") as stream:
            return pyarrow.parquet.ParquetFile(stream).read().to_pandas()
    with path.open("rb") as stream:
        names = next(csv.reader([stream.readline().decode()]))
        kinds = {name: pa.string() if _unguarded(name) in texts else pa.float64() for name in names}
        stream.seek(0)
        options = pyarrow.csv.ConvertOptions(column_types=kinds)
        blocks = pyarrow.csv.ReadOptions(block_size=2**26)  # a zone's outline is one long cell
        table = pyarrow.csv.read_csv(stream, blocks, convert_options=options)
    return _map_texts(
        table.rename_columns(list(map(_unguarded, names))), texts, _unguarded
    ).to_pandas()
