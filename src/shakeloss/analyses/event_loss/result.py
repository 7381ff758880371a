"""From the earthquakes' losses to curves, return periods and drivers."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.event_loss.inputs import EventInputs, Sources
from shakeloss.analyses.event_loss.loss_tables import event_losses, year_losses
from shakeloss.consequences.exceedance import EventLosses, resampled
from shakeloss.consequences.model import per_mille
from shakeloss.core.wording import listed
from shakeloss.execution import Runner
from shakeloss.execution.gathering import Gathered
from shakeloss.formats.results.result import Result
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.steps import stock_tables
from shakeloss.steps.model_tables import curve_table, model_table
from shakeloss.steps.shapes import border_table, source_table
from shakeloss.steps.summary import stock_amounts, summarise_stock

_RESAMPLES, _CURVE_POINTS, _FEWEST_BEYOND = 200, 80, 20
_GROUPS_AT_ONCE = 32


@dataclass(frozen=True)
class Outcome:
    """The earthquakes with their rates, their totals, and each entry's means per year."""

    events: pd.DataFrame
    gathered: Gathered
    chances: Array
    means: dict[str, Array]


def _versions(inputs: EventInputs, rates: Array) -> Array:
    return resampled(rates, _RESAMPLES, draws.name_key(inputs.job.seed, "resamples"))


def relative_error(inputs: EventInputs, losses: Array, rates: Array, period: float) -> float:
    found = EventLosses.of(losses, _versions(inputs, rates)).occurrence_at(np.array([period]))[:, 0]
    return float(found[1:].std(ddof=1) / (found[0] or np.nan))


def _with_interval(name: str, versions: Array) -> dict[str, Array]:
    low, high = np.quantile(versions[1:], [0.025, 0.975], axis=0)
    return {
        name: versions[0],
        "standard_error": versions[1:].std(axis=0, ddof=1),
        "low": low,
        "high": high,
    }


def _annual_mean(values: Array, rates: Array) -> tuple[Array, Array]:
    """And its standard error, along the last axis."""
    terms = values * rates
    return terms.sum(axis=-1), terms.std(axis=-1, ddof=1) * np.sqrt(len(rates))


def assemble(inputs: EventInputs, outcome: Outcome, runner: Runner) -> Result:
    job, portfolio, gathered = inputs.job, inputs.portfolio, outcome.gathered
    rates = outcome.events["rate"].to_numpy()
    versions = _versions(inputs, rates)
    periods = np.array(job.events.return_periods, float)
    # Undamaged buildings per year would only count the earthquakes.
    samples = {name: gathered.series(name) for name in portfolio.totals if name != "ds0"}
    events = outcome.events.assign(**samples)
    each = runner.all(
        partial(_of_total, name, events, versions, periods) for name in inputs.curve_totals
    )
    frames = {
        name: pd.concat([tables[name] for tables in each], ignore_index=True) for name in each[0]
    }
    if isinstance(inputs.origin, Sources):
        reached = frames["return_periods"].query("curve == 'occurrence'")
        # Not in the threads above, whose warnings would come in any order.
        drivers = [
            _drivers(inputs, r.total, events, r.return_period, r.value)
            for r in reached.itertuples()
        ]
        frames["drivers"] = pd.concat(drivers, ignore_index=True)
        frames["source_shapes"] = source_table(inputs.origin.hazard.sources)
    frames["event_losses"] = event_losses(events, inputs.curve_totals)
    frames["year_losses"], table_years = year_losses(
        frames["event_losses"], job.events.table_years, job.seed, inputs.notes
    )
    frames["buildings"] = stock_tables.building_table(portfolio, outcome.chances, outcome.means)
    frames |= _group_tables(inputs, gathered, versions, periods, runner)
    frames |= {
        "events": events,
        "model": model_table(portfolio.model, portfolio.consequences),
        "damage_curves": curve_table(portfolio.curves),
    }
    if portfolio.buildings.regions:
        frames["borders"] = border_table(portfolio.buildings.regions)
    findings: dict[str, Any] = stock_amounts(portfolio, slice(None))
    findings["totals"] = {
        name: dict(
            zip(("mean", "standard_error"), map(float, _annual_mean(values, rates)), strict=True)
        )
        for name, values in samples.items()
    }
    findings |= {
        "events": len(events),
        "table_years": table_years,
        "measure": listed(portfolio.users),
        "groups": stock_tables.group_tables(portfolio),
        "extent": list(map(float, portfolio.extent)),
    }
    summary = summarise_stock(job, inputs.notes, findings, portfolio)
    return Result(summary, {name: frames[name] for name in inputs.table_names()})


def _of_total(
    total: str, events: pd.DataFrame, versions: Array, periods: Array
) -> dict[str, pd.DataFrame]:
    losses = EventLosses.of(events[total].to_numpy(), versions)
    highest = losses.loss[0] or 1
    lowest = max(
        losses.occurrence_at(np.array([2.0]))[0, 0],
        min(highest * 1e-4, losses.loss[-1] or np.inf),
        highest * 1e-6,
    )
    levels = np.geomspace(min(lowest, highest / 2), highest, _CURVE_POINTS)
    kinds = {
        "occurrence": (losses.occurrence, losses.occurrence_at),
        "aggregate": (losses.aggregate, losses.aggregate_at),
    }
    curves, values = [], []
    for kind, (chance_of, value_at) in kinds.items():
        head = {"curve": kind, "total": total}
        curves.append(
            pd.DataFrame(
                head | {"value": levels} | _with_interval("probability", chance_of(levels))
            )
        )
        values.append(
            pd.DataFrame(
                head | {"return_period": periods} | _with_interval("value", value_at(periods))
            )
        )
    return {"curves": pd.concat(curves), "return_periods": pd.concat(values)}


def _drivers(
    inputs: EventInputs, total: str, events: pd.DataFrame, period: float, value: float
) -> pd.DataFrame:
    """The earthquakes that reach the value: each source's share of them, and its mean one."""
    beyond = events[(events[total] >= value) & (events[total] > 0)]
    if 0 < len(beyond) < _FEWEST_BEYOND:
        inputs.notes.warn(
            f"Only {len(beyond)} of the earthquakes drawn reach the {total} of {period:g} years, "
            "so it is rough. Raise events.count."
        )
    rows = []
    for source, of_source in beyond.groupby("source"):
        weight = of_source["rate"] / of_source["rate"].sum()
        offset = (of_source["lon"] - of_source["lon"].iloc[0] + 180) % 360 - 180
        lon = (of_source["lon"].iloc[0] + weight @ offset + 180) % 360 - 180
        share = of_source["rate"].sum() / beyond["rate"].sum()
        rows.append(
            (
                total,
                period,
                source,
                share,
                weight @ of_source["magnitude"],
                lon,
                weight @ of_source["lat"],
            )
        )
    columns = {
        "total": str,
        "return_period": float,
        "source": str,
        "share": float,
        "magnitude": float,
        "lon": float,
        "lat": float,
    }
    return (
        pd.DataFrame(rows, columns=list(columns))
        .astype(columns)
        .sort_values("share", ascending=False)
    )


def _group_tables(
    inputs: EventInputs, gathered: Gathered, versions: Array, periods: Array, runner: Runner
) -> dict[str, pd.DataFrame]:
    portfolio, rates = inputs.portfolio, versions[0].astype(float)
    names = [
        (column, name) for column, labels in portfolio.groupings.items() for name in labels.names
    ]

    def of_groups(start: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        groups, means, values = slice(start, start + _GROUPS_AT_ONCE), {}, []
        for total in (name for name in portfolio.totals if name != "ds0"):
            series = gathered.series(f"by group/{total}", groups)
            means[total], means[f"{total}_standard_error"] = _annual_mean(series, rates)
            for (column, name), of_group in zip(
                names[groups], series if total in inputs.curve_totals else (), strict=False
            ):
                losses = EventLosses.of(of_group, versions)
                aggregate = EventLosses(losses.loss, losses.rates[:1]).aggregate_at(periods)[0]
                head = {"grouping": column, "group": name, "total": total, "return_period": periods}
                values.append(
                    pd.DataFrame(
                        head
                        | _with_interval("value", losses.occurrence_at(periods))
                        | {"aggregate": aggregate}
                    )
                )
        return pd.DataFrame(means), pd.concat(values)

    parts = zip(*runner.map(of_groups, range(0, len(names), _GROUPS_AT_ONCE)), strict=True)
    means, values = (pd.concat(part, ignore_index=True) for part in parts)
    frames, first = {"group_return_periods": values}, 0
    for table, make in stock_tables.group_makers(portfolio, {}).items():
        stock = make()
        frames[table] = pd.concat(
            [stock, means[first : first + len(stock)].reset_index(drop=True)], axis=1
        )
        if "loss" in means:
            frames[table]["loss_per_mille"] = per_mille(frames[table]["loss"], stock["value"])
        first += len(stock)
    return frames
