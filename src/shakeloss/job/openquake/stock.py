"""The exposure and the damage models of a job.ini."""

import re
from collections.abc import Iterable

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.xml_files import is_xml, read_xml, xml_numbers
from shakeloss.job.openquake import sites
from shakeloss.job.openquake.consequences import add_consequences
from shakeloss.job.openquake.settings import Keys, Settings, is_number
from shakeloss.job.openquake.sites import EXPOSURE
from shakeloss.shaking.measures import Measure

_LOSS_TYPES = ("structural", "nonstructural", "contents", "business_interruption", "occupants")
_COUNTED = {"residents": "residents", "number": "count"}  # further types, by our part's name
_FRAGILITY = ("fragility_file",)  # of the structure
# A job of hazard may hold these for the risk job that follows it.
OF_RISK = (
    *("taxonomy_mapping_csv", "taxonomy_mapping_file", "consequence_file", "aggregate_by"),
    *(
        "time_event",
        "risk_investigation_time",
        "asset_correlation",
        "ignore_covs",
        "total_losses",
        "structural_vulnerability_retrofitted_file",
        "interest_rate",
        "asset_life_expectancy",
        "insurance_csv",
        "minimum_asset_loss",
        *(f"{name}_vulnerability_file" for name in _COUNTED),
    ),
    *("return_periods", "discrete_damage_distribution", "ignore_master_seed"),
    *("steps_per_interval", "lrem_steps_per_interval", "continuous_fragility_discretization"),
)


def model_keys(
    settings: Settings, kinds: tuple[str, ...] = ("vulnerability", "fragility")
) -> list[str]:
    keys = [f"{name}_{kind}_file" for kind in kinds for name in _LOSS_TYPES]
    return [key for key in (*_FRAGILITY * ("fragility" in kinds), *keys) if settings.has(key)]


def model_kind(settings: Settings) -> str:
    """Which kind of model the mode asks for; a mode of hazard takes the one that it names."""
    if "damage" in settings.mode or "risk" in settings.mode or "bcr" in settings.mode:
        return "fragility" if "damage" in settings.mode else "vulnerability"
    return "vulnerability" if model_keys(settings, ("vulnerability",)) else "fragility"


def sections(settings: Settings) -> Keys:
    """The sections [exposure], [damage] and [consequences]."""
    kind = model_kind(settings)
    models = {
        "structural" if key in _FRAGILITY else key.removesuffix(f"_{kind}_file"): file
        for key in model_keys(settings, (kind,))
        if (file := settings.file(key))
    }
    settings.ignore("intensity_measure_types", "intensity_measure_types_and_levels", "poes")
    settings.ignore(*model_keys(settings), "ignore_master_seed")
    _state_exactness(settings)
    main = next(iter(models), "structural")
    job = settings.gathered(lambda settings: _exposure(settings, main))
    if not models or (main, kind) == ("occupants", "fragility"):
        raise settings.wrong(f"structural_{kind}_file", "", f"Give the {kind} model of a cost.")
    parts: dict[str, Keys] = {name: {"model": str(file.file)} for name, file in models.items()}
    for theirs, ours in _COUNTED.items():
        if kind == "vulnerability" and (file := settings.file(f"{theirs}_vulnerability_file")):
            parts[ours] = {"model": str(file.file)}
    if kind == "fragility":
        settings.ignore("ignore_covs", "asset_correlation")
        add_consequences(settings, models, parts)
        settings.notes.assume(
            "Where fragility curves cross, the worse state is capped, with a warning. OpenQuake "
            "keeps it, and so gives more of that state."
        )
    elif settings.flag("ignore_covs") or settings.flag("ignore_master_seed"):
        parts = {name: part | {"mean_only": True} for name, part in parts.items()}
    if (total := settings.text("total_losses")) and set(total.split("+")) != {*models} - {
        "occupants"
    }:
        settings.differs(f"the loss is that of every type together, and not only {total}.")
    if main == "occupants":
        settings.notes.warn(
            "Only the occupants have a model, so the loss is their number of deaths."
        )
        damage = parts[main] | {"part": main + "_lost", "parts": parts}
        return job | {"damage": damage, "consequences": {"currency": "deaths"}}
    damage = parts.pop(main)
    ratios = damage.pop("cost_ratios", {} if kind == "fragility" else None)
    return job | {
        "damage": damage | ({"part": main, "parts": parts} if parts else {}),
        "consequences": {"cost_ratios": ratios, "currency": _currency(settings, main)},
    }


def _state_exactness(settings: Settings) -> None:
    """Only the classical modes, which say so themselves, work in these steps."""
    settings.ignore("lrem_steps_per_interval", "continuous_fragility_discretization")
    if any(settings.by_key("minimum_asset_loss").values()):
        settings.differs("losses below minimum_asset_loss count too.")
    if settings.number("steps_per_interval") not in (None, 1):
        settings.differs("the damage models are read at the shaking itself, and in no steps.")


def _exposure(settings: Settings, main: str) -> Keys:
    if not (files := settings.files(*EXPOSURE)):
        raise settings.wrong("exposure_file", "", "Give the exposure model.")
    period = None if settings.text("time_event") == "avg" else settings.text("time_event")
    columns = {
        "value": {"structural": None, "occupants": period or main}.get(main, main),
        "occupants": period or (main if main == "occupants" else None),
    }
    tags = re.findall(r"[^\s,;]+", settings.text("aggregate_by") or "")
    if "," in (settings.text("aggregate_by") or "") or "site_id" in tags:
        settings.differs("results are summed by each tag alone, not by their combinations or site.")
    paths = [str(file.file) for file in files]
    keys = {
        "file": paths if len(paths) > 1 else paths[0],
        "columns": columns | dict.fromkeys(("soil", "vs30"), ""),  # there they are only tags
        "group_by": [tag for tag in dict.fromkeys(tags) if tag not in ("id", "site_id")] or None,
        "select": {"polygon": corners} if (corners := sites.region(settings)) else None,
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
    return {"exposure": keys}


def _currency(settings: Settings, main: str) -> str | None:
    file = next(iter(settings.files(*EXPOSURE)), None)
    costs = read_xml(file, Notes()).iter("costType") if file and is_xml(file) else ()
    return next((cost.get("unit") for cost in costs if cost.get("name") == main), None)


def reference_soil(shaking: Keys) -> Keys:
    """Without a site model, every building stands on the reference Vs30."""
    return {"exposure": {"vs30": None if shaking.get("site_model") else shaking.get("vs30")}}


def levels(settings: Settings) -> dict[str, list[float]]:
    """By measure: the job's, or else those of the damage models that it names."""
    key = "intensity_measure_types_and_levels"
    given = settings.literal(key) or {}
    if not isinstance(given, dict) or not all(
        isinstance(values, list | tuple) and all(map(is_number, values))
        for values in given.values()
    ):
        raise settings.wrong(key, "is not levels by measure", 'Write it like {"PGA": [0.1, 0.2]}.')
    require_measures(settings, key, given)
    return {
        str(Measure.parse(str(name)) or name): sorted({float(f"{v:.7g}") for v in values if v > 0})
        for name, values in (given or levels_of_models(settings)).items()
    }


def levels_of_models(settings: Settings) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for file in filter(None, map(settings.file, model_keys(settings))):
        for name, values in _levels_of_model(settings, file):
            found[name] = [*found.get(name, ()), *values]
    return found


def require_measures(settings: Settings, key: str, names: Iterable[object]) -> None:
    if others := [quoted(str(name)) for name in names if Measure.parse(str(name)) is None]:
        fault = f"asks for {listed(others)}, which shakeloss does not compute"
        raise settings.wrong(key, fault, "Keep PGA, PGV, and SA with a period: SA(0.3).")


def fragility_floors(settings: Settings) -> dict[str, float]:
    """By measure, the lowest level of the fragility functions; none if that would change nothing.

    A continuous function does the damage of its minIML in any weaker shaking. OpenQuake drops the
    shaking below all the functions, if the job that draws the fields names them.
    """
    keys = model_keys(settings, ("fragility",))
    if model_kind(settings) != "fragility" or not settings.is_known_to_hazard(*keys):
        return {}
    floors: dict[str, float] = {}
    is_held = False
    for file in filter(None, map(settings.file, keys)):
        for function in read_xml(file, Notes()).iter():
            for imls in (part for part in function if part.tag in ("imls", "IML")):
                limit = imls.get("noDamageLimit") or function.get("noDamageLimit")
                harmless, lowest = (
                    min(xml_numbers(text), default=0) for text in (limit, imls.get("minIML"))
                )
                is_held |= harmless < lowest
                if "minIML" not in imls.attrib:
                    lowest = min([harmless, *xml_numbers(imls.text)])
                name = str(Measure.named(imls.get("imt") or imls.get("IMT") or ""))
                floors[name] = min(floors.get(name, lowest), lowest)
    has_all = all(floors.get(name) for name in (*floors, *measures_named(settings)))
    return floors if is_held and has_all else {}


def measures_named(settings: Settings) -> set[str]:
    """By the job or by its models. OpenQuake draws them whether or not an asset needs them."""
    listing = (str(Measure.named(name)) for name in settings.names("intensity_measure_types"))
    return {*listing, *levels(settings), *levels_of_models(settings)}


def _levels_of_model(settings: Settings, file: Source) -> list[tuple[str, list[float]]]:
    steps, found = int(settings.number("continuous_fragility_discretization") or 20), []
    for element in read_xml(file, settings.notes).iter():
        if name := element.get("imt") or element.get("IMT"):
            ends = xml_numbers(f"{element.get('minIML', '')} {element.get('maxIML', '')}")
            spread = (
                np.linspace(ends[0], ends[1], min(abs(steps), 500)).tolist()
                if len(ends) == 2
                else []
            )
            found.append((str(Measure.parse(name) or name), xml_numbers(element.text) or spread))
    return found
