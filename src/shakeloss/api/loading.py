"""From a file or a mapping, and any settings laid over it, to a checked job."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError, create_model

from shakeloss import analyses
from shakeloss.core.errors import InputError, Problem, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, quoted
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.toml import Document, parse_value, read_toml
from shakeloss.job.base import FromCommandLine, Section, TableFile, is_frame
from shakeloss.job.jobs import Checked, Job
from shakeloss.job.messages import explain
from shakeloss.job.stages import Plane

JobInput = str | os.PathLike[str] | Mapping[str, Any]


class _RuptureFile(Section):
    file: TableFile


class _WithRuptureFile(Section):
    earthquake: _RuptureFile


@dataclass
class _Draft:
    """`folder` is the one that the job's paths are relative to."""

    document: Document
    folder: Path
    overridden: Collection[str]
    data: Any

    def get(self, section: str, key: str) -> Any:
        return _folded(_folded(self.data).get(section)).get(key)

    def set(self, setting: str, value: Any) -> None:
        self.data = _with_setting(self.data, setting.split("."), value)

    def validated(self, part: type[Checked]) -> Checked:
        try:
            return part.model_validate(self.data, context=self.folder)
        except ValidationError as error:
            raise InputError(*(self.problem(*found) for found in explain(error, part))) from None

    def problem(self, key: tuple[str, ...], what: str, remedy: str) -> Problem:
        """Placed at the key's line, or at the --set that gave it."""
        for setting in self.overridden:
            parts = tuple(map(fold, setting.split(".")))
            if key and all(fold(a) == b for a, b in zip(key, parts, strict=False)):
                return Problem(what, remedy, f"--set {setting}")
        return Problem(what, remedy, self.document.name, line=self.document.line_of(key))


def load_job(job: JobInput, overrides: Mapping[str, Any], notes: Notes) -> Job:
    document, folder = _read(job, notes)
    draft = _Draft(document, folder, overrides.keys(), document.data)
    for setting, value in overrides.items():
        draft.set(setting, _from_command_line(value))
    draft.set("analysis", analysis := _analysis(draft))
    job_class = analyses.job_class(analysis)
    if "earthquake" in job_class.model_fields:
        _take_up_rupture_files(draft, notes)
    for setting, value in job_class.supplied(draft, notes).items():
        if draft.get(*setting.split(".")) is None:
            draft.set(setting, value)
    return draft.validated(job_class)


def _take_up_rupture_files(draft: _Draft, notes: Notes) -> None:
    written = _folded(draft.data).get("earthquake")

    def completed(earthquake: Any) -> Any:
        if (file := _folded(earthquake).get("file")) is None:
            return earthquake
        from shakeloss.formats.seismology.rupture_files import read_rupture_file

        named = replace(draft, data={"earthquake": {"file": file}}).validated(_WithRuptureFile)
        keys = read_rupture_file(named.earthquake.file.source("earthquake.file"), notes)
        return keys | {
            key: value for key, value in _folded(earthquake).items() if value is not None
        }

    if written is not None:
        is_list = isinstance(written, list | tuple)
        draft.set("earthquake", list(map(completed, written)) if is_list else completed(written))


def checked_earthquake(keys: Mapping[str, Any], notes: Notes) -> Plane:
    draft = _Draft(Document("", {}, []), Path(), (), {"earthquake": dict(keys)})
    _take_up_rupture_files(draft, notes)
    return checked_section(Plane, "earthquake", draft.data["earthquake"])


def checked_section(section: type[Checked], name: str, keys: Mapping[str, Any]) -> Checked:
    """One section of a job on its own, with the checks and the messages that it has in a job."""
    holder = create_model("Holder", __base__=Section, **{name: (section, ...)})  # type: ignore[call-overload]
    data = {name: dict(keys)}
    return getattr(_Draft(Document("", data, []), Path(), (), data).validated(holder), name)


def _read(job: JobInput, notes: Notes) -> tuple[Document, Path]:
    if isinstance(job, Mapping):
        return Document("the job", dict(job), []), Path()
    if not isinstance(job, str | os.PathLike):
        raise refusal(f"A job cannot be a {type(job).__name__}.", "Give a path or a mapping.")
    path, folder = Path(job).absolute(), Path(job).parent
    if path.suffix.lower() != ".ini":
        return read_toml(path, notes), folder
    from shakeloss.job.openquake import translate

    return Document(f"{path.name}, as translated", translate(path, notes), []), folder


def _analysis(draft: _Draft) -> str:
    named = _folded(draft.data).get("analysis")
    if named is None:
        remedy = 'Start the job with analysis = "scenario".'
        raise InputError(draft.problem((), "analysis is missing.", remedy))
    analysis = fold(str(named))
    if analysis not in analyses.NAMES:
        what = f"analysis cannot be {quoted(named)}."
        raise InputError(draft.problem(("analysis",), what, choices(analysis, analyses.NAMES)))
    return analysis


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
    name = next((spelling for spelling in table if fold(str(spelling)) == fold(key[0])), key[0])
    return {**table, name: _with_setting(table.get(name), key[1:], value)}
