"""Earthquakes drawn from a source model, each through its own field and the damage kernel."""

import math

import numpy as np

from shakeloss.analyses.event_loss.inputs import EventInputs
from shakeloss.analyses.event_loss.result import assemble, relative_error
from shakeloss.analyses.event_loss.study import EventStudy
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.core.errors import refusal
from shakeloss.core.wording import rounded
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Cells
from shakeloss.hazard.importance import Candidates, Drawn, Stakes
from shakeloss.numerics.arrays import Array, sum_by
from shakeloss.shaking.fields import Ground, quadrature
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.sites import SoilSites
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.steps.fields import residuals_at
from shakeloss.steps.simulations import prepared_stock, severity

_CLUSTERS, _MARGIN = 300, 1.2
_LN_LEVELS = np.linspace(-8, 3, 111)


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
    soil_sites, factors = SoilSites.of(sites, inputs.soil), SOIL_FACTORS.get(settings.soil_factors)
    ground = Ground(tuple(inputs.portfolio.users), soil_sites, factors)
    uncut, stream = (
        settings.model_copy(update={"truncation": None}),
        Sampling(job.seed, 1, 1).stream("shaking"),
    )
    return EventStudy(
        inputs.hazard.model,
        inputs.hazard.sources,
        sites.lon[soil_sites.site],
        sites.lat[soil_sites.site],
        settings.site(settings.vs30 if factors else soil_sites.soil),
        settings.between_event_share or 0,
        ground,
        residuals_at(sites.lon, sites.lat, ground.measures, uncut, stream, runner),
        prepared_stock(inputs.portfolio, ground, job.damage),
        job.seed,
    )


def _stakes(inputs: EventInputs) -> Stakes:
    """The stock as a few hundred points of one mean class, to guess an earthquake's loss by."""
    portfolio, sites, settings = inputs.portfolio, inputs.sites, inputs.job.shaking
    stock, plane = portfolio.stock, portfolio.plane
    xy, cell_km = plane.project(sites.lon, sites.lat), 2.0
    while len((cells := Cells.holding(*xy, cell_km)).row) > _CLUSTERS:
        cell_km *= 1.3
    site_of_entry = sites.of_building[portfolio.entries.row]
    site_value = sum_by(site_of_entry, stock.value_or_count, len(sites.lon))
    class_value = sum_by(stock.class_index, stock.value_or_count, len(portfolio.curves.classes))
    stock_loss = np.einsum("c,cl->l", class_value, severity(portfolio, np.exp(_LN_LEVELS)))

    def mean_loss(shaking: Prediction) -> Array:
        nodes, weights = quadrature(shaking, None, 25)
        return np.einsum("dn,n->d", np.interp(nodes, _LN_LEVELS, stock_loss), weights)

    # Once over the whole value for the cell's share, and once to turn the loss into a ratio.
    cell_weight = np.bincount(cells.of_point, site_value) / (site_value.sum() or 1) ** 2
    lon, lat = plane.unproject(*cells.centres_km)
    commonest_measure = next(iter(portfolio.users))
    ground = settings.site(min(settings.vs30, 600))  # most buildings stand on some soil
    return Stakes(lon, lat, cell_weight, cell_km, commonest_measure, ground, mean_loss)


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
