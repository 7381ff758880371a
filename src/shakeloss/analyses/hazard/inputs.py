"""A hazard job's checked inputs, and the size of the work that they ask for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.hazard.job import HazardJob
from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, rounded
from shakeloss.hazard.model import HazardModel
from shakeloss.inputs.hazard.model import build_hazard_model, measures_of
from shakeloss.inputs.hazard.sources import read_sources
from shakeloss.inputs.shaking.sites import HazardSites, read_sites
from shakeloss.job.hazard import Hazard, HazardShaking, SourceModel
from shakeloss.job.jobs import Job
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.sources import SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.steps.overview import Overview
from shakeloss.steps.summary import BITOLA


@dataclass(frozen=True)
class HazardInputs:
    """`job` is the one that asks, which may be of another analysis."""

    job: Job
    settings: Hazard
    shaking: HazardShaking
    notes: Notes
    sites: HazardSites
    model: HazardModel

    @property
    def measures(self) -> list[Measure]:
        return measures_of(self.settings)

    @property
    def sources(self) -> list[SeismicSource]:
        return list(dict.fromkeys(s for branch in self.model.branches for s in branch.sources))

    @property
    def quantiles(self) -> list[float]:
        return self.settings.quantiles if len(self.model.combinations()[1]) > 1 else []

    def table_names(self) -> list[str]:
        names = ["curves", "return_periods", "sites", "source_shapes"]
        names += ["quantile_curves", "quantile_return_periods"] * bool(self.quantiles)
        return (
            names
            + ["earthquakes", "spectra", "by_magnitude", "by_azimuth"] * self.settings.disaggregate
        )

    def overview(self) -> Overview:
        sites, sources = self.sites, self.sources
        extent = sites.lon.min(), sites.lon.max(), sites.lat.min(), sites.lat.max()
        facts = {
            "Sites": f"{len(sites.lon):,}",
            "Extent": "longitude {:.3f} to {:.3f}, latitude {:.3f} to {:.3f}".format(*extent),
            "Models": listed(dict.fromkeys(branch.model.name for branch in self.model.branches)),
            "To compute": f"{listed(self.measures, 12)} at {len(self.settings.levels)} levels",
        }
        rows = pd.DataFrame(
            [(s.kind, 1, s.rates.sum()) for s in sources],
            columns=["kind", "sources", "earthquakes a year"],
        )
        return Overview(facts, rows.groupby("kind", as_index=False).sum())

    def memory_needed(self, workers: int) -> tuple[float, str]:
        values = len(self.settings.levels) + len(self.settings.return_periods)
        rows = len(self.sites.lon) * len(self.measures) * values * (1 + len(self.quantiles))
        return 110 * rows + 1e8 * workers, "Ask for fewer sites, measures or levels."


def prepare(job: HazardJob, notes: Notes) -> HazardInputs:
    sites = sources = None
    with notes.gathering():
        sites = read_sites(job.sites, job.shaking.vs30, notes)
    with notes.gathering():
        sources = read_sources(job.hazard, notes)
    if sites is None or sources is None:
        raise notes.error()
    if job.output.geotiff and sites.grid is None:
        raise refusal(
            "output.geotiff needs a grid of sites.", "Give sites.bounds and sites.cell_km."
        )
    return _checked(job, job.hazard, job.shaking, sources, sites, notes)


def hazard_within(
    job: Job,
    origin: SourceModel,
    shaking: HazardShaking,
    lon: Array,
    lat: Array,
    asked: dict[str, Any],
    notes: Notes,
) -> HazardInputs:
    """The hazard that another analysis needs at these places; `asked` holds keys of [hazard]."""
    given = {key: getattr(origin, key) for key in SourceModel.model_fields}
    keys: dict[str, Any] = given | {"return_periods": [], "quantiles": []} | asked
    settings = Hazard.model_construct(**keys)
    sites = HazardSites(lon, lat, np.full(len(lon), shaking.vs30))
    return _checked(job, settings, shaking, read_sources(settings, notes), sites, notes)


def _checked(
    job: Job,
    settings: Hazard,
    shaking: HazardShaking,
    sources: list[SeismicSource],
    sites: HazardSites,
    notes: Notes,
) -> HazardInputs:
    model = build_hazard_model(settings, shaking, sources, sites, notes)
    inputs = HazardInputs(job, settings, shaking, notes, sites, model)
    if settings.disaggregate:
        notes.cite(BITOLA)
        if len(sites.lon) > limits.DISAGGREGATED_SITES:
            what = (
                f"{len(sites.lon):,} sites are too many to disaggregate; the limit is "
                f"{limits.DISAGGREGATED_SITES:,}."
            )
            raise refusal(
                what, "Run the map without hazard.disaggregate, and chosen points with it."
            )
        if settings.period_law == "rathje1998":
            notes.warn("The coefficients of the period law rathje1998 are unconfirmed.")
        else:
            notes.assume("The predominant period is the one at which the median spectrum peaks.")
    rate = float(np.sum([source.rates.sum() for source in inputs.sources]))
    if settings.return_periods and settings.return_periods[0] * rate <= 1:
        raise refusal(
            f"No shaking has a return period of {settings.return_periods[0]:g} years: the "
            f"sources in reach have {rounded(rate)} earthquakes a year.",
            f"Ask for return_periods above {rounded(1 / rate, 3)} years."
            if rate
            else "Give the sources a rate.",
        )
    return inputs
