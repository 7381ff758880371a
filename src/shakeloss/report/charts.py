"""Charts of a result's totals, groups, curves and place in the risk matrix."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from shakeloss.core.wording import is_money, listed, rounded, short, state_label, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.layers import currency_of, states_of
from shakeloss.shaking.measures import Measure

_SHORT = FuncFormatter(lambda value, _: short(value))
_BARS = 10


def axis_label(result: Result, total: str) -> str:
    label = total_label(total, states_of(result))
    return f"{label} ({currency_of(result)})" if is_money(total) and currency_of(result) else label


def leading_total(result: Result) -> str:
    """The total by which groups are ranked."""
    return "loss" if "loss" in result.summary["totals"] else f"ds{states_of(result)}"


def curve_totals(result: Result) -> list[str]:
    """The totals whose exceedance curves are shown."""
    return [leading_total(result), *["fatalities"] * ("fatalities" in result.summary["totals"])]


def main_classes(result: Result) -> list[str]:
    """At most twenty, in the model's order."""
    if "totals" not in result.summary:
        return list(result.tables["model"]["class"].unique()[:20])
    table = result.tables["by_class"]
    return list(table.nlargest(20, leading_total(result)).sort_index()["class"])


def leading_groups(frame: pd.DataFrame, total: str, most: int) -> pd.DataFrame:
    """The worst hit first; periods stay in the order of time."""
    top = frame.nlargest(most, total)
    return top.sort_index() if frame.columns[0] == "construction_period" else top


def amount_axis(axes: Axes, largest: float, label: str) -> None:
    axes.set(xlim=(0, largest * 1.03 or 1), xlabel=label)
    style.amounts(axes.xaxis)


@style.styled()
def group_figure(result: Result, table: str, total: str) -> Figure:
    frame, label = result.tables[table], axis_label(result, total)
    top = leading_groups(frame, total, _BARS)
    names = [style.clipped(name) for name in top.iloc[:, 0]]
    leaders = listed(f"{n} with {rounded(v)}" for n, v in zip(names[:3], top[total], strict=False))
    about = f"Bars of the mean {label} by {frame.columns[0]}, starting with {leaders}."
    figure = style.new_figure(4.0, 0.7 + 0.32 * max(len(top), 2), about)
    axes, rows = figure.subplots(), np.arange(len(top))
    axes.barh(rows, top[total], 0.68, color=style.ACCENT, alpha=0.85)
    if f"{total}_p95" in top:
        axes.hlines(rows, top[f"{total}_p05"], top[f"{total}_p95"], color=style.INK, linewidth=0.8)
    elif result.summary["analysis"] != "probabilistic_scenario":
        label += " per year"
    axes.set_yticks(rows, names, color=style.INK, fontsize=8.5)
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(max(len(top), 2) - 0.4, -0.6)
    amount_axis(axes, top.filter(regex=f"^{total}(_p95)?$").max().max(), label)
    axes.grid(axis="x")
    return figure


@style.styled()
def fragility_figure(result: Result, classes: list[str], columns: int) -> Figure:
    table = result.tables["damage_curves"]
    curves = {name: table[table["class"] == name] for name in classes}
    measures = [Measure.named(name) for name in pd.concat(curves)["measure"].unique()]
    states = table.columns.str.startswith("p_ds").sum()
    columns = min(columns, len(classes))
    rows = math.ceil(len(classes) / columns)
    quantity = "Chance of this state or worse" if states else "Mean loss ratio"
    about = (
        f"Fragility curves of {listed(classes)}: {quantity.lower()} against "
        f"{listed(m.label for m in measures)}."
    )
    width, height = max(2.1 * columns, 4.2), 1.35 * rows + 1 + (rows == 1) * 0.5
    figure = style.new_figure(width, height, about)
    # Laid out by hand: the automatic layout takes seconds for this many panels.
    figure.set_layout_engine("none")
    margins = {
        "left": 0.68 / width,
        "right": 1 - 0.12 / width,
        "bottom": 0.5 / height,
        "top": 1 - 0.68 / height,
    }
    panels = figure.subplots(
        rows, columns, squeeze=False, gridspec_kw={**margins, "hspace": 0.32, "wspace": 0.08}
    )
    levels = pd.concat(curves)["level"]
    for index, axes in enumerate(panels.ravel()):
        if index < len(classes):
            _draw_curves(
                axes, curves[classes[index]], (levels.min(), levels.max()), len(measures) > 1
            )
            axes.tick_params(
                labelleft=index % columns == 0, labelbottom=index + columns >= len(classes)
            )
        else:
            axes.set_visible(False)
    names = [state_label(k + 1, states) for k in range(states)] or [quantity]
    figure.legend(
        panels[0, 0].get_lines(), names, loc="upper center", ncols=2 * max(columns // 2, 1)
    )
    along = (
        measures[0].label
        if measures[0].other
        else f"{measures[0] if len(measures) == 1 else 'Shaking'} at the surface (g)"
    )
    figure.supxlabel(along, fontsize=9, y=0.05 / height)
    figure.supylabel(quantity, fontsize=9, x=0.05 / width)
    return figure


def _draw_curves(
    axes: Axes, rows: pd.DataFrame, span: tuple[float, float], names_measure: bool
) -> None:
    curves = rows.filter(like="p_ds" if "p_ds1" in rows else "loss_ratio").to_numpy().T
    colours = style.state_colours(len(curves)) if "p_ds1" in rows else [style.ACCENT]
    for curve, colour in zip(curves, colours, strict=True):
        axes.plot(rows["level"], curve, color=colour, linewidth=1.4)
    if names_measure:
        axes.text(
            0.03,
            0.85,
            rows["measure"].iloc[0],
            transform=axes.transAxes,
            fontsize=7.5,
            color=style.MUTED,
        )
    axes.set(xscale="log", xlim=span, ylim=(0, 1.02), yticks=[0, 0.5, 1])
    ticks = np.outer(10.0 ** np.arange(-7, 8), [1, 3] if span[1] < 500 * span[0] else [1]).ravel()
    axes.set_xticks(ticks[(ticks > span[0] * 1.1) & (ticks < span[1] / 1.1)])
    axes.minorticks_off()
    axes.xaxis.set(major_formatter=_SHORT, minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.set_title(style.clipped(rows["class"].iloc[0]), fontsize=8.5, pad=3, y=1)
    axes.tick_params(labelsize=8, length=2)
    axes.grid()
