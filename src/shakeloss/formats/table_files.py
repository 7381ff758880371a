"""A result's tables on disk: CSV for those that people read, Parquet for the large ones."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

_AS_PARQUET = ("simulations", "buildings", "fields", "cells", "borders")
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


def _map_texts(frame: pd.DataFrame, texts: list[str], change: Callable[[str], str]) -> pd.DataFrame:
    changed = frame.copy()
    for name in texts:
        changed[name] = frame[name].map(change)
    return changed


def write_table(frame: pd.DataFrame, path: Path) -> None:
    texts = text_columns(frame)
    if path.suffix == ".parquet":
        table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
        repetitive = [name for name in texts if name not in ("id", "geometry")]
        repetitive += ["field", "lon", "lat"] if "field" in frame else []
        with path.open("wb") as stream:
            pyarrow.parquet.write_table(
                table, stream, use_dictionary=repetitive, write_statistics=False
            )
    else:
        _map_texts(frame, texts, _guarded).rename(columns=_guarded).to_csv(
            path, index=False, lineterminator="\n"
        )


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
        frame = pyarrow.csv.read_csv(stream, convert_options=options).to_pandas()
    return _map_texts(frame.rename(columns=_unguarded), texts, _unguarded)
