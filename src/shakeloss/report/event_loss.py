"""The sections and figures of a report on sampled earthquakes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.formats.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.report import charts, maps, phrases, stock, style
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Cell, Grid, Heading, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.geography import Box, outlines
from shakeloss.report.stock_basis import fragility_blocks
from shakeloss.wording import counted, place_name, rounded

_CURVES = {"occurrence": ("One earthquake", style.ACCENT), "aggregate": ("A year's sum", "#1f6f9f")}
_LISTED_GROUPS, _LISTED_SOURCES = 300, 8


def curve_totals(result: Result) -> list[str]:
    return list(result.tables["return_periods"]["total"].unique())


def _main_period(result: Result) -> float:
    return float(
        min(
            result.summary["job"]["events"]["return_periods"],
            key=lambda years: abs(np.log(years / 475)),
        )
    )


def _at(result: Result, total: str, years: float) -> pd.Series:
    table = result.tables["return_periods"]
    return table[
        (table["curve"] == "occurrence")
        & (table["total"] == total)
        & (table["return_period"] == years)
    ].iloc[0]


@style.styled()
def curve_figure(result: Result, total: str) -> Figure:
    table, label, years = (
        result.tables["curves"],
        charts.axis_label(result, total),
        _main_period(result),
    )
    figure = style.new_figure(
        4.2,
        3.2,
        f"{label} against the return period; {rounded(_at(result, total, years)['value'])} at "
        f"{years:g} years.",
    )
    axes, longest = figure.subplots(), 10 * max(result.summary["job"]["events"]["return_periods"])
    for kind, rows in table[table["total"] == total].groupby("curve", sort=False):
        name, colour = _CURVES[kind]
        period, latest, earliest = (
            -1 / np.log1p(-rows[key].clip(1e-12, 1 - 1e-12))
            for key in ("probability", "low", "high")
        )
        axes.fill_betweenx(rows["value"], earliest, latest, color=colour, alpha=0.15, linewidth=0)
        axes.plot(period, rows["value"], color=colour, linewidth=1.5, label=name)
        highest = np.interp(longest, period, rows["value"])
    axes.set(
        xlim=(min(5, longest / 100), longest),
        ylim=(0, 1.1 * highest),
        xlabel="Return period (years)",
        ylabel=label,
    )
    style.logarithmic(axes, "x")
    style.amounts(axes.yaxis)
    axes.legend(loc="upper left")
    return figure


@style.styled()
def driver_figure(result: Result, total: str) -> Figure:
    events, years = result.tables["events"], _main_period(result)
    beyond = events[
        (events[total] >= _at(result, total, years)["value"]) & (events[total] > 0)
    ].sort_values("magnitude")
    figure = style.new_figure(
        4.6,
        4,
        f"Map of the {len(beyond):,} earthquakes drawn that reach the {total} of {years:g} years.",
    )
    west, east, south, north = result.summary["extent"]
    axes, plane = (
        figure.subplots(),
        Plane(((west + east) / 2 + 180) % 360 - 180, (south + north) / 2),
    )
    x, y = plane.project(beyond["lon"].to_numpy(), beyond["lat"].to_numpy())
    corners = plane.project(
        np.array([west, east, east, west, west]), np.array([south, south, north, north, south])
    )
    size = np.clip(beyond["rate"] / beyond["rate"].sum() * 5000, 1, 120)
    shown = axes.scatter(
        x,
        y,
        size,
        beyond["magnitude"],
        cmap=style.palette("magma_r"),
        linewidths=0,
        alpha=0.8,
        zorder=3,
    )
    if "borders" in result.tables:
        maps.draw_frame(
            axes,
            Box.around(*corners, 1),
            outlines(result.tables["borders"], plane),
            0.25,
            scale=False,
        )
    else:
        axes.plot(*corners, color=style.INK, linewidth=0.7, linestyle="--")
    central = (
        np.append(own, np.quantile(v, [0.03, 0.97]) if len(v) else [])
        for own, v in zip(corners, (x, y), strict=True)
    )
    maps.draw_frame(
        axes,
        Box.around(next(central), next(central), 8).widened(1.35),
        outlines(result.tables["source_shapes"], plane),
        0.8,
    )
    figure.colorbar(
        shown, location="bottom", label="Magnitude", shrink=0.6, aspect=30, pad=0.02
    ).outline.set_visible(False)
    return figure


def event_loss_gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for total in curve_totals(result):
        yield f"curves_{total}", curve_figure(result, total)
        yield f"drivers_{total}", driver_figure(result, total)
    for table in result.summary["groups"]:
        yield table, charts.group_figure(result, table, charts.leading_total(result))


def event_loss_page(result: Result) -> Page:
    summary, totals, years = result.summary, curve_totals(result), _main_period(result)
    at = {total: _at(result, total, years) for total in totals}
    means = {total: summary["totals"][total] for total in totals}
    lead = [
        f"Once in {years:g} years, one earthquake brings "
        f"{counted(summary['buildings'], 'building')} "
        f"at least {phrases.outcome(result, {total: row['value'] for total, row in at.items()})}.",
        f"That follows from {summary['events']:,} earthquakes drawn from the source model.",
    ]
    headlines = [
        Headline(
            f"{charts.axis_label(result, total)}, {years:g} years",
            rounded(row["value"]),
            f"95 % interval: {rounded(row['low'])} to {rounded(row['high'])}",
        )
        for total, row in at.items()
    ] + [
        Headline(
            f"{charts.axis_label(result, total)}, per year",
            rounded(own["mean"]),
            f"standard error: {rounded(own['standard_error'])}",
        )
        for total, own in means.items()
    ]
    sections = [
        _curve_section(result),
        _driver_section(result),
        Section("regions", "By region and by group", _group_blocks(result)),
        Section("groups", "Who bears the average year", stock.group_blocks(result)),
        basis_section(result, fragility_blocks(result)),
    ]
    return Page(
        "Event loss",
        summary["job"]["title"] or "How often earthquakes cost how much",
        lead,
        headlines[:4],
        sections,
    )


def _curve_section(result: Result) -> Section:
    table, rows = result.tables["return_periods"], []
    for (total, years), own in table.groupby(["total", "return_period"], sort=False):
        cells = (
            f"{rounded(r.value)} ({rounded(r.low)} to {rounded(r.high)})" for r in own.itertuples()
        )
        rows.append([f"{charts.axis_label(result, total)}, {years:,g} years", *cells])
    grid = Grid(
        ["", *(_CURVES[kind][0] for kind in table["curve"].unique())],
        rows,
        caption="The intervals and the bands are 95 % ones, and hold the error of sampling alone.",
    )
    return Section(
        "curves",
        "How often, and how much",
        [Row([Picture.of(curve_figure(result, total)) for total in curve_totals(result)]), grid],
    )


def _driver_section(result: Result) -> Section:
    table, total, years = result.tables["drivers"], curve_totals(result)[0], _main_period(result)
    own = table[(table["total"] == total) & (table["return_period"] == years)][:_LISTED_SOURCES]
    rows = [
        [r.source, phrases.percent(r.share), f"{r.magnitude:.1f}", place_name(r.lon, r.lat)]
        for r in own.itertuples()
    ]
    about = (
        f"The earthquakes that reach the {total} of {years:g} years. A dot's area is its rate, "
        "and the thick lines are the sources."
    )
    blocks = [
        Picture.of(driver_figure(result, total), "png"),
        Grid(["Source", "Share", "Mean Mw", "Mean place"], rows),
    ]
    return Section("drivers", "The earthquakes that drive it", [Text(about), Row(blocks)])


def _group_blocks(result: Result) -> list[Any]:
    table, total = result.tables["group_return_periods"], curve_totals(result)[0]
    about = (
        f"{charts.axis_label(result, total)} in one earthquake. Each group has its own worst "
        "earthquakes, so the figures do not add up to the whole."
    )
    blocks: list[Any] = [Text(about)]
    groupings = dict(list(table[table["total"] == total].groupby("grouping", sort=False)))
    for grouping in sorted(groupings, key=lambda name: name != "region"):
        wide = groupings[grouping].pivot(index="group", columns="return_period", values="value")
        top = wide.nlargest(_LISTED_GROUPS, _main_period(result))
        rows = [
            [name, *(Cell(rounded(v), v) for v in values)] for name, *values in top.itertuples()
        ]
        blocks += [
            Heading(f"By {grouping.replace('_', ' ')}"),
            Grid(["Name", *(f"{years:,g} years" for years in wide.columns)], rows, True),
        ]
    return blocks
