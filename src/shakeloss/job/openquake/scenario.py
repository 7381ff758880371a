"""The shaking of one earthquake in a job.ini: from a rupture, a ShakeMap, or given fields."""

import math
from urllib.parse import unquote

from shakeloss.core.wording import listed
from shakeloss.formats.nrml.scenarios import read_rupture
from shakeloss.job.openquake import ground_motion, sites, stock
from shakeloss.job.openquake.settings import Keys, Settings, is_number, merged
from shakeloss.seismicity.scaling import RUPTURE_AREAS
from shakeloss.shaking.cycles import model_cycle

_BETWEEN_MEASURES = {
    "NoCrossCorrelation": "none",
    "FullCrossCorrelation": "full",
    "GodaAtkinson2009": "goda_atkinson2009",
    "BakerJayaram2008": "baker_jayaram2008",
}
_OF_A_RUPTURE = {"mag": "magnitude", "lon": "lon", "lat": "lat", "dep": "depth_km", "rake": "rake"}


def fields_job(settings: Settings) -> Keys:
    if settings.has("gmfs_file", "gmfs_csv", "shakemap_uri"):
        remedy = "Add the exposure and a fragility or vulnerability model."
        raise settings.wrong("calculation_mode", "would only store the shaking given", remedy)
    job = settings.gathered(from_rupture, sites.hazard_sites, _measures)
    return {"analysis": "fields", **job}


def _measures(settings: Settings) -> Keys:
    measures = settings.names("intensity_measure_types") or list(stock.levels(settings))
    stock.require_measures(settings, "intensity_measure_types", measures)
    if not measures:
        raise settings.wrong("intensity_measure_types", "", "List the measures.")
    settings.ignore(*stock.OF_RISK, *stock.model_keys(settings))
    return {"measures": measures}


def from_rupture(settings: Settings) -> Keys:
    """The sections [earthquake] and [shaking], less the sites."""
    # Those of a source model, and the time in which its earthquakes happen.
    settings.ignore("width_of_mfd_bin", "area_source_discretization", "pointsource_distance")
    settings.ignore("investigation_time", "risk_investigation_time", "ses_per_logic_tree_path")
    job = settings.gathered(_earthquake)
    shaking = settings.gathered(_models, sites.site_parameters, min_levels, _residuals)
    if job:
        magnitude = job["earthquake"]["magnitude"]
        shaking["max_distance_km"] = ground_motion.reach_of_one(settings, magnitude)
        if shaking.get("stations") and not shaking["max_station_distance_km"]:
            shaking["max_station_distance_km"] = shaking["max_distance_km"]
        if magnitude < max(settings.by_key("minimum_magnitude").values(), default=0):
            raise settings.wrong("minimum_magnitude", "leaves out the rupture", "Remove it.")
    return job | {"shaking": shaking}


def _earthquake(settings: Settings) -> Keys:
    settings.ignore("rupture_mesh_spacing", "complex_fault_mesh_spacing")
    if settings.has("rupture_dict") and not settings.has("rupture_model_file"):
        return {"earthquake": _from_dictionary(settings)}
    if (file := settings.file("rupture_model_file")) is None:
        remedy = "Give a rupture, or gmfs_file; or put its job_hazard.ini beside this job."
        raise settings.wrong("rupture_model_file", "", remedy)
    if file.file.suffix.lower() in (".hdf5", ".json"):
        raise settings.wrong(
            "rupture_model_file", "is neither XML nor CSV", "Give one rupture in those."
        )
    keys = read_rupture(file, settings.notes)
    if len(keys.get("planes") or ()) > 1:
        settings.differs(
            "Rx is across the nearest plane, and not a mean over all of them. With a hanging-wall "
            "term, that changes the shaking within a few km by up to about 10 %."
        )
    if b"FaultRupture" in file.file.read_bytes():
        spacing = settings.number("rupture_mesh_spacing") or 5
        settings.differs(
            f"distances are to the fault itself, and not to a mesh of {spacing:g} km on it, which "
            "weakens the shaking nearby."
        )
    return {"earthquake": keys}


def _from_dictionary(settings: Settings) -> Keys:
    given = settings.literal("rupture_dict")
    angles, shape = {"strike": 0, "dip": 90}, {"aspect_ratio": 2.0}
    known = [*_OF_A_RUPTURE, *angles, *shape]
    if (
        not isinstance(given, dict)
        or not set(_OF_A_RUPTURE) <= set(given) <= {*known, "msr", "trt"}
        or not all(is_number(given.get(key, 0)) for key in known)
        or given.get("msr") not in (None, "WC1994")
        or not (given.get("aspect_ratio", 1) > 0 and 0 < given["mag"] < 11)
    ):
        remedy = f"Give {listed(known, most=9)}, the last three if you like; the msr may be WC1994."
        raise settings.wrong("rupture_dict", "is not a rupture that can be built", remedy)
    given = angles | shape | given
    keys = {ours: given[theirs] for theirs, ours in _OF_A_RUPTURE.items()}
    keys |= {"strike": given["strike"], "dip": given["dip"], "scaling": "wells_coppersmith1994"}
    if given.get("msr"):
        area = RUPTURE_AREAS["wells_coppersmith1994"](given["mag"], given["rake"])
        width = math.sqrt(area / given["aspect_ratio"])
        keys |= {"length_km": area / width, "width_km": width}
        if width / 2 * math.sin(math.radians(given["dip"])) > given["dep"]:
            settings.differs("the rupture is moved down its dip, so that it stays in the ground.")
    return keys


def _models(settings: Settings) -> Keys:
    """Every model gets the job's number of fields, or its share of their sum."""
    keys = ground_motion.models_of_one_region(settings)
    weights = [entry["weight"] for entry in keys.get("models", ())] or [1.0]
    fields = (settings.number("number_of_ground_motion_fields") or 1) * len(weights)
    cycle = len(model_cycle(weights))
    return (
        keys
        | ground_motion.for_fields(settings, keys)
        | {"fields": math.ceil(fields / cycle) * cycle}
    )


def _residuals(settings: Settings) -> Keys:
    cut, keys = ground_motion.truncation(settings), correlation(settings)
    if stations := settings.file("station_data_file"):
        # There OpenQuake has other defaults, and cuts no residual.
        keys |= {"stations": str(stations.file), "period_correlation": "baker_jayaram2008"}
        if not settings.has("ground_motion_correlation_model"):
            keys["correlation"] = "jayaram_baker2009"
        if not settings.has("cross_correlation"):
            keys["between_event_correlation"] = "goda_atkinson2009"
        cut = cut and None
        keys["max_station_distance_km"] = settings.number("maximum_distance_stations")
        settings.differs(
            "a measure that no station read is informed by the nearest period that one did, and "
            "not by the two round it; and readings of every measure drawn count together."
        )
    elif cut and keys["correlation"] != "none":
        settings.notes.assume("Residuals are cut after they are correlated; OpenQuake cuts first.")
    return keys | ({"residuals": False} if cut == 0 else {"truncation": cut})


def correlation(settings: Settings) -> Keys:
    """OpenQuake correlates only the between-event residuals of different measures."""
    model = settings.text("ground_motion_correlation_model")
    parameters = settings.literal("ground_motion_correlation_params") or {}
    if model not in (None, "JB2009"):
        raise settings.wrong("ground_motion_correlation_model", "is not supported", "Use JB2009.")
    if not isinstance(parameters, dict) or set(parameters) - {"vs30_clustering"}:
        remedy = 'Write {"vs30_clustering": true}, or false.'
        raise settings.wrong("ground_motion_correlation_params", "is not supported", remedy)
    across = settings.text("cross_correlation") or "NoCrossCorrelation"
    if across not in _BETWEEN_MEASURES:
        remedy = f"Use {listed(_BETWEEN_MEASURES, joint='or')}, or remove it."
        raise settings.wrong("cross_correlation", "is not supported", remedy)
    between = _BETWEEN_MEASURES[across]
    in_space = "jayaram_baker2009" + "_unclustered" * (not parameters.get("vs30_clustering"))
    return {
        "correlation": in_space if model else "none",
        "period_correlation": between if between == "baker_jayaram2008" else "none",
        "between_event_correlation": between,
    }


def min_levels(settings: Settings) -> Keys:
    levels = settings.by_key("minimum_intensity")
    if not any(levels.values()) and (levels := stock.fragility_floors(settings)):
        settings.notes.assume(
            "As in OpenQuake, shaking below the minIML of all fragility functions counts as none."
        )
    if (
        any(levels.values())
        and stock.model_keys(settings)
        and len(stock.measures_named(settings)) > 1
    ):
        settings.differs(
            "weak shaking counts as none where every measure that the assets need is below its "
            "minimum. If the job or its models have other measures, it waits for those too."
        )
    return {"min_levels": levels, "min_levels_together": True} if any(levels.values()) else {}


def given_fields(settings: Settings) -> Keys:
    """The section [shaking]. OpenQuake takes the fields as they are, however weak."""
    [file, *others] = settings.files("gmfs_file", "gmfs_csv")
    if others or file.file.suffix.lower() == ".hdf5":
        raise settings.wrong(file.setting, "is not one CSV file", "Export the fields as one.")
    settings.ignore(
        *ground_motion.OF_A_MODEL, "number_of_ground_motion_fields", "minimum_intensity"
    )
    settings.ignore("ground_motion_correlation_model", "ground_motion_correlation_params")
    shaking = {"file": str(file.file), "site_distance_km": sites.reach_of_assets(settings)}
    return {"shaking": shaking | sites.sites_of_given_fields(settings) | {"outside": "drop"}}


def from_shakemap(settings: Settings) -> Keys:
    """The section [shaking], from a grid.xml on this machine."""
    given = settings.literal("shakemap_uri")
    given = given if isinstance(given, dict) and given.get("kind") == "usgs_xml" else {}
    grid, uncertainty = (str(given.get(f"{name}_url") or "") for name in ("grid", "uncertainty"))
    if not grid or any(url.startswith(("http:", "https:")) for url in (grid, uncertainty)):
        remedy = 'Write {"kind": "usgs_xml", "grid_url": "grid.xml", "uncertainty_url": ...}.'
        raise settings.wrong("shakemap_uri", "is not a grid.xml on this machine", remedy)

    def path(url: str) -> str:
        return str(settings.beside("shakemap_uri", unquote(url.removeprefix("file://"))).file)

    settings.ignore(*ground_motion.OF_A_MODEL, "rupture_dict", "rupture_model_file")
    settings.ignore("asset_hazard_distance", "discard_assets", "minimum_intensity")
    settings.differs(
        "the ShakeMap's values are medians, as the USGS defines them, and not means; the shaking "
        "is exp(sigma² / 2) times stronger for it. They are interpolated between the nodes, and "
        "measures correlate after Baker and Jayaram (2008)."
    )
    words = {
        key: settings.text(key) or "yes" for key in ("spatial_correlation", "cross_correlation")
    }
    for key, word in words.items():
        if word not in ("yes", "no", "full"):
            raise settings.wrong(key, "is not supported", "Write yes, no or full.")
    in_space, across = words.values()
    cut = ground_motion.truncation(settings)
    shaking = {
        "shakemap": {"file": path(grid), "component": "geometric_mean"},
        "uncertainty": path(uncertainty) if uncertainty else None,
        "fields": settings.number("number_of_ground_motion_fields") or 1,
        "correlation": "jayaram_baker2009" if in_space == "yes" else "none",
        "between_event_share": 1 if in_space == "full" else None,
        "period_correlation": {"yes": "baker_jayaram2008", "no": "none", "full": "full"}[across],
        "cell_km": 0,
        "outside": "drop",
    }
    return {"shaking": shaking | ({"residuals": False} if cut == 0 else {"truncation": cut})}


def shaking_of_a_stock(settings: Settings) -> Keys:
    """The sections [earthquake] and [shaking], with the buildings' soil."""
    if settings.has("gmfs_file", "gmfs_csv"):
        settings.ignore("investigation_time", "risk_investigation_time", "ses_per_logic_tree_path")
        return given_fields(settings)
    if settings.has("shakemap_uri"):
        return from_shakemap(settings)
    if settings.has("shakemap_id", "shakemap_file"):
        return {}  # they are refused with the other keys that are lacking
    job = settings.gathered(from_rupture, placed)
    return merged(job, stock.reference_soil(job.get("shaking", {})))


def placed(settings: Settings) -> Keys:
    """Where the assets are shaken."""
    is_grid = settings.has("region_grid_spacing") and not settings.has("sites")
    if is_grid or not (points := sites.listed_points(settings)):
        return {"shaking": {"cell_km": sites.cell_km(settings, 100)}}
    settings.ignore("region_grid_spacing")
    reach = sites.reach_of_assets(settings)
    return {
        "shaking": {"points": points, "site_distance_km": reach, "outside": "drop", "cell_km": 0}
    }
