"""The one path from a job to its result, for Python and for the command line."""

import json
import os
import tempfile
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from shakeloss import analyses
from shakeloss.analyses import Plan
from shakeloss.api import outputs
from shakeloss.api.loading import JobInput, load_job
from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes, log
from shakeloss.core.wording import listed, printable
from shakeloss.execution import Progress, Runner, available_cores
from shakeloss.formats.machine import require_memory
from shakeloss.formats.results import journal
from shakeloss.formats.results.example_files import write_new_files
from shakeloss.formats.results.folder import check_target, locked
from shakeloss.formats.results.result import Result, add_to_result, load_result, save_result
from shakeloss.formats.results.table_files import file_name
from shakeloss.formats.toml import as_toml
from shakeloss.numerics.draws import name_key
from shakeloss.shaking.models import GroundMotionModel
from shakeloss.version import VERSION

Folder = str | os.PathLike[str]
_COMPILING = "Compiling for this machine. That takes some seconds, on the first run only."


def run(
    job: JobInput,
    out: Folder | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
) -> Result:
    """Run a job, given as the path of a TOML file or a job.ini, or as a mapping like the TOML.

    In a mapping, a data frame may stand for any table's file. `overrides` sets keys such as
    "earthquake.magnitude". Files are written only if `out` names a folder, and the report only if
    `report` is true. `workers` is the number of threads, by default one per core; the result does
    not depend on it, nor on `scheduler`, the address of a Dask scheduler to compute on. Warnings go
    to the logger "shakeloss" and into the summary.

    Raises InputError, before anything is computed, if the job or one of its files is wrong.
    """
    return execute(job, out, overrides or {}, make_runner(workers), report, Notes(), scheduler)


def load(folder: Folder) -> Result:
    """Open the result that a run wrote to this folder."""
    return load_result(Path(folder))


def save(result: Result, folder: Folder, *, report: bool = True) -> None:
    """Write a result as `run` does with `out`, so that `load` opens it.

    It replaces an earlier result there, all or nothing, and touches no other file.

    >>> import shakeloss
    >>> job = {
    ...     "analysis": "macroseismic_fragility",
    ...     "macroseismic": {"vulnerability_index": {"stone": 45}},
    ... }
    >>> shakeloss.save(shakeloss.run(job), "curves", report=False)
    >>> shakeloss.load("curves").tables["model"]["class"].tolist()
    ['stone']
    """
    _require_result(result)
    with locked(Path(folder)):
        save_result(result, Path(folder), partial(outputs.write, result, report, make_runner(None)))


def write_report(result: Result, file: Folder) -> None:
    """Write a result's report as one HTML file, which needs no network.

    >>> import shakeloss
    >>> job = {
    ...     "analysis": "macroseismic_fragility",
    ...     "macroseismic": {"vulnerability_index": {"stone": 45}},
    ... }
    >>> shakeloss.write_report(shakeloss.run(job), "stone.html")
    """
    _require_result(result)
    page = outputs.report_bytes(result)
    try:
        Path(file).write_bytes(page)
    except (OSError, ValueError) as error:
        what = f"The report cannot be written: {getattr(error, 'strerror', None) or error}."
        raise refusal(what, "Name a file in a folder that exists.", str(file)) from None


def _require_result(result: object) -> None:
    if not isinstance(result, Result):
        what = f"A {type(result).__name__} is no result."
        raise refusal(what, "Give what shakeloss.run or shakeloss.load returned.")


def make_runner(workers: int | None, progress: Progress | None = None) -> Runner:
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= limits.WORKERS):
        what = f"The number of workers cannot be {workers}."
        raise refusal(what, f"Give a whole number from 1 to {limits.WORKERS}.")
    return Runner(workers or available_cores(), progress)


def plan(job: JobInput, overrides: Mapping[str, Any], runner: Runner, notes: Notes) -> Plan:
    """Read and check everything, and compute nothing."""
    runner.stage("Reading the inputs")
    with notes.gathering():
        checked = load_job(job, overrides, notes)
        if checked.caution:
            notes.warn(checked.caution)
        planned = analyses.module_of(checked.analysis, "inputs").prepare(checked, notes)
    notes.stop_if_wrong()
    needed, remedy = planned.memory_needed(runner.workers)
    require_memory(needed, "The job", remedy)
    return planned


def execute(
    job: JobInput,
    out: Folder | None,
    overrides: Mapping[str, Any],
    runner: Runner,
    report: bool,
    notes: Notes,
    scheduler: str | None = None,
) -> Result:
    planned = plan(job, overrides, runner, notes)
    if out is not None:
        inputs = [entry["file"] for entry in notes.inputs.values()]
        names = [*map(file_name, planned.table_names()), *outputs.names(planned.job.output, report)]
        check_target(Path(out), names, inputs)
    notes.announce()
    from shakeloss.numerics.compiled import on_compilation

    lock = nullcontext() if out is None else locked(Path(out))
    with lock, _journals(planned, out, notes) as journals:
        with (
            _cluster(planned, scheduler, runner) as cluster,
            on_compilation(lambda: log.info(_COMPILING)),
        ):
            compute = analyses.module_of(planned.job.analysis, "compute").compute
            result = compute(planned, replace(runner, journals=journals, cluster=cluster))
        notes.announce()
        if out is not None:
            save_result(result, Path(out), partial(outputs.write, result, report, runner))
    return result


def _cluster(planned: Plan, scheduler: str | None, runner: Runner) -> AbstractContextManager[Any]:
    if scheduler is None:
        return nullcontext()
    if not planned.job.runs_on_cluster:
        able = (name for name in analyses.NAMES if analyses.job_class(name).runs_on_cluster)
        what = f"{planned.job.analysis} runs on one machine; a scheduler is for {listed(able)}."
        raise refusal(what, "Leave the scheduler out.")
    from shakeloss.execution.cluster import connected

    runner.stage("Waiting for the cluster")
    return connected(scheduler)


@contextmanager
def _journals(planned: Plan, out: Folder | None, notes: Notes) -> Iterator[Path]:
    """Where finished blocks wait. In `out` they outlast an interruption, for the same job alone."""
    job = planned.job
    # A ground-motion model in Python may have changed unseen.
    choices = job.shaking.weighted_models() if hasattr(job, "shaking") else ()
    if out is None or any(isinstance(choice, GroundMotionModel) for choice, *_ in choices):
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)
        return
    checksums = {key: entry["sha256"] for key, entry in notes.inputs.items() if key != "job"}
    settings = job.model_dump(mode="json", exclude={"title", "output", "report"})
    periods = getattr(job.output, "periods", None)
    identity = json.dumps([VERSION, settings, periods, checksums], sort_keys=True)
    yield Path(out, journal.UNFINISHED, f"{name_key(identity):016x}")
    journal.discard(Path(out, journal.UNFINISHED))


def rebuild_report(folder: Folder) -> Path:
    """Write report.html again from a saved result, and give its path."""
    result = load(folder)
    with locked(Path(folder)):
        add_to_result(Path(folder), lambda staging: outputs.write_report(result, staging))
    return Path(folder, outputs.REPORT)


def convert(job: Path, out: Path | None, notes: Notes) -> str:
    """An OpenQuake job as the text of one of ours, which is also written to any file `out`."""
    from shakeloss.job.openquake import translate

    if job.suffix.lower() != ".ini":
        raise refusal("Only an OpenQuake job.ini can be converted.", "Give one.", job.name)
    translated = translate(job.absolute(), notes)
    load_job(translated, {}, Notes())
    remarks = [f"Translated from {job.name}.", *notes.readings, *notes.assumptions, *notes.warnings]
    text = "".join(
        f"# {line}\n" for remark in remarks for line in textwrap.wrap(printable(remark), 98)
    )
    text += "\n" + as_toml(translated, out and out.parent)
    if out is not None:
        write_new_files(out.parent, {out.name: text.encode()}, {})
    return text
