"""The checked inputs of a job that draws earthquakes from a source model."""

from dataclasses import dataclass

import numpy as np

from shakeloss.analyses.event_loss.job import EventLossJob
from shakeloss.analyses.hazard.inputs import HazardInputs, check_buildings_in_reach, hazard_within
from shakeloss.consequences.sampling import LANES
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.geo.grid import Cells
from shakeloss.inputs.shaking.settings import check_models, soil_for, state_residuals
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.sites import Sites
from shakeloss.steps import stock_tables
from shakeloss.steps.overview import Overview, stock_overview
from shakeloss.steps.portfolio import Portfolio, PortfolioInputs, check_damage_settings


@dataclass(frozen=True)
class EventInputs:
    job: EventLossJob
    notes: Notes
    portfolio: Portfolio
    sites: Sites
    soil: Array
    hazard: HazardInputs

    @property
    def curve_totals(self) -> list[str]:
        """Those that get curves; the first decides the precision."""
        known: list[str] = [
            name for name in ("loss", "insured_loss", "fatalities") if name in self.portfolio.totals
        ]
        return known or [f"ds{self.portfolio.curves.states}"]

    def table_names(self) -> list[str]:
        names = ["events", "curves", "return_periods", "group_return_periods", "drivers"]
        names += [
            *stock_tables.group_tables(self.portfolio),
            "model",
            "damage_curves",
            "source_shapes",
        ]
        return names + ["borders"] * (self.portfolio.buildings.regions is not None)

    def overview(self) -> Overview:
        more = ", or more" * bool(self.job.events.precision)
        facts = {
            "Sources": f"{len(self.hazard.sources):,} in reach",
            "To compute": f"{counted(self.job.events.count, 'earthquake')}{more}, in "
            f"{listed(self.portfolio.users)}",
        }
        return stock_overview(self.portfolio, facts)

    def memory_needed(self, workers: int) -> tuple[float, str]:
        per_site = 400 + 40 * LANES * workers * len(self.portfolio.users)
        needs = {
            "Select fewer rows.": len(self.portfolio.stock.key) * (500 + 50 * workers),
            "Raise shaking.cell_km, or use fewer workers.": per_site * len(self.sites.lon),
            "Lower events.count.": 5000 * self.job.events.count,
        }
        return sum(needs.values()), max(needs, key=needs.__getitem__)


def prepare(job: EventLossJob, notes: Notes) -> EventInputs:
    settings = job.shaking
    portfolio = PortfolioInputs.read(job, notes).join(job, notes)
    if isinstance(portfolio.curves, ZeroInflatedBeta):
        raise refusal(
            f"{portfolio.model.name} holds near the earthquake that it was fitted to, and its "
            "chance of a loss never falls to zero.",
            "Use fragility curves or a vulnerability table, or run it in a scenario.",
        )
    check_damage_settings(job.damage, portfolio, notes)
    soil = soil_for(settings, portfolio.buildings)
    notes.stop_if_wrong()
    positions, plane = portfolio.buildings.register.positions, portfolio.plane
    if settings.cell_km:
        sites = Sites.at_centres(
            plane, Cells.holding(*plane.project(positions.lon, positions.lat), settings.cell_km)
        )
    else:
        sites = Sites.at(positions.lon, positions.lat)
    asked = {"measures": [str(measure) for measure in portfolio.users if not measure.other]}
    hazard = hazard_within(job, job.hazard, settings, sites.lon, sites.lat, asked, notes)
    check_buildings_in_reach(hazard, portfolio, sites.of_building)
    models = list(dict.fromkeys(branch.model for branch in hazard.model.branches))
    check_models(settings, models, portfolio.users, True, notes)
    state_residuals(settings, list(portfolio.users), notes, cut_apart=False)
    if not np.any([source.rates.any() for source in hazard.sources]):
        raise refusal("The sources in reach have no earthquakes.", "Give them a rate.")
    notes.assume("Every building is as new before each earthquake, also within one year.")
    return EventInputs(job, notes, portfolio, sites, soil, hazard)
