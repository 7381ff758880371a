"""Figures of derived fragility, and of damage by scenario."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shakeloss.arrays import Array
from shakeloss.damage.fragility import exceedance
from shakeloss.formats.result import Result
from shakeloss.report import style
from shakeloss.report.style import logarithmic, series_colours
from shakeloss.wording import listed, state_label

MOST_PANELS = 12
_SHARE = PercentFormatter(1, symbol=" %")


def _stack(axes: Axes, names: Sequence[str], shares: Array, labels: Sequence[str]) -> None:
    """A bar per name, from shares (name, state) with the worst state at the bottom."""
    colours = [style.RULE, *style.state_colours(shares.shape[1] - 1)]
    bottoms = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1] - shares
    for share, bottom, colour, label in zip(shares.T, bottoms.T, colours, labels, strict=True):
        axes.bar(range(len(names)), share, 0.8, bottom=bottom, color=colour, label=label)
    step = max(len(names) // 10, 1)
    turned = sum(map(len, names[::step])) > 26
    axes.set_xticks(
        range(0, len(names), step),
        names[::step],
        fontsize=7.5,
        rotation=60 * turned,
        ha="right" if turned else "center",
        rotation_mode="anchor",
    )
    axes.set(ylim=(0, 1), yticks=[0, 0.5, 1])
    axes.yaxis.set_major_formatter(_SHARE)
    axes.tick_params(length=2)


def _state_labels(states: int) -> list[str]:
    return [state_label(k, states) for k in range(states + 1)]


@style.styled()
def grades_figure(result: Result) -> Figure:
    table = result.tables["damage_matrices"]
    classes = list(table["class"].unique()[:MOST_PANELS])
    about = f"The share of each EMS-98 damage grade by intensity, for {listed(classes)}."
    figure, panels = style.new_panels(len(classes), 4, (2.1, 1.7), about, sharey=True)
    for axes, name in zip(panels, classes, strict=True):
        rows = table[table["class"] == name]
        labels = [f"Grade {k}" for k in range(6)]
        _stack(
            axes,
            [f"{i:g}" for i in rows["intensity"]],
            rows.filter(like="p_grade").to_numpy(),
            labels,
        )
        axes.set_title(style.clipped(name))
    style.legend_above(figure, panels[0], 6)
    figure.supxlabel("Intensity", fontsize=9)
    return figure


@style.styled()
def histograms_figure(result: Result, classes: Sequence[str]) -> Figure:
    table = result.tables["class_scenarios"]
    scenarios = list(table["scenario"].unique())
    about = f"The share of each damage state among {listed(classes)}, in {listed(scenarios)}."
    columns = table["probability"].nunique() if table["probability"].nunique() > 1 else 4
    figure, panels = style.new_panels(len(scenarios), columns, (2.8, 1.8), about, sharey=True)
    for axes, name in zip(panels, scenarios, strict=True):
        rows = table[table["scenario"] == name].set_index("class").loc[list(classes)]
        shares = np.nan_to_num(rows.filter(regex=r"^p_ds").to_numpy())
        _stack(axes, [style.clipped(own, 14) for own in classes], shares, _state_labels(4))
        axes.set_title(name)
    style.legend_above(figure, panels[0], 5)
    return figure


def _of_class(result: Result, table: str, name: str) -> pd.DataFrame:
    return result.tables[table][result.tables[table]["class"] == name]


@style.styled()
def displacement_curves_figure(result: Result, name: str) -> Figure:
    model, intervals = (
        _of_class(result, "model", name).iloc[0],
        _of_class(result, "intervals", name),
    )
    chances = intervals.filter(like="p_reach_ds").to_numpy().T
    figure = style.new_figure(
        4.2,
        3.1,
        f"Fragility curves of {name} in top displacement, with the intervals' chances as points.",
    )
    axes, cm = figure.subplots(), 100 * intervals["displacement_m"]
    levels = np.geomspace(cm.min(), cm.max() * 1.3, 300)
    for k, (points, colour) in enumerate(
        zip(chances, style.state_colours(len(chances)), strict=True), 1
    ):
        median, label = 100 * model[f"median_ds{k}_m"], state_label(k, len(chances))
        curve = exceedance(levels, median, model[f"beta_ds{k}"]) if median > 0 else levels * np.nan
        axes.plot(
            levels, curve, color=colour, label=label if median > 0 else f"DS{k}, not determined"
        )
        axes.plot(cm, points, "o", color=colour, markersize=3, clip_on=False)
    axes.set(xlabel="Top displacement (cm)", ylabel="Chance of this state or worse", ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(_SHARE)
    logarithmic(axes, "x")
    style.legend_above(figure, axes, 2)
    return figure


@style.styled()
def index_figure(result: Result, name: str) -> Figure:
    runs, intervals = _of_class(result, "runs", name), _of_class(result, "intervals", name)
    thresholds = result.summary["job"]["analytical"]["thresholds"]
    figure = style.new_figure(
        4.2,
        3.1,
        f"The damage index of {name} against top displacement in {len(runs)} runs; it reaches "
        f"{runs['damage_index'].max():.2g}.",
    )
    axes = figure.subplots()
    axes.plot(
        100 * runs["top_displacement_m"],
        runs["damage_index"],
        ".",
        color=style.MUTED,
        markersize=3,
        label="A run",
    )
    axes.errorbar(
        100 * intervals["displacement_m"],
        intervals["index_mean"],
        intervals["index_deviation"],
        fmt="o",
        color=style.ACCENT,
        markersize=3,
        linewidth=0.9,
        label="An interval: mean and deviation",
    )
    for k, (level, colour) in enumerate(
        zip(thresholds, style.state_colours(len(thresholds)), strict=True), 1
    ):
        axes.axhline(level, color=colour, linewidth=0.9)
        axes.annotate(
            f"DS{k}",
            (0.01, level),
            (0, 1.5),
            ("axes fraction", "data"),
            "offset points",
            fontsize=7.5,
        )
    axes.set(xlabel="Top displacement (cm)", ylabel="Park-Ang damage index")
    logarithmic(axes, "xy")
    style.legend_above(figure, axes, 2)
    return figure


@style.styled()
def bounded_matrix_figure(result: Result, name: str) -> Figure:
    intervals = _of_class(result, "intervals", name)
    shares = intervals.filter(regex="^p_ds").to_numpy()
    figure = style.new_figure(
        4.2, 3.1, f"The share of each damage state of {name} by interval of top displacement."
    )
    axes = figure.subplots()
    _stack(
        axes,
        [f"{100 * m:.2g}" for m in intervals["displacement_m"]],
        shares,
        _state_labels(shares.shape[1] - 1),
    )
    axes.set(xlabel="The interval's mean top displacement (cm)")
    style.legend_above(figure, axes, 3)
    return figure


@style.styled()
def loops_figure(result: Result, name: str) -> Figure:
    loops = list(
        _of_class(result, "loops", name).groupby(["damage_index", "record", "pga_g", "storey"])
    )
    figure = style.new_figure(
        4.2, 3.1, f"Hysteresis loops of the worst storey of {name}: shear against drift."
    )
    axes = figure.subplots()
    for ((index, record, pga, storey), rows), colour in zip(
        loops[::-1], (style.ACCENT, style.INK), strict=False
    ):
        label = f"{style.clipped(record, 24)} at {pga:.2g} g: storey {storey:g}, index {index:.2g}"
        axes.plot(100 * rows["drift_m"], rows["force_kn"], color=colour, linewidth=0.7, label=label)
    axes.set(xlabel="Drift (cm)", ylabel="Storey shear (kN)")
    axes.grid()
    style.legend_above(figure, axes, 1)
    return figure


@style.styled()
def record_spectra_figure(result: Result) -> Figure:
    spectra = list(result.tables["record_spectra"].groupby("record"))
    figure = style.new_figure(
        7.5, 3.3, f"Pseudo-acceleration spectra of {listed(name for name, _ in spectra)}."
    )
    axes = figure.subplots()
    for (name, rows), colour in zip(spectra, series_colours(len(spectra)), strict=True):
        axes.plot(
            rows["period_s"],
            rows["psa_g"],
            color=colour,
            linewidth=1,
            label=style.clipped(name, 34),
        )
    axes.set(xlabel="Period (s)", ylabel="Pseudo-acceleration (g)")
    logarithmic(axes, "xy")
    if len(spectra) <= 16:
        figure.legend(loc="outside right upper")
    return figure


OF_A_STRUCTURE = {
    "curves": displacement_curves_figure,
    "matrix": bounded_matrix_figure,
    "index": index_figure,
    "loops": loops_figure,
}
