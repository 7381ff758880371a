"""The built-in models, by the setting that names them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shakeloss.formats.source import built_in_names, built_in_remarks
from shakeloss.seismicity.scaling import SCALING_LAWS
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.intensity import CONVERSIONS
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.shaking.models.published import PublishedModel
from shakeloss.shaking.soil import SOIL_FACTORS


@dataclass(frozen=True)
class BuiltIn:
    name: str
    source: str
    validity: str


def built_in_models() -> dict[str, list[BuiltIn]]:
    return {
        "exposure.classes": _tables("classes"),
        "exposure.class_map": _tables("taxonomy"),
        "earthquake.scaling": _described(SCALING_LAWS),
        "shaking.model": [_ground_motion(model) for model in GROUND_MOTION_MODELS.values()],
        "shaking.models": [
            BuiltIn("eshm20", "Danciu et al. (2021), EFEHR report 001", "Europe, by Vs30"),
            BuiltIn(
                "esrm20", "Crowley et al. (2021), EFEHR report 002", "Europe, by slope and geology"
            ),
        ],
        "shaking.soil_factors": _described(SOIL_FACTORS),
        "shaking.correlation": _described(CORRELATION_MODELS),
        "macroseismic.intensity_to_pga": _described(CONVERSIONS),
        "damage.model": _tables("damage"),
    }


def _described(models: Mapping[str, Any]) -> list[BuiltIn]:
    return [BuiltIn(name, model.source, model.validity) for name, model in models.items()]


def _tables(folder: str) -> list[BuiltIn]:
    remarks = {name: built_in_remarks(folder, name) for name in built_in_names(folder)}
    return [
        BuiltIn(n, "; ".join(r["Source"]), "; ".join(r["Valid for"])) for n, r in remarks.items()
    ]


def _ground_motion(model: PublishedModel) -> BuiltIn:
    limits = [
        "Mw {:g} to {:g}".format(*model.magnitudes),
        f"{model.distance.capitalize()} to {model.max_distance_km:g} km",
        *[f"depths to {model.max_depth_km:g} km"] * math.isfinite(model.max_depth_km),
        *["Vs30 {:g} to {:g} m/s".format(*model.vs30_range)] * math.isfinite(model.vs30_range[1]),
    ]
    total_only = "" if model.has_split else "; a total sigma only"
    options = f"; options {', '.join(model.defaults)}" if model.defaults else ""
    validity = f"{', '.join(limits)}; {model.offers()}{total_only}{options}"
    return BuiltIn(model.name, model.source, validity)
