"""Hazard curves and the levels at return periods, for the mean and quantiles of the logic tree."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.analyses.hazard.curves import curves_with_steps, settle_steps
from shakeloss.analyses.hazard.inputs import HazardInputs
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.formats.tables.table import label_array
from shakeloss.numerics.arrays import Array, Labels, runs
from shakeloss.steps.shapes import source_table
from shakeloss.steps.summary import grid_facts, summarise


def compute(inputs: HazardInputs, runner: Runner) -> Result:
    settings, sites = inputs.settings, inputs.sites
    accuracy = settle_steps(inputs, runner)
    inputs = replace(inputs, model=replace(inputs.model, steps=accuracy.steps))
    rates, levels = curves_with_steps(inputs, runner)
    runner.stage("Summing up")
    frames = _tables(inputs, "curves", "level", inputs.levels, "rate", rates)
    ticks = [settings.return_periods] * len(inputs.measures)
    frames |= _tables(inputs, "return_periods", "return_period", ticks, "level", levels)
    for name in ("curves", "quantile_curves"):
        if settings.years and name in frames:
            frames[name]["probability"] = -np.expm1(-settings.years * frames[name]["rate"])
        if name in frames:
            by_site = np.repeat(sites.vs30, sum(map(len, inputs.levels)))
            frames[name]["vs30"] = np.tile(by_site, len(frames[name]) // len(by_site))
    periods = np.repeat(
        [m.period if m.is_acceleration else np.nan for m in inputs.measures],
        len(settings.return_periods),
    )
    frames["return_periods"]["period_s"] = np.tile(periods, len(sites.lon))
    findings: dict[str, object] = {"sites": len(sites.lon), "sources": len(inputs.sources)}
    findings["discretisation"] = {
        "error": round(accuracy.error + sum(accuracy.by_step.values()), 4),
        "sites_tried": accuracy.sites,
        "magnitude_step": accuracy.steps.magnitude,
        "fineness": accuracy.steps.fineness,
    }
    frames["sites"] = pd.DataFrame({"lon": sites.lon, "lat": sites.lat, "vs30": sites.vs30})
    if sites.grid:
        plane, cells = sites.grid
        frames["sites"][["column", "row"]] = np.column_stack([cells.column, cells.row])
        findings["grid"] = grid_facts(plane, cells.size_km)
    frames["source_shapes"] = source_table(inputs.sources)
    if settings.disaggregate:
        from shakeloss.analyses.hazard.earthquakes import earthquake_tables

        frames |= earthquake_tables(inputs, levels[0], runner)
    return Result(
        summarise(inputs.job, inputs.notes, findings),
        {name: frames[name] for name in inputs.table_names()},
    )


def rates_and_levels(inputs: HazardInputs, runner: Runner) -> tuple[Array, Array]:
    """For other analyses: both (mean then quantiles, site, measure, level or return period)."""
    model = replace(inputs.model, steps=settle_steps(inputs, runner).steps)
    return curves_with_steps(replace(inputs, model=model), runner)


def _tables(
    inputs: HazardInputs,
    name: str,
    axis: str,
    ticks: list[list[float]],
    quantity: str,
    values: Array,
) -> dict[str, pd.DataFrame]:
    """The mean's table, and the quantiles', from values (statistic, site, measure, tick)."""
    measure, tick = runs(np.array([len(row) for row in ticks]))
    values, labels = values[:, :, measure, tick], tuple(map(str, inputs.measures))

    def table(part: Array) -> dict[str, object]:
        _, site, column = np.indices(part.shape, np.int32).reshape(3, -1)
        return {
            "lon": inputs.sites.lon[site],
            "lat": inputs.sites.lat[site],
            "measure": label_array(Labels(measure.astype(np.int32)[column], labels)),
            axis: np.concatenate(ticks, dtype=float)[column],
            quantity: part.ravel(),
        }

    frames = {name: pa.table(table(values[:1])).to_pandas()}
    if inputs.quantiles:
        shares = np.repeat(inputs.quantiles, values[0].size)
        frames[f"quantile_{name}"] = pa.table({"quantile": shares, **table(values[1:])}).to_pandas()
    return frames
