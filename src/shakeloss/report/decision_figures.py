"""Figures of programmes and budgets."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from shakeloss.core.wording import counted, is_money, listed, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.charts import named_bars
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.layers import currency_of, states_of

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
def avoided_figure(result: Result, total: str) -> Figure:
    table, name = result.tables["programmes"][:20], f"{total}_avoided"
    ranges = (table[f"{name}_p05"], table[f"{name}_p95"]) if f"{name}_p95" in table else None
    label = avoided_label(result, total)
    about = f"{label} by {listed(table['programme'])}, up to {rounded(table[name].max())}."
    return named_bars(list(table["programme"]), table[name], ranges, label, about)[0]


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
    chosen, box = result.tables["budget_list"], geography.affected.widened(1.25)
    count = counted(chosen["buildings"].sum(), "building")
    figure, (axes,) = maps.new_maps(
        f"Map of the {count} that the budget strengthens.", 1.25, width=4.2
    )
    maps.draw_values(axes, geography, box, np.full(len(geography.shown), 0.22), "Greys")
    colours = dict(
        zip(
            result.tables["programmes"]["programme"],
            itertools.cycle((style.ACCENT, "#1f6f9f", "#c77700", "#2e7d32", style.INK)),
        )
    )
    # The rarer a programme, the larger its points and the higher they lie, so that it shows.
    for name, rows in sorted(chosen.groupby("programme"), key=lambda pair: -len(pair[1])):
        shown = rows.iloc[:: len(rows) // _MOST_MARKERS + 1]
        axes.scatter(
            *geography.plane.project(shown["lon"].to_numpy(), shown["lat"].to_numpy()),
            np.clip(4000 / len(shown), 0.8, 22),
            colours[name],
            edgecolors="white",
            linewidths=0.3 * (len(shown) < 400),
            label=style.clipped(name, 30),
            zorder=2.8,
            rasterized=True,
        )
    maps.draw_rupture(axes, geography.rupture)
    maps.draw_frame(axes, geography.plane, box, geography.borders, 0.3)
    if len(chosen):
        legend = figure.legend(loc="lower center", ncols=2, handletextpad=0.1, columnspacing=0.6)
        for handle in legend.legend_handles:
            handle.set(sizes=[22])  # type: ignore[union-attr]
    return figure
