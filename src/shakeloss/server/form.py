"""The page's settings, with the help and the limits of the job's own fields."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic.fields import FieldInfo

from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.exposure.uses import TIMES
from shakeloss.formats.source import built_in_names
from shakeloss.job.exposure import Condition
from shakeloss.job.messages import section_in
from shakeloss.server import choices
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.shaking.soil import SOIL_CLASSES

_LABELS = {
    "earthquake.magnitude": "Magnitude",
    "earthquake.time_of_day": "Time of day",
    "earthquake.lon": "Longitude",
    "earthquake.lat": "Latitude",
    "earthquake.depth_km": "Depth (km)",
    "earthquake.strike": "Strike (°)",
    "earthquake.dip": "Dip (°)",
    "earthquake.rake": "Rake (°)",
    "damage.model": "Damage model",
    "shaking.model": "Ground-motion model",
    "exposure.soil": "Soil",
    "consequences.cost_per_m2": "Cost per m²",
    "consequences.currency": "Currency",
    "exposure.group_by": "Districts",
    "shaking.fields": "Fields of shaking",
    "exposure.sheet": "Sheet",
    "exposure.header_row": "Row of the headers",
    "exposure.crs": "Coordinate system",
    "exposure.encoding": "Encoding",
    "programme.median_factor": "Times as strong",
    "programme.cost_share": "Cost, as a share",
    "programme.built_before": "Only those built before",
}
_NO_FIXED_DEFAULT = {
    "earthquake.dip": None,
    "shaking.model": "(as chosen)",
    "damage.model": "(as chosen)",
}
_TEXTS = ("consequences.currency", "exposure.sheet", "exposure.crs", "exposure.encoding")
_GROUPS = {
    "earthquake": choices.EARTHQUAKE[:2],
    "rupture": choices.EARTHQUAKE[2:],
    "models": choices.MODELS,
    "reading": choices.READING,
    "programme": choices.PROGRAMME,
}


def job_field(key: str) -> FieldInfo:
    if key == "programme.built_before":
        return Condition.model_fields["below"]
    section, name = key.split(".")
    owner = section_in(ScenarioJob.model_fields[section].annotation)
    assert owner is not None
    return owner.model_fields[name]


def form(values: Mapping[str, Any], headers: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
    """By group. `values` are those in force, by their keys; `headers` are the register's."""
    options = {
        "earthquake.time_of_day": [*TIMES, "any"],
        "damage.model": built_in_names("damage"),
        "shaking.model": list(GROUND_MOTION_MODELS),
        "exposure.soil": list(SOIL_CLASSES),
        "exposure.group_by": list(headers),
    }

    def control(key: str) -> dict[str, Any]:
        field = job_field(key)
        bounds = {
            n: getattr(m, n) for m in field.metadata for n in ("ge", "gt", "le") if hasattr(m, n)
        }
        usual = field.default if isinstance(field.default, int | float | str) else None
        return {
            "key": key,
            "label": _LABELS[key],
            "help": (field.description or "").replace("`", ""),
            "value": values.get(key),
            "usual": _NO_FIXED_DEFAULT.get(key, usual),
            "min": bounds.get("ge", bounds.get("gt")),
            "max": bounds.get("le"),
            "options": options.get(key),
            "text": key in _TEXTS,
        }

    return {group: list(map(control, keys)) for group, keys in _GROUPS.items()}
