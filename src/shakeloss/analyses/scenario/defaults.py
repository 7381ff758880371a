"""What a scenario's job may leave open: the epicentre of a town, and the ground-motion model."""

from numbers import Real
from typing import Any

from shakeloss.core.notes import Notes
from shakeloss.inputs.shaking.regional import announce, suited_models
from shakeloss.inputs.stock.countries import country_code
from shakeloss.inputs.stock.towns import find_town
from shakeloss.job.exposure import SCHEMES
from shakeloss.job.jobs import Draft
from shakeloss.job.stages import USUAL_DEPTH_KM


def at_place(draft: Draft, notes: Notes) -> dict[str, Any]:
    """The keys of [earthquake] that its `place` gives."""
    place, country = draft.get("earthquake", "place"), draft.get("exposure", "country")
    is_placed = any(draft.get("earthquake", key) is not None for key in ("lon", "lat"))
    if is_placed or not isinstance(place, str):
        return {}
    code = country_code(country, "exposure.country") if isinstance(country, str) else None
    return dict(zip(("lon", "lat"), find_town(place, code, "earthquake.place", notes), strict=True))


def for_region(draft: Draft, earthquake: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """The keys of [shaking], for a job with `esrm20` or `hazus` that chooses no shaking itself."""
    model = draft.get("damage", "model")
    model = model.get("file") if isinstance(model, dict) else model
    if not isinstance(model, str) or model.strip().lower().removesuffix("_shakemap") not in SCHEMES:
        return {}
    if any(
        draft.get("shaking", key) is not None for key in ("model", "models", "shakemap", "file")
    ):
        return {}
    known = {"depth_km": USUAL_DEPTH_KM, "rake": 0} | earthquake
    facts = [
        known.get(key) if (given := draft.get("earthquake", key)) is None else given
        for key in ("lon", "lat", "magnitude", "depth_km", "rake")
    ]
    if not all(isinstance(fact, Real) and abs(float(fact)) < 1000 for fact in facts):
        return {}  # the job's own check says what is wrong
    keys, reason = suited_models(*facts)  # type: ignore[arg-type]
    announce(keys, reason, notes)
    return keys
