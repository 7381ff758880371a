"""Figures of a damage model: its curves, and what a simulation makes of them."""

import math
from collections.abc import Iterator
from functools import cache
from textwrap import wrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shakeloss.core.wording import listed, short, state_label
from shakeloss.damage.fragility import exceedance, log_moments
from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array
from shakeloss.report import style
from shakeloss.report.mapping.maps import HALO
from shakeloss.report.naming.classes import ClassNames
from shakeloss.shaking.measures import Measure

_PANEL = (2.2, 1.7)
_MARGINS = (0.48, 0.38, 0.1, 0.36)


def panel_title(names: ClassNames, code: str, letters: int) -> str:
    """A class in at most two lines of so many letters."""
    title = names.plain(code) + f" ({code})" * (names.is_cryptic(code) and len(code) < 7)
    lines = wrap(title, letters, max_lines=2, placeholder="…")
    return "\n".join(style.clipped(line, letters + 2) for line in lines)


class Curves:
    """The table `damage_curves` of some classes, on one axis."""

    def __init__(self, result: Result, classes: list[str]) -> None:
        table = result.tables["damage_curves"]
        self.table, self.classes = table[table["class"].isin(classes)], classes
        self.names = ClassNames.of(result)
        states = int(table.columns.str.startswith("p_ds").sum())
        self.columns = [f"p_ds{k + 1}" for k in range(states)] or ["loss_ratio"]
        self.quantity = "Chance of this state or worse" if states else "Mean loss ratio"
        self.labels = [state_label(k + 1, states) for k in range(states)] or [self.quantity]
        self.colours = list(style.state_colours(states)) or [style.ACCENT]

    def description(self, classes: list[str]) -> str:
        measures = self.table.loc[self.table["class"].isin(classes), "measure"].unique()
        along = listed(Measure.named(name).label for name in measures)
        return f"Fragility curves of {listed(classes)}: {self.quantity.lower()} against {along}."

    def lay_out(self, axes: Axes) -> None:
        low, high = self.table["level"].agg(["min", "max"])
        ticks = np.outer(10.0 ** np.arange(-7, 8), [1, 3] if high < 500 * low else [1]).ravel()
        ticks = ticks[(ticks > low * 1.1) & (ticks < high / 1.1)]
        ends = np.log([low, high])
        axes.set(xlim=ends, ylim=(0, 1.02))
        axes.set_axis_off()
        # Plain lines and texts draw several times as fast as ticks, and there are many panels.
        rules = [[(x, 0.0), (x, 1.0)] for x in np.log(ticks)]
        rules += [[(ends[0], y), (ends[1], y)] for y in (0.5, 1)]
        path = np.concatenate([[*rule, (np.nan, np.nan)] for rule in rules])
        axes.plot(*path.T, color=style.RULE, linewidth=0.5)
        axes.plot(ends[[0, 0, 1]], [1, 0, 0], color=style.MUTED, linewidth=0.6, clip_on=False)
        for tick in ticks:
            axes.text(math.log(tick), -0.15, short(tick), size=8, color=style.MUTED, ha="center")
        for share in (0, 0.5, 1):
            text = f"{100 * share:g} %\xa0"
            axes.text(ends[0], share - 0.03, text, size=8, color=style.MUTED, ha="right")

    def draw(self, axes: Axes, name: str) -> list[object]:
        """Returns what it added."""
        rows = self.table[self.table["class"] == name]
        measure = Measure.named(rows["measure"].iloc[0])
        level = np.log(rows["level"].to_numpy())
        lines = [
            axes.plot(level, rows[column].to_numpy(), color=colour, linewidth=1.4, label=label)[0]
            for column, colour, label in zip(self.columns, self.colours, self.labels, strict=True)
        ]
        heading = panel_title(self.names, name, 30)
        along = measure.label if measure.other else f"{measure} at the surface ({measure.unit})"
        return [
            *lines,
            axes.text(0.42, 1.07, heading, size=8, ha="center", transform=axes.transAxes),
            axes.text(0.5, -0.32, along, size=8, ha="center", transform=axes.transAxes),
        ]

    def one_by_one(self) -> Iterator[Figure]:
        """One figure, redrawn for each class, so use it before asking for the next."""
        with style.styled():
            figure, axes = style.new_chart(*_PANEL, "", _MARGINS)
            self.lay_out(axes)
        for name in self.classes:
            with style.styled():
                added = self.draw(axes, name)
            figure.set_label(self.description([name]))
            yield figure
            for artist in added:
                artist.remove()  # type: ignore[attr-defined]


@style.styled()
def fragility_figure(result: Result, classes: list[str], columns: int) -> Figure:
    curves, columns = Curves(result, classes), min(columns, len(classes))
    rows = math.ceil(len(classes) / columns)
    size = np.array([max(_PANEL[0] * columns, 4.4), _PANEL[1] * rows + 0.6])
    figure = style.new_figure(size[0], size[1], curves.description(classes), fitted=False)
    inner = np.array([size[0] / columns, _PANEL[1]]) - _MARGINS[:2] - _MARGINS[2:]
    for index, name in enumerate(classes):
        corner = index % columns * size[0] / columns, (rows - 1 - index // columns) * _PANEL[1]
        axes = figure.add_axes((*np.add(corner, _MARGINS[:2]) / size, *inner / size))
        curves.draw(axes, name)
        curves.lay_out(axes)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="upper center",
        ncols=2 * max(columns // 2, 1),
        title=curves.quantity,
    )
    return figure


def varying_classes(result: Result, classes: list[str]) -> pd.DataFrame:
    """The rows of `model` whose medians are drawn anew in each simulation."""
    model = result.tables["model"]
    if "class_spread" not in model:
        return model[:0]
    return model[model["class"].isin(classes) & (model["class_spread"] > 0)]


@cache
def _log_moments(spread: float) -> tuple[Array, Array]:
    return log_moments(np.array([spread]))


def realised_curves(row: pd.Series) -> tuple[Array, Array]:
    """Medians (lowest, middle or highest; state) and betas, from a class's average curves."""
    states = range(1, row.index.str.startswith("beta_ds").sum() + 1)
    mean, variance = _log_moments(row["class_spread"])
    middle = row[[f"median_ds{k}_g" for k in states]].to_numpy(float) * np.exp(-mean)
    betas = np.sqrt(row[[f"beta_ds{k}" for k in states]].to_numpy(float) ** 2 - variance)
    return np.outer(1 + row["class_spread"] * np.array([-1, 0, 1]), middle), betas


@style.styled()
def realisation_figure(result: Result, row: pd.Series) -> Figure:
    """After Figures 5 and 6c of Babič et al. (2021), with a draw chosen to illustrate."""
    medians, betas = realised_curves(row)
    drawn, states = (medians[0] + medians[1]) / 2, len(betas)
    shaking, number = drawn[-1] * 0.7, 0.45
    state = int((exceedance(np.array(shaking), drawn, betas) > number).sum())
    about = (
        f"The range of the curves of {row['class']}, one realisation of "
        f"them, and a building that draws {number} at {shaking:.2g} g and so is in DS{state}."
    )
    figure, axes = style.new_chart(4.2, 3.1, about, (0.65, 0.45, 0.15, 0.1))
    level = np.linspace(0, 1.8 * medians[1, -1], 121)[1:]
    for k, colour in enumerate(style.state_colours(states)):
        weak, strong, one = (exceedance(level, m[k], betas[k]) for m in (*medians[::2], drawn))
        axes.fill_between(level, strong, weak, color=colour, alpha=0.2, linewidth=0)
        axes.plot(level, one, color=colour, linewidth=1.5)
        at = np.searchsorted(one, 0.85 - 0.1 * k / states).clip(max=len(level) - 8)
        axes.text(level[at], one[at] - 0.05, f" DS{k + 1}", size=8)
    axes.plot([0, shaking, shaking], [number, number, 0], ":o", color=style.INK, markevery=[1])
    axes.text(
        shaking,
        number,
        f"\xa0\xa0draws {number}: DS{state}",
        size=8.5,
        va="center",
        path_effects=HALO,
    )
    axes.set(xlim=(0, level[-1]), ylim=(0, 1.02), xlabel=f"{row['measure']} at the surface (g)")
    axes.set_yticks([0, 0.5, 1], ["0", "0.5", "1"])
    axes.set_ylabel("Chance of this state or worse")
    style.amounts(axes.xaxis)
    return figure


@style.styled()
def median_ranges_figure(result: Result, rows: pd.DataFrame) -> Figure:
    """After Figure 6a of Babič et al. (2021)."""
    ranges = np.array([realised_curves(row)[0][:, -1] for _, row in rows.iterrows()])
    state, names = rows.columns.str.startswith("beta_ds").sum(), ClassNames.of(result)
    about = (
        f"The range of each class's median for DS{state}, from {ranges.min():.2g} g in the "
        f"weakest to {ranges.max():.2g} g in the strongest."
    )
    figure, axes = style.new_chart(4.2, 0.7 + 0.15 * len(rows), about, (2.35, 0.45, 0.15, 0.1))
    y = np.arange(len(rows))
    axes.hlines(y, ranges[:, 0], ranges[:, 2], color=style.ACCENT, linewidth=4, alpha=0.7)
    axes.plot(ranges[:, 1], y, "|", color=style.INK)
    for line, name in enumerate(rows["class"]):
        axes.text(0, line + 0.25, style.clipped(names.plain(name), 42) + "\xa0", size=7, ha="right")
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.4, -0.6), yticks=[])
    axes.set_xlabel(f"Median for DS{state} (g)")
    style.amounts(axes.xaxis)
    axes.grid(axis="x")
    return figure
