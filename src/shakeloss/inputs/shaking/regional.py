"""The ground-motion models that suit an earthquake's place. The choices are model-labelled."""

from typing import Any, TypeVar

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.gis.coordinates import Positions
from shakeloss.inputs.stock.countries import EAST_OF_THE_ROCKIES, european, locate
from shakeloss.job.exposure import SCHEMES
from shakeloss.job.jobs import StockJob
from shakeloss.job.stages import USUAL_DEPTH_KM

FromSources = TypeVar("FromSources", bound=StockJob)

_CRATON = {"FI", "SE", "EE", "LV", "LT"}
_PAN_EUROPEAN = ("kotha2020_eshm20", "akkar2014", "bindi2014")
_NGA_WEST2 = ("abrahamson2014", "boore2014", "campbell_bozorgnia2014", "chiou_youngs2014")
_SLAB_KM, _INTERFACE_KM, _GREAT = 40, (15, 55), 7.8


def suited_models(
    lon: float, lat: float, magnitude: float, depth_km: float, rake: float
) -> tuple[dict[str, Any], str]:
    """The keys of [shaking] that choose them, and the reason in words."""
    country = locate(np.array([lon]), np.array([lat]), np.ones(1)).main
    subduction = "bchydro_eshm20" if european(country) else "parker2020"
    if magnitude >= _GREAT and 30 < rake < 150 and _INTERFACE_KM[0] <= depth_km <= _INTERFACE_KM[1]:
        reason = "so great and deep a thrust is taken to lie on a subduction interface"
        return {"model": f"{subduction}_interface"}, reason
    if depth_km >= _SLAB_KM:
        return {"model": f"{subduction}_slab"}, "so deep an earthquake lies in a sinking slab"
    if country in _CRATON:
        return {"model": "eshm20_craton"}, "Europe's hazard model has it for the Baltic shield"
    if european(country):
        reason = "these are made for Europe's shallow earthquakes, and none is right alone"
        return _equally(_PAN_EUROPEAN), reason
    if country in ("US", "CA") and EAST_OF_THE_ROCKIES < lon < 0:
        reason = "it is for stable continents, and stands in for NGA-East, to which it was fitted"
        return {"model": "eshm20_craton"}, reason
    return _equally(_NGA_WEST2), "the four NGA-West2 models are made for shallow, active crust"


def _equally(names: tuple[str, ...]) -> dict[str, Any]:
    return {"models": [{"model": name, "weight": 1 / len(names)} for name in names]}


def announce(keys: dict[str, Any], reason: str, notes: Notes) -> None:
    names = (entry["model"] for entry in keys.get("models", [keys]))
    told = f"The ground motion follows {listed(names)}: {reason}."
    notes.read_as(f"{told} shaking.model chooses another.")
    notes.assume(told)


def suited_to_stock(job: FromSources, positions: Positions, notes: Notes) -> FromSources:
    """A job with `esrm20` or `hazus` and no model of its own gets those for its buildings.

    They are the models for shallow earthquakes, and serve every source.
    """
    shaking = job.shaking  # type: ignore[attr-defined]
    if job.damage.built_in not in SCHEMES or shaking.model_fields_set & {"model", "models"}:
        return job
    lon, lat = (float(np.quantile(v, 0.5, method="lower")) for v in (positions.lon, positions.lat))
    keys, reason = suited_models(lon, lat, 6, USUAL_DEPTH_KM, 0)
    announce(keys, reason, notes)
    chosen = type(shaking).model_validate(keys)
    suited = shaking.model_copy(update={key: getattr(chosen, key) for key in keys})
    return job.model_copy(update={"shaking": suited})
