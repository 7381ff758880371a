"""The checked inputs of a job that asks for fields of shaking alone."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shakeloss.analyses.fields.job import FieldsJob
from shakeloss.consequences.sampling import Sampling
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed
from shakeloss.inputs.shaking.earthquake import distances_to_sites
from shakeloss.inputs.shaking.ground_motion import warn_outside_range_of
from shakeloss.inputs.shaking.origin import Modelled, observed_measures, read_modelled
from shakeloss.inputs.shaking.settings import check_models, state_residuals, station_soil
from shakeloss.inputs.shaking.sites import HazardSites, read_sites
from shakeloss.job.shaking import Shaking
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure
from shakeloss.steps.overview import Overview


@dataclass(frozen=True)
class FieldsInputs:
    job: FieldsJob
    notes: Notes
    origin: Modelled
    sites: HazardSites
    measures: tuple[Measure, ...]
    station_soil: Array
    sampling: Sampling

    @property
    def settings(self) -> Shaking:
        return self.job.shaking

    def table_names(self) -> list[str]:
        return ["fields", "sites", "by_measure"]

    def overview(self) -> Overview:
        facts = {
            "To compute": f"{counted(self.sampling.fields, 'field')} of {listed(self.job.measures)}"
        }
        return Overview(
            facts, pd.DataFrame({"measure": self.job.measures, "sites": len(self.sites.lon)})
        )

    def memory_needed(self, workers: int) -> tuple[float, str]:
        values = len(self.sites.lon) * self.sampling.fields
        return values * (40 + 10 * len(self.measures)), "Ask for fewer sites or fields."


def prepare(job: FieldsJob, notes: Notes) -> FieldsInputs:
    settings, sites = job.shaking, read_sites(job.sites, np.nan, notes)
    origin = read_modelled(job.earthquake, settings, notes, sites)
    sites = replace(sites, vs30=origin.site_parameters.at(sites.lon, sites.lat, sites.vs30).vs30)
    users = {Measure.named(name): "measures" for name in job.measures}
    users |= observed_measures(origin, users, notes)
    models, rupture = [model for model, _ in origin.models], origin.rupture
    exact = settings.model_copy(update={"cell_km": 0})
    check_models(exact, models, users, settings.residuals or bool(origin.stations), notes)
    distances = distances_to_sites(rupture, sites.lon, sites.lat)
    for model in models:
        km = np.minimum(getattr(distances, model.distance), settings.max_distance_km or np.inf)
        warn_outside_range_of(model, notes, rupture, km, sites.vs30)
    if settings.residuals:
        state_residuals(settings, list(users), notes)
    soil = station_soil(settings, origin.stations, origin.site_parameters, notes)
    return FieldsInputs(
        job, notes, origin, sites, tuple(users), soil, Sampling(job.seed, settings.fields, 1)
    )
