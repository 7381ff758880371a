"""What a worker does for the session, and what it keeps from one call to the next."""

import logging
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from shakeloss import examples
from shakeloss.analyses.scenario.compute import compute as simulate
from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.moving import moved
from shakeloss.api import runs
from shakeloss.comparison.differences import Case
from shakeloss.core.errors import InputError, refusal
from shakeloss.core.notes import Notes, log
from shakeloss.core.wording import quoted
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.inputs import open_data
from shakeloss.report.naming.places import located
from shakeloss.server import downloads, study, views
from shakeloss.server.choices import (
    EARTHQUAKE,
    EXAMPLES,
    MODELS,
    PROGRAMME,
    READING,
    Choices,
    Reading,
    Stage,
)
from shakeloss.server.confinement import confine
from shakeloss.server.form import form
from shakeloss.server.register import Inspection

Progress = Callable[..., None]
_ROUGH_FIELDS, _ROUGH_SITES = 128, 400  # the kernel takes 128 simulations at once
_QUICK_ENOUGH, _WORTH_A_MIDDLE = 5e6, 1e9  # entries times simulations


@dataclass
class _Kept:
    folder: Path = Path()
    opened_as: Any = None  # the choices on which the next five depend
    start: study.Start | None = None
    inspection: Inspection = field(default_factory=lambda: Inspection(None))
    notes: Notes = field(default_factory=Notes)
    cell_km: float = 0.5
    map_part: dict[str, Any] | None = None
    inputs: tuple[int, ScenarioInputs] | None = None  # with the revision of their files
    final: tuple[study.Job, Result] | None = None
    pinned: Result | None = None


_kept = _Kept()


def start(folder: Path) -> None:
    log.setLevel(logging.ERROR)  # the page shows the warnings
    _kept.folder = folder
    confine(folder, open_data.data_folder())


def warm_up(progress: Progress) -> None:
    """Load the kernels, or on a first run compile them, while the user looks for their file."""
    progress("Compiling")
    stock = pd.DataFrame({"lon": [16.0, 16.1], "lat": 45.8, "material": "masonry", "residents": 9})
    job = {
        "analysis": "scenario",
        "exposure": {"file": stock.assign(floor_area=300), "vs30": 400},
        "earthquake": {"magnitude": 6, "lon": 16, "lat": 45.9},
        "shaking": {"fields": 8},
        "damage": {"model": "esrm20"},
        "consequences": {"cost_per_m2": 1, "needs": True},
    }
    views.result_part(runs.run(job), Plane(16, 46), is_final=False)


def countries(_: Progress) -> list[str]:
    return open_data.fetched_countries()


def write_example(_: Progress, name: str) -> str:
    """Gives the name of its job."""
    if name not in EXAMPLES:
        raise refusal(f"There is no example {quoted(name)}.", "Pick one from the list.")
    with tempfile.TemporaryDirectory() as folder:
        examples.write_example(name, Path(folder))[0][0].rename(Path(folder, f"{name}.toml"))
        shutil.copytree(folder, Path.cwd(), dirs_exist_ok=True)
    return f"{name}.toml"


def _open(choices: Choices, progress: Progress) -> None:
    """All that does not depend on the earthquake or the models."""
    reading = {key: value for key, value in choices.settings.items() if key in READING}
    key = choices.origin, choices.name, choices.revision, choices.mends, reading
    if key == _kept.opened_as:
        return
    progress("Reading the register")
    notes, start, inspection = Notes(), None, Inspection(None)
    with notes.gathering():
        start = (
            study.Start(study.own_job(choices))
            if choices.origin == "job"
            else study.proposed(choices)
        )
    if start or choices.origin == "register":
        keys = (
            start.job["exposure"] if start else study.reading_keys(choices, {"file": choices.name})
        )
        with notes.gathering():
            inspection = Inspection.of(study.checked_exposure(keys), notes)
    _kept.start, _kept.notes, _kept.inputs = start, notes, None
    _keep(inspection)
    _kept.opened_as = key


def _keep(inspection: Inspection) -> None:
    _kept.inspection, _kept.cell_km = inspection, inspection.shaking_cell_km(_ROUGH_SITES)
    _kept.map_part = inspection.map_part()


def read(progress: Progress, choices: Choices) -> Reading:
    _open(choices, progress)
    start, notes = _kept.start, replace(_kept.notes, problems=list(_kept.notes.problems))
    job, reasons, checked, stages = start.job if start else {}, [], None, []  # type: ignore[var-annotated]
    if start:
        with notes.gathering():
            job, reasons = study.job_of(choices, start)
            checked = study.checked_job(job)
            stages = _stages(job, checked, choices.revision, progress)
    is_clicked = bool(choices.settings.keys() & {"earthquake.lon", "earthquake.lat"})
    is_placed = is_clicked or bool(choices.shakemap) or not (start and start.is_proposed)
    problems, inspection = InputError(*notes.problems).problems, _kept.inspection
    hint = "Change the magnitude, or click on the map to move it."
    if choices.shakemap:
        hint = f"The shaking is the ShakeMap {choices.shakemap}, until you click on the map."
    elif not is_placed:
        hint = "Click on the map to place it."
    headers = list(inspection.table.columns) if inspection.table else []
    groups = form(_in_force(job, checked, choices), headers)
    parts = {
        "register": inspection.part(job.get("exposure", {}), problems, notes.readings),
        "form": {
            "groups": groups,
            "reasons": reasons,
            "hint": hint,
            "placed": is_placed,
            "shakemap": bool(choices.shakemap),
        },
    }
    return Reading(
        parts | {"map": _kept.map_part},
        stages if is_placed and not problems else [],
        inspection.plane,
    )


def _in_force(job: study.Job, checked: Any, choices: Choices) -> dict[str, Any]:
    """The values for the form."""
    values: dict[str, Any] = {}
    for key in (*EARTHQUAKE, *MODELS, *READING):
        section, name = key.split(".")
        value = job.get(section, {}).get(name)
        if value is None and name in ("magnitude", "lon", "lat") and checked and checked.earthquake:
            value = getattr(checked.earthquake, name)
        value = value[0] if isinstance(value, list) and value else value
        values[key] = value if isinstance(value, str | int | float) else None
    values["earthquake.time_of_day"] = values["earthquake.time_of_day"] or job.get(
        "consequences", {}
    ).get("time_of_day")
    values["shaking.model"] = values["shaking.model"] or job.get("shaking", {}).get("models")
    if not isinstance(values["shaking.model"], str):
        values["shaking.model"] = None
    return values | {
        key: value for key, value in choices.settings.items() if key in (*PROGRAMME, *READING)
    }


def _stages(job: study.Job, checked: Any, revision: int, progress: Progress) -> list[Stage]:
    """From rough to final. Planning the rough one finds the register's problems, and is kept."""
    cell_km, final = max(_kept.cell_km, checked.shaking.cell_km), Stage(job, revision, True)
    rough = Stage(study.lightened(job, _ROUGH_FIELDS, cell_km), revision, False)
    portfolio = _planned(rough, progress).portfolio
    if _kept.inspection.plane is None:  # its rows were spread over areas
        register = portfolio.buildings.register
        place = register.positions.lon, register.positions.lat, register.numbers["count"]
        _keep(Inspection.at(_kept.inspection.table, *place))
    size = len(portfolio.stock.key) * checked.shaking.fields * checked.damage.simulations
    if size < _QUICK_ENOUGH or checked.shaking.fields * checked.damage.simulations <= _ROUGH_FIELDS:
        return [final]
    is_long = size > _WORTH_A_MIDDLE and checked.shaking.fields > 2 * _ROUGH_FIELDS
    return [
        rough,
        *[Stage(study.lightened(job, 2 * _ROUGH_FIELDS, None), revision, False)] * is_long,
        final,
    ]


def _planned(stage: Stage, progress: Progress) -> ScenarioInputs:
    """For a rough answer. If only the earthquake has changed, nothing is read again."""
    checked = study.checked_job(stage.job)
    is_kept = _kept.inputs and _kept.inputs[0] == stage.revision
    if is_kept and _kept.inputs and (inputs := moved(_kept.inputs[1], checked, Notes())):
        return inputs
    planned = runs.plan(stage.job, {}, runs.make_runner(None, progress), Notes())
    assert isinstance(planned, ScenarioInputs)
    _kept.inputs = stage.revision, planned
    return planned


def compute(progress: Progress, stage: Stage, plane: Plane) -> dict[str, Any]:
    runner = runs.make_runner(None, progress)
    if not stage.is_final:
        inputs = replace(_planned(stage, progress), is_preview=True)
        with tempfile.TemporaryDirectory() as journals:
            result = simulate(inputs, replace(runner, journals=Path(journals)))
        return {"result": views.result_part(result, plane, False), "comparison": None}
    study.checked_job(stage.job)
    result = runs.execute(stage.job, None, {}, runner, False, Notes())
    _kept.final, cases = (stage.job, result), _cases(result)
    comparison = views.comparison_part(cases) if cases else None
    return {"result": views.result_part(result, plane, True), "comparison": comparison}


def _final() -> tuple[study.Job, Result]:
    if _kept.final is None:
        raise refusal("The result was lost when a run failed.", "Change a setting to run it again.")
    return _kept.final


def _cases(result: Result) -> list[Case]:
    """The pinned case and this one. The pin is on disk too, so it outlives a worker."""
    if _kept.pinned is None and (_kept.folder / "pinned").is_dir():
        _kept.pinned = runs.load(_kept.folder / "pinned")
    return [Case("Pinned", _kept.pinned), Case("Now", result)] if _kept.pinned else []


def pin(_: Progress, is_pinned: bool) -> str | None:
    """Gives the case's description."""
    _kept.pinned = None
    shutil.rmtree(_kept.folder / "pinned", ignore_errors=True)
    if not is_pinned:
        return None
    result = _final()[1]
    plain = result.summary | {"job": result.summary["job"] | {"output": {"figures": []}}}
    runs.save(Result(plain, result.tables), _kept.folder / "pinned", report=False)
    _kept.pinned = result
    if not (quake := result.summary.get("earthquake")):
        return "the given shaking"
    return f"magnitude {quake['magnitude']:g}, {located(quake['lon'], quake['lat'], False)}"


def download(_: Progress, kind: str) -> Path:
    job, result = _final()
    return downloads.write(kind, job, result, _cases(result))
