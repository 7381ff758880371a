"""The checked inputs of a job that draws earthquakes from a source model."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from shakeloss.analyses.event_loss.job import EventLossJob
from shakeloss.analyses.hazard.inputs import HazardInputs, check_buildings_in_reach, hazard_within
from shakeloss.consequences.sampling import LANES
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.geo.grid import Cells
from shakeloss.inputs.shaking.field_files import FieldFile
from shakeloss.inputs.shaking.origin import (
    GIVEN_SITE,
    OFF_MAP,
    look_up,
    read_given_fields,
    read_listed_sites,
    require_given,
)
from shakeloss.inputs.shaking.regional import suited_to_stock
from shakeloss.inputs.shaking.settings import check_models, soil_for, state_residuals
from shakeloss.inputs.shaking.site_parameters import SiteParameters
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.fields import Ground
from shakeloss.shaking.models.base import Site
from shakeloss.shaking.sites import Sites, SoilSites
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.steps import stock_tables
from shakeloss.steps.overview import Overview, stock_overview
from shakeloss.steps.portfolio import Portfolio, PortfolioInputs, check_damage_settings


@dataclass(frozen=True)
class Sources:
    """What earthquakes are drawn from, and the parameters of each site that they shake."""

    hazard: HazardInputs
    site_parameters: Site


@dataclass(frozen=True)
class EventInputs:
    job: EventLossJob
    notes: Notes
    portfolio: Portfolio
    sites: Sites
    soil: Array
    origin: Sources | FieldFile

    @cached_property
    def ground(self) -> Ground:
        settings, measures = self.job.shaking, tuple(self.portfolio.users)
        return Ground(
            measures,
            SoilSites.of(self.sites, self.soil),
            SOIL_FACTORS.get(settings.soil_factors),
            settings.floors(measures),
            settings.min_levels_together,
        )

    @property
    def is_shaken(self) -> Array:
        """Per site; not those of buildings that no listed site is near."""
        is_off = self.portfolio.buildings.register.marks.get(OFF_MAP)
        return (
            np.bincount(self.sites.of_building, is_off if is_off is not None else 0 * self.soil)
            == 0
        )

    @property
    def curve_totals(self) -> list[str]:
        """Those that get curves; the first decides the precision."""
        known: list[str] = [
            name for name in ("loss", "insured_loss", "fatalities") if name in self.portfolio.totals
        ]
        return known or [f"ds{self.portfolio.curves.states}"]

    def table_names(self) -> list[str]:
        names = ["events", "curves", "return_periods", "group_return_periods", "buildings"]
        names += ["event_losses", "year_losses"]
        names += ["drivers", "source_shapes"] * isinstance(self.origin, Sources)
        names += [
            *stock_tables.group_tables(self.portfolio),
            "model",
            "damage_curves",
        ]
        return names + ["borders"] * (self.portfolio.buildings.regions is not None)

    def overview(self) -> Overview:
        if isinstance(self.origin, FieldFile):
            given = f"{counted(self.origin.fields, 'earthquake')} of {self.origin.name}"
            return stock_overview(self.portfolio, {"To compute": given})
        more = ", or more" * bool(self.job.events.precision)
        facts = {
            "Sources": f"{len(self.origin.hazard.sources):,} in reach",
            "To compute": f"{counted(self.job.events.count, 'earthquake')}{more}, in "
            f"{listed(self.portfolio.users)}",
        }
        return stock_overview(self.portfolio, facts)

    def memory_needed(self, workers: int) -> tuple[float, str]:
        per_site = 400 + (40 * LANES + 1024) * (workers + 1) * len(self.portfolio.users)
        needs = {
            "Select fewer rows.": len(self.portfolio.stock.key) * (500 + 50 * workers),
            "Raise shaking.cell_km, or use fewer workers.": per_site * len(self.sites.lon),
            "Lower events.count.": 5000 * self.job.events.count,
        }
        return sum(needs.values()), max(needs, key=needs.__getitem__)


def prepare(job: EventLossJob, notes: Notes) -> EventInputs:
    settings = job.shaking
    span = job.events.years
    if span and (too_long := [f"{p:g}" for p in job.events.return_periods if p > span]):
        notes.warn(
            f"With events.years = {span:g}, the fields cannot tell the loss of {listed(too_long)} "
            "years: their largest stands for it."
        )
    fields = read_given_fields(settings, notes)
    listed_sites = None if fields else read_listed_sites(settings, notes)
    places = fields or listed_sites
    on_map = partial(look_up, places, settings) if places else None
    portfolio = _with_a_lowest_loss(
        PortfolioInputs.read(job, notes, on_map).join(job, notes), notes
    )
    check_damage_settings(job.damage, portfolio, notes)
    notes.assume("Every building is as new before each earthquake, also within one year.")
    if fields:
        return _from_fields(job, portfolio, fields, notes)
    if portfolio.ground:
        notes.warn("The table of buildings leaves liquefaction out; the totals and groups do not.")
    register = portfolio.buildings.register
    job = suited_to_stock(job, register.positions, notes)
    settings = job.shaking
    assert job.hazard is not None
    lon, lat = register.positions.lon, register.positions.lat
    if listed_sites:
        nearest, is_off = register.marks[GIVEN_SITE], register.marks[OFF_MAP]
        lon = np.where(is_off, lon, listed_sites.lon[nearest])
        lat = np.where(is_off, lat, listed_sites.lat[nearest])
    if settings.cell_km and not listed_sites:
        plane = portfolio.plane
        sites = Sites.at_centres(plane, Cells.holding(*plane.project(lon, lat), settings.cell_km))
    else:
        sites = Sites.at(lon, lat)
    asked = {"measures": list(map(str, portfolio.users))}
    hazard = hazard_within(job, job.hazard, settings, sites.lon, sites.lat, asked, notes)
    check_buildings_in_reach(hazard, portfolio, sites.of_building)
    models = list(dict.fromkeys(branch.model for branch in hazard.model.branches))
    check_models(settings, models, portfolio.users, settings.truncation != 0, notes)
    parameters = SiteParameters.read(settings, models, notes, listed_sites)
    soil = soil_for(settings, portfolio.buildings, parameters, (lon, lat))
    notes.stop_if_wrong()
    state_residuals(settings, list(portfolio.users), notes, cut_apart=False)
    if not np.any([source.rates.any() for source in hazard.sources]):
        raise refusal("The sources in reach have no earthquakes.", "Give them a rate.")
    ground = parameters.at(sites.lon, sites.lat)
    return EventInputs(job, notes, portfolio, sites, soil, Sources(hazard, ground))


def _from_fields(
    job: EventLossJob, portfolio: Portfolio, fields: FieldFile, notes: Notes
) -> EventInputs:
    require_given(fields, portfolio.users, job.shaking)
    if fields.meaning.get("ground") == "rock":
        what = "Its fields are on rock, and event loss takes given fields at the surface."
        raise refusal(what, 'If that is meant, set shaking.file.ground = "surface".', fields.name)
    if portfolio.ground:
        what = "Liquefaction needs each earthquake's magnitude, and given fields have none."
        raise refusal(what, "Give sources, or remove damage.liquefaction.", fields.name)
    if fields.fields < 2:
        raise refusal("It has one field.", "Run that as a scenario.", fields.name)
    notes.stop_if_wrong()
    notes.assume(
        f"Each field of {fields.name} is an earthquake that happens once in "
        f"{job.events.years:g} years, and gives the shaking at the surface."
    )
    marks = portfolio.buildings.register.marks
    nearest = marks[GIVEN_SITE]
    of_building, example = distinct(np.where(marks[OFF_MAP], -1, nearest))
    sites = Sites(fields.lon[nearest[example]], fields.lat[nearest[example]], of_building)
    return EventInputs(job, notes, portfolio, sites, np.zeros(len(nearest), int), fields)


def _with_a_lowest_loss(portfolio: Portfolio, notes: Notes) -> Portfolio:
    """A zero-inflated model's chance of a loss never falls to zero, so its range ends it."""
    curves, name = portfolio.curves, portfolio.model.name
    if other := [measure for measure in portfolio.users if measure.other]:
        raise refusal(
            f"{name} is in {other[0]}, and so holds near the earthquake that it was fitted to.",
            "Use a model in PGA or SA, or run this one in a scenario.",
        )
    parts = {key: _with_a_lowest_loss(part, notes) for key, part in portfolio.parts.items()}
    if not isinstance(curves, ZeroInflatedBeta):
        return replace(portfolio, parts=parts)
    if np.isnan(curves.fitted[:, 0]).any():
        what = (
            "Its chance of a loss never falls to zero, so the weakest shaking would make the loss."
        )
        raise refusal(what, "Add a column intensity_min, below which there is no loss.", name)
    notes.assume(f"There is no loss below the weakest shaking that {name} was fitted to.")
    return replace(
        portfolio, model=replace(portfolio.model, curves=curves.cut_below()), parts=parts
    )
