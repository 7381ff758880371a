"""Translating an OpenQuake job into one of ours. Nothing here computes.

An accepted job gives OpenQuake's answer within sampling error, or warns of how it differs.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.job.openquake import ground_motion, hazard, risk, scenario, sites, stock
from shakeloss.job.openquake.settings import Keys, Settings

_MODES: dict[str, Callable[[Settings], Keys]] = {
    "scenario": scenario.fields_job,
    "scenario_damage": risk.scenario_job,
    "scenario_risk": risk.scenario_job,
    "classical": hazard.hazard_job,
    "disaggregation": hazard.disaggregation_job,
    "classical_damage": risk.annual_job,
    "classical_risk": risk.annual_job,
    "classical_bcr": risk.benefit_cost_job,
    "event_based": hazard.event_hazard_job,
    "event_based_damage": risk.event_job,
    "event_based_risk": risk.event_job,
    "ebrisk": risk.event_job,
}
# These compute hazard only, but may name the buildings of the risk job that is to follow.
_WITH_A_STOCK = {"scenario": risk.scenario_job, "event_based": risk.event_job}
_PARENT = "hazard_calculation_id"  # which may name a job
_ORIGINS = (
    *("rupture_model_file", "rupture_dict", "gmfs_file", "gmfs_csv"),
    *("source_model_logic_tree_file", "source_model_file"),
    *("hazard_curves_file", "hazard_curves_csv", "shakemap_id", "shakemap_uri", "shakemap_file"),
)


def translate(path: Path, notes: Notes) -> dict[str, Any]:
    """Its paths are absolute."""
    settings = Settings.read(path, notes)
    if settings.mode not in _MODES:
        remedy = f"Use {listed(_MODES, most=20, joint='or')}."
        raise settings.wrong("calculation_mode", "is not supported", remedy)
    if settings.values.get(_PARENT) and settings.values[_PARENT].text.endswith(".ini"):
        settings.add_hazard_job(settings.beside(_PARENT, settings.text(_PARENT) or "").file)
    elif not settings.has(*_ORIGINS) and (twin := _hazard_job_beside(path)):
        settings.add_hazard_job(twin)
    build = _MODES[settings.mode]
    if stock.model_keys(settings) and settings.has(*sites.EXPOSURE):
        build = _WITH_A_STOCK.get(settings.mode, build)
    job = settings.gathered(_heading, build)
    if notes.problems:
        with notes.gathering():
            ground_motion.require_models(settings)
    settings.account_for_the_rest()
    notes.stop_if_wrong()
    return _without_blanks(job)


def _heading(settings: Settings) -> Keys:
    seeds = [settings.number(key) for key in ("ses_seed", "random_seed", "master_seed")]
    seed = next((seed for seed in seeds if seed is not None), 42)
    return {"title": settings.text("description"), "seed": int(seed)}


def _hazard_job_beside(path: Path) -> Path | None:
    """By the risk job's own name if that tells, or else the only one under a usual name."""
    words = ("hazard", "haz", "h")
    named = [path.with_name(re.sub(r"risk|(?<=_)r(?=[_.])", word, path.name)) for word in words]
    usual = [path.with_name(f"job_{word}.ini") for word in words]
    for candidates in (named, usual):
        if len(found := [file for file in candidates if file != path and file.is_file()]) == 1:
            return found[0]
    return None


def _without_blanks(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_blanks(item) for key, item in value.items() if item is not None}
    return [_without_blanks(item) for item in value] if isinstance(value, list) else value
