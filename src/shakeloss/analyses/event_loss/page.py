"""The sections and figures of a report on sampled earthquakes."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from shakeloss.analyses.event_loss.figures import (
    CURVES,
    curve_figure,
    curve_totals,
    driver_figure,
    main_period,
    value_at,
)
from shakeloss.core.wording import counted, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, phrases, stock
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Cell, Grid, Heading, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.naming.places import located, stock_place
from shakeloss.report.origins import origins_sections
from shakeloss.report.stock_basis import fragility_blocks

_LISTED_GROUPS, _LISTED_SOURCES = 300, 8


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for total in curve_totals(result):
        yield f"curves_{total}", curve_figure(result, total)
        if "drivers" in result.tables:
            yield f"drivers_{total}", driver_figure(result, total)
    for table in result.summary["groups"]:
        yield table, charts.group_figure(result, table, charts.leading_total(result))


def page(result: Result) -> Page:
    summary, totals, years = result.summary, curve_totals(result), main_period(result)
    at = {total: value_at(result, total, years) for total in totals}
    means = {total: summary["totals"][total] for total in totals}
    is_drawn = "drivers" in result.tables
    origin = "drawn from the source model" if is_drawn else "whose fields were given"
    outcome = phrases.outcome(result, {total: row["value"] for total, row in at.items()})
    if "insured_loss" in at:
        insured = phrases.figure(result, "insured_loss", at["insured_loss"]["value"])
        outcome += f", and an insured loss of {insured}"
    lead = [
        f"The study covers {counted(summary['buildings'], 'building')}{stock_place(result)}.",
        f"Once in {years:g} years on average, a single earthquake causes at least "
        + outcome
        + ", each ranked on its own." * (len(at) > 1)
        + "." * (len(at) == 1),
        f"That follows from {summary['events']:,} earthquakes {origin}.",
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
            rounded(statistics["mean"]),
            f"standard error: {rounded(statistics['standard_error'])}",
        )
        for total, statistics in means.items()
    ]
    sections = [
        _curve_section(result),
        *([_driver_section(result)] if is_drawn else []),
        Section("regions", "By region and by group", _group_blocks(result)),
        Section("groups", "Who bears the average year", stock.group_blocks(result)),
        *origins_sections(result),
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
    for (total, years), curves in table.groupby(["total", "return_period"], sort=False):
        cells = (
            f"{rounded(r.value)} ({rounded(r.low)} to {rounded(r.high)})"
            for r in curves.itertuples()
        )
        rows.append([f"{charts.axis_label(result, total)}, {years:,g} years", *cells])
    grid = Grid(
        ["", *(CURVES[kind][0] for kind in table["curve"].unique())],
        rows,
        caption="The intervals and the bands are 95 % ones, and hold the error of sampling alone.",
    )
    return Section(
        "curves",
        "How often, and how much",
        [Row([Picture.of(curve_figure(result, total)) for total in curve_totals(result)]), grid],
    )


def _driver_section(result: Result) -> Section:
    table, total, years = result.tables["drivers"], curve_totals(result)[0], main_period(result)
    drivers = table[(table["total"] == total) & (table["return_period"] == years)][:_LISTED_SOURCES]
    rows = [
        [
            r.source,
            phrases.percent(r.share),
            f"{r.magnitude:.1f}",
            located(r.lon, r.lat, coordinates=False),
        ]
        for r in drivers.itertuples()
    ]
    about = (
        f"The earthquakes that reach the {total} of {years:g} years. A dot's area is its rate. "
        "The thick grey lines are the sources, and the dotted box holds the buildings."
    )
    blocks = [
        Picture.of(driver_figure(result, total)),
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
    names = ClassNames.of(result)
    groupings = dict(list(table[table["total"] == total].groupby("grouping", sort=False)))
    for grouping in sorted(groupings, key=lambda name: name != "region"):
        wide = groupings[grouping].pivot(index="group", columns="return_period", values="value")
        top = wide.nlargest(_LISTED_GROUPS, main_period(result))
        rows = [
            [
                stock.class_cell(names, name) if grouping == "class" else name,
                *(Cell(rounded(v), v) for v in values),
            ]
            for name, *values in top.itertuples()
        ]
        blocks += [
            Heading(f"By {grouping.replace('_', ' ')}"),
            Grid(["Name", *(f"{years:,g} years" for years in wide.columns)], rows, True),
        ]
    return blocks
