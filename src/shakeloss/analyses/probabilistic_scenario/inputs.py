"""The checked inputs of probabilistic scenarios."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.analyses.hazard.inputs import HazardInputs, hazard_within
from shakeloss.analyses.probabilistic_scenario.job import ProbabilisticJob
from shakeloss.consequences.performance import nearest_design_period
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.geo import sphere
from shakeloss.inputs.shaking.ground_motion import require_measure
from shakeloss.inputs.shaking.regional import suited_to_stock
from shakeloss.inputs.shaking.settings import check_soil_factors, soil_for
from shakeloss.numerics.arrays import Array, exact_sum
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.steps import stock_tables
from shakeloss.steps.cells import check_raster_size
from shakeloss.steps.overview import Overview, stock_overview
from shakeloss.steps.portfolio import Portfolio, PortfolioInputs
from shakeloss.steps.summary import BITOLA

_TOWN_KM = 25


@dataclass(frozen=True)
class Scenario:
    return_period: float
    probability: float

    @property
    def name(self) -> str:
        return f"S{self.return_period:.10g}-{100 * self.probability:.10g}"


@dataclass(frozen=True)
class ProbabilisticInputs:
    """`demand` is the hazard of the earthquakes, or the given levels (class, return period)."""

    job: ProbabilisticJob
    notes: Notes
    portfolio: Portfolio
    soil: Array
    demand: HazardInputs | Array
    scenarios: list[Scenario]
    main: Scenario

    def table_names(self) -> list[str]:
        names = ["scenarios", "performance", "class_scenarios", "building_scenarios", "demand"]
        names += ["earthquakes", "spectra", "source_shapes"] * isinstance(self.demand, HazardInputs)
        names += [
            "buildings",
            *stock_tables.group_tables(self.portfolio),
            "cells",
            "model",
            "damage_curves",
        ]
        return names + ["borders"] * (self.portfolio.buildings.regions is not None)

    def overview(self) -> Overview:
        origin = (
            "the hazard-consistent earthquakes"
            if isinstance(self.demand, HazardInputs)
            else "the job"
        )
        facts = {
            "Demand": f"from {origin}",
            "To compute": listed((scenario.name for scenario in self.scenarios), 40),
        }
        return stock_overview(self.portfolio, facts)

    def memory_needed(self, workers: int) -> tuple[float, str]:
        needed = len(self.portfolio.stock.key) * (700 + 170 * len(self.scenarios))
        return needed, "Select fewer rows, or ask for fewer scenarios."


def prepare(job: ProbabilisticJob, notes: Notes) -> ProbabilisticInputs:
    notes.cite(BITOLA)
    portfolio = PortfolioInputs.read(job, notes).join(job, notes, job.output.periods)
    if job.hazard:
        job = suited_to_stock(job, portfolio.buildings.register.positions, notes)
    users, settings = portfolio.users, job.demand
    if portfolio.curves.states != 4 or any(measure.other for measure in users):
        what = "The performance targets need a model of four states, in PGA, SA or displacement."
        raise refusal(what, "Give such a model.", portfolio.model.name)
    check_soil_factors(job.shaking.soil_factors, users, notes)
    if job.hazard or job.shaking.soil_factors in SOIL_FACTORS:
        soil = soil_for(job.shaking, portfolio.buildings)
    else:
        soil = np.zeros(len(portfolio.buildings.register))
        notes.assume(
            "The given demands hold at the surface, for every building, whatever its soil."
        )
    notes.stop_if_wrong()
    demand = _hazard(job, portfolio, notes) if job.hazard else _given_levels(job, portfolio, notes)
    scenarios = [Scenario(y, p) for y in settings.return_periods for p in settings.probabilities]
    by_name = {scenario.name.casefold(): scenario for scenario in scenarios}
    main = Scenario(
        nearest_design_period(settings.return_periods),
        min(settings.probabilities, key=lambda probability: abs(probability - 0.5)),
    )
    if (wanted := job.report.scenario or main.name).casefold() not in by_name:
        raise refusal(
            f"report.scenario cannot be {quoted(wanted)}.",
            choices(wanted, [s.name for s in scenarios]),
        )
    if job.output.geotiff:
        check_raster_size(portfolio, job.output.cell_km)
    notes.assume(
        "The scenario with the probability q reads the curves at the demand that is exceeded "
        "with that "
        f"probability, for a lognormal demand with a beta of {settings.beta:g}."
    )
    notes.assume(
        f"A class meets its target if at most {job.performance.tolerance:g} % of it miss it."
    )
    return ProbabilisticInputs(
        job, notes, portfolio, soil, demand, scenarios, by_name[wanted.casefold()]
    )


def _hazard(job: ProbabilisticJob, portfolio: Portfolio, notes: Notes) -> HazardInputs:
    assert job.hazard is not None
    register = portfolio.buildings.register
    positions, count = register.positions, register.numbers["count"]
    offsets = (positions.lon - portfolio.plane.lon + 180) % 360 - 180, positions.lat
    east, lat = (exact_sum(count * degrees) / (exact_sum(count) or 1) for degrees in offsets)
    site = job.hazard.site or (round(portfolio.plane.lon + east, 5), round(lat, 5))
    if (farthest := sphere.distance_km(*site, positions.lon, positions.lat).max()) > _TOWN_KM:
        notes.warn(
            f"The earthquakes are consistent with the hazard at one site, and buildings lie up to "
            f"{farthest:,.0f} km from it. Run each town on its own."
        )
    asked = {
        "measures": [job.hazard.measure],
        "return_periods": sorted(job.demand.return_periods),
        "disaggregate": True,
        "min_share": 0,
        "period_law": job.hazard.period_law,
        "match_period": job.hazard.match_period,
    }
    hazard = hazard_within(
        job, job.hazard, job.shaking, np.array(site[:1]), np.array(site[1:]), asked, notes
    )
    for branch in hazard.model.branches:
        for measure, name in portfolio.users.items():
            require_measure(branch.model, measure, f"The class {quoted(name)}")
    names, wanted = [source.name for source in hazard.sources], job.hazard.leading_source
    if wanted and wanted not in names:
        raise refusal(f"No source in reach is called {quoted(wanted)}.", choices(wanted, names))
    return hazard


def _given_levels(job: ProbabilisticJob, portfolio: Portfolio, notes: Notes) -> Array:
    settings, model = job.demand, portfolio.model
    by_measure = {Measure.named(name): np.array(values) for name, values in settings.levels.items()}
    by_class = {
        name.casefold(): np.array(values) for name, values in settings.displacements.items()
    }
    whole = portfolio.whole_model
    in_metres = ~np.isnan(
        whole.facts.get("metres_per_g", np.full(len(whole.curves.classes), np.nan))
    )
    known = [
        name for name, is_known in zip(whole.curves.classes, in_metres, strict=True) if is_known
    ]
    for name in settings.displacements:
        if name.casefold() not in map(str.casefold, known):
            what = (
                f"demand.displacements names {quoted(name)}, which has no curves in displacement."
            )
            raise refusal(what, choices(name, known) if known else "Give demand.levels in g.")
    spectral, levels = sorted(measure for measure in by_measure if measure.period), []
    for class_index, (name, measure) in enumerate(
        zip(model.curves.classes, model.curves.measures, strict=True)
    ):
        if name.casefold() in by_class:
            levels.append(by_class[name.casefold()] / model.facts["metres_per_g"][class_index])
        elif measure in by_measure:
            levels.append(by_measure[measure])
        elif spectral and spectral[0] < measure < spectral[-1]:
            ln_periods, ln_given = (
                np.log([m.period for m in spectral]),
                np.log([by_measure[m] for m in spectral]),
            )
            levels.append(
                np.exp(
                    [
                        np.interp(math.log(measure.period), ln_periods, ln_spectrum)
                        for ln_spectrum in ln_given.T
                    ]
                )
            )
            notes.assume("The given spectrum is straight in log-log between its periods.")
        else:
            what = f"The class {quoted(name)} needs {measure}, and the job gives no demand for it."
            raise refusal(what, "Add it to demand.levels, or give periods on both sides of it.")
    if by_class and job.shaking.soil_factors in SOIL_FACTORS:
        raise refusal(
            "A given displacement holds the soil already.", "Remove shaking.soil_factors."
        )
    return np.array(levels)
