"""The sections and figures on programmes, the budget, and the sources of the spread."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shakeloss.formats.result import Result
from shakeloss.report import maps, style
from shakeloss.report.blocks import Grid, Picture, Row, Section, Text
from shakeloss.report.geography import Geography, as_image
from shakeloss.report.layers import currency_of, states_of
from shakeloss.report.phrases import percent
from shakeloss.wording import counted, is_money, listed, money, rounded, total_label

_SOURCES = {
    "between_event": "The earthquake as a whole",
    "within_event": "The pattern of its shaking",
    "shaking": "The shaking",
    "class": "The fragility of each class",
    "building": "Each building's luck",
}
_LISTED_BUILDINGS, _MOST_MARKERS = 20, 30_000


def _per_year(result: Result) -> str:
    return " a year" * (result.summary["analysis"] == "annual_loss")


def _benefits(result: Result) -> list[str]:
    columns = result.tables["programmes"].columns
    return [
        name for name in ("fatalities", "collapses", "loss") if f"{name}_avoided" in columns
    ] or [f"ds{states_of(result)}"]


def _avoided_label(result: Result, total: str) -> str:
    unit = f" ({currency_of(result)})" if is_money(total) and currency_of(result) else ""
    return f"{total_label(total, states_of(result))} avoided{_per_year(result)}{unit}"


@style.styled()
def programme_figure(result: Result) -> Figure:
    table, totals = result.tables["programmes"][:20], _benefits(result)
    names, rows = [style.clipped(name, 34) for name in table["programme"]], np.arange(len(table))
    about = (
        f"What {listed(names)} would avoid, in "
        f"{listed(total_label(t, states_of(result)).lower() for t in totals)}."
    )
    figure, panels = style.new_panels(
        len(totals), 3, (2.9, 0.34 * max(len(table), 2)), about, sharey=True
    )
    for axes, total in zip(panels, totals, strict=True):
        axes.barh(rows, table[f"{total}_avoided"], 0.65, color=style.ACCENT, alpha=0.85)
        if f"{total}_avoided_p95" in table:
            axes.hlines(
                rows,
                table[f"{total}_avoided_p05"],
                table[f"{total}_avoided_p95"],
                color=style.INK,
                linewidth=0.8,
            )
        axes.set_xlabel(_avoided_label(result, total), fontsize=8.5)
        style.amounts(axes.xaxis)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
    panels[0].set_yticks(rows, names, color=style.INK, fontsize=8.5)
    panels[0].set_ylim(max(len(table), 2) - 0.4, -0.6)
    return figure


@style.styled()
def budget_figure(result: Result) -> Figure:
    curve, found = result.tables["budget_curve"], result.summary["budget"]
    label = _avoided_label(result, found["objective"])
    figure = style.new_figure(
        4.2,
        3.3,
        f"{label} against the budget, up to {rounded(curve['benefit'].max())} for "
        f"{rounded(curve['budget'].max())}.",
    )
    axes = figure.subplots()
    axes.plot(
        curve["budget"],
        curve["benefit"],
        color=style.ACCENT,
        linewidth=1.8,
        label="Best buildings first",
    )
    axes.plot(
        *curve.iloc[[0, -1]].to_numpy().T,
        color=style.MUTED,
        linewidth=0.8,
        linestyle="--",
        label="In no order",
    )
    if "cost" in found:
        axes.plot(
            found["cost"],
            found[f"{found['objective']}_avoided"],
            "o",
            color=style.INK,
            markersize=4,
            label="The budget",
            clip_on=False,
        )
    axes.set(
        xlim=(0, None),
        ylim=(0, None),
        ylabel=label,
        xlabel=f"Budget ({currency_of(result)})".removesuffix(" ()"),
    )
    style.amounts(axes.xaxis, axes.yaxis)
    axes.grid()
    axes.legend(loc="lower right")
    return figure


@style.styled()
def budget_map_figure(result: Result, geography: Geography) -> Figure:
    chosen = result.tables["budget_list"]
    figure = style.new_figure(
        4.2,
        3.7,
        f"Map of the {counted(chosen['buildings'].sum(), 'building')} that the budget strengthens.",
    )
    axes, cells, size = figure.subplots(), geography.cells, geography.cell_km
    extent = [
        size * edge
        for axis in ("column", "row")
        for edge in (cells[axis].min(), cells[axis].max() + 1)
    ]
    stock = as_image(cells, np.ones(len(cells)))
    axes.imshow(
        stock,
        origin="lower",
        extent=tuple(extent),
        cmap="Greys",
        vmin=0,
        vmax=3.5,
        interpolation="nearest",
    )
    shown = chosen.iloc[:: len(chosen) // _MOST_MARKERS + 1]
    colours = dict(
        zip(
            result.tables["programmes"]["programme"],
            itertools.cycle((style.ACCENT, "#1f6f9f", "#c77700", "#2e7d32", style.INK)),
        )
    )
    for name, rows in shown.groupby("programme", sort=False):
        x, y = geography.plane.project(rows["lon"].to_numpy(), rows["lat"].to_numpy())
        axes.scatter(
            x,
            y,
            np.clip(3000 / len(shown), 0.6, 16),
            colours[name],
            linewidths=0,
            label=style.clipped(name, 40),
            zorder=3,
        )
    maps.draw_rupture(axes, geography.rupture)
    maps.draw_frame(axes, geography.affected.widened(1.25), geography.borders, 0.3)
    if len(shown):
        for handle in figure.legend(loc="outside lower center").legend_handles:
            handle.set(sizes=[16])  # type: ignore[union-attr]
    return figure


@style.styled()
def variance_figure(result: Result) -> Figure:
    totals = list(result.tables["variance"].fillna(0).groupby("total", sort=False))
    first = totals[0][1]
    shares = [
        f"{_SOURCES[s].lower()} {100 * v:.0f} %" for s, v in first[["source", "share"]].values
    ]
    about = f"The shares of the variance: {listed(shares)}."
    figure, panels = style.new_panels(len(totals), 2, (3.8, 1.3), about, sharey=True)
    for axes, (total, rows) in zip(panels, totals, strict=True):
        names = [_SOURCES[source] for source in rows["source"]]
        axes.barh(
            names,
            rows["share"],
            0.65,
            xerr=1.96 * rows["standard_error"],
            color=style.ACCENT,
            alpha=0.85,
            error_kw={"linewidth": 0.8},
        )
        axes.set(
            xlim=(0, 1), title=total_label(total, states_of(result)), xlabel="Share of the variance"
        )
        axes.xaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
        axes.tick_params(axis="y", length=0, labelcolor=style.INK)
        axes.grid(axis="x")
    panels[0].invert_yaxis()
    return figure


def decision_gallery(result: Result, geography: Geography) -> Iterator[tuple[str, Figure]]:
    for name, draw in (
        ("programmes", programme_figure),
        ("budget_curve", budget_figure),
        ("variance", variance_figure),
    ):
        if name in result.tables:
            yield name, draw(result)
    if "budget_list" in result.tables:
        yield "budget_map", budget_map_figure(result, geography)


def decision_sections(result: Result, geography: Geography) -> list[Section]:
    sections = [_programme_section(result)] if "programmes" in result.tables else []
    if "budget" in result.summary:
        sections.append(_budget_section(result, geography))
    if "variance" in result.tables:
        sections.append(_variance_section(result))
    return sections


def _programme_section(result: Result) -> Section:
    table, totals = result.tables["programmes"], _benefits(result)
    extras = {
        "benefit_cost_ratio": "Benefit over cost",
        "cost_per_life_saved": "Cost per life saved",
    }
    extras = {name: label for name, label in extras.items() if name in table}

    def avoided(row: dict[str, Any], name: str) -> str:
        spread = (
            f" ({rounded(row[f'{name}_p05'])} to {rounded(row[f'{name}_p95'])})"
            if f"{name}_p05" in row
            else ""
        )
        return rounded(row[name]) + spread

    rows = [
        [
            row["programme"],
            f"{row['buildings']:,.0f}",
            rounded(row["cost"]),
            *(avoided(row, f"{total}_avoided") for total in totals),
            *("–" if pd.isna(row[name]) else rounded(row[name]) for name in extras),
        ]
        for row in table.to_dict("records")
    ]
    about = (
        "Means if this earthquake comes, with 90\xa0% ranges. Each simulation is run before and "
        "after, with the same luck."
    )
    if appraisal := result.summary["job"].get("appraisal"):
        about = (
            f"The benefit is the loss avoided over {appraisal['horizon_years']:g} years, "
            "discounted at "
            f"{100 * appraisal['discount_rate']:g}\xa0% a year. It puts no price on lives, and "
            "lives are not discounted."
        )
    header = [
        "Programme",
        "Buildings",
        f"Cost ({currency_of(result)})".removesuffix(" ()"),
        *(_avoided_label(result, t) for t in totals),
        *extras.values(),
    ]
    return Section(
        "programmes",
        "What if we strengthen?",
        [Text(about), Grid(header, rows), Picture.of(programme_figure(result))],
    )


def _budget_section(result: Result, geography: Geography) -> Section:
    found, states = result.summary["budget"], states_of(result)
    objective = found["objective"]
    about = (
        f"Buildings are ranked by the {total_label(objective, states).lower()} that they avoid "
        "for each unit of cost."
    )
    pictures, blocks = [Picture.of(budget_figure(result))], []
    if "budget_list" in result.tables:
        gains = (
            f"a loss of {money(found[f'{name}_avoided'], currency_of(result), 2)}"
            if name == "loss"
            else f"{rounded(found[f'{name}_avoided'])} {total_label(name, states).lower()}"
            for name in _benefits(result)
        )
        about += (
            f" With {money(found['cost'], currency_of(result), 2)}, the best choice strengthens "
            f"{counted(found['buildings'], 'building')}, and avoids "
            f"{listed(gains)}{_per_year(result)} on average."
        )
        pictures.append(Picture.of(budget_map_figure(result, geography), "png"))
        chosen = result.tables["budget_list"]
        rows = [
            [
                row["id"],
                row["class"],
                row["programme"],
                rounded(row["cost"]),
                rounded(row[f"{objective}_avoided"]),
            ]
            for row in chosen[:_LISTED_BUILDINGS].to_dict("records")
        ]
        caption = (
            f"The first {len(rows)} of {len(chosen):,} rows in budget_list.csv. The ranking knows "
            "a building only by its class, size and place: survey it before building."
        )
        blocks.append(
            Grid(
                ["Id", "Class", "Programme", "Cost", _avoided_label(result, objective)],
                rows,
                caption=caption,
            )
        )
    return Section("budget", "The best use of a budget", [Text(about), Row(pictures), *blocks])


def _variance_section(result: Result) -> Section:
    table = result.tables["variance"]
    totals = list(table["total"].unique())

    def share(row: Any) -> str:
        if pd.isna(row.share):
            return "–"
        size = percent(row.share) if row.share >= 0 else "about 0"
        return f"{size} ± {100 * row.standard_error:.2g}"

    rows = [
        [_SOURCES[source], *map(share, own.itertuples())]
        for source, own in table.groupby("source", sort=False)
    ]
    about = (
        "Each source's share of the variance, with its standard error. Better data on the "
        "buildings can narrow only the share of their fragility."
    )
    grid = Grid(["Source", *(total_label(total, states_of(result)) for total in totals)], rows)
    return Section(
        "spread",
        "Where the spread comes from",
        [Text(about), Picture.of(variance_figure(result)), grid],
    )
