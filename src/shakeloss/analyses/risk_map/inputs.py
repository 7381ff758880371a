"""A risk map's checked inputs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shakeloss.analyses.risk_map.job import RiskMapJob
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.damage.model import LossCurves
from shakeloss.inputs.damage.consequences import cost_ratios_of
from shakeloss.inputs.damage.model import DamageModel, read_job_model
from shakeloss.inputs.damage.validity import warn_of_idle_shaking, warn_of_magnitude
from shakeloss.inputs.exposure.maps import NamedPolygons, read_named_polygons
from shakeloss.inputs.shaking.earthquake import AnyRupture, build_rupture, distances_to_sites
from shakeloss.inputs.shaking.ground_motion import (
    family_of,
    read_model,
    require_measure,
    warn_outside_range_of,
)
from shakeloss.inputs.shaking.site_parameters import site_at
from shakeloss.inputs.shaking.sites import HazardSites, read_sites
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import RJB
from shakeloss.shaking.models import GroundMotionModel
from shakeloss.shaking.models.base import Site
from shakeloss.steps.overview import Overview
from shakeloss.steps.summary import REYKJAVIK

_OF_VS30 = {"vs30", "site_model"}  # which a damage model's range is checked against


@dataclass(frozen=True)
class RiskMapInputs:
    job: RiskMapJob
    notes: Notes
    sites: HazardSites
    ground: Site
    rupture: AnyRupture
    distances: Distances
    model: DamageModel
    cost_ratios: Array | None
    ground_motion: list[tuple[GroundMotionModel, float]]
    borders: NamedPolygons | None

    def table_names(self) -> list[str]:
        return ["sites", "by_class", "model", "damage_curves", *["borders"] * bool(self.borders)]

    def overview(self) -> Overview:
        rjb, classes = self.distances.rjb, self.model.curves.classes
        facts = {
            "Sites": f"{len(rjb):,}, from {rjb.min():,.1f} to {rjb.max():,.1f} km from the rupture"
        }
        return Overview(facts, pd.DataFrame({"class": classes, "sites": len(rjb)}))

    def memory_needed(self, workers: int) -> tuple[float, str]:
        rows = len(self.sites.lon) * len(self.model.curves.classes)
        return 300 * rows, "Raise sites.cell_km, or list fewer damage.classes."


def prepare(job: RiskMapJob, notes: Notes) -> RiskMapInputs:
    notes.cite(REYKJAVIK)
    rupture, sites = build_rupture(job.earthquake, notes), read_sites(job.sites, np.nan, notes)
    whole = read_job_model(job.damage, "damage", notes)
    used = whole.positions_of(job.damage.classes, "damage.classes")
    model, ratios = whole.take(used), None
    if not isinstance(model.curves, LossCurves):
        ratios = cost_ratios_of(job.consequences.cost_ratios, whole, used, notes)
    elif job.consequences.cost_ratios:
        raise refusal(
            f"{model.name} gives the loss ratio itself.", "Remove consequences.cost_ratios."
        )
    distances = distances_to_sites(rupture, sites.lon, sites.lat)
    models = _read_models(job, model, notes)
    chosen = [ground_motion for ground_motion, _ in models]
    ground = site_at(job.shaking, sites.lon, sites.lat, sites.vs30, chosen, notes, sites.table)
    sites = replace(sites, vs30=ground.vs30)
    warn_of_magnitude(model, rupture.magnitude, notes)
    if not np.isnan(tallest := model.facts["storeys_max"]).all():
        notes.assume(f"The maps are for buildings of up to {np.nanmax(tallest):g} storeys.")
    if (sites.vs30.min() < model.facts["vs30_min"]).any():
        notes.warn(f"{model.name} holds for rock, and some sites are softer.")
    if sites.grid is None and (job.output.geotiff or job.output.geopackage):
        notes.read_as("The sites are no grid, so there are no contours and no GeoTIFF.")
    borders = None
    if job.regions:
        borders = read_named_polygons(job.regions.source("regions"), job.regions.name, notes)
    if chosen:
        _state_shaking(job, chosen, rupture, sites, distances, notes)
    return RiskMapInputs(
        job, notes, sites, ground, rupture, distances, model, ratios, models, borders
    )


def _read_models(
    job: RiskMapJob,
    damage: DamageModel,
    notes: Notes,
) -> list[tuple[GroundMotionModel, float]]:
    settings, models = job.shaking, []
    users = {
        m: name
        for m, name in zip(damage.curves.measures, damage.curves.classes, strict=True)
        if m != RJB
    }
    if not users:
        warn_of_idle_shaking(settings.changed(*set(type(settings).model_fields) - _OF_VS30), notes)
        return []
    for choice, weight, setting in settings.weighted_models():
        model = read_model(choice, setting, settings, notes)
        for measure, name in users.items():
            require_measure(model, measure, f"The class {quoted(name)}")
        models.append((model, weight))
    return models


def _state_shaking(
    job: RiskMapJob,
    models: list[GroundMotionModel],
    rupture: AnyRupture,
    sites: HazardSites,
    distances: Distances,
    notes: Notes,
) -> None:
    for model in models:
        km = getattr(distances, model.distance)
        warn_outside_range_of(model, notes, rupture, km, sites.vs30)
    how = "averaged over its scatter" if job.shaking.residuals else "at its median"
    ground = f"a Vs30 of {sites.vs30[0]:g} m/s" if np.ptp(sites.vs30) == 0 else "each site's Vs30"
    on_ground = f" on {ground}" * any("vs30" in model.site_parameters for model in models)
    names = listed(dict.fromkeys(map(family_of, models)))
    notes.assume(f"The shaking follows {names}{on_ground}, {how}.")
