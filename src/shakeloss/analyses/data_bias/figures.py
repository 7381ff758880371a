"""Figures of annual loss, and Figures 2 to 8 of Babič et al. (2023) for the user's own regions."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from shakeloss.consequences.knowledge import HOMOGENEOUS, UNIFORM_HAZARD
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.report import style
from shakeloss.report.choosing import chosen, figure_of
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box, outlines

_NAMED_REGIONS = 40
_BLUE = "#1f6f9f"
_DELTA = "ln(loss / loss with full data)"
INDEXES = {
    "homogeneity": ("Homogeneity index", HOMOGENEOUS),
    "hazard_variation": ("Hazard variation index", UNIFORM_HAZARD),
}


@style.styled()
def residual_figure(result: Result, level: str) -> Figure:
    """The paper's Figures 2 to 4."""
    bias = result.tables["bias"]
    rows = bias[bias["level"] == level].dropna().sort_values("delta")
    about = (
        f"The log residual at level {level} in each region, from {rows['delta'].min():.2f} to "
        f"{rows['delta'].max():.2f}."
    )
    figure = style.new_figure(3.4, 1 + 0.15 * min(max(len(rows), 12), _NAMED_REGIONS), about)
    axes, reach = figure.subplots(), 1.08 * np.nan_to_num(bias["delta"].abs().max()) or 0.01
    is_few = len(rows) <= _NAMED_REGIONS
    axes.barh(
        range(len(rows)),
        rows["delta"],
        0.7 if is_few else 1,
        color=style.ACCENT,
        alpha=0.85,
        linewidth=0,
    )
    axes.axvline(0, color=style.INK, linewidth=0.7)
    if len(rows):
        axes.axvline(rows["delta"].mean(), color=style.INK, linewidth=0.9, linestyle="--")
        total = result.tables["overall"].set_index("level")["delta"][level]
        axes.axvline(total, color=_BLUE, linewidth=1.4)
    names = [style.clipped(name, 18) for name in rows["region"]] if is_few else []
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set(
        xlim=(-reach, reach),
        xlabel=_DELTA,
        title=f"Level {level}",
        ylabel="" if is_few else f"{len(rows)} regions, in order",
    )
    return figure


@style.styled()
def region_map_figure(result: Result, level: str) -> Figure:
    """The paper's Figure 1, with each region in the colour of its residual."""
    borders, bias = result.tables["borders"], result.tables["bias"]
    delta = bias[bias["level"] == level].set_index("region")["delta"]
    corners = shapely.get_coordinates(shapely.from_wkb(borders["geometry"].to_numpy()))
    plane, aspect = Plane(*centre_of(*corners.T)), maps.wide_aspect()
    figure, (axes,) = maps.new_maps(f"Map of the regions' log residuals at level {level}.", aspect)
    reach, names = float(np.nan_to_num(delta.abs().max())) or 0.01, []
    for row, name in enumerate(borders["region"]):
        if rings := outlines(borders[row : row + 1], plane):
            fill = style.palette("RdBu_r")(0.5 + delta.get(name, np.nan) / reach / 2)
            # A hole winds the other way, so one path of all the rings leaves it open.
            path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            axes.add_artist(PathPatch(path, facecolor=fill, linewidth=0, zorder=0))
            names.append((name, *(rings[0].min(axis=0) + rings[0].max(axis=0)) / 2))
    box = Box.around(*plane.project(*corners.T), 2).widened(aspect)
    places = pd.DataFrame(names, columns=["name", "x", "y"])
    maps.draw_frame(axes, plane, box, outlines(borders, plane), 0.4, places)
    maps.draw_linear_ramp(axes, -reach, reach, "RdBu_r", f"{_DELTA} at level {level}")
    return figure


def _ranges(
    labels: list[str], table: pd.DataFrame, about: str, axis_labels: tuple[str, str]
) -> Figure:
    """The columns of `table` are the least, the mean, the greatest, and perhaps the total."""
    figure = style.new_figure(4.6, 3.2, about)
    axes, x = figure.subplots(), np.arange(len(labels))
    least, mean, most, *total = table.to_numpy().T
    axes.vlines(
        x, least, most, color=style.ACCENT, linewidth=7, alpha=0.45, label="Range of the regions"
    )
    axes.plot(x, mean, "o", color=style.INK, markersize=4, label="Mean")
    if total:
        axes.plot(x, total[0], "_", color=_BLUE, markersize=12, markeredgewidth=1.6, label="Total")
    axes.axhline(0, color=style.INK, linewidth=0.7)
    axes.set_xticks(x, labels, fontsize=7.5)
    axes.set(xlabel=axis_labels[0], ylabel=axis_labels[1])
    axes.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=3)
    return figure


@style.styled()
def levels_figure(result: Result) -> Figure:
    """The paper's Figure 5."""
    overall = result.tables["overall"]
    about = "The least, mean and greatest log residual of the regions at each of the twelve levels."
    return _ranges(
        list(overall["level"]),
        overall[["delta_min", "delta_mean", "delta_max", "delta"]],
        about,
        ("Knowledge level", _DELTA),
    )


@style.styled()
def steps_figure(result: Result) -> Figure:
    """The paper's Figure 6."""
    steps = result.tables["steps"]
    sizes = (
        steps["change"]
        .abs()
        .groupby([steps["from_level"], steps["to_level"]], sort=False)
        .agg(["min", "mean", "max"])
    )
    about = "How much each step to a higher level of knowledge changes the regions' log residual."
    return _ranges(
        [f"{low}\n{high}" for low, high in sizes.index],
        sizes,
        about,
        ("Step, from one level to the next", "Size of the change"),
    )


@style.styled()
def index_figure(result: Result, index: str) -> Figure:
    """The paper's Figures 7 and 8."""
    title, threshold = INDEXES[index]
    pairs = result.tables["correlations"].query("`index` == @index")
    points = result.tables["steps"].merge(result.tables["indexes"], on="region")
    figure = style.new_figure(
        4.6,
        3.3,
        f"The {title.lower()} of each region against the change in its log residual that it "
        "should foretell.",
    )
    axes = figure.subplots()
    # The steps often give nearly the same points, so each is a ring round the next.
    colours = (_BLUE, "#c77700", "#2e7d32", style.ACCENT)
    for (_, low, high, rho), colour, size in zip(
        pairs.itertuples(index=False), colours, (10, 7.5, 5, 2.5), strict=False
    ):
        of_step = points[(points["from_level"] == low) & (points["to_level"] == high)]
        label = f"{low} to {high}" + f": r = {rho:.2f}" * (not np.isnan(rho))
        axes.plot(
            of_step[index],
            of_step["change"].abs(),
            "o",
            color=colour,
            markersize=size if len(of_step) <= _NAMED_REGIONS else size / 2,
            markerfacecolor="none",
            markeredgewidth=0.8,
            label=label,
        )
        if not np.isnan(rho) and colour == _BLUE:
            known = of_step.dropna(subset=[index, "change"])
            ends = known[index].agg(["min", "max"])
            line = np.polyval(np.polyfit(known[index], known["change"].abs(), 1), ends)
            axes.plot(ends, line, color=colour, linewidth=0.9)
    axes.axvline(threshold, color=style.INK, linewidth=0.8, linestyle="--")
    axes.set(xlabel=title, ylabel="Size of the change", ylim=(0, None))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


@figure_of("data_bias")
def bias(result: Result, what: str = "levels") -> Figure:
    """`levels`, `steps`, `homogeneity` or `hazard_variation`, or a level such as `1a`."""
    levels = list(result.tables["overall"]["level"])
    if chosen(what, ["levels", "steps", *INDEXES, *levels], "figure") in levels:
        return residual_figure(result, what)
    if what in INDEXES:
        return index_figure(result, what)
    return (levels_figure if what == "levels" else steps_figure)(result)
