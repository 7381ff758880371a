"""The built-in models, by the setting that names them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shakeloss.formats.source import built_in_names, built_in_remarks
from shakeloss.seismicity.scaling import SCALING_LAWS
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.models import GROUND_MOTION_MODELS, GroundMotionModel
from shakeloss.shaking.soil import SOIL_FACTORS


@dataclass(frozen=True)
class BuiltIn:
    name: str
    source: str
    validity: str


def built_in_models() -> dict[str, list[BuiltIn]]:
    return {
        "exposure.classes": _tables("classes"),
        "earthquake.scaling": _described(SCALING_LAWS),
        "shaking.model": [_ground_motion(model) for model in GROUND_MOTION_MODELS.values()],
        "shaking.soil_factors": _described(SOIL_FACTORS),
        "shaking.correlation": _described(CORRELATION_MODELS),
        "damage.model": _tables("fragility"),
    }


def _described(models: Mapping[str, Any]) -> list[BuiltIn]:
    return [BuiltIn(name, model.source, model.validity) for name, model in models.items()]


def _tables(folder: str) -> list[BuiltIn]:
    remarks = {name: built_in_remarks(folder, name) for name in built_in_names(folder)}
    return [
        BuiltIn(n, "; ".join(r["Source"]), "; ".join(r["Valid for"])) for n, r in remarks.items()
    ]


def _ground_motion(model: GroundMotionModel) -> BuiltIn:
    (low, high), (shortest, longest) = model.validity.magnitude, model.periods
    validity = (
        f"Mw {low:g} to {high:g}, {model.distance.capitalize()} to "
        f"{model.validity.distance_km:g} km, "
        f"depths to {model.validity.depth_km:g} km; PGA, and SA from {shortest:g} to {longest:g} s"
    )
    return BuiltIn(model.name, model.source, validity)
