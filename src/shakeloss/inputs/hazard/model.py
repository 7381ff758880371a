"""A job's hazard model: the sources in reach, each with its ground-motion models."""

import math

import numpy as np
import shapely

from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.geo import sphere
from shakeloss.hazard.model import Branch, HazardModel
from shakeloss.inputs.shaking.ground_motion import read_model, require_measure, warn_outside_range
from shakeloss.inputs.shaking.sites import HazardSites
from shakeloss.job.hazard import Hazard, HazardShaking
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.sources import SeismicSource
from shakeloss.shaking.measures import Measure


def measures_of(settings: Hazard) -> list[Measure]:
    return list(dict.fromkeys(filter(None, map(Measure.parse, settings.measures))))


def build_hazard_model(
    settings: Hazard,
    shaking: HazardShaking,
    sources: list[SeismicSource],
    sites: HazardSites,
    notes: Notes,
) -> HazardModel:
    near = _in_reach(sources, sites.lon, sites.lat, shaking.max_distance_km)
    if not near:
        swapped = np.abs(sites.lon).max() <= 90 and _in_reach(
            sources, sites.lat, sites.lon, shaking.max_distance_km
        )
        raise refusal(
            f"No source lies within {shaking.max_distance_km:g} km of any site.",
            "Sites are [longitude, latitude]; these look swapped."
            if swapped
            else "Check the sites, or give a source model that covers them.",
        )
    notes.read_as(f"{len(near):,} of the {len(sources):,} sources are in reach of the sites.")
    branches = _branches(shaking, sources, near, notes)
    for model in dict.fromkeys(branch.model for branch in branches):
        for measure in measures_of(settings):
            require_measure(model, measure, "hazard.measures")
        served = [
            source for branch in branches if branch.model is model for source in branch.sources
        ]
        warn_outside_range(
            model,
            notes,
            magnitude=np.concatenate([source.magnitudes for source in served]),
            distance=(0, shaking.max_distance_km),
            depth=tuple(mechanism.depth_km for source in served for mechanism in source.mechanisms),
            vs30=sites.vs30,
        )
        if model.uses_rx and any(s.kind == "area" and s.scaling == "point" for s in served):
            notes.assume(f"In areas of point ruptures, {model.name} is averaged over all strikes.")
    cut = f"cut at {shaking.truncation:g} standard deviations" if shaking.truncation else "not cut"
    notes.assume(f"Earthquakes are Poissonian, and the ground motion's normal residual is {cut}.")
    notes.assume(f"Ruptures farther than {shaking.max_distance_km:g} km are left out.")
    if any(source.scaling == "point" for source in near):
        notes.assume(
            "Some ruptures are points, which puts large earthquakes farther from a site than "
            "they are."
        )
    steps = settings.fault_step_km, settings.area_step_km
    return HazardModel(tuple(branches), shaking.max_distance_km, shaking.truncation, *steps)


def _in_reach(
    sources: list[SeismicSource], lon: Array, lat: Array, reach_km: float
) -> list[SeismicSource]:
    # Among many sites, one per tenth of a degree stands for its neighbours.
    coarse = len(lon) > 1000
    lon, lat = np.unique(np.round([lon, lat], 1), axis=1) if coarse else (lon, lat)
    near = []
    for source in sources:
        reach = reach_km + 8 * coarse
        close = sphere.distance_km(*source.centre, lon, lat) <= reach + source.radius_km
        if close.any() and source.kind == "area" and source.scaling == "point":
            close = shapely.dwithin(
                source.zone_km, shapely.points(source.to_km(lon[close], lat[close])), 1.01 * reach
            )
        if close.any():
            near.append(source)
    return near


def _branches(
    shaking: HazardShaking, sources: list[SeismicSource], near: list[SeismicSource], notes: Notes
) -> list[Branch]:
    names = [(entry.tectonic_region or "").casefold() for entry in shaking.models or ()] or [""]
    entries = [
        (name, *choice) for name, choice in zip(names, shaking.weighted_models(), strict=True)
    ]
    regions, sets = {s.tectonic_region.casefold() for s in sources}, [entry[0] for entry in entries]
    if math.prod(sets.count(name) for name in set(sets)) > limits.MODEL_COMBINATIONS:
        raise refusal(
            f"The models combine in over {limits.MODEL_COMBINATIONS:,} ways.", "Use fewer."
        )
    for name in dict.fromkeys(sets):
        if name and name not in regions:
            raise refusal(
                f"No source has the tectonic region {quoted(name)}.", choices(name, sorted(regions))
            )
        if abs((total := sum(entry[2] for entry in entries if entry[0] == name)) - 1) > 1e-4:
            what = (
                f"The weights of shaking.models{f' for {quoted(name)}' * bool(name)} add up to "
                f"{total:g}."
            )
            raise refusal(what, "Make those of each set add up to 1.")
    unnamed = sorted(
        {
            s.tectonic_region
            for s in near
            if s.tectonic_region.casefold() not in sets or not s.tectonic_region
        }
    )
    if unnamed and "" not in sets:
        what = f"No ground-motion model is for the sources of {listed(map(quoted, unnamed))}."
        raise refusal(what, "Add one to shaking.models, with that tectonic_region or with none.")
    if len(unnamed) > 1:
        notes.warn(
            "The same ground-motion models serve the tectonic regions "
            f"{listed(map(quoted, unnamed))}. "
            "shaking.models can give each its own."
        )
    branches = []
    for name, choice, weight, setting in entries:
        model = read_model(choice, setting, shaking, notes)
        served = [
            s
            for s in near
            if (s.tectonic_region.casefold() == name if name else s.tectonic_region in unnamed)
        ]
        if served:
            branches.append(Branch(model, weight, tuple(served), name))
    return branches
