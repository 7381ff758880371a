"""The sections of a report on probabilistic scenarios."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from shakeloss.analyses.probabilistic_scenario.figures import histograms_figure
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, phrases, stock
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Heading, Headline, Page, Picture, Section, Text
from shakeloss.report.geography import Geography
from shakeloss.report.stock_basis import fragility_blocks

_TARGETS = {
    "p0": "any damage",
    "p1": "moderate damage or worse",
    "p2": "extensive damage or worse",
    "p3": "collapse",
}


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    yield from stock.gallery(result, Geography.of(result))
    yield "histograms", histograms_figure(result, charts.main_classes(result))


def page(result: Result) -> Page:
    summary, name = result.summary, result.summary["scenario"]
    means = {total: statistics["mean"] for total, statistics in summary["totals"].items()}
    about = (
        f"Scenario {name} first; the others are among the layers. On the scale of damage, 0 is no "
        "damage and 4 the worst."
    )
    histograms = Picture.of(histograms_figure(result, charts.main_classes(result)))
    sections = [
        _performance_section(result),
        Section("damage", "Damage in each scenario", [histograms, _totals_grid(result)]),
        stock.map_section(result, Geography.of(result), about),
        Section(
            "groups",
            "Who bears it",
            [Text(f"In scenario {name}.", small=True), *stock.group_blocks(result)],
        ),
        _demand_section(result),
        basis_section(result, fragility_blocks(result)),
    ]
    shown = [
        total for total in ("fatalities", "collapses", "displaced", "loss") if total in means
    ] or ["ds4"]
    headlines = [
        Headline(
            charts.axis_label(result, total),
            (rounded if total == "loss" else phrases.whole)(means[total]),
            f"in {name}",
        )
        for total in shown
    ]
    title = summary["job"]["title"] or "Damage and performance by return period"
    return Page("Probabilistic scenarios", title, _lead(result, means), headlines, sections)


def _lead(result: Result, means: dict[str, float]) -> list[str]:
    summary, table = result.summary, result.tables["performance"]
    rows = table[table["scenario"] == summary["scenario"]]
    first = rows.iloc[0]
    missing = rows[rows["verdict_with_collapse"] == "unacceptable"].sort_values(
        "percent_with_collapse", ascending=False
    )
    verdict = "Every class of building meets its target there."
    if len(missing):
        verdict = (
            f"{len(missing)} of {counted(len(rows), 'class', 'classes')} miss their target there, "
            f"which is to avoid {_TARGETS[first['coefficient']]}: {listed(missing['class'], 4)}."
        )
    return [
        f"The earthquake of {first['return_period']:g} years strikes "
        f"{counted(summary['buildings'], 'building')}.",
        f"At the shaking that it exceeds with a chance of {100 * first['probability']:g}\xa0%, it "
        f"brings {phrases.outcome(result, means)}.",
        verdict,
    ]


def _performance_section(result: Result) -> Section:
    table, tolerance = (
        result.tables["performance"],
        result.summary["job"]["performance"]["tolerance"],
    )
    blocks: list[Any] = [
        Text(
            "The per cent of each class that misses its target. The first figure is the paper's "
            "coefficient, which leaves "
            "collapse out; the one in brackets counts it. A cross marks a figure above "
            f"{tolerance:g} %: unacceptable."
        )
    ]

    def cell(row: dict[str, Any]) -> str:
        as_printed, counting = (
            f"{row[f'percent{end}']:.1f}" + "\xa0✗" * (row[f"verdict{end}"] == "unacceptable")
            for end in ("", "_with_collapse")
        )
        return f"{as_printed} ({counting})" if row["buildings"] else "–"

    for probability, rows in table.groupby("probability", sort=False):
        targets = rows.drop_duplicates("scenario")
        header = [
            f"{t.return_period:g} years, {t.coefficient}: {_TARGETS[t.coefficient]}"
            for t in targets.itertuples()
        ]
        lines = [
            [name, *map(cell, of_class.to_dict("records"))]
            for name, of_class in rows.groupby("class", sort=False)
        ]
        blocks += [
            Heading(f"Shaking that is exceeded with a chance of {100 * probability:g} %"),
            Grid(["Class", *header], lines),
        ]
    return Section("performance", "Which buildings miss their targets", blocks)


def _totals_grid(result: Result) -> Grid:
    table = result.tables["scenarios"]
    totals = [name for name in result.summary["totals"] if name != "ds0"]
    rows = [
        [name, *(rounded(v) if v >= 0.1 or v == 0 else "<0.1" for v in values)]
        for name, *values in table[["scenario", *totals]].itertuples(index=False)
    ]
    labels = [
        total.upper() if total.startswith("ds") else charts.axis_label(result, total)
        for total in totals
    ]
    return Grid(
        ["Scenario", *labels],
        rows,
        caption="S475-84 has a return period of 475 years, and shaking that is exceeded with a "
        "chance of 84 %.",
    )


def _demand_section(result: Result) -> Section:
    demand, blocks = result.tables["demand"], []
    if "earthquakes" in result.tables:
        columns = {
            "return_period": "Years",
            "magnitude": "Mw",
            "distance_km": "Distance (km)",
            "azimuth": "Azimuth (°)",
            "period_s": "Period (s)",
            "level": "Hazard level (g)",
            "median_g": "Its own median (g)",
        }
        quakes = result.tables["earthquakes"]
        rows = [
            [source, *(f"{v:.3g}" if v < 1000 else f"{v:,.0f}" for v in values)]
            for source, *values in quakes[["source", *columns]].itertuples(index=False)
        ]
        blocks.append(
            Grid(
                ["Source", *columns.values()],
                rows,
                caption="The hazard-consistent earthquakes. Levels are on rock.",
            )
        )
    in_metres = "displacement_m" in demand
    wide = demand.pivot(
        index="class", columns="scenario", values="displacement_m" if in_metres else "level_g"
    )[demand["scenario"].unique()]
    what = (
        "top displacement in cm"
        if in_metres
        else f"{result.summary['measure']} at the surface in g"
    )
    rows = [
        [name, *(rounded(v * (100 if in_metres else 1)) if v > 0 else "–" for v in values)]
        for name, *values in wide.itertuples()
    ]
    blocks.append(Grid(["Class", *wide.columns], rows, caption=f"The mean {what}."))
    return Section("demand", "The demand", blocks)
