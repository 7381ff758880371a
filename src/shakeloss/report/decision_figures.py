"""Figures of programmes, budgets and the shares of the variance."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from shakeloss.core.wording import counted, is_money, listed, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import maps, style
from shakeloss.report.geography import Geography, as_image
from shakeloss.report.layers import currency_of, states_of

_MOST_MARKERS = 30_000


def per_year(result: Result) -> str:
    return " a year" * (result.summary["analysis"] == "annual_loss")


def benefit_totals(result: Result) -> list[str]:
    columns = result.tables["programmes"].columns
    return [
        name for name in ("fatalities", "collapses", "loss") if f"{name}_avoided" in columns
    ] or [f"ds{states_of(result)}"]


def avoided_label(result: Result, total: str) -> str:
    unit = f" ({currency_of(result)})" if is_money(total) and currency_of(result) else ""
    return f"{total_label(total, states_of(result))} avoided{per_year(result)}{unit}"


@style.styled()
def programme_figure(result: Result) -> Figure:
    table, totals = result.tables["programmes"][:20], benefit_totals(result)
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
        axes.set_xlabel(avoided_label(result, total), fontsize=8.5)
        style.amounts(axes.xaxis)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
    panels[0].set_yticks(rows, names, color=style.INK, fontsize=8.5)
    panels[0].set_ylim(max(len(table), 2) - 0.4, -0.6)
    return figure


@style.styled()
def budget_figure(result: Result) -> Figure:
    curve, found = result.tables["budget_curve"], result.summary["budget"]
    label = avoided_label(result, found["objective"])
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
