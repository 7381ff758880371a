"""Earthquakes drawn from a source model, each through its own field and the damage kernel."""

import math

import numpy as np

from shakeloss.analyses.event_loss_inputs import EventInputs
from shakeloss.analyses.event_loss_result import assemble, relative_error
from shakeloss.analyses.event_study import EventStudy
from shakeloss.analyses.scenario_shaking import residuals_at
from shakeloss.analyses.subjects import severity, subject_of
from shakeloss.arrays import Array, sum_by
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.errors import refusal
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.geo.grid import Cells
from shakeloss.hazard.importance import Candidates, Drawn, Stakes
from shakeloss.shaking.fields import Ground, quadrature
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.sites import Spots
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.wording import rounded

_CLUSTERS, _MARGIN = 300, 1.2


def compute(inputs: EventInputs, runner: Runner) -> Result:
    job, hazard = inputs.job, inputs.hazard
    runner.stage("Weighing the sources")
    candidates = Candidates.of(hazard.model, hazard.sources, _stakes(inputs))
    if len(candidates.rate) == 0:
        raise refusal("No earthquake of the sources reaches a building.", "Check the sources.")
    study, gathered = _study(inputs, runner), runner.gathering("events")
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
    runner.stage("Summing up")
    return assemble(inputs, drawn, gathered, runner)


def _study(inputs: EventInputs, runner: Runner) -> EventStudy:
    job, sites, settings = inputs.job, inputs.sites, inputs.job.shaking
    spots, factors = Spots.of(sites, inputs.soil), SOIL_FACTORS.get(settings.soil_factors)
    ground = Ground(tuple(inputs.portfolio.users), spots, factors)
    uncut, stream = (
        settings.model_copy(update={"truncation": None}),
        Sampling(job.seed, 1, 1).stream("shaking"),
    )
    return EventStudy(
        inputs.hazard.model,
        inputs.hazard.sources,
        sites.lon[spots.site],
        sites.lat[spots.site],
        settings.site(settings.vs30 if factors else spots.soil),
        settings.between_event_share or 0,
        ground,
        residuals_at(sites.lon, sites.lat, ground.measures, uncut, stream, runner),
        subject_of(inputs.portfolio, ground, job.damage),
        job.seed,
    )


def _stakes(inputs: EventInputs) -> Stakes:
    portfolio, sites, settings = inputs.portfolio, inputs.sites, inputs.job.shaking
    stock, plane = portfolio.stock, portfolio.plane
    amounts = stock.count if stock.value is None else stock.value
    at_site = sum_by(sites.of_building[portfolio.entries.row], amounts, len(sites.lon))
    xy, size = plane.project(sites.lon, sites.lat), 2.0
    while len((cells := Cells.holding(*xy, size)).row) > _CLUSTERS:
        size *= 1.3
    ln_levels = np.linspace(-8, 3, 111)
    by_class = sum_by(stock.kind, amounts, len(portfolio.curves.classes))
    ratio = np.einsum("c,cl->l", by_class, severity(portfolio, np.exp(ln_levels)))

    def loss_ratio(found: Prediction) -> Array:
        nodes, weights = quadrature(found, None, 25)
        return np.einsum("dn,n->d", np.interp(nodes, ln_levels, ratio), weights)

    value = np.bincount(cells.of_point, at_site) / (at_site.sum() or 1) ** 2
    site = settings.site(min(settings.vs30, 600))  # most buildings stand on some soil
    return Stakes(
        *plane.unproject(*cells.centres_km),
        value,
        size,
        next(iter(portfolio.users)),
        site,
        loss_ratio,
    )


def _count_needed(inputs: EventInputs, losses: Array, drawn: list[Drawn]) -> int:
    settings, count = inputs.job.events, len(drawn)
    assert settings.precision is not None
    error = relative_error(inputs, losses, drawn, settings.precision_period)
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
