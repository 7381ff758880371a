"""Damage and performance by return period (Trendafiloski and Milutinovic 2004, module 4)."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.probabilistic_scenario.demand import find_demands
from shakeloss.analyses.probabilistic_scenario.inputs import ProbabilisticInputs, Scenario
from shakeloss.consequences import performance
from shakeloss.core.wording import listed
from shakeloss.damage.displacement import ductility_demand, strength_ratio
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Cells
from shakeloss.inputs.damage.validity import outside_range
from shakeloss.numerics.arrays import Array, exact_sum, sum_by
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.steps import stock_tables
from shakeloss.steps.cells import cell_table
from shakeloss.steps.model_tables import curve_table, model_table
from shakeloss.steps.shapes import border_table
from shakeloss.steps.summary import grid_facts, stock_amounts, summarise_stock


def compute(inputs: ProbabilisticInputs, runner: Runner) -> Result:
    job, portfolio = inputs.job, inputs.portfolio
    demands = find_demands(inputs, runner)
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    on_map, findings = {}, stock_amounts(portfolio, slice(None))
    frames, totals, main = dict(demands.tables), {}, {}
    for done, scenario in enumerate(inputs.scenarios):
        runner.stage("Reading the curves", done, len(inputs.scenarios))
        factor = performance.demand_factor(scenario.probability, job.demand.beta)
        level = _at_surface(inputs, demands.ln_level[scenario.return_period] + np.log(factor))
        level = _of_given_displacements(inputs, level)
        chances = stock_tables.expected_chances(portfolio, _outcomes(inputs, level))
        means = stock_tables.expected_totals(portfolio, chances)
        on_map[f"damage_{scenario.name}"] = np.einsum("ek->e", chances[:, :4])
        for name, table in _scenario_tables(inputs, scenario, level, chances, means).items():
            parts[name].append(table)
        if scenario == inputs.main:
            totals, main = (
                means,
                {"damage": on_map[f"damage_{scenario.name}"], "shaking_surface": level},
            )
            if portfolio.consequences.collapse_share is not None:
                main["p_collapse"] = chances[:, 4]
            frames["buildings"] = stock_tables.building_table(portfolio, chances, means)
            outside_range(
                portfolio.model,
                portfolio.buildings,
                portfolio.entries.row,
                portfolio.stock,
                level,
                inputs.notes,
            )

    runner.stage("Summing up")
    positions = portfolio.buildings.register.positions
    cells = Cells.holding(
        *portfolio.plane.project(positions.lon, positions.lat), job.output.cell_km
    )
    frames |= {name: pd.concat(pieces, ignore_index=True) for name, pieces in parts.items()}
    frames |= {name: make() for name, make in stock_tables.group_makers(portfolio, totals).items()}
    frames["cells"] = cell_table(portfolio.plane, cells, portfolio, totals, main | on_map)
    frames["model"] = model_table(portfolio.model, portfolio.consequences)
    frames["damage_curves"] = curve_table(portfolio.curves)
    if portfolio.buildings.regions:
        frames["borders"] = border_table(portfolio.buildings.regions)
    facts: dict[str, Any] = {
        "scenario": inputs.main.name,
        "totals": {name: {"mean": exact_sum(values)} for name, values in totals.items()},
        "measure": listed(portfolio.users, joint="or"),
        "groups": stock_tables.group_tables(portfolio),
        "grid": grid_facts(portfolio.plane, job.output.cell_km),
    }
    summary = summarise_stock(job, inputs.notes, findings | facts, portfolio)
    return Result(summary, {name: frames[name] for name in inputs.table_names()})


def _at_surface(inputs: ProbabilisticInputs, ln_level: Array) -> Array:
    portfolio = inputs.portfolio
    if factors := SOIL_FACTORS.get(inputs.job.shaking.soil_factors):
        soil = inputs.soil[portfolio.entries.row]
        for measure in portfolio.users:
            in_measure = np.array([used == measure for used in portfolio.curves.measures])[
                portfolio.stock.class_index
            ]
            ln_level[in_measure] = factors.amplify(ln_level[in_measure], soil[in_measure], measure)
    return np.exp(ln_level)


def _oscillators(inputs: ProbabilisticInputs) -> tuple[Array, Array]:
    """Each entry's period, and its SA at yield: NaN, unless its ductility follows the shaking."""
    portfolio = inputs.portfolio
    periods = np.array([measure.period for measure in portfolio.curves.measures])
    index = portfolio.stock.class_index
    return periods[index], portfolio.model.facts["yield_sa_g"][index]


def _of_given_displacements(inputs: ProbabilisticInputs, level: Array) -> Array:
    """Those were turned into SA as if nothing yielded; past yield, less SA brings them about."""
    given = set(map(str.casefold, inputs.job.demand.displacements))
    is_given = np.array([name.casefold() in given for name in inputs.portfolio.curves.classes])
    period, yield_g = _oscillators(inputs)
    rows = is_given[inputs.portfolio.stock.class_index] & (yield_g > 0)
    level[rows] = yield_g[rows] * strength_ratio(period[rows], level[rows] / yield_g[rows])
    return level


def _outcomes(inputs: ProbabilisticInputs, level: Array) -> Array:
    curves, class_index = inputs.portfolio.curves, inputs.portfolio.stock.class_index
    outcomes = np.empty((len(level), curves.outcomes(np.ones(1)).shape[1]))
    for code in range(len(curves.classes)):
        in_class = np.flatnonzero(class_index == code)
        outcomes[in_class] = curves.take(np.array([code])).outcomes(level[in_class])[0].T
    return outcomes


def _scenario_tables(
    inputs: ProbabilisticInputs,
    scenario: Scenario,
    level: Array,
    chances: Array,
    means: dict[str, Array],
) -> dict[str, pd.DataFrame]:
    portfolio, stock, classes = (
        inputs.portfolio,
        inputs.portfolio.stock,
        inputs.portfolio.classes.names,
    )
    head = {
        "scenario": scenario.name,
        "return_period": float(scenario.return_period),
        "probability": scenario.probability,
    }
    by_class = {
        name: sum_by(stock.class_index, values, len(classes)) for name, values in means.items()
    }
    count = sum_by(stock.class_index, stock.count, len(classes))
    divisor = np.where(count > 0, count, np.nan)
    shares = np.column_stack([by_class[f"ds{k}"] / divisor for k in range(5)])
    of_classes = head | {"class": classes, "buildings": count}

    target, verdicts = performance.target_of(scenario.return_period), {}
    for suffix, with_collapse in (("", False), ("_with_collapse", True)):
        missing = performance.coefficient(shares, target, with_collapse)
        verdicts[f"percent{suffix}"] = missing
        verdicts[f"verdict{suffix}"] = np.where(
            missing > inputs.job.performance.tolerance, "unacceptable", "acceptable"
        )
    mean_level = sum_by(stock.class_index, stock.count * level, len(classes)) / divisor
    demand = {"measure": list(map(str, portfolio.curves.measures)), "level_g": mean_level}
    if not np.isnan(metres := portfolio.model.facts.get("metres_per_g", np.nan)).all():
        period, yield_g = _oscillators(inputs)
        ductility = ductility_demand(period, level / yield_g)
        elastic = np.where(yield_g > 0, ductility * yield_g, level)
        for name, values in (
            ("displacement_m", elastic * np.asarray(metres)[stock.class_index]),
            ("ductility", ductility),  # unknown in a class that has a fixed one
        ):
            total = sum_by(stock.class_index, stock.count * np.nan_to_num(values), len(classes))
            is_unknown = np.bincount(stock.class_index, np.isnan(values), len(classes)) > 0
            demand[name] = np.where(is_unknown, np.nan, total / divisor)
    return {
        "scenarios": pd.DataFrame(
            [head | {name: exact_sum(values) for name, values in means.items()}]
        ),
        "class_scenarios": pd.DataFrame(
            of_classes | {f"p_ds{k}": p for k, p in enumerate(shares.T)} | by_class
        ),
        "performance": pd.DataFrame(of_classes | {"coefficient": f"p{target}"} | verdicts),
        "demand": pd.DataFrame(head | {"class": classes} | demand),
        "building_scenarios": pd.DataFrame(
            {"id": portfolio.buildings.register.ids().to_pandas(), "scenario": scenario.name}
            | stock_tables.building_means(portfolio, chances, means)
        ),
    }
