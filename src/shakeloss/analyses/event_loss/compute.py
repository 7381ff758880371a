"""Earthquakes drawn from a source model, each through its own field and the damage kernel."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from shakeloss.analyses.event_loss.buildings import RATES_BY_LEVEL, annual_means
from shakeloss.analyses.event_loss.inputs import EventInputs, Sources
from shakeloss.analyses.event_loss.result import Outcome, assemble, relative_error
from shakeloss.analyses.event_loss.study import EventStudy
from shakeloss.analyses.hazard.inputs import HazardInputs
from shakeloss.consequences.model import with_parts
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.consequences.study import MAIN, Study
from shakeloss.core.errors import refusal
from shakeloss.core.wording import rounded
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.geo import sphere
from shakeloss.geo.grid import Cells
from shakeloss.hazard.importance import Candidates, Drawn, Stakes
from shakeloss.inputs.shaking.field_files import FieldFile
from shakeloss.inputs.shaking.origin import GIVEN_SITE
from shakeloss.numerics.arrays import Array, sum_by
from shakeloss.shaking.fields import GivenShaking, quadrature
from shakeloss.shaking.measures import LN_STILL
from shakeloss.shaking.models.base import Prediction
from shakeloss.steps import stock_tables
from shakeloss.steps.fields import residuals_at
from shakeloss.steps.simulations import prepared_stock, severity

_CLUSTERS, _MARGIN = 300, 1.2
_LN_LEVELS = np.linspace(-8, 3, 111)


def compute(inputs: EventInputs, runner: Runner) -> Result:
    origin = inputs.origin
    outcome = (
        _drawn(inputs, origin, runner)
        if isinstance(origin, Sources)
        else _given(inputs, origin, runner)
    )
    runner.stage("Summing up")
    return assemble(inputs, outcome, runner)


def _drawn(inputs: EventInputs, origin: Sources, runner: Runner) -> Outcome:
    job, hazard = inputs.job, origin.hazard
    runner.stage("Weighing the sources")
    candidates = Candidates.of(hazard.model, hazard.sources, _stakes(inputs, origin))
    if len(candidates.rate) == 0:
        raise refusal("No earthquake of the sources reaches a building.", "Check the sources.")
    study, gathered = _study(inputs, origin, runner), runner.gathering("events")
    drawn: list[Drawn] = []
    tasks: list[tuple[int, list[Drawn]]] = []
    wanted = job.events.count
    while wanted > len(drawn):
        first = len(drawn)
        drawn += candidates.draw(job.seed, range(first, wanted))
        tasks += [(start, drawn[start : start + LANES]) for start in range(first, wanted, LANES)]
        runner.gather("Simulating earthquakes", study, tasks, gathered)
        if job.events.precision:
            wanted = _count_needed(
                inputs, gathered.series(inputs.curve_totals[0])[: len(drawn)], drawn
            )
    rates = gathered.sums[RATES_BY_LEVEL] / len(drawn)
    means = annual_means(inputs.portfolio, inputs.ground, rates)
    return Outcome(_event_table(hazard, drawn), gathered, *means)


def _given(inputs: EventInputs, file: FieldFile, runner: Runner) -> Outcome:
    job, portfolio, ground = inputs.job, inputs.portfolio, inputs.ground
    assert job.events.years is not None
    used = np.zeros(len(inputs.sites.lon), int)
    used[inputs.sites.of_building] = portfolio.buildings.register.marks[GIVEN_SITE]
    ln_motion = np.array([file.ln_motion[measure][used] for measure in ground.measures])
    ln_motion[:, ~inputs.is_shaken] = LN_STILL
    sampling, prepared = (
        Sampling(job.seed, file.fields, 1),
        prepared_stock(portfolio, ground, job.damage),
    )
    study = Study(GivenShaking(ground, ln_motion), sampling, {MAIN: prepared})
    gathered = runner.gathering("events")
    runner.gather("Simulating earthquakes", study, sampling.blocks(), gathered)
    # All have one rate, so the kernel's own sums give each building's mean.
    chances = {
        name: part.chances(gathered.sums[name], job.events.years)
        for name, part in prepared.parts.items()
    }
    means = {
        name: stock_tables.expected_totals(part, chances[name])
        for name, part in {MAIN: portfolio, **portfolio.parts}.items()
    }
    events = pd.DataFrame({"event": file.numbers, "rate": 1 / job.events.years})
    of_main = means.pop(MAIN)
    return Outcome(events, gathered, chances[MAIN], with_parts(of_main, means, portfolio.main_name))


def _study(inputs: EventInputs, origin: Sources, runner: Runner) -> EventStudy:
    job, sites, settings, ground = inputs.job, inputs.sites, inputs.job.shaking, inputs.ground
    site = ground.soil_sites.site
    vs30 = settings.vs30 if ground.soil_factors else ground.soil_sites.soil
    uncut, stream = (
        settings.model_copy(update={"truncation": None}),
        Sampling(job.seed, 1, 1).stream("shaking"),
    )
    return EventStudy(
        origin.hazard.model,
        origin.hazard.sources,
        sites.lon[site],
        sites.lat[site],
        replace(origin.site_parameters.take(site), vs30=vs30),
        inputs.is_shaken[site],
        settings.between_event_share or 0,
        ground,
        residuals_at(sites.lon, sites.lat, ground.measures, uncut, stream, runner),
        prepared_stock(inputs.portfolio, ground, job.damage),
        job.seed,
    )


def _event_table(hazard: HazardInputs, drawn: list[Drawn]) -> pd.DataFrame:
    sources, source = hazard.sources, np.array([quake.source for quake in drawn])
    km, lon_lat = np.array([quake.event.epicentre for quake in drawn]), np.empty((2, len(drawn)))
    for index in np.unique(source):
        lon_lat[:, source == index] = sphere.lon_lat(*sources[index].centre, *km[source == index].T)
    branches = hazard.model.branches
    return pd.DataFrame(
        {
            "event": np.arange(len(drawn)),
            "source": [sources[index].name for index in source],
            "rate": _rates(drawn),
            "lon": lon_lat[0],
            "lat": lon_lat[1],
            **{
                name: [float(getattr(quake.event, name)) for quake in drawn]
                for name in ("magnitude", "depth_km", "strike", "dip", "rake")
            },
            "model": [branches[quake.branch].model.name for quake in drawn],
        }
    )


def _rates(drawn: list[Drawn]) -> Array:
    return np.array([quake.rate for quake in drawn]) / len(drawn)


def _stakes(inputs: EventInputs, origin: Sources) -> Stakes:
    """The stock as a few hundred points of one mean class, to guess an earthquake's loss by."""
    portfolio, sites, settings = inputs.portfolio, inputs.sites, inputs.job.shaking
    stock, plane = portfolio.stock, portfolio.plane
    xy, cell_km = plane.project(sites.lon, sites.lat), 2.0
    while len((cells := Cells.holding(*xy, cell_km)).row) > _CLUSTERS:
        cell_km *= 1.3
    site_of_entry = sites.of_building[portfolio.entries.row]
    site_value = sum_by(site_of_entry, stock.value_or_count, len(sites.lon))
    class_value = sum_by(stock.class_index, stock.value_or_count, len(portfolio.curves.classes))
    commonest_measure = next(iter(portfolio.users))
    ln_levels = _LN_LEVELS + math.log(commonest_measure.per_g)
    stock_loss = np.einsum("c,cl->l", class_value, severity(portfolio, np.exp(ln_levels)))

    def mean_loss(shaking: Prediction) -> Array:
        nodes, weights = quadrature(shaking, None, 25)
        return np.einsum("dn,n->d", np.interp(nodes, ln_levels, stock_loss), weights)

    # Once over the whole value for the cell's share, and once to turn the loss into a ratio.
    cell_weight = np.bincount(cells.of_point, site_value) / (site_value.sum() or 1) ** 2
    lon, lat = plane.unproject(*cells.centres_km)
    richest = origin.site_parameters.take(int(np.argmax(site_value)))
    ground = replace(richest, vs30=min(settings.vs30, 600))  # most buildings stand on some soil
    return Stakes(lon, lat, cell_weight, cell_km, commonest_measure, ground, mean_loss)


def _count_needed(inputs: EventInputs, losses: Array, drawn: list[Drawn]) -> int:
    settings, count = inputs.job.events, len(drawn)
    assert settings.precision is not None
    error = relative_error(inputs, losses, _rates(drawn), settings.precision_period)
    if error <= settings.precision:
        return count
    growth = min(_MARGIN * (error / settings.precision) ** 2, 4) if error > 0 else 4
    if (wanted := min(math.ceil(count * growth / LANES) * LANES, settings.max_count)) <= count:
        reached = f"is {rounded(100 * error)} %" if error > 0 else "is unknown, as that loss is 0"
        inputs.notes.warn(
            f"The run stopped at {count:,} earthquakes, where the relative standard error at "
            f"{settings.precision_period:g} years {reached}. Raise events.max_count."
        )
    return wanted
