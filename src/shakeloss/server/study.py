"""From the user's choices to a job: `init`'s proposal or their own job, with their changes."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

from shakeloss.api.loading import checked_section, load_job
from shakeloss.api.starting import Choice, propose
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.formats.source import built_in_names
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.toml import read_toml
from shakeloss.inputs.shaking.regional import suited_models
from shakeloss.job.exposure import SCHEMES, Exposure
from shakeloss.job.stages import Earthquake
from shakeloss.server.choices import PROGRAMME, READING, Choices
from shakeloss.server.confinement import check_job

Job = dict[str, Any]
DRAW_FROM_OTHERS = "(draw it from the other rows)"
# What fixes an earthquake's place, and so gives way to a click.
_ANCHORS = ("place", "file", "hazard", "source", "measure", "site", "top_edge", "top_km", "planes")
# The page itself shows the columns, and asks for the earthquake.
_UNTOLD = ("Columns", "earthquake.lon", "earthquake.magnitude")
_KEPT_WITH_SHAKEMAP = ("fields", "correlation", "cell_km")


@dataclass(frozen=True)
class Start:
    """The job before the earthquake and the models are changed, and why it is as it is."""

    job: Job
    reasons: list[Choice] = field(default_factory=list)
    is_proposed: bool = False


def reading_keys(choices: Choices, exposure: Mapping[str, Any]) -> Job:
    """[exposure] with the user's mends. A mend of None takes an earlier one back."""
    exposure = deepcopy(dict(exposure))
    for key in READING:
        if key in choices.settings:
            value = choices.settings[key]
            _put(exposure, key.removeprefix("exposure."), value)
    for name, mends in choices.mends.items():
        given = {word: value for word, value in mends.items() if value is not None}
        if name == "accept":
            exposure[name] = [*_listed(exposure.get(name)), *given]
        elif name == "gaps":
            rules: Job = {
                w: {"similar": []} if v == DRAW_FROM_OTHERS else v for w, v in given.items()
            }
            exposure[name] = {**exposure.get(name, {}), **rules}
        else:
            earlier = exposure.get(name, {})
            earlier = dict(earlier) if isinstance(earlier, Mapping) else {"*": earlier}
            if name == "columns":  # there, a blank says that the register has no such column
                given = {word: value or "" for word, value in mends.items()}
            exposure[name] = {w: v for w, v in earlier.items() if w not in mends} | given
    return exposure


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) else [value] * (value is not None)


def own_job(choices: Choices) -> Job:
    """An uploaded job, or an example, with its keys as the job's model spells them."""
    written = read_toml(Path(choices.name), Notes()).data
    job = {
        fold(name): {fold(key): v for key, v in table.items()} if isinstance(table, dict) else table
        for name, table in written.items()
    }
    if fold(str(job.get("analysis", "scenario"))) != "scenario":
        what = "The page runs scenarios, and this job is of another analysis."
        raise refusal(what, "Run it with shakeloss run.", choices.name)
    if not isinstance(job.get("exposure", {}), dict):
        job["exposure"] = {"file": job["exposure"]}
    for name in ("earthquake", "shaking", "damage", "consequences"):
        if not isinstance(job.get(name, {}), dict):
            raise refusal(f"{name} is no section.", f"Write [{name}] over its keys.", choices.name)
    return job | {"exposure": reading_keys(choices, job.get("exposure", {}))}


def checked_exposure(keys: Mapping[str, Any]) -> Exposure:
    exposure = checked_section(Exposure, "exposure", keys)
    check_job(exposure, "exposure")
    return exposure


def proposed(choices: Choices) -> Start:
    mends = reading_keys(choices, {})
    if choices.origin == "country":
        proposal = propose(country=choices.name)
    else:
        checked_exposure({"file": choices.name} | mends)
        proposal = propose(choices.name, **{k: v for k, v in mends.items() if k != "gaps"})
    job = _with_plain_paths(proposal.job)
    job["exposure"] = reading_keys(choices, job["exposure"])
    return Start(job, proposal.choices, is_proposed=True)


def _with_plain_paths(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_plain_paths(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_plain_paths, value))
    return value.as_posix() if isinstance(value, Path) else value


def _put(table: Job, key: str, value: Any) -> None:
    *sections, name = key.split(".")
    for section in sections:
        table = table.setdefault(section, {})
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def job_of(choices: Choices, start: Start) -> tuple[Job, list[str]]:
    """With the reasons for what was chosen on the user's behalf."""
    job, settings = deepcopy(start.job), choices.settings
    reasons = {choice.setting: choice.reason for choice in start.reasons}
    if settings.keys() & {"earthquake.lon", "earthquake.lat"}:
        _unanchor(job)
    for key, value in settings.items():
        # Setting a model back to blank returns to the one that was chosen.
        is_reset = value is None and key in ("damage.model", "shaking.model")
        if key not in (*READING, *PROGRAMME) and not is_reset:
            _put(job, key, value)
            reasons.pop(key, None)
    if settings.get("exposure.soil"):
        job["exposure"].pop("vs30", None)
        reasons.pop("exposure.vs30", None)
    if (model := settings.get("damage.model")) and model != start.job.get("damage", {}).get(
        "model"
    ):
        _suit_classes(job, str(model))
        reasons.pop("exposure.classes", None)
    if settings.get("shaking.model") or start.is_proposed:
        for key in ("models", "tectonic_region", *["model"] * (not settings.get("shaking.model"))):
            job.get("shaking", {}).pop(key, None)
        reasons = {key: text for key, text in reasons.items() if not key.startswith("shaking.")}
    if choices.shakemap:
        _use_shakemap(job, choices.shakemap)
    elif start.is_proposed and not settings.get("shaking.model"):
        quake = checked_section(Earthquake, "earthquake", job["earthquake"])
        models, why = suited_models(
            quake.lon, quake.lat, quake.magnitude, quake.depth_km, quake.rake
        )
        job.setdefault("shaking", {}).update(models)
        reasons = {"shaking.model": f"Chosen as {why}."} | reasons
    if PROGRAMME[0] in settings:
        _set_programme(job, *(settings.get(key) for key in PROGRAMME))
    return job, [
        _explained(job, key, why) for key, why in reasons.items() if why and key not in _UNTOLD
    ]


def _explained(job: Job, key: str, reason: str) -> str:
    """Damage model, esrm20: The curves of..."""
    *sections, name = key.split(".")
    value = reduce(lambda table, part: table.get(part, {}), [*sections, name], job)
    topic = " ".join([*sections[-1:] * (name == "model" or len(sections) > 1), name])
    shown = f", {value}" * (isinstance(value, str | int | float) and value is not True)
    return f"{topic.replace('_', ' ').capitalize()}{shown}: {reason.replace('`', '')}"


def _unanchor(job: Job) -> None:
    """What a file or a town's name supplied stays, as plain keys."""
    if job.get("earthquake", {}).keys() & set(_ANCHORS):
        quake = checked_job(job).earthquake
        kept = {key: value for key, value in job["earthquake"].items() if key not in _ANCHORS}
        supplied = quake.model_dump(include={"magnitude", "lon", "lat", "depth_km", "rake"})
        job["earthquake"] = supplied | kept
    for key in ("shakemap", "uncertainty", "file", "stations"):
        job.get("shaking", {}).pop(key, None)
    job.setdefault("earthquake", {}).setdefault("magnitude", 6.0)


def _suit_classes(job: Job, model: str) -> None:
    exposure = job["exposure"]
    exposure.pop("classes", None)
    if model in (*SCHEMES, *built_in_names("classes")):
        exposure["classes"] = model
    if model != "esrm20":
        exposure.pop("stock", None)


def _use_shakemap(job: Job, name: str) -> None:
    if time := job.pop("earthquake", {}).get("time_of_day"):
        _put(job, "consequences.time_of_day", time)
    kept = {key: v for key, v in job.get("shaking", {}).items() if key in _KEPT_WITH_SHAKEMAP}
    job["shaking"] = kept | {"shakemap": name}


def _set_programme(job: Job, factor: Any, cost_share: Any, built_before: Any) -> None:
    job.pop("programme", None)
    job.pop("budget", None)
    if factor is not None:
        programme = {
            "name": "Strengthen all",
            "median_factor": factor,
            "cost_share": cost_share or 0,
        }
        if built_before is not None:
            programme["name"] = f"Strengthen those from before {built_before}"
            condition = {"column": "year", "below": built_before, "blank": "drop"}
            programme["select"] = {"all": [condition]}
        job["programme"] = [programme]


def checked_job(job: Job) -> Any:
    """Nothing is computed from a job that has not come through here."""
    checked = load_job(job, {}, Notes())
    check_job(checked)
    return checked


def lightened(job: Job, fields: int, cell_km: float | None) -> Job:
    """The same study in fewer simulations; with `cell_km`, also on coarser cells of shaking."""
    job = deepcopy(job)
    for key in ("variance", "budget", "output.fields", "output.geotiff"):
        _put(job, key, None)
    _put(job, "damage.simulations", 1 if cell_km else 2)
    if "file" not in job.get("shaking", {}):
        for key, value in (("fields", fields), ("precision", None), ("precision_of", None)):
            _put(job, f"shaking.{key}", value)
        _put(job, "shaking.stratify", True)  # so that few fields still span mild to severe
    if cell_km:
        _put(job, "shaking.cell_km", cell_km)
        _put(job, "programme", None)
    return job
