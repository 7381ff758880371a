"""A job's hazard model: the sources in reach, each with its ground-motion models."""

import numpy as np

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, quoted
from shakeloss.hazard.model import OTHER_REGIONS, Branch, HazardModel, Reach, Steps
from shakeloss.hazard.vicinity import Vicinity
from shakeloss.inputs.hazard.sources import Sources, read_sources
from shakeloss.inputs.shaking.ground_motion import (
    family_of,
    read_model,
    require_measure,
    warn_outside_range,
)
from shakeloss.job.base import EVERY_KEY
from shakeloss.job.hazard import Hazard, HazardShaking, SourceModel
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.sources import USUAL_MAGNITUDE_STEP, SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models import hazardlib


def measures_of(settings: Hazard) -> list[Measure]:
    return list(dict.fromkeys(filter(None, map(Measure.parse, settings.measures))))


def build_hazard_model(
    settings: Hazard, shaking: HazardShaking, lon: Array, lat: Array, notes: Notes
) -> HazardModel:
    reach = _reach(settings, shaking)
    found = read_sources(settings, Vicinity(lon, lat, reach), notes)
    if not (near := found.tree.mean_sources):
        raise _none_in_reach(settings, reach, lon, lat)
    names = {s.name for group in found.tree.sources.values() for s in group}
    if len(names) < found.count:
        notes.read_as(f"In reach of the sites: {len(names):,} of the {found.count:,} sources.")
        notes.assume(f"The model has {counted(found.count - len(names), 'source')} out of reach.")
    _check_regions(reach, found, notes)
    magnitude_step = settings.magnitude_step or USUAL_MAGNITUDE_STEP
    steps = Steps(magnitude_step, settings.fault_step_km, settings.area_step_km)
    branches = _branches(shaking, found, notes)
    for branch in branches:
        for measure in measures_of(settings):
            require_measure(branch.model, measure, "hazard.measures")
    hazard = HazardModel(tuple(branches), found.tree, reach, shaking.truncation, steps)
    _state_assumptions(hazard, near, notes)
    return hazard


def warn_of_ranges(hazard: HazardModel, vs30: Array, notes: Notes) -> None:
    """Once for each model, however many branches it has."""
    families = {(b.set_name, family_of(b.model)): b for b in hazard.branches}
    for branch in families.values():
        model, served = branch.model, branch.sources
        counted_magnitudes = [
            s.magnitudes[hazard.reach.km(s.tectonic_region, s.magnitudes) > 0] for s in served
        ]
        if len(magnitudes := np.concatenate(counted_magnitudes)):
            warn_outside_range(
                model,
                notes,
                magnitude=magnitudes,
                distance=(0, max(hazard.reach.farthest_km(s.tectonic_region) for s in served)),
                depth=tuple(km for source in served for km in source.depths_km),
                vs30=vs30,
            )
        if model.uses_rx and any(s.kind == "area" and s.has_point_ruptures for s in served):
            notes.assume(
                f"In areas of point ruptures, {family_of(model)} is averaged over all strikes."
            )


def _reach(settings: SourceModel, shaking: HazardShaking) -> Reach:
    limits: dict[str, tuple[tuple[float, ...], tuple[float, ...]]] = {
        OTHER_REGIONS: ((0.0,), (shaking.max_distance_km,))
    }
    for limit in shaking.distance_limits:
        region = (limit.tectonic_region or OTHER_REGIONS).casefold()
        limits[region] = tuple(limit.magnitudes or [0.0]), tuple(limit.km)
    lowest = {
        OTHER_REGIONS if region == EVERY_KEY else region.casefold(): magnitude
        for region, magnitude in settings.min_magnitude.items()
    }
    return Reach(limits, shaking.max_distance_type, lowest)


def _check_regions(reach: Reach, found: Sources, notes: Notes) -> None:
    """A name that no source has may be a slip, if some sources then take the default."""
    known = {region.casefold() for region in found.regions}
    for key, table in (
        ("shaking.distance_limits", reach.limits),
        ("hazard.min_magnitude", reach.min_magnitudes),
    ):
        if (unknown := sorted(set(table) - known - {OTHER_REGIONS})) and known - set(table):
            notes.assume(
                f"{key} names {listed(map(quoted, unknown))}, which no source has, and not "
                f"{listed(map(quoted, sorted(known - set(table))))}, which takes the default."
            )


def _none_in_reach(settings: SourceModel, reach: Reach, lon: Array, lat: Array) -> InputError:
    try:
        may_be_swapped = np.abs(lon).max() <= 90
        is_swapped = may_be_swapped and bool(
            read_sources(settings, Vicinity(lat, lon, reach), Notes()).tree.sources
        )
    except InputError:  # only sources in reach are checked, so there are some
        is_swapped = True
    return refusal(
        f"No source lies within {reach.farthest_km():g} km of any site.",
        "Sites are [longitude, latitude]; these look swapped."
        if is_swapped
        else "Check the sites, or give a source model that covers them.",
    )


def _state_assumptions(hazard: HazardModel, near: list[SeismicSource], notes: Notes) -> None:
    cut, reach = hazard.truncation, hazard.reach
    residual = f"normal residual is {f'cut at {cut:g} standard deviations' if cut else 'not cut'}"
    but = ", but for non-parametric sources" * any(getattr(s, "span_years", None) for s in near)
    notes.assume(
        f"Earthquakes are Poissonian{but}, and the ground motion"
        + (" is its median, with no scatter." if cut == 0 else f"'s {residual}.")
    )
    regions = {source.tectonic_region.casefold() for source in near}
    used = [
        km for region in regions for km in reach.limits.get(region, reach.limits[OTHER_REGIONS])[1]
    ]
    span = " to ".join(dict.fromkeys(f"{km:g}" for km in (min(used), max(used))))
    which = {
        "rjb": "Rjb, the distance to their surface projection",
        "rrup": "Rrup, the distance to their plane",
    }
    varying = ", by region or magnitude" * (len(set(used)) > 1)
    notes.assume(
        f"Ruptures farther than {span} km are left out{varying}. That limit is on "
        f"{which[reach.distance]}."
    )
    if reach.min_magnitudes:
        notes.assume("Earthquakes below hazard.min_magnitude are left out.")
    if any(source.has_point_ruptures for source in near):
        notes.assume(
            "Some ruptures are points, which puts large earthquakes farther from a site than "
            "they are."
        )


def _branches(shaking: HazardShaking, found: Sources, notes: Notes) -> list[Branch]:
    near = found.tree.mean_sources
    sets = [
        (each.tectonic_region or OTHER_REGIONS).casefold() for each in shaking.models or ()
    ] or [OTHER_REGIONS]
    entries = [
        (name, *choice) for name, choice in zip(sets, shaking.weighted_models(), strict=True)
    ]
    present = {source.tectonic_region for source in near}
    unnamed = sorted(region for region in present if not region or region.casefold() not in sets)
    regions = {region.casefold() for region in found.regions}
    for name in dict.fromkeys(sets):
        # A tree may name regions that these sources lack, but a slip must not fall to the default.
        if name and name not in regions and unnamed and OTHER_REGIONS in sets:
            raise refusal(
                f"No source has the tectonic region {quoted(name)}.", choices(name, sorted(regions))
            )
        if abs((total := sum(entry[2] for entry in entries if entry[0] == name)) - 1) > 1e-4:
            what = (
                f"The weights of shaking.models{f' for {quoted(name)}' * bool(name)} add up to "
                f"{total:g}."
            )
            raise refusal(what, "Make those of each set add up to 1.")
    if unnamed and OTHER_REGIONS not in sets:
        raise refusal(
            f"No ground-motion model is for the sources of {listed(map(quoted, unnamed))}.",
            "Add one to shaking.models, with that tectonic_region or with none. It has models for "
            f"{listed(map(quoted, dict.fromkeys(sets)), 8)}.",
        )
    if len(unnamed) > 1:
        notes.warn(
            "The same ground-motion models serve the tectonic regions "
            f"{listed(map(quoted, unnamed))}. shaking.models can give each its own."
        )
    served = {
        name: tuple(
            s
            for s in near
            if (s.tectonic_region.casefold() == name if name else s.tectonic_region in unnamed)
        )
        for name in set(sets)
    }
    hazardlib.require_installed(choice for name, choice, *_ in entries if served[name])
    return [
        Branch(read_model(choice, setting, shaking, notes), weight, served[name], name)
        for name, choice, weight, setting in entries
        if served[name]
    ]
