"""A result's tables on disk: CSV for those that people read, Parquet for the large ones."""

import re
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

_AS_PARQUET = ("simulations", "buildings", "fields", "cells", "replays", "borders")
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


def write_table(frame: pd.DataFrame, path: Path) -> None:
    texts = text_columns(frame)
    if path.suffix == ".parquet":
        table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
        repetitive = [name for name in texts if name != "id"]
        repetitive += ["field", "lon", "lat"] if "field" in frame else []
        with path.open("wb") as stream:
            pyarrow.parquet.write_table(
                table, stream, use_dictionary=repetitive, write_statistics=False
            )
    else:
        guarded = frame.assign(**{name: frame[name].map(_guarded) for name in texts})
        guarded.rename(columns=_guarded).to_csv(path, index=False, lineterminator="\n")


def read_saved_table(path: Path, texts: list[str]) -> pd.DataFrame:
    """Exactly the frame that was written, given the names of its columns of text."""
    if path.suffix == ".parquet":
        with path.open("rb") as stream:
            return pyarrow.parquet.ParquetFile(stream).read().to_pandas()
    frame = pd.read_csv(
        path,
        dtype=dict.fromkeys(map(_guarded, texts), str),
        keep_default_na=False,
        na_values=[""],
        float_precision="round_trip",
    ).rename(columns=_unguarded)
    return frame.assign(**{name: frame[name].fillna("").map(_unguarded) for name in texts})
