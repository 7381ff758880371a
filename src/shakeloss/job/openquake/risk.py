"""The exposure, the damage models and the consequences of a job.ini."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.nrml.models import limit_states
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range
from shakeloss.formats.xml_files import is_xml, read_xml
from shakeloss.job.openquake import ground
from shakeloss.job.openquake.ground import Keys
from shakeloss.job.openquake.settings import Settings

_LOSS_TYPES = ("structural", "nonstructural", "contents", "business_interruption", "occupants")
_COUNTED = {"fatalities": "occupants", "homeless": "residents", "collapsed": "count"}
_FEWEST_DRAWS = 500


def model_keys(
    settings: Settings, kinds: tuple[str, ...] = ("vulnerability", "fragility")
) -> list[str]:
    keys = [f"{name}_{kind}_file" for kind in kinds for name in _LOSS_TYPES]
    return [key for key in keys + ["fragility_file"] * ("fragility" in kinds) if settings.has(key)]


def _stock(settings: Settings, kind: str) -> Keys:
    """The sections [exposure], [damage] and [consequences]."""
    files = {
        key.removesuffix(f"{kind}_file").strip("_") or "structural": settings.file(key)
        for key in model_keys(settings, (kind,))
    }
    models = {name: file for name, file in files.items() if file}
    main = next(iter(models), "occupants")
    if main == "occupants":
        remedy = f"Give a {kind} model of a cost; one of the occupants may stand beside it."
        raise settings.wrong(f"structural_{kind}_file", "", remedy)
    settings.ignore(
        "intensity_measure_types",
        "intensity_measure_types_and_levels",
        "ignore_covs",
        "asset_correlation",
        "discrete_damage_distribution",
    )
    parts: dict[str, Keys] = {name: {"model": str(file.file)} for name, file in models.items()}
    if kind == "fragility":
        _add_consequences(settings, models, parts)
    elif settings.flag("ignore_covs"):
        parts = {name: part | {"mean_only": True} for name, part in parts.items()}
    damage = parts.pop(main)
    ratios = damage.pop("cost_ratios", {} if kind == "fragility" else None)
    return {
        "exposure": _exposure(settings, main),
        "damage": damage | ({"part": main, "parts": parts} if parts else {}),
        "consequences": {"cost_ratios": ratios, "currency": _currency(settings, main)},
    }


def _exposure(settings: Settings, main: str) -> Keys:
    if (file := settings.file("exposure_file")) is None:
        raise settings.wrong("exposure_file", "", "Give the exposure model.")
    period = settings.text("time_event")
    columns = {
        "value": main if main != "structural" else None,
        "occupants": None if period == "avg" else period,
    }
    tags = re.findall(r"[^\s,;]+", settings.text("aggregate_by") or "")
    keys = {
        "file": str(file.file),
        "columns": columns if any(columns.values()) else None,
        "group_by": [tag for tag in dict.fromkeys(tags) if tag not in ("id", "site_id")] or None,
        "select": {"polygon": corners} if (corners := settings.corners("region")) else None,
    }
    if mapping := settings.file("taxonomy_mapping_csv", "taxonomy_mapping_file"):
        table = read_table(mapping, {"loss_type": (), "peril": ()}, Notes())
        for name, usual in (("loss_type", "*"), ("peril", "groundshaking")):
            if table.has(name) and set(table.labels(name).names) - {"*", usual}:
                raise settings.wrong(
                    mapping.setting,
                    f"maps by {name}, which is not supported",
                    "Run each on its own.",
                )
        keys["class_map"] = str(mapping.file)
    return keys


def _currency(settings: Settings, main: str) -> str | None:
    file = settings.file("exposure_file")
    costs = read_xml(file, Notes()).iter("costType") if file and is_xml(file) else ()
    return next((cost.get("unit") for cost in costs if cost.get("name") == main), None)


def _add_consequences(
    settings: Settings, models: dict[str, Source], parts: dict[str, Keys]
) -> None:
    """Each line of the tables becomes the cost ratios of a class in a part."""
    if not settings.has("consequence_file"):
        return
    given = settings.literal("consequence_file")
    names = given.get("taxonomy") if isinstance(given, dict) and len(given) == 1 else None
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise settings.wrong(
            "consequence_file", "is not by taxonomy alone", "Write {'taxonomy': 'file.csv'}."
        )
    roots = {name: read_xml(file, Notes()) for name, file in models.items()}
    states = limit_states(next(next(iter(roots.values())).iter("fragilityModel"), Element("")))
    functions = {
        name: {
            (element.get("id") or element.text or "").strip()
            for tag in ("fragilityFunction", "taxonomy")
            for element in root.iter(tag)
        }
        for name, root in roots.items()
    }
    wanted = {"risk_id": ("taxonomy",), "consequence": ("cname",), "loss_type": (), "peril": ()}
    for number, name in enumerate(names, 1):
        source = Source(
            settings.beside("consequence_file", name).file, f"consequence_file[{number}]"
        )
        table = read_table(source, wanted, settings.notes)
        table.require("risk_id", "consequence")
        ratios = np.array(
            [
                table.filled_numbers(table.named_by(state, "the fragility model"), Range(0, 2))
                for state in states
            ]
        ).T
        blank = ["structural"] * len(table)
        kinds, types, perils = (
            table.text(key).to_pylist() if table.has(key) else blank
            for key in ("consequence", "loss_type", "peril")
        )
        known = ["losses", *_COUNTED]
        table.reject(
            ~np.isin(kinds, known), "consequence", "is not supported", f"Keep {listed(known)}."
        )
        table.reject(
            ~np.isin(perils, ["groundshaking", *blank[:1]]),
            "peril",
            "is not supported",
            "Keep groundshaking.",
        )
        settings.notes.stop_if_wrong()
        for row, (function, kind, loss_type) in enumerate(
            zip(table.text("risk_id").to_pylist(), kinds, types, strict=True)
        ):
            if loss_type in models and function in functions[loss_type]:
                part = parts.setdefault(
                    _COUNTED.get(kind, loss_type), {"model": str(models[loss_type].file)}
                )
                if function in part.setdefault("cost_ratios", {}):
                    table.reject(
                        np.arange(len(table)) == row,
                        "risk_id",
                        f"has {kind} twice",
                        "Keep one line.",
                    )
                part["cost_ratios"][function] = ratios[row].tolist()
    if not any("cost_ratios" in part for part in parts.values()):
        raise settings.wrong(
            "consequence_file",
            "has no line for any fragility function",
            "Give the functions' ids as risk_id.",
        )


def scenario_job(settings: Settings) -> Keys:
    mode = settings.text("calculation_mode")
    is_risk = mode == "scenario_risk" or (
        mode == "scenario" and bool(model_keys(settings, ("vulnerability",)))
    )
    job, sites = (
        _stock(settings, "vulnerability" if is_risk else "fragility"),
        ground.listed_sites(settings),
    )
    if fields := settings.file("gmfs_file", "gmfs_csv"):
        settings.ignore("number_of_ground_motion_fields", *ground.OF_A_MODEL)
        job["shaking"] = {"file": str(fields.file), "min_levels": ground.min_levels(settings)}
    else:
        job |= ground.scenario_shaking(settings)
        job["exposure"]["vs30"] = (
            None if settings.has("site_model_file") else job["shaking"]["vs30"]
        )
    settings.ignore("asset_hazard_distance")
    if sites:
        reach = settings.number("asset_hazard_distance")
        job["shaking"] |= {
            "sites": sites.get("file"),
            "points": sites.get("points"),
            "site_distance_km": reach,
            "outside": "drop",
        }
    damage = job["damage"]
    is_drawn = (
        not damage.get("mean_only") if is_risk else settings.flag("discrete_damage_distribution")
    )
    # OpenQuake's few draws would only add noise to the means.
    damage["simulations"] = (
        min(math.ceil(_FEWEST_DRAWS / job["shaking"].get("fields", 100)), _FEWEST_DRAWS)
        if is_drawn
        else 1
    )
    if is_risk:
        damage["loss_correlation"] = settings.number("asset_correlation") or None
    elif not is_drawn:
        damage["draws"] = False
    return {"analysis": "scenario", **job}


def annual_job(settings: Settings) -> Keys:
    job = _stock(settings, "fragility")
    if job["damage"].get("parts"):
        raise settings.wrong(
            "calculation_mode",
            "takes one loss type here, and no consequence but losses",
            "Run each on its own.",
        )
    settings.ignore("investigation_time", "risk_investigation_time", "poes")
    settings.notes.warn(
        "The results are rates per year. The chance of a state or worse in t years, which "
        "OpenQuake gives, is 1 - exp(-rate t)."
    )
    hazard: Keys = {
        "max_distance_km": settings.number("asset_hazard_distance"),
        "beyond_ends": "hold",
    }
    shaking: Keys = {"soil_factors": "none"}
    if curves := settings.file("hazard_curves_file", "hazard_curves_csv"):
        settings.ignore(*ground.OF_A_MODEL)
        hazard |= {
            "curves": str(curves.file),
            "years": settings.number("investigation_time"),
            "outside": "drop",
        }
    else:
        if settings.has("site_model_file"):
            raise settings.unsupported("site_model_file")
        hazard |= ground.sources(settings) | {"cell_km": 0}
        shaking |= ground.ground_motion(settings, one_region=False)
    return {"analysis": "annual_loss", **job, "hazard": hazard, "shaking": shaking}
