"""The sites, the ground motion and the hazard of a job.ini."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS
from shakeloss.formats.nrml.exposure import read_places
from shakeloss.formats.nrml.scenarios import read_logic_tree, read_rupture
from shakeloss.formats.source import Source
from shakeloss.formats.toml import job_text
from shakeloss.formats.xml_files import read_xml, xml_numbers
from shakeloss.job.openquake.settings import Settings
from shakeloss.shaking.cycles import cycle_length
from shakeloss.shaking.models import GROUND_MOTION_MODELS, hazardlib
from shakeloss.shaking.models.openquake_names import built_in_equivalent

Keys = dict[str, Any]
_UNCUT = 8  # standard deviations, beyond which a cut changes nothing
_SITE_PARAMETERS = {"vs30measured": "vs30_measured", "z1pt0": "z1pt0_m", "z2pt5": "z2pt5_km"}
_NEEDS_ONLY_VS30 = {n for n, m in GROUND_MOTION_MODELS.items() if m.site_parameters == ("vs30",)}
OF_A_MODEL = (
    "gsim",
    "gsim_logic_tree_file",
    "reference_vs30_value",
    "reference_vs30_type",
    "reference_depth_to_1pt0km_per_sec",
    "reference_depth_to_2pt5km_per_sec",
    "truncation_level",
    "maximum_distance",
)


def ground_motion(settings: Settings, one_region: bool) -> Keys:
    """The keys of [shaking] that every analysis has."""
    models = _models(settings, one_region)
    truncation = settings.number("truncation_level", required=True) or 0
    depths = (
        settings.number(f"reference_depth_to_{depth}km_per_sec") for depth in ("1pt0", "2pt5")
    )
    z1pt0, z2pt5 = (depth if depth is not None and depth >= 0 else None for depth in depths)
    keys: Keys = (
        {"model": models[0]["model"]}
        if len(models) == 1 and not models[0].get("tectonic_region")
        else {"models": models}
    )
    keys |= {
        "vs30": settings.number(
            "reference_vs30_value", required=not settings.has("site_model_file")
        ),
        "vs30_measured": (settings.text("reference_vs30_type") or "").strip("\"'") == "measured"
        or None,
        "z1pt0_m": z1pt0,
        "z2pt5_km": z2pt5,
        "truncation": max(truncation, 0.01) if truncation < _UNCUT else None,
        "max_distance_km": _reach(settings),
    }
    if (file := settings.file("site_model_file")) and {
        entry["model"] for entry in models
    } - _NEEDS_ONLY_VS30:
        keys |= _site_parameters(settings, file)
    return keys


def _models(settings: Settings, one_region: bool) -> list[Keys]:
    def ours(text: str) -> str:
        name = text.strip("[]\"' ")
        return built_in_equivalent(text) or hazardlib.PREFIX + (text if "\n" in text else name)

    if (tree := settings.file("gsim_logic_tree_file")) is None:
        if (name := settings.text("gsim")) is None:
            raise settings.wrong(
                "gsim", "", "Name a ground-motion model, or a gsim_logic_tree_file."
            )
        return [{"model": ours(name)}]
    sets = {
        branch_set.get("applyToTectonicRegionType", ""): found
        for branch_set, found in read_logic_tree(tree, settings.notes)
    }
    if one_region:
        region = settings.text("tectonic_region_type") if len(sets) > 1 else next(iter(sets))
        settings.ignore("tectonic_region_type")
        if region not in sets:
            remedy = "The logic tree has several regions: name the rupture's."
            raise settings.wrong("tectonic_region_type", "is not in the logic tree", remedy)
        return [{"model": ours(text), "weight": weight} for text, weight in sets[region]]
    sources = _source_model(settings)
    present = {element.get("tectonicRegion") for element in read_xml(sources, Notes()).iter()}
    return [
        {
            "model": ours(text),
            "weight": weight,
            "tectonic_region": region if len(sets) > 1 else None,
        }
        for region, branches in sets.items()
        for text, weight in branches
        if region in present or len(sets) == 1
    ]


def _reach(settings: Settings) -> float | None:
    given = settings.literal("maximum_distance")
    distances = list(given.values()) if isinstance(given, dict) else [given]
    if given is not None and (
        not all(isinstance(km, int | float) for km in distances) or len(set(distances)) != 1
    ):
        raise settings.wrong(
            "maximum_distance", "differs by magnitude or region", "Give one distance."
        )
    return distances[0]


def _site_parameters(settings: Settings, file: Source) -> Keys:
    """Beside Vs30 they hold for all sites here."""
    table = read_places(file, POSITION_COLUMNS | dict.fromkeys(_SITE_PARAMETERS, ()), Notes())
    keys: Keys = {}
    for theirs, ours in _SITE_PARAMETERS.items():
        if not table.has(theirs):
            continue
        if len(values := table.labels(theirs).names) != 1:
            fault = (
                f"has a {theirs} that varies from site to site, which the ground-motion model may "
                "use"
            )
            raise settings.wrong(
                "site_model_file", fault, "Remove that column, or make it constant."
            )
        depth = next(iter(xml_numbers(values[0])), -1)
        keys[ours] = depth if depth >= 0 else None
        if theirs == "vs30measured":
            keys[ours] = values[0].lower() in ("1", "1.0", "true", "measured")
    return keys


def listed_sites(settings: Settings) -> Keys:
    """`points` or `file`, if the job lists its sites or has a site model."""
    model, points = settings.file("site_model_file"), settings.corners("sites")
    file = settings.file("sites_csv", "sites_file")
    if model and (points or file or settings.has("region_grid_spacing")):
        remedy = "Give the sites once, each with its vs30, as the site model."
        raise settings.wrong("site_model_file", "stands beside other sites", remedy)
    if file and file.file.is_file() and file.file.stat().st_size < 2**24:
        rows = [
            xml_numbers(line.replace(",", " "))
            for line in job_text(file.file, file.setting, settings.notes).split("\n")
            if line.strip()
        ]
        if rows and all(len(row) in (2, 3) for row in rows):  # it has no header
            file, points = None, [row[:2] for row in rows]
    file = model or file
    return {"file": str(file.file)} if file else {"points": points} if points else {}


def _sites(settings: Settings) -> Keys:
    """The section [sites]."""
    if sites := listed_sites(settings):
        settings.ignore("region", "exposure_file", "asset_hazard_distance")
        return sites
    if settings.has("region_grid_spacing") and (corners := settings.corners("region")):
        settings.notes.assume(
            "The grid has OpenQuake's region and spacing, but not its very nodes."
        )
        return {"polygon": corners, "cell_km": settings.number("region_grid_spacing")}
    if exposure := settings.file("exposure_file"):
        settings.ignore("region")
        return {"file": str(exposure.file)}
    raise settings.wrong(
        "sites", "", "Give sites, sites_csv, a site model, a region or an exposure."
    )


def scenario_shaking(settings: Settings) -> Keys:
    """The sections [earthquake] and [shaking], less the sites."""
    if (rupture := settings.file("rupture_model_file")) is None:
        for key in ("shakemap_id", "shakemap_uri"):
            if settings.has(key):
                raise settings.unsupported(key)
        raise settings.wrong(
            "rupture_model_file",
            "",
            "Give a rupture, or gmfs_file; or a job_hazard.ini beside job_risk.ini.",
        )
    shaking: Keys = ground_motion(settings, one_region=True) | {
        "cell_km": 0,
        "min_levels": min_levels(settings),
    }
    weights = [entry["weight"] for entry in shaking.get("models", ())] or [1.0]
    cycle = cycle_length(weights)
    fields = (settings.number("number_of_ground_motion_fields") or 1) * len(weights)
    shaking["fields"] = math.ceil(fields / cycle) * cycle
    if settings.number("truncation_level") == 0:
        shaking |= {"residuals": False, "truncation": None}
    if stations := settings.file("station_data_file"):
        shaking["stations"] = str(stations.file)
    model, clustered = (
        settings.text("ground_motion_correlation_model"),
        settings.literal("ground_motion_correlation_params"),
    )
    if model not in (None, "JB2009"):
        raise settings.wrong("ground_motion_correlation_model", "is not supported", "Use JB2009.")
    is_clustered = isinstance(clustered, dict) and clustered.get("vs30_clustering")
    shaking["correlation"] = (
        "jayaram_baker2009" + "_unclustered" * (not is_clustered) if model else "none"
    )
    across = settings.text("cross_correlation") or "NoCrossCorrelation"
    if across not in ("NoCrossCorrelation", "BakerJayaram2008"):
        raise settings.wrong(
            "cross_correlation", "is not supported", "Use BakerJayaram2008, or remove it."
        )
    shaking["period_correlation"] = "none" if across.startswith("No") else "baker_jayaram2008"
    return {"earthquake": read_rupture(rupture, settings.notes), "shaking": shaking}


def min_levels(settings: Settings) -> Any:
    given = settings.literal("minimum_intensity") or None
    return (
        {k.replace("default", "*"): v for k, v in given.items()}
        if isinstance(given, dict)
        else given
    )


def fields_job(settings: Settings) -> Keys:
    job = scenario_shaking(settings)
    measures = [
        word.strip()
        for word in (settings.text("intensity_measure_types") or "").split(",")
        if word.strip()
    ]
    measures = measures or list(_levels(settings))
    if not measures:
        raise settings.wrong("intensity_measure_types", "", "List the measures.")
    del job["shaking"]["cell_km"]
    return {"analysis": "fields", "measures": measures, "sites": _sites(settings), **job}


def _levels(settings: Settings) -> dict[str, list[float]]:
    key = "intensity_measure_types_and_levels"
    given = settings.literal(key) or {}
    if not isinstance(given, dict) or not all(
        isinstance(listing, list | tuple) and all(isinstance(v, int | float) for v in listing)
        for listing in given.values()
    ):
        raise settings.wrong(key, "is not levels by measure", 'Write it like {"PGA": [0.1, 0.2]}.')
    return given


def _source_model(settings: Settings) -> Source:
    key = "source_model_logic_tree_file"
    if (tree := settings.file(key)) is None:
        if (file := settings.file("source_model_file")) is None:
            raise settings.wrong(key, "", "Give the sources, or hazard_curves_file.")
        return file
    sets = read_logic_tree(tree, settings.notes)
    if len(sets) > 1 or len(sets[0][1]) > 1 or len(sets[0][1][0][0].split()) != 1:
        kinds = quoted(", ".join(branch_set.get("uncertaintyType", "") for branch_set, _ in sets))
        raise settings.wrong(
            key,
            f"has several branches or files ({kinds}), which is not supported",
            "Run each source model on its own.",
        )
    return replace(
        tree, file=(tree.file.parent / sets[0][1][0][0]).resolve(), setting="source model"
    )


def sources(settings: Settings) -> Keys:
    """The keys of [hazard] that describe its sources."""
    return {
        "sources": str(_source_model(settings).file),
        "magnitude_step": settings.number("width_of_mfd_bin"),
        "area_step_km": settings.number("area_source_discretization"),
    }


def hazard_job(settings: Settings) -> Keys:
    levels, years = _levels(settings), settings.number("investigation_time", required=True) or 0
    chances = settings.numbers("poes")
    if not levels or not all(0 < chance < 1 for chance in chances):
        key = "poes" if levels else "intensity_measure_types_and_levels"
        raise settings.wrong(
            key, "is impossible", "Give levels by measure, and probabilities between 0 and 1."
        )
    hazard = sources(settings) | {
        "measures": list(levels),
        "levels": np.unique(
            [float(f"{level:.7g}") for of_measure in levels.values() for level in of_measure]
        ).tolist(),
        "years": years,
        "return_periods": [round(-years / math.log1p(-chance), 2) for chance in chances],
        "quantiles": settings.numbers("quantiles") or settings.numbers("quantile_hazard_curves"),
    }
    return {
        "analysis": "hazard",
        "sites": _sites(settings),
        "shaking": ground_motion(settings, False),
        "hazard": hazard,
    }
