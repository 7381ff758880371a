"""Translating an OpenQuake job into one of ours. Nothing here computes."""

from pathlib import Path
from typing import Any

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.job.openquake import ground, risk
from shakeloss.job.openquake.settings import Settings

_MODES = ("scenario", "scenario_damage", "scenario_risk", "classical", "classical_damage")
_ORIGINS = (
    "rupture_model_file",
    "gmfs_file",
    "gmfs_csv",
    "source_model_logic_tree_file",
    "source_model_file",
    "hazard_curves_file",
    "hazard_curves_csv",
    "shakemap_id",
    "shakemap_uri",
)


def translate(path: Path, notes: Notes) -> dict[str, Any]:
    """Its paths are absolute."""
    settings = Settings.read(path, notes)
    mode = settings.text("calculation_mode")
    if mode not in _MODES:
        raise settings.wrong(
            "calculation_mode", "is not supported", f"Use {listed(_MODES, joint='or')}."
        )
    twin = path.with_name(path.name.replace("risk", "hazard"))
    if not settings.has(*_ORIGINS) and twin != path and twin.is_file():
        settings.add_hazard_job(twin)
    if mode == "scenario" and (files := risk.model_keys(settings)):
        mode = "scenario_risk" if "vulnerability" in files[0] else "scenario_damage"
    seeds = [settings.number(key) for key in ("ses_seed", "random_seed", "master_seed")]
    job: dict[str, Any] = {
        "title": settings.text("description"),
        "seed": int(next((seed for seed in seeds if seed is not None), 42)),
    }
    with notes.gathering():
        job = {
            "scenario": ground.fields_job,
            "classical": ground.hazard_job,
            "classical_damage": risk.annual_job,
        }.get(mode, risk.scenario_job)(settings) | job
        settings.account_for_the_rest()
    notes.stop_if_wrong()
    return _without_blanks(job)


def _without_blanks(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_blanks(item) for key, item in value.items() if item is not None}
    return [_without_blanks(item) for item in value] if isinstance(value, list) else value
