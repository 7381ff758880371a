"""A hazard job's checked inputs, and the size of the work that they ask for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.hazard.job import HazardJob
from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, rounded
from shakeloss.formats.gis.coordinates import Positions, read_positions
from shakeloss.formats.gis.strays import check_against
from shakeloss.formats.tables.table import Table
from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.vicinity import km_out_of_reach
from shakeloss.inputs.hazard.model import build_hazard_model, measures_of, warn_of_ranges
from shakeloss.inputs.shaking.ground_motion import family_of
from shakeloss.inputs.shaking.site_parameters import site_at
from shakeloss.inputs.shaking.sites import HazardSites, read_sites
from shakeloss.job.hazard import Hazard, HazardShaking, SourceModel
from shakeloss.job.jobs import Job
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.sources import SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Site
from shakeloss.steps.overview import Overview
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.summary import BITOLA


@dataclass(frozen=True)
class HazardInputs:
    """`job` is the one that asks, which may be of another analysis."""

    job: Job
    settings: Hazard
    shaking: HazardShaking
    notes: Notes
    sites: HazardSites
    ground: Site
    model: HazardModel

    @property
    def measures(self) -> list[Measure]:
        return measures_of(self.settings)

    @property
    def sources(self) -> list[SeismicSource]:
        """With their mean rates over the logic tree."""
        return self.model.tree.mean_sources

    @property
    def levels(self) -> list[list[float]]:
        """Of each measure."""
        measures = self.measures
        return [self.settings.levels_of(measure, measures) for measure in measures]

    @property
    def quantiles(self) -> list[float]:
        return self.settings.quantiles if self.model.path_count > 1 else []

    @property
    def needs_levels(self) -> bool:
        """Whether a return period that no site has ends the run. A job that asks for
        probabilities still gets its curves."""
        return not (isinstance(self.job, HazardJob) and self.settings.years)

    def at(self, sites: Array, vs30: Array) -> "HazardInputs":
        """At some of its sites, which may repeat, each with another Vs30."""
        warn_of_ranges(self.model, vs30, self.notes)
        chosen = HazardSites(self.sites.lon[sites], self.sites.lat[sites], vs30)
        return replace(self, sites=chosen, ground=replace(self.ground.take(sites), vs30=vs30))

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
            "Models": listed(
                dict.fromkeys(family_of(branch.model) for branch in self.model.branches)
            ),
            "To compute": f"{listed(self.measures, 12)} at {max(map(len, self.levels))} levels",
        }
        if (paths := self.model.path_count) > 1:
            facts["Logic tree"] = f"{paths:,} paths" if paths < 10**9 else "over a billion paths"
        rows = pd.DataFrame(
            [(s.kind, 1, s.rates.sum()) for s in sources],
            columns=["kind", "sources", "earthquakes a year"],
        )
        return Overview(facts, rows.groupby("kind", as_index=False).sum())

    def memory_needed(self, workers: int) -> tuple[float, str]:
        values = max(map(len, self.levels)) + len(self.settings.return_periods)
        rows = len(self.sites.lon) * len(self.measures) * values * (1 + len(self.quantiles))
        return 110 * rows + 4e8 * (1 + workers), "Ask for fewer sites, measures or levels."


def prepare(job: HazardJob, notes: Notes) -> HazardInputs:
    sites = read_sites(job.sites, np.nan, notes)
    if job.output.geotiff and sites.grid is None:
        raise refusal(
            "output.geotiff needs a grid of sites.", "Give sites.bounds and sites.cell_km."
        )
    inputs = _checked(job, job.hazard, job.shaking, sites, notes)
    if sites.table:
        _out_of_reach(inputs, sites.table, read_positions(sites.table), np.arange(len(sites.lon)))
    spans = {getattr(source, "span_years", None) for source in inputs.sources}
    for span in sorted(filter(None, spans)):
        notes.assume(
            "A non-parametric source counts as the Poisson process with the same chance of "
            f"exceedance in {span:g} years."
        )
        if job.hazard.years not in (None, span):
            notes.warn(
                f"The probabilities of some sources hold for {span:g} years, and are carried to "
                f"hazard.years = {job.hazard.years:g} as if they were Poissonian."
            )
    return inputs


def hazard_within(
    job: Job,
    origin: SourceModel,
    shaking: HazardShaking,
    lon: Array,
    lat: Array,
    asked: dict[str, Any],
    notes: Notes,
    vs30: Array | None = None,
) -> HazardInputs:
    """The hazard that another analysis needs at these places; `asked` holds keys of [hazard]."""
    given = {key: getattr(origin, key) for key in SourceModel.model_fields}
    keys: dict[str, Any] = given | {"return_periods": [], "quantiles": []} | asked
    settings = Hazard.model_construct(**keys)
    # Soil factors act on the motion of rock, whatever Vs30 a site model has.
    is_rock = getattr(shaking, "soil_factors", "none") not in ("none", "model")
    usual = np.full(len(lon), shaking.vs30 if is_rock else np.nan)
    sites = HazardSites(lon, lat, usual if vs30 is None else vs30)
    inputs = _checked(job, settings, shaking, sites, notes)
    return replace(inputs, model=replace(inputs.model, counts_events=True))


def _checked(
    job: Job, settings: Hazard, shaking: HazardShaking, sites: HazardSites, notes: Notes
) -> HazardInputs:
    model = build_hazard_model(settings, shaking, sites.lon, sites.lat, notes)
    models = list(dict.fromkeys(branch.model for branch in model.branches))
    ground = site_at(shaking, sites.lon, sites.lat, sites.vs30, models, notes, sites.table)
    sites = replace(sites, vs30=np.broadcast_to(ground.vs30, len(sites.lon)))
    warn_of_ranges(model, sites.vs30, notes)
    inputs = HazardInputs(job, settings, shaking, notes, sites, ground, model)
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
    if settings.return_periods and settings.return_periods[0] * rate <= 1 and inputs.needs_levels:
        raise refusal(
            f"No shaking has a return period of {settings.return_periods[0]:g} years: the "
            f"sources in reach have {rounded(rate)} earthquakes a year.",
            f"Ask for return_periods above {rounded(1 / rate, 3)} years."
            if rate
            else "Give the sources a rate.",
        )
    return inputs


def check_buildings_in_reach(inputs: HazardInputs, portfolio: Portfolio, site: Array) -> None:
    """`site` is the hazard's site of each row of the register."""
    register, stock = portfolio.buildings.register, portfolio.stock
    is_beyond = _out_of_reach(inputs, register.table, register.positions, site)
    if is_beyond.any():
        worth = ""
        if stock.value is not None and stock.value.any():
            share = stock.value[is_beyond[portfolio.entries.row]].sum() / stock.value.sum()
            worth = f", with {rounded(100 * share)} % of the value"
        inputs.notes.warn(
            f"No source is within the distance limit of {register.describe(is_beyond)}{worth}. "
            "They are never damaged here. Extend the source model, or check their positions."
        )


def _out_of_reach(inputs: HazardInputs, table: Table, positions: Positions, site: Array) -> Array:
    """Which rows no source reaches. Those that cannot be meant are refused."""
    reach = inputs.model.reach
    limit = reach.farthest_km()

    def km_to(lon: Array, lat: Array) -> Array:
        return limit + km_out_of_reach(inputs.sources, reach, lon, lat)

    km = km_to(inputs.sites.lon, inputs.sites.lat)[site]
    check_against(table, positions, km, km_to, limit, "the sources")
    inputs.notes.stop_if_wrong()
    return km > limit
