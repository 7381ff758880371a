"""Figures of derived fragility, and of damage by scenario."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.core.wording import listed, state_label
from shakeloss.damage.fragility import exceedance
from shakeloss.formats.results.result import Result
from shakeloss.report import (
    style,
)
from shakeloss.report.choosing import chosen, figure_of
from shakeloss.report.stacks import PER_CENT, stack_shares, state_labels
from shakeloss.report.style import logarithmic, series_colours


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
    added = result.summary["job"]["analytical"]["added_beta"]
    levels = np.geomspace(cm.min(), cm.max() * 1.3, 300)
    for k, (points, colour) in enumerate(
        zip(chances, style.state_colours(len(chances)), strict=True), 1
    ):
        median, label = 100 * model[f"median_ds{k}_m"], state_label(k, len(chances))
        curve = exceedance(levels, median, model[f"beta_ds{k}"]) if median > 0 else levels * np.nan
        axes.plot(
            levels, curve, color=colour, label=label if median > 0 else f"DS{k}, not determined"
        )
        if median > 0 and added:
            fitted = exceedance(levels, median, np.sqrt(model[f"beta_ds{k}"] ** 2 - added**2))
            axes.plot(levels, fitted, color=colour, linewidth=0.7, linestyle="--")
        axes.plot(cm, points, "o", color=colour, markersize=3, clip_on=False)
    axes.set(xlabel="Top displacement (cm)", ylabel="Chance of this state or worse", ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PER_CENT)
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
    stack_shares(
        axes,
        [f"{100 * m:.2g}" for m in intervals["displacement_m"]],
        shares,
        state_labels(shares.shape[1] - 1),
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
def estimates_figure(result: Result, name: str) -> Figure:
    runs = _of_class(result, "runs", name).sort_values("sa_g")
    about = (
        f"The top displacement of {name} against SA, in the time histories and by Miranda's ratio."
    )
    figure = style.new_figure(4.2, 3.1, about)
    axes = figure.subplots()
    look = {"color": style.MUTED, "markersize": 3, "label": "A time history"}
    axes.plot(runs["sa_g"], 100 * runs["top_displacement_m"], ".", **look)  # type: ignore[arg-type]
    estimate = 100 * runs["estimated_displacement_m"]
    axes.plot(runs["sa_g"], estimate, color=style.ACCENT, label="As scenarios infer it")
    axes.set(xlabel="SA at the structure's period (g)", ylabel="Top displacement (cm)")
    logarithmic(axes, "xy")
    style.legend_above(figure, axes, 2)
    return figure


@style.styled()
def record_spectra_figure(result: Result) -> Figure:
    spectra = list(result.tables["record_spectra"].groupby("record"))
    figure = style.new_figure(
        7.5,
        3.3 + style.is_narrow(),
        f"Pseudo-acceleration spectra of {listed(name for name, _ in spectra)}.",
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
        narrow = style.is_narrow()
        figure.legend(
            loc="outside lower center" if narrow else "outside right upper",
            ncols=1 + narrow,
            fontsize=8 - narrow,
        )
    return figure


OF_A_STRUCTURE = {
    "curves": displacement_curves_figure,
    "matrix": bounded_matrix_figure,
    "index": index_figure,
    "loops": loops_figure,
}


@figure_of("analytical_fragility")
def structure(result: Result, what: str = "curves", name: str | None = None) -> Figure:
    """`curves`, `matrix`, `index` or `loops` of one structure; by default of the first."""
    names, kinds = list(result.tables["model"]["class"]), OF_A_STRUCTURE
    return kinds[chosen(what, kinds, "figure")](
        result, chosen(name or names[0], names, "structure")
    )


@figure_of("analytical_fragility")
def record_spectra(result: Result) -> Figure:
    """The response spectra of the records."""
    return record_spectra_figure(result)
