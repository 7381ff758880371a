"""Where a table comes from, and what a reader makes of it."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from shakeloss.core import limits
from shakeloss.core.errors import InputError, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, near_matches, printable, quoted
from shakeloss.formats.machine import require_memory
from shakeloss.numerics.arrays import Array

DATA = Path(__file__).parent.parent / "data"
DOUBTS = ("codes", "concentration", "positions", "repeats", "terms", "totals", "years")


@dataclass(frozen=True)
class Source:
    """A file or data frame, with the settings that settle how to read it.

    `setting` is its key in the job, so that a message can name the setting to change.
    """

    file: Any
    setting: str
    sheet: str | int | None = None
    layer: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    accept: Collection[str] = ()
    component: str | None = None
    ground: str | None = None
    shown_as: str | None = None
    is_laid_out: bool = False  # a frame that we made, which is no input of the run

    @property
    def name(self) -> str:
        if self.shown_as:
            return self.shown_as
        return self.file.name if isinstance(self.file, Path) else f"the {self.setting} data frame"

    def or_in_folder(self, file_name: str) -> "Source":
        """Where a result's folder was given, that file of it."""
        if isinstance(self.file, Path) and self.file.is_dir():
            return replace(self, file=self.file / file_name)
        return self

    def laid_out(self, frame: Any) -> "Source":
        """A data frame that was made from the source's file; the file stays the run's input."""
        return replace(self, file=frame, decimal=".", shown_as=self.name, is_laid_out=True)

    def settling(self, doubt: str) -> str:
        """How the user says that a suspicion is unfounded."""
        return f'If it is right as it stands, add "{doubt}" to {self.setting}.accept.'

    def refusal(self, what: str, remedy: str) -> InputError:
        return refusal(what, remedy, self.name)

    @contextmanager
    def reading(self, kind: str) -> Iterator[None]:
        """Turn whatever a library raises on a damaged file into a refusal."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except BaseException as error:
            # A panic in a Rust library is not an Exception.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            reason = printable((str(error).splitlines() or [type(error).__name__])[0][:200])
            raise self.refusal(
                f"It cannot be read as {kind}: {reason}",
                "Check that the file is whole and of the kind that its name says; save it again.",
            ) from None

    def check_size(self, rows: int = 0, columns: int = 0, unpacked_bytes: int = 0) -> None:
        for size, limit, unit in (
            (rows, limits.ROWS, "rows"),
            (columns, limits.COLUMNS, "columns"),
            (unpacked_bytes, limits.UNPACKED_BYTES, "bytes when unpacked"),
        ):
            if size > limit:
                raise self.refusal(
                    f"It has {size:,} {unit}; the limit is {limit:,}.",
                    "Split the file, or leave out what the study does not need.",
                )
        needed = 3 * unpacked_bytes + 16 * rows * columns
        require_memory(needed, f"Reading {self.name}", "Split the file, or drop unused columns.")


@dataclass(frozen=True)
class RawTable:
    """Columns as a reader found them. `rows` are their numbers as the user's program shows them."""

    headers: list[str]
    columns: list[pa.ChunkedArray]
    rows: Array
    delimiter: str | None = None
    geometry: Array | None = None
    crs: str | None = None


def require_file(path: Path, setting: str) -> None:
    """Refuse a path that is not a readable file."""
    if not isinstance(path, Path):
        raise refusal(f"{setting} cannot be a data frame.", "Give the path of a file.")
    try:
        if path.is_file():
            path.open("rb").close()
            return
        what = "is not a file" if path.exists() else "does not exist"
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError) as error:
        what, beside = f"cannot be opened ({getattr(error, 'strerror', error)})", []
    near = near_matches(path.name, set(beside) - {path.name})
    hint = f" Did you mean {listed(map(quoted, near), joint='or')}?" if near else ""
    raise refusal(f"{printable(str(path))} {what}.", f"Correct the path of {setting}.{hint}")


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def record(path: Path, setting: str, notes: Notes) -> None:
    """Note the file as an input of the run."""
    require_file(path, setting)
    name = str(path)
    if DATA in path.parents:
        name = f"built in: {path.relative_to(DATA).as_posix()}"
        for source in built_in_remarks(path.parent.name, path.stem).get("Source", ()):
            notes.cite(source)
    notes.inputs[setting] = {"file": name, "sha256": sha256(path)}


def built_in_names(folder: str) -> list[str]:
    return sorted(path.stem for path in (DATA / folder).glob("*.csv"))


def built_in(folder: str, name: str, setting: str) -> Source:
    return Source(DATA / folder / f"{name}.csv", setting, shown_as=f'the built-in "{name}"')


def built_in_remarks(folder: str, name: str) -> dict[str, list[str]]:
    """The lines "# Source: ..." and the like that head a built-in table."""
    remarks: dict[str, list[str]] = {}
    for line in (DATA / folder / f"{name}.csv").read_text("utf-8").splitlines():
        if line.startswith("# "):
            kind, _, text = line[2:].partition(": ")
            remarks.setdefault(kind, []).append(text)
    return remarks
