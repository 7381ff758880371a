"""The job's accelerograms, in g."""

import glob
from dataclasses import replace
from pathlib import Path

import numpy as np

from shakeloss.analyses.analytical_fragility.job import UNITS, Records
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, printable, quoted
from shakeloss.dynamics.records import Record
from shakeloss.formats.seismology.accelerograms import NotAcceleration, Trace, read_traces
from shakeloss.formats.source import Source
from shakeloss.formats.tables.units import parse_unit

_WEAKEST_G, _STRONGEST_G = 1e-3, 5
_STEPS_S = (1e-5, 0.25)
_FEWEST_SAMPLES = 8


def read_records(settings: Records, notes: Notes) -> list[Record]:
    """A folder or a pattern stands for the records among its files."""
    records, skipped = [], []
    found = [pair for file in settings.files for pair in _paths(file.source("records.files"))]
    for number, (source, is_named) in enumerate({pair[0].file: pair for pair in found}.values(), 1):
        numbered = Source(
            source.file,
            f"records.files[{number}]",
            encoding=source.encoding,
            decimal=source.decimal,
        )
        with notes.gathering():
            try:
                records += [
                    record_in_g(trace, settings, notes) for trace in read_traces(numbered, notes)
                ]
            except NotAcceleration:
                if is_named:
                    raise
                skipped.append(numbered.name)
    notes.stop_if_wrong()
    if skipped:
        notes.read_as(f"Passed over, as they hold no acceleration: {listed(skipped)}.")
    if not records:
        raise refusal("records.files names no accelerogram.", "Give files of acceleration.")
    names = [record.name for record in records]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise refusal(
            f"Several records are called {listed(map(quoted, repeated))}.", "Rename them."
        )
    notes.read_as(f"Read {counted(len(records), 'record')}.")
    return sorted(records, key=lambda record: record.name)


def _paths(source: Source) -> list[tuple[Source, bool]]:
    """Each file, and whether the job names it itself."""
    path = source.file
    if (
        not isinstance(path, Path)
        or path.is_file()
        or not (path.is_dir() or glob.has_magic(path.name))
    ):
        return [(source, True)]
    matches = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
    files = sorted(match for match in matches if match.is_file() and not match.name.startswith("."))
    if not files:
        raise refusal(f"{printable(str(path))} has no files.", "Correct records.files.")
    return [(replace(source, file=file), False) for file in files]


def _unit_name(text: str) -> str:
    unit = parse_unit(text)
    return unit.name if unit else text


def record_in_g(trace: Trace, settings: Records, notes: Notes) -> Record:
    name, step = trace.name, trace.step_s or settings.step_s
    unit = _unit_name(trace.unit) if trace.unit else settings.unit
    if unit not in UNITS:
        what = f"It is in {quoted(trace.unit)}." if trace.unit else "It does not say its unit."
        raise refusal(what, f"Set records.unit to {listed(map(quoted, UNITS), joint='or')}.", name)
    if settings.unit and unit != settings.unit:
        notes.read_as(f"{name} says that it is in {unit}, which counts, and not records.unit.")
    if step is None or not _STEPS_S[0] <= step <= _STEPS_S[1]:
        what = (
            "It has no times." if step is None else f"Its time step of {step:g} s is implausible."
        )
        raise refusal(what, "Give times in seconds, or set records.step_s.", name)
    if len(trace.values) < _FEWEST_SAMPLES or not np.isfinite(trace.values).all():
        raise refusal("It is too short, or has gaps.", "Give a whole record.", name)
    record = Record(name, step, trace.values / UNITS[unit])
    if not 0 < record.pga <= _STRONGEST_G:
        remedy = "Correct its unit; raw counts need the instrument's response removed."
        raise refusal(f"Read in {unit}, its peak is {record.pga:.3g} g.", remedy, name)
    if record.pga < _WEAKEST_G:
        notes.warn(f"{name} peaks at only {record.pga:.2g} g: check that it is in {unit}.")
    if trace.stated_peak and abs(record.pga * UNITS[unit] / trace.stated_peak - 1) > 0.02:
        notes.warn(
            f"{name} peaks at {record.pga * UNITS[unit]:.4g} {unit}, and its header says "
            f"{trace.stated_peak:.4g}."
        )
    if abs(record.acceleration.mean()) > 0.05 * record.pga:
        notes.warn(f"{name} does not swing about zero: it may lack its baseline correction.")
    if trace.is_vertical:
        notes.warn(f"{name} is a vertical component, and is used as a horizontal one.")
    return record
