"""The figures of the analysis `scenario`."""

from dataclasses import replace
from itertools import pairwise

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter

from shakeloss.consequences.risk_matrix import RISKS
from shakeloss.core.errors import refusal
from shakeloss.core.wording import is_money, listed, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import (
    style,
)
from shakeloss.report.charts import amount_axis, axis_label
from shakeloss.report.choosing import chosen, figure_of, having
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.layers import (
    Layer,
    damage_layer,
    shaking_layers,
    states_of,
)
from shakeloss.report.mapping.maps import draw_layer, layer_description, new_maps
from shakeloss.report.phrases import percent, whole


@style.styled()
def exceedance_figure(result: Result, total: str) -> Figure:
    samples, spread = (
        result.tables["simulations"][total].to_numpy(),
        result.summary["totals"][total],
    )
    label, shown = axis_label(result, total), rounded if is_money(total) else whole
    figure, axes = style.new_chart(
        4.2,
        2.9,
        f"The chance of exceeding each value of {label}: 95 % for {rounded(spread['p05'])}, "
        f"50 % for {rounded(spread['p50'])} and 5 % for {rounded(spread['p95'])}.",
        (0.72, 0.48, 0.2, 0.1),
    )
    ordered = np.sort(samples)
    largest = max(np.quantile(ordered, 0.998), spread["p95"]) or ordered[-1]
    levels = np.linspace(0, largest * 1.03 or 1, 400)
    chance = 1 - np.searchsorted(ordered, levels, "right") / len(ordered)
    axes.fill_between(levels, chance, color=style.ACCENT, alpha=0.1, linewidth=0)
    axes.plot(levels, chance, color=style.ACCENT, linewidth=1.8, clip_on=False)
    marks = {"p05": (0.95, "low"), "p50": (0.5, "median"), "p95": (0.05, "high")}
    marks = {key: mark for key, mark in marks.items() if spread[key] > 0}
    if 0 < chance[0] < 0.85:
        spread = spread | {"any": 0}
        marks["any"] = chance[0], f"any at all: {percent(chance[0])}"
    for key, (share, word) in marks.items():
        axes.plot(spread[key], share, "o", color=style.INK, markersize=4, clip_on=False)
        side = -1 if spread[key] > 0.75 * largest else 1
        axes.annotate(
            word if key == "any" else f"{word}: {shown(spread[key])}",
            (spread[key], share),
            (6 * side, 18 if key == "any" else 4 if side > 0 or share < 0.1 else -10),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            fontsize=8.5,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        ).set_in_layout(False)
    if not largest:
        axes.text(0.5, 0.5, "Zero in every simulation", transform=axes.transAxes, ha="center")
    amount_axis(axes, largest, label)
    axes.set(ylim=(0, 1.04), ylabel="Chance of more than this")
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.grid(axis="y")
    return figure


@style.styled()
def risk_matrix_figure(result: Result) -> Figure:
    placed, settings = result.summary["risk_matrix"], result.summary["job"]["report"]["risk_matrix"]
    impacts, likelihood = placed["impacts"], placed["likelihood"]
    verdicts = listed(
        f"{name} at consequence {i['p50']}, a {i['risk']} risk" for name, i in impacts.items()
    )
    about = f"Risk matrix: likelihood {likelihood}; {verdicts}."
    figure, axes = style.new_chart(4.2, 3.9, about, (1.1, 0.45, 0.05, 0.35))
    fills = dict(zip(RISKS, mpl.colormaps["magma_r"]([0.03, 0.18, 0.38, 0.62]), strict=True))
    for row, risks in enumerate(settings["risk"], 1):
        for column, risk in enumerate(risks, 1):
            axes.add_patch(
                Rectangle(
                    (column - 0.5, row - 0.5),
                    1,
                    1,
                    facecolor=fills[risk],
                    edgecolor="white",
                    linewidth=2,
                )
            )
    for (name, impact), offset in zip(impacts.items(), (0.2, -0.2), strict=False):
        y = likelihood + offset * (len(impacts) > 1)
        axes.plot([impact["p05"], impact["p95"]], [y, y], "|-", color=style.INK, linewidth=1)
        frame = {
            "boxstyle": "round,pad=0.2",
            "facecolor": "white",
            "edgecolor": style.INK,
            "linewidth": 0.7,
        }
        axes.text(impact["p50"], y, name, ha="center", va="center", fontsize=7.5, bbox=frame)
    years = [f"{bound:g}" for bound in settings["return_periods"][::-1]]
    spans = [
        f"from {years[0]}",
        *(f"{b} to {a}" for a, b in pairwise(years)),
        f"up to {years[-1]}",
    ]
    axes.set_yticks(
        range(1, 6), [f"{level}\n({span})" for level, span in enumerate(spans, 1)], fontsize=8
    )
    axes.set(xlim=(0.5, 5.5), ylim=(0.5, 5.5), xticks=range(1, 6), xlabel="Consequence level")
    axes.set_ylabel("Likelihood level, and return period (years)")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    keys = [Patch(facecolor=colour, label=risk) for risk, colour in fills.items()]
    figure.legend(handles=keys, loc="upper right", ncols=4, handlelength=1, columnspacing=1.2)
    return figure


DAYS = {"p05": "A lucky day", "p50": "A middling day", "p95": "A bad day"}


def day_layers(result: Result, day: str) -> list[Layer]:
    """The shaking of one replayed simulation, if that differs between them, and its damage."""
    mean = shaking_layers(result)[-1]
    shaking = replace(mean, column=f"shaking_rock_{day}", title=mean.title.removeprefix("Mean "))
    damage = damage_layer(result, f"damage_{day}", " in the cell")
    return [shaking, damage] if result.summary["shaking_varies"] else [damage]


@style.styled()
def day_figure(result: Result, geography: Geography, day: str) -> Figure:
    """Shaking above damage. All days share their scales, so that they can be compared."""
    layers = day_layers(result, day)
    about = " ".join(layer_description(geography, layer) for layer in layers)
    figure, panels = new_maps(f"{DAYS[day]}. {about}", 1, len(layers), width=3.3)
    for axes, layer in zip(panels, layers, strict=True):
        draw_layer(axes, geography, layer, aspect=1)
    return figure


VARIANCE_SOURCES = {
    "between_event": "The earthquake as a whole",
    "within_event": "The pattern of its shaking",
    "shaking": "The shaking",
    "damage_model": "The choice of damage model",
    "curves": "The fragility of all classes",
    "exposure": "The values and the people",
    "class": "The fragility of each class",
    "building": "Each building's luck",
}


@style.styled()
def variance_figure(result: Result) -> Figure:
    totals = list(result.tables["variance"].fillna(0).groupby("total", sort=False))
    first = totals[0][1]
    shares = [
        f"{VARIANCE_SOURCES[s].lower()} {100 * v:.0f} %"
        for s, v in first[["source", "share"]].values
    ]
    about = f"The shares of the variance: {listed(shares)}."
    figure, panels = style.new_panels(len(totals), 2, (3.8, 1.3), about, sharey=True)
    for axes, (total, rows) in zip(panels, totals, strict=True):
        names = [VARIANCE_SOURCES[source] for source in rows["source"]]
        axes.barh(
            names,
            rows["share"],
            0.65,
            xerr=rows["standard_error"],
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


@figure_of("scenario")
def day_maps(result: Result, day: str = "p50") -> Figure:
    """Shaking and damage in the simulation nearest a percentile of loss: p05, p50 or p95."""
    return day_figure(result, Geography.of(result), chosen(day, DAYS, "day"))


@figure_of("scenario")
def risk_matrix(result: Result) -> Figure:
    """The scenario's place in the national risk matrix."""
    if "risk_matrix" not in result.summary:
        raise refusal(
            "The result has no risk matrix.", "Set earthquake.return_period, and run again."
        )
    return risk_matrix_figure(result)


@figure_of("scenario")
def variance(result: Result) -> Figure:
    """The sources' shares of the variance."""
    return variance_figure(having(result, "variance", "Set variance.split = true"))
