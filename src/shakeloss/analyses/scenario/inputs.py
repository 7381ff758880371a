"""A scenario's checked inputs, and the size of the work that they ask for."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from shakeloss.analyses.scenario.alternatives import check_doubt, read_alternatives
from shakeloss.analyses.scenario.given import site_term_of, with_soil_settled
from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.analyses.scenario.observed import read_observed
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, quoted
from shakeloss.formats.seismology.shakemaps import ShakeMap
from shakeloss.geo.grid import Plane
from shakeloss.inputs.damage.validity import warn_of_idle_shaking, warn_of_magnitude
from shakeloss.inputs.shaking.earthquake import (
    SWAP_KM,
    check_places,
    epicentral_km,
    extreme_distances,
)
from shakeloss.inputs.shaking.field_files import FieldFile
from shakeloss.inputs.shaking.ground_motion import warn_outside_range_of
from shakeloss.inputs.shaking.origin import (
    GIVEN_SITE,
    Modelled,
    Origin,
    look_up,
    observed_measures,
    read_origin,
    require_given,
)
from shakeloss.inputs.shaking.settings import (
    check_models,
    check_soil_factors,
    soil_for,
    state_residuals,
    station_soil,
)
from shakeloss.job.shaking import Shaking
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import RJB, Measure
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.steps import needs, stock_tables
from shakeloss.steps.cells import cells_spanned, check_raster_size
from shakeloss.steps.overview import Overview, stock_overview
from shakeloss.steps.portfolio import Portfolio, PortfolioInputs, check_damage_settings
from shakeloss.steps.programme_inputs import Programme, all_users, programme_tables, read_programmes

_METHOD = "Babič, Dolšek and Žižmond (2021), Sustainability 13, 7624"
_FEW_FIELDS = 100


@dataclass(frozen=True)
class ScenarioInputs:
    """`measures` are those that are drawn; the maps show the first."""

    job: ScenarioJob
    notes: Notes
    origin: Origin
    portfolio: Portfolio
    measures: tuple[Measure, ...]
    soil: Array  # per building: a class where soil factors apply, else the Vs30 for the model
    station_soil: Array
    sampling: Sampling
    programmes: list[Programme]
    site_term: Modelled | None = None  # for given fields on rock
    alternatives: tuple[Portfolio, ...] = ()  # the same buildings under each of doubt.models
    observed: Array | None = None  # each row's damage state
    is_preview: bool = False  # which shows no single simulations, and so replays none

    @property
    def settings(self) -> Shaking:
        return self.job.shaking

    @property
    def earthquake(self) -> dict[str, float]:
        """Its magnitude and hypocentre, if they are known."""
        if self.job.earthquake:
            return self.job.earthquake.model_dump(include={"magnitude", "lon", "lat", "depth_km"})
        return self.origin.event if isinstance(self.origin, ShakeMap) else {}

    @property
    def samples_strike(self) -> bool:
        quake = self.job.earthquake
        return isinstance(self.origin, Modelled) and quake is not None and quake.samples_strike

    @cached_property
    def plane(self) -> Plane:
        quake = self.earthquake
        return Plane(quake["lon"], quake["lat"]) if quake else self.portfolio.plane

    @cached_property
    def xy_km(self) -> tuple[Array, Array]:
        """Each row of the register on the plane."""
        positions = self.portfolio.buildings.register.positions
        return self.plane.project(positions.lon, positions.lat)

    @property
    def shaking_varies(self) -> bool:
        if isinstance(self.origin, FieldFile):
            return self.origin.fields > 1
        return (self.job.shaking.residuals or self.samples_strike) and self.measures != (RJB,)

    @property
    def cluster(self) -> int:
        """How many consecutive simulations share their random shaking."""
        return self.sampling.per_field if self.shaking_varies else 1

    @property
    def precise_total(self) -> str:
        usual = "loss" if "loss" in self.portfolio.totals else f"ds{self.portfolio.curves.states}"
        return self.job.shaking.precision_of or usual

    @property
    def leading_totals(self) -> list[str]:
        names: list[str] = [n for n in ("loss", "fatalities") if n in self.portfolio.totals]
        return names or [f"ds{self.portfolio.curves.states}"]

    @property
    def most_fields(self) -> int:
        return min(self.job.shaking.max_fields, limits.SIMULATIONS // self.sampling.per_field)

    def table_names(self) -> list[str]:
        optional = {
            "fields": self.job.output.fields,
            "borders": self.portfolio.buildings.regions is not None,
            "stations": isinstance(self.origin, Modelled) and self.origin.stations is not None,
            "variance": self.job.variance.split,
            "doubt": self.job.doubt is not None,
            "observed": self.observed is not None,
            "mixtures": bool(self.portfolio.buildings.mixtures),
        }
        groups = stock_tables.group_tables(self.portfolio)
        usual = ["simulations", "buildings", *groups, "cells", "model", "damage_curves"]
        return [
            *usual,
            *needs.table_names(self.portfolio),
            *programme_tables(self.job, is_sampled=True),
            *filter(optional.get, optional),
        ]

    def overview(self) -> Overview:
        sampling, cell_km, origin = self.sampling, self.job.shaking.cell_km, self.origin
        where = (
            f"on {cell_km:g} km cells"
            if cell_km and self.measures != (RJB,)
            else "at each position"
        )
        if isinstance(origin, Modelled):
            km = epicentral_km(self.portfolio.buildings.register, origin.rupture)
            facts = {
                "Earthquake": f"Mw {origin.rupture.magnitude:g}; the buildings are "
                f"{km.min():,.1f} to {km.max():,.1f} km from the epicentre"
            }
        else:
            facts = {"Shaking": f"from {origin.name}"}
            where = "at its sites" if isinstance(origin, FieldFile) else where
        facts |= {
            "To compute": f"{counted(sampling.fields, 'field')} of {listed(self.measures)} "
            f"{where}, with {counted(sampling.per_field, 'simulation')} each",
            "Totals": ", ".join(self.portfolio.totals),
        }
        return stock_overview(self.portfolio, facts)

    def memory_needed(self, workers: int) -> tuple[float, str]:
        """Bytes per item are counted from the arrays that a run holds at its peak."""
        portfolio, job, sampling = self.portfolio, self.job, self.sampling
        entries = len(portfolio.stock.key) + sum(
            len(programme.chosen) for programme in self.programmes
        )
        sites = min(entries, cells_spanned(portfolio, job.shaking.cell_km or 1e-6))
        soil_sites = min(entries, 2 * sites) if self.soil.dtype.kind == "i" else entries
        groups = sum(len(labels.names) for labels in portfolio.groupings.values())
        totals, measures = len(portfolio.totals), len(self.measures)
        block = min(sampling.block_size, sampling.size)
        running = min(workers, math.ceil(sampling.size / block))
        held = running + 1  # and one block that is being merged

        stock = entries * (500 + 50 * held) * (1 + len(portfolio.parts) / 2)
        correlation = 400 * sites * measures
        fields_per_block = max(block // sampling.per_field, 32)
        fields_in_use = 16 * soil_sites * measures * fields_per_block * running
        series = 32 * sampling.size * totals
        tallies = groups * totals * (4 * block + 32 * LANES) * held
        saved_fields = (40 + 10 * measures) * sites * sampling.fields * job.output.fields
        raster = 8 * cells_spanned(portfolio, job.output.cell_km) * job.output.geotiff
        needs = {
            "Select fewer rows.": stock,
            "Raise shaking.cell_km, or use fewer workers.": correlation + fields_in_use,
            "Lower shaking.fields or damage.simulations, or group by fewer names.": series
            + tallies,
            "Set output.fields = false, or lower shaking.fields.": saved_fields,
            "Raise output.cell_km.": raster,
        }
        return sum(needs.values()), max(needs, key=needs.__getitem__)


def prepare(job: ScenarioJob, notes: Notes) -> ScenarioInputs:
    notes.cite(_METHOD)
    origin = site_term = None
    with notes.gathering():
        origin = read_origin(job.earthquake, job.shaking, notes)
        if isinstance(origin, FieldFile):
            job = with_soil_settled(job, origin)
            site_term = site_term_of(origin, job.shaking, notes)
    settings = job.shaking
    covering = origin.sites if isinstance(origin, Modelled) else origin
    on_map = partial(look_up, covering, settings) if covering else None
    inputs = PortfolioInputs.read(job, notes, on_map)
    if inputs.buildings is None or origin is None:
        inputs.find_further_problems(job, notes)
        raise notes.error()
    register = inputs.buildings.register
    if isinstance(origin, Modelled):
        km = epicentral_km(register, origin.rupture)
        with notes.gathering():
            reach = max(SWAP_KM, *(model.max_distance_km for model, _ in origin.models))
            check_places(register.table, register.positions, origin.rupture, km, reach)
        if notes.problems and inputs.model and RJB not in inputs.model.curves.measures:
            soil_for(settings, inputs.buildings, origin.site_parameters)  # it may find more
    portfolio = _with_magnitude(inputs.join(job, notes, job.output.periods), job, origin, notes)
    programmes = read_programmes(job, portfolio, notes)
    alternatives = tuple(
        _with_magnitude(other, job, origin, notes)
        for other in read_alternatives(job, inputs, notes)
    )
    users = all_users(portfolio, programmes)
    for other in alternatives:
        users |= {measure: name for measure, name in other.users.items() if measure not in users}
    check_damage_settings(job.damage, portfolio, notes)

    soil, at_stations = np.zeros(len(register), int), np.zeros(0)
    if not isinstance(origin, Modelled):
        require_given(origin, users, settings)
        check_soil_factors(settings.soil_factors, users, notes)
        is_on_rock = isinstance(origin, FieldFile) and origin.meaning.get("ground") == "rock"
        if settings.soil_factors in SOIL_FACTORS or is_on_rock:
            parameters = site_term.site_parameters if site_term else None
            soil = soil_for(settings, portfolio.buildings, parameters)
        else:
            notes.assume(
                f"{origin.name} gives the shaking at the surface; no soil is applied again."
            )
    elif RJB in users:
        _check_distance_model(job, users, notes)
        unused = {model.source for model, _ in origin.models}
        notes.citations[:] = [source for source in notes.citations if source not in unused]
    else:
        users = users | observed_measures(origin, users, notes)
        models = [model for model, _ in origin.models]
        check_models(settings, models, users, settings.residuals or bool(origin.stations), notes)
        sites, site = origin.sites, register.marks.get(GIVEN_SITE)
        shaken_at = (sites.lon[site], sites.lat[site]) if sites else None
        soil = soil_for(settings, portfolio.buildings, origin.site_parameters, shaken_at)
        at_stations = station_soil(settings, origin.stations, origin.site_parameters, notes)
        for model in models:
            distances = getattr(extreme_distances(register, origin.rupture, km), model.distance)
            warn_outside_range_of(
                model,
                notes,
                origin.rupture,
                np.minimum(distances, settings.max_distance_km or np.inf),
                soil if settings.soil_factors == "model" else (settings.vs30,),
            )
    fields = origin.fields if isinstance(origin, FieldFile) else settings.fields
    if fields * job.damage.simulations > limits.SIMULATIONS:
        what = f"{fields:,} fields give too many simulations; the limit is {limits.SIMULATIONS:,}."
        raise refusal(what, "Lower damage.simulations.")
    sampling = Sampling(job.seed, fields, job.damage.simulations)
    scenario = ScenarioInputs(
        job,
        notes,
        origin,
        portfolio,
        tuple(users),
        soil,
        at_stations,
        sampling,
        programmes,
        site_term,
        alternatives,
        read_observed(portfolio, notes),
    )
    check_doubt(job, scenario.leading_totals, alternatives, scenario.measures, notes)
    if scenario.earthquake:
        warn_of_magnitude(portfolio.model, scenario.earthquake["magnitude"], notes)
    if job.output.geotiff:
        check_raster_size(portfolio, job.output.cell_km)
    _check_sampling(scenario)
    return scenario


def _with_magnitude(
    portfolio: Portfolio, job: ScenarioJob, origin: Origin, notes: Notes
) -> Portfolio:
    """Liquefaction depends on how long the shaking lasts."""
    if portfolio.ground is None:
        return portfolio
    event = origin.event if isinstance(origin, ShakeMap) else {}
    magnitude = job.earthquake.magnitude if job.earthquake else event.get("magnitude")
    if magnitude is None:
        raise refusal(
            "Liquefaction needs the earthquake's magnitude.", "Add a section [earthquake]."
        )
    if job.programme:
        notes.warn(
            "The ranking of buildings for a programme leaves liquefaction out; its totals do not."
        )
    ground = replace(portfolio.ground, magnitude=magnitude)
    parts = {
        name: replace(part, ground=part.ground and ground) for name, part in portfolio.parts.items()
    }
    return replace(portfolio, ground=ground, parts=parts)


def _check_distance_model(job: ScenarioJob, users: dict[Measure, str], notes: Notes) -> None:
    if job.earthquake and job.earthquake.samples_strike:
        what = "A damage model in distance needs the rupture's own strike."
        raise refusal(what, "Add earthquake.strike, in degrees clockwise from north.")
    if len(users) > 1:
        what = f"The class {quoted(users[RJB])} is in distance, and others are in shaking."
        raise refusal(what, "Run the two kinds of class in separate jobs.")
    used = {"fields", "precision", "precision_of", "max_fields"}
    warn_of_idle_shaking(job.shaking.changed(*set(Shaking.model_fields) - used), notes)
    if given := job.shaking.changed("stations", "sites", "points", "min_levels"):
        raise refusal(f"A damage model in distance cannot use shaking.{given[0]}.", "Remove it.")
    notes.assume("Each building's intensity is its own distance to the rupture, Rjb.")
    if not job.damage.loss_correlation:
        notes.warn(
            "A damage model in distance has no variability from one earthquake to the next, so the "
            "spread of the totals is too narrow. damage.loss_correlation widens it, and keeps "
            "the means."
        )


def _check_sampling(scenario: ScenarioInputs) -> None:
    settings, notes = scenario.job.shaking, scenario.notes
    if scenario.precise_total not in (totals := scenario.portfolio.totals):
        what = f"shaking.precision_of cannot be {quoted(scenario.precise_total)}."
        raise refusal(what, choices(scenario.precise_total, totals))
    is_drawn = scenario.shaking_varies and not isinstance(scenario.origin, FieldFile)
    if is_drawn and settings.residuals:
        state_residuals(settings, scenario.measures, notes)
        if isinstance(scenario.origin, ShakeMap):
            share = 100 * (settings.between_event_share or 0)
            notes.assume(f"Of the ShakeMap's variance, {share:g} % is common to all sites.")
    elif not settings.residuals and scenario.measures != (RJB,):
        notes.warn(
            "Shaking is fixed at its median (shaking.residuals = false), so the ranges leave out "
            "the largest source of uncertainty."
        )
    independent = scenario.sampling.size // scenario.cluster
    if settings.precision and independent < _FEW_FIELDS:
        what = f"{counted(independent, 'field')} cannot tell whether a precision has been reached."
        raise refusal(what, f"Start with shaking.fields = {_FEW_FIELDS} or more.")
    is_exact = not scenario.shaking_varies and (
        not scenario.job.damage.draws or scenario.job.damage.mean_only
    )
    if independent < _FEW_FIELDS and not is_exact:
        notes.warn(
            f"With {counted(independent, 'independent sample')}, the percentiles are rough and "
            f"the standard errors {'unknown' if independent == 1 else 'uncertain'}. "
            "Raise shaking.fields."
        )
