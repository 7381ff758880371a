"""A result in memory, and as a folder of files."""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.notes import log
from shakeloss.core.wording import printable
from shakeloss.formats.results import folder as folders
from shakeloss.formats.results import meaning
from shakeloss.formats.results.table_files import (
    file_name,
    read_saved_table,
    text_columns,
    write_table,
)
from shakeloss.formats.source import sha256
from shakeloss.formats.tables.table import Table

FORMAT = 1
Writer = Callable[[Path], None]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a run gives. In a notebook it shows as its main table.

    `summary` is the content of summary.json; `tables` maps `by_class` and the like to frames.
    `shakeloss.save` writes it to a folder, and `shakeloss.write_report` writes its report alone.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def __post_init__(self) -> None:
        for name in self.tables.keys() & meaning.TABLES:
            if found := meaning.meaning_of(self.summary):
                self.tables[name].attrs[meaning.KEY] = found

    def _main_table(self) -> pd.DataFrame:
        from shakeloss import analyses

        return analyses.module_of(self.summary["analysis"], "printing").main_table(self)

    def __repr__(self) -> str:
        figures = self._main_table().to_string(index=False, max_rows=20, float_format=_shown)
        return (
            f"Result of the analysis {self.summary['analysis']}\n{figures}\nTables: "
            f"{', '.join(self.tables)}"
        )

    def _repr_html_(self) -> str:
        return self._main_table().to_html(index=False, max_rows=20, float_format=_shown)


def refuse_later_format(table: Table) -> None:
    """A model that a run wrote carries its format in a column."""
    if table.has("format"):
        later = table.numbers("format") > FORMAT
        table.reject(later, "format", "is a later format", "Upgrade shakeloss.")


def _shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"


def table_writers(result: Result) -> dict[str, Writer]:
    return {file_name(name): partial(write_table, frame) for name, frame in result.tables.items()}


def save_result(result: Result, folder: Path, write_files: Callable[[Path], None]) -> None:
    """Put the files that `write_files` makes, and the summary, in place of any earlier result."""
    tables = {
        name: {"file": file_name(name), "text_columns": text_columns(frame)}
        for name, frame in result.tables.items()
    }
    _commit({**result.summary, "tables": tables, "files": {}}, folder, write_files)


def add_to_result(folder: Path, write_files: Callable[[Path], None]) -> None:
    """Add or replace some files of a result that has been loaded."""
    _commit(json.loads((folder / folders.SUMMARY).read_bytes()), folder, write_files)


def _commit(summary: dict[str, Any], folder: Path, write_files: Callable[[Path], None]) -> None:
    with folders.replacing(folder) as staging:
        write_files(staging)
        summary["files"] |= {path.name: sha256(path) for path in sorted(staging.iterdir())}
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (staging / folders.SUMMARY).write_bytes(text.encode(errors="replace") + b"\n")


def load_result(folder: Path, only: Collection[str] | None = None) -> Result:
    name = printable(str(folder))
    again = "Give the folder that a finished run wrote, or run the job again."
    try:
        folders.finish_move(folder)
        summary = json.loads((folder / folders.SUMMARY).read_bytes())
        if summary["format"] > FORMAT:
            what = f"The result has format {summary['format']}; this version reads up to {FORMAT}."
            raise refusal(what, "Upgrade shakeloss.", name)
        if not summary["analysis"].isidentifier():
            raise KeyError(summary["analysis"])
        files, tables = summary.pop("files"), {}
        for table, about in summary.pop("tables").items():
            if only is not None and table not in only:
                continue
            if not folders.is_plain_name(about["file"]):
                raise KeyError(about["file"])
            path = folder / about["file"]
            if sha256(path) != files[path.name]:
                log.warning(f"{path} has been changed since the run.")
            tables[table] = read_saved_table(path, about["text_columns"])
    except FileNotFoundError as error:
        what = f"There is no whole result here: {Path(error.filename).name} is missing."
        raise refusal(what, again, name) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        if isinstance(error, InputError):
            raise
        what = f"This is not a readable result ({printable(str(error)[:100])})."
        raise refusal(what, again, name) from None
    return Result(summary, tables)
