"""The source model of a job.ini, and the hazard that is asked of it."""

import math

from shakeloss.core.wording import listed
from shakeloss.formats.nrml.rupture_lists import is_rupture_list
from shakeloss.job.openquake import ground_motion, sites, stock
from shakeloss.job.openquake.settings import Keys, Settings, merged

SOURCES = ("source_model_logic_tree_file", "source_model_file")
_LOWEST_LEVEL = 1e-6
_MESHES = (
    *("rupture_mesh_spacing", "complex_fault_mesh_spacing", "area_source_discretization"),
    *("pointsource_distance", "ps_grid_spacing", "collapse_level"),
)
_OF_DISAGGREGATION = (
    *("mag_bin_width", "distance_bin_width", "coordinate_bin_width", "num_epsilon_bins"),
    *("disagg_outputs", "disagg_bin_edges", "epsilon_star", "num_rlzs_disagg", "rlz_index"),
)
_OF_FIELDS = (
    *("ground_motion_correlation_model", "ground_motion_correlation_params", "cross_correlation"),
    *("ses_per_logic_tree_path", "number_of_ground_motion_fields", "intensity_measure_types"),
)


def from_sources(settings: Settings) -> Keys:
    """The keys of [hazard] and [shaking] that describe the earthquakes and their shaking."""
    shaking = settings.gathered(
        ground_motion.models_by_region,
        ground_motion.reach_of_sources,
        sites.site_parameters,
        lambda settings: {"truncation": ground_motion.truncation(settings)},
    )
    return {"hazard": settings.gathered(_source_model), "shaking": shaking}


def _source_model(settings: Settings) -> Keys:
    if settings.has("rupture_model_file") and not settings.has(*SOURCES):
        return _listed_ruptures(settings)
    if (file := settings.file(*SOURCES)) is None:
        remedy = "Give the sources; or put the job_hazard.ini beside this job."
        raise settings.wrong(SOURCES[0], "", remedy)
    meshes = [f"{key} = {text}" for key in _MESHES if (text := settings.text(key))]
    settings.differs(
        "ruptures are placed finely enough for the rates to be within 2 %. Its answer has the "
        f"error of its mesh ({listed(meshes) or 'by default 5 to 10 km'}), which near a source can "
        "be tens of per cent or more. Beyond pointsource_distance, 100 km by default, it also "
        "merges the ruptures of a point."
    )
    if settings.number("number_of_logic_tree_samples"):
        settings.differs(
            "every branch of the logic tree counts by its weight, and none is sampled."
        )
    if (step := settings.number("width_of_mfd_bin")) and not 0.001 <= step <= 1:
        settings.differs(
            f"magnitudes are in fine bins within their bounds, not in bins of {step:g}."
        )
        step = None
    return {
        "sources": str(file.file),
        "magnitude_step": step,
        "round_magnitudes": bool(step) or None,
        "min_magnitude": settings.by_key("minimum_magnitude") or None,
        "years": settings.number("investigation_time"),
    }


def _listed_ruptures(settings: Settings) -> Keys:
    file = settings.file("rupture_model_file")
    has_events = settings.mode.startswith(("event_based", "ebrisk"))
    if file is None or not has_events or not is_rupture_list(file):
        fault = "is no source model, nor the CSV file of an event set"
        raise settings.wrong("rupture_model_file", fault, "Give sources, or run it as a scenario.")
    settings.ignore(*_MESHES, "width_of_mfd_bin")
    settings.differs("a rupture happens as often as its multiplicity says, and not once.")
    return {"sources": str(file.file), "years": event_set_years(settings)}


def event_set_years(settings: Settings) -> float:
    years = settings.number("investigation_time", required=True) or 0
    return years * (settings.number("ses_per_logic_tree_path") or 1)


def hazard_job(settings: Settings) -> Keys:
    settings.ignore(*_OF_FIELDS, *_OF_DISAGGREGATION, *stock.OF_RISK, *stock.model_keys(settings))
    settings.ignore("minimum_intensity", "poes_disagg")
    return {"analysis": "hazard", **settings.gathered(from_sources, sites.hazard_sites, _curves)}


def _curves(settings: Settings) -> Keys:
    years = settings.number("investigation_time", required=True) or 0
    if not (levels := stock.levels(settings)):
        raise settings.wrong("intensity_measure_types_and_levels", "", "Give levels by measure.")
    key = "poes" if settings.has("poes") or settings.mode != "disaggregation" else "poes_disagg"
    chances = settings.numbers(key)
    if years <= 0 or not all(0 < chance < 1 for chance in chances):
        remedy = "Give a time above 0, and probabilities between 0 and 1."
        raise settings.wrong(key if years > 0 else "investigation_time", "is impossible", remedy)
    if min(min(values, default=1) for values in levels.values()) < _LOWEST_LEVEL:
        settings.differs(f"levels under {_LOWEST_LEVEL:g} are left out.")
        levels = {
            name: [v for v in values if v >= _LOWEST_LEVEL] for name, values in levels.items()
        }
    if chances:
        settings.differs(
            "maps and spectra are read off a fine curve. It interpolates between the job's levels, "
            "and writes 0 below the first and the last level above that."
        )
    quantiles = settings.numbers("quantiles") or settings.numbers("quantile_hazard_curves")
    if quantiles:
        settings.differs(
            "a quantile is the lowest path of the logic tree with that weight at or below it. It "
            "interpolates towards the next lower path, which gives less where the paths are few."
        )
    hazard = {
        "measures": list(levels),
        "levels": levels,
        "mean_of": "rates" if settings.flag("use_rates") else "probabilities",
        "return_periods": [round(-years / math.log1p(-chance), 2) for chance in chances],
        "quantiles": quantiles,
    }
    return {"hazard": hazard}


def disaggregation_job(settings: Settings) -> Keys:
    if not settings.has("poes", "poes_disagg"):
        key = "iml_disagg" if settings.has("iml_disagg") else "poes_disagg"
        fault = "needs disaggregation at a level, and shakeloss does it at a probability"
        raise settings.wrong(key, fault, "Give poes_disagg, and levels to find it by.")
    settings.differs(
        "the disaggregation gives each source's share and its mean magnitude, distance and "
        "direction, over all branches; not tables by bins of magnitude, distance and epsilon."
    )
    return merged(hazard_job(settings), {"hazard": {"disaggregate": True}})


def event_hazard_job(settings: Settings) -> Keys:
    """The curves that OpenQuake counts from its fields are the classical ones, with noise."""
    if settings.has("rupture_model_file") or not stock.levels(settings):
        raise settings.wrong(
            "calculation_mode",
            "asks only for the fields of an event set, which shakeloss does not write",
            "Run its risk job; or give sources and intensity_measure_types_and_levels, for curves.",
        )
    settings.text("hazard_curves_from_gmfs")
    settings.differs(
        "the hazard curves are integrated, not counted from an event set, so they have no sampling "
        "noise, and no ruptures or fields are written. The cut is of the total residual, not of "
        "its two parts, which gives less of the strongest shaking."
    )
    if any(settings.by_key("minimum_intensity").values()):
        settings.differs("the curves go on rising below minimum_intensity.")
    return hazard_job(settings)
