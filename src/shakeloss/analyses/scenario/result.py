"""From a scenario's simulations to its summary and its tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.scenario.decisions import programme_results, variance_table
from shakeloss.analyses.scenario.doubt import doubt_results
from shakeloss.analyses.scenario.given import meaning_of_fields
from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.observed import observed_table
from shakeloss.analyses.scenario.outcome import FIRM, Outcome
from shakeloss.analyses.scenario.record import second_opinion, with_model_error
from shakeloss.analyses.scenario.risk_matrix import place_in_matrix
from shakeloss.consequences.model import with_parts
from shakeloss.consequences.statistics import percentiles
from shakeloss.consequences.study import MAIN
from shakeloss.execution import Runner
from shakeloss.formats.results import meaning
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Cells
from shakeloss.inputs.damage.validity import outside_range
from shakeloss.inputs.shaking.origin import OFF_MAP, Modelled
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import LognormalShaking
from shakeloss.shaking.measures import RJB
from shakeloss.steps import needs, stock_tables
from shakeloss.steps.cells import cell_table
from shakeloss.steps.fields import field_table
from shakeloss.steps.model_tables import curve_table, stock_model_table
from shakeloss.steps.origins import mixture_table
from shakeloss.steps.shapes import border_table
from shakeloss.steps.simulations import rows_in_shaking
from shakeloss.steps.summary import grid_facts, rupture_facts, stock_amounts, summarise_stock

_SIDE_BY_SIDE = 2_000_000  # entries; for more, making the tables at once takes too much memory


def assemble(inputs: ScenarioInputs, outcome: Outcome, runner: Runner) -> Result:
    portfolio, sampling = inputs.portfolio, outcome.study.sampling
    chances = outcome.take_chances()
    samples = {name: outcome.gathered.series(name) for name in portfolio.totals}
    # Before the tables, beside which their working memory would raise the run's peak.
    findings = _findings(inputs, outcome, samples) | with_model_error(inputs, samples)
    findings |= second_opinion(inputs, outcome, samples)
    parts = {
        n: stock_tables.sampled_totals(part, outcome.take_chances(n), outcome.draws_classes)
        for n, part in portfolio.parts.items()
    }
    of_main = stock_tables.sampled_totals(portfolio, chances, outcome.draws_classes)
    means = with_parts(of_main, parts, portfolio.main_name)
    days = _typical_days(samples)
    makers_runner = replace(runner, workers=1) if len(chances) > _SIDE_BY_SIDE else runner
    field, number = np.divmod(np.arange(sampling.size), sampling.per_field)
    beds, added = (
        needs.bed_balance(portfolio, samples),
        _added_by_liquefaction(inputs, outcome, samples),
    )
    beside = beds | {f"liquefaction_{name}": values for name, values in added.items()}
    makers: dict[str, Callable[[], pd.DataFrame]] = {
        "cells": partial(_cell_table, inputs, outcome, chances, means, days, makers_runner),
        "simulations": partial(
            pd.DataFrame, {"field": field, "simulation": number, **samples, **beside}
        ),
        "buildings": partial(_building_table, inputs, chances, means),
        "model": partial(stock_model_table, portfolio),
        "recovery": partial(needs.recovery_table, portfolio, outcome.gathered.series),
        "key_buildings": partial(needs.key_building_table, portfolio, chances),
        "mixtures": partial(mixture_table, portfolio),
        "damage_curves": partial(curve_table, portfolio.curves),
        "fields": partial(
            field_table,
            outcome.sites.lon,
            outcome.sites.lat,
            list(map(str, inputs.measures)),
            sampling.fields,
            outcome.shaking.ln_rock,
        ),
        "observed": partial(observed_table, portfolio, np.asarray(inputs.observed), chances),
        "stations": partial(_station_table, inputs, outcome),
        **stock_tables.group_makers(portfolio, means, outcome.gathered.series, outcome.design),
    }
    if portfolio.buildings.regions:
        makers["borders"] = partial(border_table, portfolio.buildings.regions)
    wanted = [name for name in makers if name in inputs.table_names()]
    frames = dict(zip(wanted, makers_runner.all(makers[name] for name in wanted), strict=True))

    findings["groups"] = stock_tables.group_tables(portfolio)
    if beds:
        findings["beds"] = needs.bed_findings(portfolio, beds, outcome.design)
    if added:
        findings["liquefaction"] = {
            name: outcome.design.statistics(values)
            | {"share": float(values.mean() / (samples[name].mean() or 1))}
            for name, values in added.items()
        }
    if inputs.programmes:
        decided, more = programme_results(inputs, outcome, runner)
        frames, findings = frames | decided, findings | more
    if inputs.job.doubt:
        frames["doubt"], more = doubt_results(inputs, outcome, runner)
        findings |= more
    if inputs.job.variance.split:
        frames["variance"] = variance_table(inputs, outcome, runner)
    findings["days"] = {
        day: {"field": int(field[index]), "simulation": int(number[index])}
        | {name: float(values[index]) for name, values in samples.items()}
        for day, index in days.items()
    }
    summary = summarise_stock(inputs.job, inputs.notes, findings, portfolio)
    return Result(summary, {name: frames[name] for name in inputs.table_names()})


def _added_by_liquefaction(
    inputs: ScenarioInputs, outcome: Outcome, samples: dict[str, Array]
) -> dict[str, Array]:
    """In each simulation, beyond the same one on ground that holds."""
    if inputs.portfolio.ground is None:
        return {}
    names: list[str] = [n for n in ("loss", "fatalities", "displaced") if n in samples]
    names = names or [f"ds{inputs.portfolio.curves.states}"]
    return {name: samples[name] - outcome.gathered.series(FIRM + name) for name in names}


def _typical_days(samples: dict[str, Array]) -> dict[str, int]:
    """The simulations nearest each percentile of loss or, without a loss, of the mean state."""
    states = (int(name[2:]) * values for name, values in samples.items() if name.startswith("ds"))
    severity = samples["loss"] if "loss" in samples else sum(states, np.zeros(1))
    return {p: int(np.argmin(np.abs(severity - v))) for p, v in percentiles(severity).items()}


def _building_table(
    inputs: ScenarioInputs, chances: Array, means: dict[str, Array]
) -> pd.DataFrame:
    table = stock_tables.building_table(inputs.portfolio, chances, means)
    off = inputs.portfolio.buildings.register.marks.get(OFF_MAP)
    return table if off is None else table.assign(outside_shaking=off)


def _cell_table(
    inputs: ScenarioInputs,
    outcome: Outcome,
    chances: Array,
    totals: dict[str, Array],
    days: dict[str, int],
    runner: Runner,
) -> pd.DataFrame:
    portfolio, shaking, study = inputs.portfolio, outcome.shaking, outcome.study
    row, states = portfolio.entries.row, portfolio.curves.states
    site, simulation = outcome.sites.of_building[row], study.stocks[MAIN].parts[MAIN]

    rock, surface = shaking.means(0)
    means = {
        "shaking_rock": rock[site],
        "shaking_surface": surface[shaking.ground.soil_sites.of_building[row]],
    }
    # The mean state or, in a model with no states, the mean loss ratio.
    means["damage"] = np.einsum("ek->e", chances[:, : max(states, 1)])
    if portfolio.consequences.collapse_share is not None:
        means["p_collapse"] = chances[:, states]

    # Every draw follows from the seed, so a single simulation can be played again.
    def replayed(day: str, index: int) -> dict[str, Array]:
        field = range(index // study.sampling.per_field, index // study.sampling.per_field + 1)
        block = simulation.run(shaking.ln_surface(field), study.sampling, range(index, index + 1))
        passed = np.einsum("rk->r", block.passed[:, : max(states, 1)])[:, None]
        return {
            f"shaking_rock_{day}": np.exp(shaking.ln_rock(field)[0])[site, 0],
            f"damage_{day}": simulation.chances(passed, 1)[:, 0],
        }

    shown = {} if inputs.is_preview else days
    for columns in runner.all(partial(replayed, *day) for day in shown.items()):
        means |= columns
    cells = Cells.holding(*inputs.xy_km, inputs.job.output.cell_km)
    return cell_table(inputs.plane, cells, portfolio, totals, means)


def _station_table(inputs: ScenarioInputs, outcome: Outcome) -> pd.DataFrame:
    """Each reading beside the first model's prediction, on rock where soil factors apply."""
    assert isinstance(outcome.shaking, LognormalShaking) and isinstance(inputs.origin, Modelled)
    conditioning, stations = outcome.shaking.branches[0].conditioning, inputs.origin.stations
    assert conditioning is not None and stations is not None
    readings, prior = conditioning.readings, conditioning.prior
    return pd.DataFrame(
        {
            "id": np.array(stations.ids)[readings.station],
            "lon": stations.lon[readings.station],
            "lat": stations.lat[readings.station],
            "measure": np.array(list(map(str, inputs.measures)))[readings.measure],
            "observed_g": np.exp(readings.ln_value),
            "predicted_g": np.exp(prior.ln_median),
            "epsilon": (readings.ln_value - prior.ln_median) / np.hypot(prior.tau, prior.phi),
            "event_term": conditioning.event_terms()[readings.measure] * prior.tau,
        }
    )


def _findings(
    inputs: ScenarioInputs, outcome: Outcome, samples: dict[str, Array]
) -> dict[str, Any]:
    job, portfolio, ground = inputs.job, inputs.portfolio, outcome.shaking.ground
    findings: dict[str, Any] = stock_amounts(portfolio, slice(None))
    findings["totals"] = {
        name: outcome.design.statistics(values) for name, values in samples.items()
    }
    if job.consequences.gdp and "loss" in samples:
        findings["loss_share_of_gdp"] = outcome.design.statistics(
            samples["loss"] / job.consequences.gdp
        )
    ln_median = outcome.ln_medians[ground.soil_sites.of_building]
    if inputs.measures != (RJB,):
        findings["exposed"] = stock_amounts(
            portfolio, ln_median > np.log(job.report.exposed_above_g * inputs.measures[0].per_g)
        )
    if (
        job.shaking.max_distance_km
        and isinstance(inputs.origin, Modelled)
        and "exposed" in findings
    ):
        register = portfolio.buildings.register
        sites = outcome.sites
        far = (
            inputs.origin.rupture.distances(sites.lon, sites.lat).rrup > job.shaking.max_distance_km
        )
        register.report(
            far[sites.of_building],
            "shaking.max_distance_km",
            "beyond that distance, and not shaken",
        )
    level = np.exp(outcome.ln_medians)[rows_in_shaking(portfolio, ground)]
    row = portfolio.entries.row
    if found := outside_range(
        portfolio.model, portfolio.buildings, row, portfolio.stock, level, inputs.notes
    ):
        findings["outside_model_range"] = found
    if placed := place_in_matrix(job, findings["totals"]):
        findings["risk_matrix"] = placed
    findings |= {
        "measure": str(inputs.measures[0]),
        "measures": list(map(str, inputs.measures)),
        "sites": len(outcome.sites.lon),
        "fields": outcome.study.sampling.fields,
        "shaking_varies": inputs.shaking_varies,
    }
    if inputs.earthquake:
        findings["earthquake"] = inputs.earthquake
    if isinstance(inputs.origin, Modelled) and not inputs.samples_strike:
        findings["rupture"] = rupture_facts(inputs.origin.rupture)
    if job.output.fields:
        findings[meaning.KEY] = meaning_of_fields(job, inputs.origin)
    findings["grid"] = grid_facts(inputs.plane, job.output.cell_km)
    return findings
