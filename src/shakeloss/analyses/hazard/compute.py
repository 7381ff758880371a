"""Hazard curves, and the levels at return periods, for the mean and quantiles over the models."""

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.analyses.hazard.inputs import HazardInputs
from shakeloss.core.errors import refusal
from shakeloss.core.wording import counted, rounded
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.formats.tables.table import label_array
from shakeloss.hazard.site_curves import SiteCurves
from shakeloss.numerics.arrays import Array, Labels
from shakeloss.shaking.measures import Measure
from shakeloss.steps.shapes import source_table
from shakeloss.steps.summary import grid_facts, summarise

_CURVES_PER_TASK = 4096


def rates_and_levels(inputs: HazardInputs, runner: Runner) -> tuple[Array, Array]:
    """Both (mean then quantiles, site, measure, level or return period)."""
    settings, sites = inputs.settings, inputs.sites
    shape = 1 + len(inputs.quantiles), len(sites.lon), len(inputs.measures)
    rates = np.empty((*shape, len(settings.levels)))
    levels = np.empty((*shape, len(settings.return_periods)))
    for index, measure in enumerate(inputs.measures):
        _fill(inputs, measure, rates[:, :, index], levels[:, :, index], runner)
    return rates, levels


def compute(inputs: HazardInputs, runner: Runner) -> Result:
    settings, sites = inputs.settings, inputs.sites
    rates, levels = rates_and_levels(inputs, runner)
    runner.stage("Summing up")
    frames = _tables(inputs, "curves", {"level": settings.levels}, "rate", rates)
    frames |= _tables(
        inputs, "return_periods", {"return_period": settings.return_periods}, "level", levels
    )
    for name in ("curves", "quantile_curves"):
        if settings.years and name in frames:
            frames[name]["probability"] = -np.expm1(-settings.years * frames[name]["rate"])
    periods = np.repeat(
        [measure.period for measure in inputs.measures], len(settings.return_periods)
    )
    frames["return_periods"]["period_s"] = np.tile(periods, len(sites.lon))
    findings: dict[str, object] = {"sites": len(sites.lon), "sources": len(inputs.sources)}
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


def _fill(
    inputs: HazardInputs, measure: Measure, rates: Array, levels: Array, runner: Runner
) -> None:
    """Write one measure's `rates` and `levels`, each (statistic, site, level or period)."""
    settings, sites = inputs.settings, inputs.sites
    work = SiteCurves(
        inputs.model, measure, settings.levels, settings.return_periods, inputs.quantiles
    )
    size = max(_CURVES_PER_TASK // len(inputs.model.combinations()[1]), 64)
    order = np.argsort(sites.vs30, kind="stable")
    tasks = [
        (inputs.shaking.site(float(sites.vs30[index[0]])), sites.lon[index], sites.lat[index])
        for alike in np.split(order, np.flatnonzero(np.diff(sites.vs30[order])) + 1)
        for index in np.split(alike, np.arange(size, len(alike), size))
    ]
    found = runner.gather(
        f"Computing the curves of {measure}", work, tasks, runner.gathering(f"curves of {measure}")
    )
    rates[:, order], levels[:, order] = (
        found.series(name).swapaxes(1, 2) for name in ("rates", "levels")
    )
    ends = found.series("ends").T[np.argsort(order)]
    for i, years in enumerate(settings.return_periods):
        _account_for_gaps(inputs, measure, years, np.isnan(levels[0, :, i]), ends)


def _account_for_gaps(
    inputs: HazardInputs, measure: Measure, years: float, gaps: Array, ends: Array
) -> None:
    """Nothing is extrapolated: where a curve does not have the return period, say what it has."""
    if not gaps.any():
        return
    most, least = ends[gaps, 0].max(), ends[gaps, 1].min()
    span = "no source reaches them"
    if most > 0:
        longest = f" to {rounded(1 / least, 3)}" if least > 0 else ""
        span = (
            "their curves, which end at 10 g, cover return periods from "
            f"{rounded(1 / most, 3)}{longest} years"
        )
    what = f"{measure} has no level for {years:g} years at {counted(gaps.sum(), 'site')}: {span}."
    if gaps.all():
        raise refusal(what, "Change hazard.return_periods, or extend the source model.")
    inputs.notes.warn(f"{what} Those levels are blank.")


def _tables(
    inputs: HazardInputs, name: str, axis: dict[str, list[float]], quantity: str, values: Array
) -> dict[str, pd.DataFrame]:
    """The mean's table, and the quantiles', from values (statistic, site, measure, axis)."""
    [(axis_name, ticks)] = axis.items()

    def table(part: Array) -> dict[str, object]:
        _, site, measure, tick = np.indices(part.shape, np.int32).reshape(4, -1)
        return {
            "lon": inputs.sites.lon[site],
            "lat": inputs.sites.lat[site],
            "measure": label_array(Labels(measure, tuple(map(str, inputs.measures)))),
            axis_name: np.array(ticks, float)[tick],
            quantity: part.ravel(),
        }

    frames = {name: pa.table(table(values[:1])).to_pandas()}
    if inputs.quantiles:
        shares = np.repeat(inputs.quantiles, values[0].size)
        frames[f"quantile_{name}"] = pa.table({"quantile": shares, **table(values[1:])}).to_pandas()
    return frames
