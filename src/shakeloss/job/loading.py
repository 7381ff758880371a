"""From a file or a mapping, and any settings laid over it, to a checked job."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from shakeloss.errors import InputError, Problem, refusal
from shakeloss.formats.headers import fold
from shakeloss.formats.toml import Document, parse_value, read_toml
from shakeloss.job.base import FromCommandLine, Section, is_frame
from shakeloss.job.from_hazard import HazardChoice, chosen_earthquake
from shakeloss.job.jobs import JOBS, Job
from shakeloss.job.messages import explain
from shakeloss.notes import Notes
from shakeloss.wording import choices, quoted

Checked = TypeVar("Checked", bound=Section)
JobInput = str | os.PathLike[str] | Mapping[str, Any]


def load_job(job: JobInput, overrides: Mapping[str, Any], notes: Notes) -> Job:
    if isinstance(job, Mapping):
        document, folder = Document("the job", dict(job), []), Path()
    elif isinstance(job, str | os.PathLike):
        path, folder = Path(job).absolute(), Path(job).parent
        if path.suffix.lower() == ".ini":
            from shakeloss.job.openquake import translate

            document = Document(f"{path.name}, as translated", translate(path, notes), [])
        else:
            document = read_toml(path, notes)
    else:
        raise refusal(f"A job cannot be a {type(job).__name__}.", "Give a path or a mapping.")
    data = document.data
    for key, value in overrides.items():
        data = _with_setting(data, key.split("."), _from_command_line(value))

    def place(key: tuple[str, ...], what: str, remedy: str) -> Problem:
        for setting in overrides:
            parts = tuple(map(fold, setting.split(".")))
            if key and all(fold(a) == b for a, b in zip(key, parts, strict=False)):
                return Problem(what, remedy, f"--set {setting}")
        return Problem(what, remedy, document.name, line=document.line_of(key))

    named = _folded(data).get("analysis")
    if named is None:
        what = "analysis is missing."
        raise InputError(place((), what, 'Start the job with analysis = "scenario".'))
    analysis = fold(str(named))
    if analysis not in JOBS:
        what = f"analysis cannot be {quoted(named)}."
        raise InputError(place(("analysis",), what, choices(analysis, list(JOBS))))

    def validated(kind: type[Checked], data: Any) -> Checked:
        try:
            return kind.model_validate(data, context=folder)
        except ValidationError as error:
            raise InputError(*(place(*found) for found in explain(error, kind))) from None

    earthquake = _folded(data).get("earthquake")
    if analysis == "scenario" and _folded(earthquake).get("hazard") is not None:
        for key, value in chosen_earthquake(validated(HazardChoice, data), notes).items():
            if _folded(earthquake).get(key) is None:
                data = _with_setting(data, ["earthquake", key], value)
    return validated(JOBS[analysis], _with_setting(data, ["analysis"], analysis))


def _folded(table: Any) -> dict[str, Any]:
    return (
        {fold(str(key)): value for key, value in table.items()}
        if isinstance(table, Mapping)
        else {}
    )


def parse_settings(settings: list[str]) -> dict[str, Any]:
    """From the command line's section.key=value."""
    parsed = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            what = f"--set {quoted(setting)} is not a setting."
            raise refusal(what, "Write it as --set section.key=value.")
        parsed[key.strip()] = parse_value(value.strip())
    return parsed


def _from_command_line(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _from_command_line(item) for key, item in value.items()}
    return FromCommandLine(value) if isinstance(value, str | os.PathLike) else value


def _with_setting(table: Any, key: list[str], value: Any) -> Any:
    """A copy of the table with one value set."""
    if not key:
        return value
    if not isinstance(table, Mapping):
        # A path alone is short for a table with that file.
        is_file = isinstance(table, str | os.PathLike) or is_frame(table)
        table = {"file": table} if is_file else {}
    name = next((own for own in table if fold(str(own)) == fold(key[0])), key[0])
    return {**table, name: _with_setting(table.get(name), key[1:], value)}
