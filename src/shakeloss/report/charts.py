"""Charts of a result's totals by group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from shakeloss.core.wording import is_money, listed, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.naming.classes import ClassNames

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


def group_names(result: Result, frame: pd.DataFrame) -> list[str]:
    """Of the rows of a table by_<column>, in plain words."""
    names = frame.iloc[:, 0]
    return list(map(ClassNames.of(result).plain, names) if names.name == "class" else names)


def named_bars(
    names: Sequence[str], values: Any, ranges: Any, label: str, about: str
) -> tuple[Figure, Axes]:
    """Each name stands over its bar, so it may be long and in any script.

    `ranges` is None, or the low and the high ends of a line on each bar.
    """
    rows, lines = np.arange(len(names)), max(len(names), 2)
    figure, axes = style.new_chart(4, 0.55 + 0.34 * lines, about, (0.12, 0.48, 0.2, 0.05))
    values = np.nan_to_num(np.asarray(values, float))
    bars = [[(0, y), (x, y), (x, y + 0.4), (0, y + 0.4)] for y, x in enumerate(values)]
    axes.add_collection(PolyCollection(bars, facecolors=style.ACCENT, alpha=0.85, linewidths=0))
    ends = np.array([values, *(() if ranges is None else ranges)])
    if ranges is not None:
        axes.hlines(rows + 0.2, *ranges, color=style.INK, linewidth=0.8)
    for row, name in enumerate(names):
        where = axes.get_yaxis_transform()
        axes.text(0.008, row - 0.1, style.clipped(name, 58), size=8.5, transform=where)
    axes.set(ylim=(lines - 0.45, -0.55), yticks=[])
    amount_axis(axes, np.nanmax(ends, initial=0), label)
    axes.set_xlim(left=1.03 * np.nanmin(ends, initial=0))
    axes.grid(axis="x")
    return figure, axes


@style.styled()
def group_figure(result: Result, table: str, total: str) -> Figure:
    frame, label = result.tables[table], axis_label(result, total)
    top = leading_groups(frame, total, _BARS)
    names = group_names(result, top)
    leaders = listed(f"{n} with {rounded(v)}" for n, v in zip(names[:3], top[total], strict=False))
    about = f"Bars of the mean {label} by {frame.columns[0]}, starting with {leaders}."
    ranges = (top[f"{total}_p05"], top[f"{total}_p95"]) if f"{total}_p95" in top else None
    if ranges is None and result.summary["analysis"] != "probabilistic_scenario":
        label += " per year"
    return named_bars(names, top[total], ranges, label, about)[0]
