"""TOML as editors on any system save it."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shakeloss.core import limits
from shakeloss.core.errors import InputError, Problem, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import printable
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.source import record
from shakeloss.formats.tables.headers import fold

_HINTS = (
    (r"[“”„‘’]", 'Use straight quotation marks ("), not curly ones.'),
    (r'"[^"]*\\', "Write paths with / or in single quotes: 'C:\\data\\stock.csv'."),
    (r"=\s*-?\d+[, .']\d[\d, .']*(#|$)", "Write numbers with a decimal point and no separators."),
    (r"=\s*(?i:true|false|yes|no)\s*(#|$)", "Write true or false, in lower case."),
    (r"=\s*[^\s\d\"'\[{+-]", 'Put text in quotation marks: key = "text".'),
)


@dataclass(frozen=True)
class Document:
    name: str
    data: dict[str, Any]
    lines: list[str]

    def line_of(self, key: tuple[str, ...]) -> int | None:
        """Where the key stands, or else the nearest table that holds it."""
        table: tuple[str, ...] = ()
        best, depth = None, 0
        for number, line in enumerate(self.lines, 1):
            if header := re.match(r"\s*\[+([^\]=,]+)\]", line):
                here = table = _parts(header[1])
            elif assignment := re.match(r"\s*([^=#\[{]+)=", line):
                here = table + _parts(assignment[1])
            else:
                continue
            if len(here) > depth and here == tuple(map(fold, key[: len(here)])):
                best, depth = number, len(here)
        return best


def _parts(dotted: str) -> tuple[str, ...]:
    return tuple(fold(part.strip(" \t\"'")) for part in dotted.split("."))


def job_text(path: Path, setting: str, notes: Notes) -> str:
    record(path, setting, notes)
    if path.stat().st_size > limits.JOB_BYTES:
        raise refusal("It is too large to be a job.", "Give the path of a TOML file.", path.name)
    return to_utf8(path.read_bytes(), path.name, None, None, notes).decode().replace("\xa0", " ")


def as_toml(job: Mapping[str, Any], folder: Path | None) -> str:
    """The job's text, with its absolute paths made relative to any folder."""
    import tomli_w

    def portable(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: portable(item) for key, item in value.items()}
        if isinstance(value, str) and Path(value).is_absolute() and os.path.lexists(value):
            with suppress(ValueError):  # on another drive
                value = os.path.relpath(value, folder.resolve()) if folder else value
            return Path(value).as_posix()
        return value

    text = tomli_w.dumps(portable(job))
    # A list of numbers reads better on one line.
    return re.sub(
        r"\[\n((?:\s*-?[\d.e+-]+,\n)+)\s*\]",
        lambda m: f"[{' '.join(m[1].split()).rstrip(',')}]",
        text,
    )


def read_toml(path: Path, notes: Notes) -> Document:
    text = job_text(path, "job", notes)
    lines = text.split("\n")
    try:
        return Document(path.name, tomllib.loads(text), lines)
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at (?:line (\d+).*|end.*)\)", str(error))
        number = int(place[1]) if place and place[1] else len(text.rstrip().split("\n"))
        line = lines[number - 1].strip()
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), None)
        reason = str(error)[: place.start() if place else 100]
        raise InputError(
            Problem(
                f"This is not valid TOML ({printable(reason)}): {printable(line[:80])}",
                hint or "Write each setting once, as key = value, under its [section].",
                path.name,
                line=number,
            )
        ) from None


def parse_value(text: str) -> Any:
    """The text as a TOML value, or else as it is."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text
