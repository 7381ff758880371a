"""Expected annual loss, building by building (Babič et al. 2023, equations 1 to 5)."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.annual_loss.inputs import AnnualInputs
from shakeloss.analyses.annual_loss.job import AnnualLossJob, Appraisal
from shakeloss.analyses.annual_loss.rates import RETURN_PERIOD_EDGES, AnnualRates
from shakeloss.analyses.annual_loss.regions import index_table, regions_of
from shakeloss.consequences.budget import annuity
from shakeloss.consequences.model import per_mille
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Cells
from shakeloss.numerics.arrays import Array, distinct, exact_sum
from shakeloss.steps import stock_tables
from shakeloss.steps.cells import cell_table
from shakeloss.steps.model_tables import curve_table, stock_model_table
from shakeloss.steps.programme_inputs import Programme
from shakeloss.steps.programmes import Benefits, decision_tables, expected_benefits, programme_row
from shakeloss.steps.shapes import border_table
from shakeloss.steps.summary import grid_facts, stock_amounts, summarise_stock

_LOCATIONS = {
    "1": "counts of buildings stand at single points",
    "2": "buildings are spread evenly within a border",
    "3": "buildings follow a map of density",
    "4": "each building has its own position",
}
_AREAS = {
    "a": "all buildings of a region have one size",
    "b": "each class has its mean size",
    "c": "sizes differ within a class",
}


def compute(inputs: AnnualInputs, runner: Runner) -> Result:
    job, portfolio = inputs.job, inputs.portfolio
    assert isinstance(job, AnnualLossJob)
    annual = AnnualRates.of(inputs, runner)
    runner.stage("Integrating over the hazard")
    rates, by_period = annual.at_soil_sites()
    chances = stock_tables.expected_chances(
        portfolio, rates[portfolio.stock.class_index, :, annual.soil_site]
    )
    means = stock_tables.expected_totals(portfolio, chances)

    runner.stage("Summing up")
    groups = stock_tables.group_tables(portfolio)
    makers: dict[str, Callable[[], pd.DataFrame]] = {
        "cells": partial(_cell_table, inputs, job.output.cell_km, chances, means),
        "buildings": partial(stock_tables.building_table, portfolio, chances, means),
        "indexes": lambda: index_table(dict(regions_of(annual, rates))),
        "model": partial(stock_model_table, portfolio),
        "damage_curves": partial(curve_table, portfolio.curves),
        **stock_tables.group_makers(portfolio, means),
    }
    if portfolio.buildings.regions:
        makers["borders"] = partial(border_table, portfolio.buildings.regions)
    frames = dict(zip(makers, runner.all(makers.values()), strict=True))
    for frame in (frames[name] for name in ("buildings", "cells", *groups) if "loss" in means):
        frame["loss_per_mille"] = per_mille(frame["loss"], frame["value"])
    edges = {"years_from": RETURN_PERIOD_EDGES[:-1], "years_to": RETURN_PERIOD_EDGES[1:]}
    frames["contributions"] = pd.DataFrame(edges | {"share": by_period / (by_period.sum() or 1)})

    findings: dict[str, Any] = stock_amounts(portfolio, slice(None))
    findings["totals"] = {name: {"mean": exact_sum(values)} for name, values in means.items()}
    if "loss" in means:
        loss = findings["totals"]["loss"]["mean"]
        findings["loss_per_mille"] = float(per_mille(loss, findings["value"] or 1))
        if job.consequences.gdp:
            findings["loss_share_of_gdp"] = {"mean": loss / job.consequences.gdp}
    if inputs.programmes:
        runner.stage("Weighing the programmes")
        benefits = [
            expected_benefits(programme, partial(annual.of_entries, programme.chosen))
            for programme in inputs.programmes
        ]
        decided, more = decision_tables(portfolio, inputs.programmes, benefits, job.budget)
        rows = (
            _appraised(*pair, job.appraisal)
            for pair in zip(inputs.programmes, benefits, strict=True)
        )
        frames, findings = frames | decided | {"programmes": pd.DataFrame(rows)}, findings | more
    findings["knowledge_level"] = _knowledge_level(inputs)
    findings["measure"] = ", ".join(map(str, dict.fromkeys(portfolio.curves.measures)))
    findings |= {"groups": groups, "grid": grid_facts(portfolio.plane, job.output.cell_km)}
    summary = summarise_stock(job, inputs.notes, findings, portfolio)
    return Result(summary, {name: frames[name] for name in inputs.table_names()})


def _appraised(programme: Programme, benefits: Benefits, settings: Appraisal) -> dict[str, Any]:
    row = programme_row(programme) | {
        f"{name}_avoided": exact_sum(avoided) for name, avoided in benefits.items()
    }
    if "loss" in benefits:
        row["present_benefit"] = row["loss_avoided"] * annuity(
            settings.discount_rate, settings.horizon_years
        )
        row["benefit_cost_ratio"] = row["present_benefit"] / (row["cost"] or np.nan)
    if "fatalities" in benefits:
        lives = row["fatalities_avoided"] * settings.horizon_years
        row["cost_per_life_saved"] = row["cost"] / lives if lives > 0 else np.nan
    return row


def _cell_table(
    inputs: AnnualInputs, cell_km: float, chances: Array, totals: dict[str, Array]
) -> pd.DataFrame:
    portfolio, plane = inputs.portfolio, inputs.portfolio.plane
    positions = portfolio.buildings.register.positions
    cells = Cells.holding(*plane.project(positions.lon, positions.lat), cell_km)
    means = {"p_collapse": chances[:, -1]} if "collapses" in totals else {}
    return cell_table(plane, cells, portfolio, totals, means)


def _knowledge_level(inputs: AnnualInputs) -> str:
    """The paper's level that the register amounts to (its Table 6); it is also put in words."""
    register, spread = inputs.portfolio.buildings.register, inputs.job.exposure.spread
    count = register.numbers["count"]
    if spread:
        location = "3" if spread.density or spread.over_places else "2"
    else:
        location = "1" if exact_sum(count[count > 1]) > exact_sum(count) / 2 else "4"
    real, size = count > 0, "a"
    each = register.numbers.get("value", count)[real] / count[real]
    region = (
        register.labels["region"].codes[real]
        if "region" in register.labels
        else np.zeros(len(each), int)
    )
    for keys, following in (
        ((region,), "b"),
        ((region, register.labels["class"].codes[real]), "c"),
    ):
        code, example = distinct(*keys)
        size = size if np.allclose(each, each[example][code], rtol=1e-3, atol=0) else following
    text = (
        f"The data are at knowledge level {location}{size}: {_LOCATIONS[location]}, and "
        f"{_AREAS[size]}."
    )
    if location == "4":
        inputs.notes.assume(text)
    else:
        inputs.notes.warn(f"{text} The table of indexes says what is worth collecting.")
    return location + size
