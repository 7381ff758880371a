"""From a scenario's simulations to its summary and its tables."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses import tables
from shakeloss.analyses.cells import border_table, cell_table
from shakeloss.analyses.risk_matrix import place_in_matrix
from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.analyses.summary import grid_facts, stock_amounts, summarise
from shakeloss.arrays import Array
from shakeloss.consequences.simulation import Simulation
from shakeloss.consequences.statistics import percentiles, standard_error
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.geo.grid import Cells
from shakeloss.inputs.consequences import as_settings
from shakeloss.shaking.fields import ScenarioShaking


@dataclass(frozen=True)
class Outcome:
    shaking: ScenarioShaking
    simulation: Simulation
    samples: dict[str, Array]  # each total in every simulation
    by_group: Array  # (line, total, simulation)
    chances: Array  # (entry, rung)


def assemble(inputs: ScenarioInputs, outcome: Outcome, runner: Runner) -> Result:
    portfolio, sampling = inputs.portfolio, inputs.sampling
    means = tables.expected_totals(portfolio, outcome.chances)
    days = _typical_days(outcome.samples)
    field, number = np.divmod(np.arange(sampling.size), sampling.per_field)
    makers = {
        "cells": partial(_cell_table, inputs, outcome, means, days),
        "simulations": partial(
            pd.DataFrame, {"field": field, "simulation": number, **outcome.samples}
        ),
        "buildings": partial(tables.building_table, portfolio, outcome.chances, means),
        "model": partial(tables.model_table, portfolio),
    }
    groups = tables.group_tables(portfolio)
    first = 0
    for name, column in groups.items():
        labels = portfolio.groupings[column]
        lines = outcome.by_group[first : first + len(labels.names)]
        makers[name] = partial(
            tables.group_table, portfolio, column, labels, means, lines, inputs.cluster
        )
        first += len(labels.names)
    if inputs.job.output.fields:
        makers["fields"] = partial(_field_table, inputs, outcome.shaking)
    if portfolio.buildings.regions:
        makers["borders"] = partial(border_table, portfolio.buildings.regions)
    frames = dict(zip(makers, runner.all(makers.values()), strict=True))

    findings = _findings(inputs, outcome) | {"groups": groups}
    findings["days"] = {
        day: {"field": int(field[index]), "simulation": int(number[index])}
        | {name: float(values[index]) for name, values in outcome.samples.items()}
        for day, index in days.items()
    }
    summary = summarise(inputs.job, inputs.notes, findings)
    summary["job"]["consequences"] |= as_settings(portfolio.consequences, portfolio.classes.names)
    return Result(summary, {name: frames[name] for name in inputs.table_names()})


def _typical_days(samples: dict[str, Array]) -> dict[str, int]:
    """The simulations nearest each percentile of loss or, without a loss, of the mean state."""
    states = (int(name[2:]) * values for name, values in samples.items() if name.startswith("ds"))
    severity = samples["loss"] if "loss" in samples else sum(states, np.zeros(1))
    return {p: int(np.argmin(np.abs(severity - v))) for p, v in percentiles(severity).items()}


def _cell_table(
    inputs: ScenarioInputs, outcome: Outcome, totals: dict[str, Array], days: dict[str, int]
) -> pd.DataFrame:
    shaking, simulation, row = outcome.shaking, outcome.simulation, inputs.portfolio.entries.row
    site = shaking.sites.of_building[row]
    states = inputs.portfolio.fragility.states
    rock, surface = shaking.means()
    means = {
        "shaking_rock": rock[site],
        "shaking_surface": surface[shaking.spots.of_building[row]],
        "damage": np.einsum("ek->e", outcome.chances[:, :states]),
    }
    if "collapses" in totals:
        means["p_collapse"] = outcome.chances[:, states]
    for day, index in days.items():
        # Every draw follows from the seed, so a single simulation can be played again.
        passed = simulation.run(shaking, range(index, index + 1)).passed
        field = index // inputs.sampling.per_field
        means[f"shaking_rock_{day}"] = np.exp(shaking.ln_rock(range(field, field + 1)))[site, 0]
        means[f"damage_{day}"] = np.einsum("ek->e", simulation.chances(passed, 1)[:, :states])
    cells = Cells.holding(*inputs.xy_km, inputs.job.output.cell_km)
    return cell_table(inputs.plane, cells, inputs.portfolio, totals, means)


def _field_table(inputs: ScenarioInputs, shaking: ScenarioShaking) -> pd.DataFrame:
    sites, fields = shaking.sites, range(inputs.sampling.fields)
    motion = np.empty((len(fields), len(sites.lon)), np.float32)
    for start in fields[::32]:
        motion[start : start + 32] = np.exp(shaking.ln_rock(fields[start : start + 32])).T
    columns = {
        "field": np.repeat(np.arange(len(fields), dtype=np.int32), len(sites.lon)),
        "lon": np.tile(sites.lon, len(fields)),
        "lat": np.tile(sites.lat, len(fields)),
        str(shaking.measure): motion.ravel(),
    }
    return pd.DataFrame(columns, copy=False)


def _findings(inputs: ScenarioInputs, outcome: Outcome) -> dict[str, Any]:
    def statistics(values: Array) -> dict[str, float | None]:
        error = float(standard_error(values, inputs.cluster))
        spread = {name: float(value) for name, value in percentiles(values).items()}
        known_error = None if np.isnan(error) else error
        return {"mean": float(values.mean()), "standard_error": known_error, **spread}

    job, rupture, shaking, samples = inputs.job, inputs.rupture, outcome.shaking, outcome.samples
    findings: dict[str, Any] = stock_amounts(inputs.portfolio, slice(None))
    findings["totals"] = {name: statistics(values) for name, values in samples.items()}
    if job.consequences.gdp and "loss" in samples:
        findings["loss_share_of_gdp"] = statistics(samples["loss"] / job.consequences.gdp)
    shaken = shaking.ln_median_surface() > np.log(job.report.exposed_above_g)
    findings["exposed"] = stock_amounts(inputs.portfolio, shaken[shaking.spots.of_building])
    if placed := place_in_matrix(job, findings["totals"]):
        findings["risk_matrix"] = placed
    findings["measure"] = str(shaking.measure)
    findings["sites"] = len(shaking.sites.lon)
    findings["rupture"] = {
        **{
            name: getattr(rupture, name)
            for name in ("length_km", "width_km", "top_km", "bottom_km")
        },
        "corners": np.column_stack(rupture.corners()).tolist(),
    }
    findings["grid"] = grid_facts(inputs.plane, job.output.cell_km)
    return findings
