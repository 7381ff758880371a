"""Hazard curves, and the levels at return periods, for the mean and quantiles over the models."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from shakeloss.analyses.hazard_inputs import HazardInputs
from shakeloss.analyses.summary import grid_facts, summarise
from shakeloss.arrays import Array, Labels
from shakeloss.errors import refusal
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.formats.table import label_array
from shakeloss.hazard.curves import CurveMaker
from shakeloss.hazard.model import level_at_rate, weighted_quantile
from shakeloss.shaking.measures import Measure
from shakeloss.wording import counted, rounded

# Return periods are read off these levels, in g, and not off the job's, which may be coarse.
_FINE_LEVELS = np.concatenate([[1e-6, 1e-5, 1e-4, 3e-4], np.geomspace(1e-3, 10, 44)])
_CURVES_PER_TASK = 4096


def rates_and_levels(inputs: HazardInputs, runner: Runner) -> tuple[Array, Array]:
    """Both (mean then quantiles, site, measure, level or return period)."""
    settings, sites = inputs.job.hazard, inputs.sites
    shape = 1 + len(inputs.quantiles), len(sites.lon), len(inputs.measures)
    rates = np.empty((*shape, len(settings.levels)))
    levels = np.empty((*shape, len(settings.return_periods)))
    for index, measure in enumerate(inputs.measures):
        _fill(inputs, measure, rates[:, :, index], levels[:, :, index], runner)
    return rates, levels


def compute(inputs: HazardInputs, runner: Runner) -> Result:
    settings, sites = inputs.job.hazard, inputs.sites
    rates, levels = rates_and_levels(inputs, runner)
    runner.stage("Summing up")
    frames = _tables(inputs, "curves", {"level": settings.levels}, "rate", rates)
    frames |= _tables(
        inputs, "return_periods", {"return_period": settings.return_periods}, "level", levels
    )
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
    shapes = {
        "source": [s.name for s in inputs.sources],
        "geometry": [shapely.to_wkb(s.shape) for s in inputs.sources],
    }
    frames["source_shapes"] = pa.table(shapes).to_pandas()
    if settings.disaggregate:
        from shakeloss.analyses.hazard_earthquakes import earthquake_tables

        frames |= earthquake_tables(inputs, levels[0], runner)
    return Result(
        summarise(inputs.job, inputs.notes, findings),
        {name: frames[name] for name in inputs.table_names()},
    )


def _fill(
    inputs: HazardInputs, measure: Measure, rates: Array, levels: Array, runner: Runner
) -> None:
    """Write one measure's `rates` and `levels`, each (statistic, site, level or period)."""
    settings, sites, model = inputs.job.hazard, inputs.sites, inputs.model
    asked = len(settings.levels)
    computed = np.concatenate([settings.levels, _FINE_LEVELS if settings.return_periods else []])
    choices, weights = model.combinations()
    weights = weights / weights.sum()
    size = max(_CURVES_PER_TASK // len(choices), 64)

    def tasks() -> Iterator[tuple[list[CurveMaker], Array]]:
        for vs30 in np.unique(sites.vs30):
            ground = inputs.job.shaking.site(float(vs30))
            makers = [
                CurveMaker(model, branch, measure, computed, ground) for branch in model.branches
            ]
            alike = np.flatnonzero(sites.vs30 == vs30)
            yield from (
                (makers, alike[start : start + size]) for start in range(0, len(alike), size)
            )

    def work(task: tuple[list[CurveMaker], Array]) -> tuple[Array, Array]:
        makers, index = task
        by_branch = np.array([maker.rates(sites.lon[index], sites.lat[index]) for maker in makers])
        by_choice = by_branch[choices].sum(axis=1)
        quantiles = (weighted_quantile(by_choice, weights, share) for share in inputs.quantiles)
        return index, np.array([np.einsum("c,csl->sl", weights, by_choice), *quantiles])

    done, ends = 0, np.empty((len(sites.lon), 2))
    for index, curves in runner.map(work, tasks()):
        rates[:, index] = curves[..., :asked]
        for i, years in enumerate(settings.return_periods):
            levels[:, index, i] = level_at_rate(_FINE_LEVELS, curves[..., asked:], 1 / years)
            ends[index] = curves[0][:, [asked, -1]]
        done += len(index)
        runner.stage(f"Computing the curves of {measure}", done, len(sites.lon))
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
