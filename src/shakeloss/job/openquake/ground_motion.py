"""The ground-motion models of a job.ini, and how far they reach."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.core.wording import listed, quoted
from shakeloss.formats.nrml.scenarios import read_logic_tree
from shakeloss.job.openquake.settings import Keys, Settings, is_number
from shakeloss.shaking.measures import PGA
from shakeloss.shaking.models import GroundMotionModel, built_in_model, hazardlib
from shakeloss.shaking.models.openquake_names import (
    MISSPELT_THETA6,
    built_in_equivalent,
    name_and_parameters,
)

_UNCUT = 8  # standard deviations, beyond which a cut changes nothing
_JUST = 1e-6  # of a magnitude
_BY_MAGNITUDE = [(3, 0), (6, 150), (10, 600)]  # what `magdist` stands for
OF_A_MODEL = (
    *("gsim", "gsim_logic_tree_file", "number_of_logic_tree_samples", "truncation_level"),
    *("reference_vs30_value", "reference_vs30_type", "maximum_distance", "horiz_comp_to_geom_mean"),
    *(f"reference_depth_to_{speed}km_per_sec" for speed in ("1pt0", "1pt4", "2pt5")),
    *("rupture_mesh_spacing", "complex_fault_mesh_spacing", "width_of_mfd_bin"),
    *("area_source_discretization", "pointsource_distance", "ps_grid_spacing"),
)
Branches = list[tuple[str, float]]
Limits = dict[str, list[tuple[float, float]] | float]  # by region; km, or (magnitude, km)


def models_by_region(settings: Settings) -> Keys:
    """For a source model. A tree of one set serves all its sources."""
    sets = _sets(settings)
    return _as_keys(settings, {"": next(iter(sets.values()))} if len(sets) == 1 else sets)


def models_of_one_region(settings: Settings) -> Keys:
    sets, region = _sets(settings), settings.text("tectonic_region_type")
    if len(sets) > 1 and region not in sets:
        remedy = f"Name the rupture's, as the logic tree has {listed(map(quoted, sets))}."
        raise settings.wrong("tectonic_region_type", "is not in the logic tree", remedy)
    keys = _as_keys(
        settings, {"": sets[str(region)] if len(sets) > 1 else next(iter(sets.values()))}
    )
    names = [entry["model"] for entry in keys.get("models", [keys])]
    hazardlib.require_installed(names, settings.path.name)
    return keys


def _sets(settings: Settings) -> dict[str, Branches]:
    """Each tectonic region's models, by our names."""
    if (tree := settings.file("gsim_logic_tree_file")) is None:
        if (text := settings.text("gsim")) is None:
            raise settings.wrong(
                "gsim", "", "Name a ground-motion model, or a gsim_logic_tree_file."
            )
        return {"": [(_our_name(settings, text, settings.values["gsim"].file), 1.0)]}
    settings.ignore("gsim")
    sets = {}
    for element, branches in read_logic_tree(tree, settings.notes):
        region = element.get("applyToTectonicRegionType", "").strip()
        if region in sets or element.get("uncertaintyType", "gmpeModel") != "gmpeModel":
            fault = f"a second one for {quoted(region)}" if region in sets else "not one of models"
            what = f"The branch set {quoted(element.get('branchSetID'))} is {fault}."
            raise tree.refusal(what, "Give each tectonic region one set, of the type gmpeModel.")
        sets[region] = [(_our_name(settings, text, tree.file), share) for text, share in branches]
    return sets


def _our_name(settings: Settings, text: str, written_in: Path) -> str:
    if ours := built_in_equivalent(text):
        if MISSPELT_THETA6 in text:
            settings.differs(f"{MISSPELT_THETA6} is read as theta6_adjustment, and is applied.")
        return ours

    def in_full(match: re.Match[str]) -> str:
        file = written_in.parent / match[2]
        return json.dumps(str(file.resolve())) if file.is_file() else match[0]

    name, parameters = name_and_parameters(text) or (text, {})
    with_paths = re.sub(r"""(["'])([\w./-]{1,200}\.\w+)\1""", in_full, text)
    return hazardlib.PREFIX + (with_paths if parameters else name)


def _as_keys(settings: Settings, sets: dict[str, Branches]) -> Keys:
    entries = [
        {"model": name, "weight": weight, "tectonic_region": region.strip("*") or None}
        for region, branches in sets.items()
        for name, weight in branches
    ]
    if len(entries) > len(sets) and settings.number("number_of_logic_tree_samples"):
        settings.differs(
            "every branch of the logic tree counts by its weight, and none is sampled."
        )
    settings.ignore("number_of_logic_tree_samples")
    _state_differences(settings, " ".join(str(entry["model"]) for entry in entries))
    keys = {"model": entries[0]["model"]} if len(entries) == 1 else {"models": entries}
    return keys | {"to_geometric_mean": settings.flag("horiz_comp_to_geom_mean")}


def _state_differences(settings: Settings, names: str) -> None:
    if re.search(r'parker2020\w+\(zone="(japan|cascadia)', names):
        settings.differs("Parker's basin term gets Z2.5 in m, as its equation asks, and not in km.")
    if "parker2020" in names and settings.flag("horiz_comp_to_geom_mean"):
        settings.differs("Parker's model is of RotD50, so it too is converted, by 1 to 8 %.")


def require_models(settings: Settings) -> None:
    """So that a refusal for another reason tells of these as well."""
    if settings.has("gsim", "gsim_logic_tree_file"):
        names = [name for found in _sets(settings).values() for name, _ in found]
        hazardlib.require_installed(names, settings.path.name)


def for_fields(settings: Settings, shaking: Keys) -> Keys:
    """OpenQuake draws all of a total sigma site by site, unless it is told how to split it."""
    models = [_model(entry["model"]) for entry in shaking.get("models", [shaking])]
    ratio = settings.number("with_betw_ratio")
    for model in filter(None, models):
        if isinstance(model, hazardlib.HazardlibModel):
            is_scaled = model.covers(PGA) and abs(model.sigma_over_its_parts(PGA) - 1) > 0.01
        else:
            is_scaled = bool(getattr(model, "options", {}).get("sigma"))
        if is_scaled:
            settings.differs(f"tau and phi of {model.name} are scaled to its total sigma.")
    if all(model.has_split for model in models if model):
        return {}
    return {"between_event_share": 1 / (1 + ratio**2) if ratio else 0}


def _model(name: str) -> GroundMotionModel | None:
    if not name.startswith(hazardlib.PREFIX):
        return built_in_model(name)
    text = name.removeprefix(hazardlib.PREFIX)
    return hazardlib.HazardlibModel(text) if hazardlib.is_installed() else None


def truncation(settings: Settings) -> float | None:
    """0 is no scatter, and None no cut."""
    if (level := settings.number("truncation_level", "scenario" not in settings.mode)) is None:
        return None
    return 0 if level < 1e-6 else max(level, 0.01) if level < _UNCUT else None


def _limits(settings: Settings) -> Limits:
    key = "maximum_distance"
    given: Any = _BY_MAGNITUDE if settings.text(key) == "magdist" else settings.literal(key)
    limits: Limits = {}
    for region, limit in (given if isinstance(given, dict) else {"default": given}).items():
        if is_number(limit):
            limits[region] = limit
        elif isinstance(limit, list | tuple) and limit and all(map(_is_pair, limit)):
            limits[region] = sorted(set(map(tuple, limit)))
        elif limit is not None:
            remedy = "Give km, or [(magnitude, km), ...], or a dictionary of those by region."
            raise settings.wrong(key, "cannot be read", remedy)
    return limits


def _is_pair(point: Any) -> bool:
    return isinstance(point, list | tuple) and len(point) == 2 and all(map(is_number, point))


def reach_of_one(settings: Settings, magnitude: float) -> float | None:
    """In km of Rrup."""
    if not (limits := _limits(settings)):
        return None
    region = settings.text("tectonic_region_type")
    limit = limits.get(region or "default", limits.get("default"))
    if limit is None and len({str(other) for other in limits.values()}) > 1:
        remedy = "Give one distance, or name the rupture's tectonic_region_type."
        raise settings.wrong("maximum_distance", "differs by region", remedy)
    limit = next(iter(limits.values())) if limit is None else limit
    if isinstance(limit, list):
        magnitudes, km = np.transpose(limit)
        limit = float(np.interp(magnitude, magnitudes, km, left=0, right=0))
    if limit <= 0:
        raise settings.wrong("maximum_distance", f"is 0 at Mw {magnitude:g}", "Raise it.")
    return limit


def reach_of_sources(settings: Settings) -> Keys:
    """Outside the magnitudes of a list, OpenQuake leaves the ruptures out."""
    limits = _limits(settings) | dict.fromkeys(settings.names("discard_trts"), 0.0)
    keys: Keys = {"max_distance_type": "rrup"}
    if is_number(limits.get("default")):
        keys["max_distance_km"] = limits.pop("default")
    entries = []
    for region, limit in limits.items():
        entry: Keys = {"tectonic_region": None if region == "default" else region, "km": limit}
        if isinstance(limit, list):
            points = [(limit[0][0] - _JUST, 0), *limit, (limit[-1][0] + _JUST, 0)]
            magnitudes = np.maximum.accumulate(
                [m + _JUST * (i > 0 and m == points[i - 1][0]) for i, (m, _) in enumerate(points)]
            )
            entry |= {"magnitudes": magnitudes.tolist(), "km": [km for _, km in points]}
        entries.append(entry)
    return keys | {"distance_limits": entries or None}
