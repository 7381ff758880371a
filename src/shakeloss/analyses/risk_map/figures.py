"""A risk map's quantities, and their contours as figures and as lines."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shakeloss.core.wording import rounded
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.numerics.arrays import Array
from shakeloss.report import (
    maps,
    style,
)
from shakeloss.report.choosing import chosen, figure_of
from shakeloss.report.geography import Box, as_image, outlines

_STEPS = np.outer(10.0 ** np.arange(-9, 0), [1, 2, 5]).ravel()
_CHANCES = np.array([0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8])
_FACTORS = np.array(
    [0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75]
)


def quantities(result: Result) -> dict[str, str]:
    """The columns that can be mapped, each with its title."""
    bounds, titles = result.summary.get("state_bounds"), {}
    for name in result.tables["sites"]:
        if name == "damage_factor":
            titles[name] = "Mean damage factor"
        elif state := re.fullmatch(r"p_exceed_ds(\d+)", name):
            loss = f": a loss over {100 * bounds[int(state[1])]:g} %" if bounds else ""
            titles[name] = f"Chance of exceeding DS{state[1]}{loss}"
    return titles


def by_class(result: Result) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each class with a name that is safe for a file, and its rows."""
    taken: set[str] = set()
    for name, rows in result.tables["sites"].groupby("class", sort=False):
        safe = re.sub(r"[^\w.+-]+", "_", name)[:60]
        while safe.casefold() in taken:
            safe += "_"
        taken.add(safe.casefold())
        yield name, safe, rows


def contour_levels(result: Result, quantity: str) -> Array:
    """The same for all classes, so that their maps can be compared."""
    largest = result.tables["sites"][quantity].max()
    usual = _FACTORS if quantity == "damage_factor" else _CHANCES
    levels = usual[usual < largest]
    return levels if len(levels) >= 3 else _STEPS[: max(np.searchsorted(_STEPS, largest), 1)][-4:]


def _plane(result: Result) -> Plane:
    grid, sites = result.summary.get("grid"), result.tables["sites"]
    return (
        Plane(grid["lon"], grid["lat"])
        if grid
        else Plane(*centre_of(sites["lon"].to_numpy(), sites["lat"].to_numpy()))
    )


def _surface(
    result: Result, rows: pd.DataFrame, quantity: str
) -> tuple[Array, Array, Array] | None:
    """x and y in km, and the values; None where the sites make no surface."""
    if "column" not in rows or min(np.ptp(rows[axis]) for axis in ("column", "row")) < 1:
        return None
    x, y = (
        (np.arange(rows[axis].min(), rows[axis].max() + 1) + 0.5)
        * result.summary["grid"]["cell_km"]
        for axis in ("column", "row")
    )
    return x, y, np.ma.masked_invalid(as_image(rows, rows[quantity].to_numpy()))


def contour_lines(result: Result) -> Iterator[tuple[str, str, float, Array]]:
    """Class, quantity, level, and a line in degrees."""
    plane = _plane(result)
    for quantity in quantities(result):
        levels = contour_levels(result, quantity)
        for name, _, rows in by_class(result):
            if surface := _surface(result, rows, quantity):
                tracer = contour_generator(*surface, line_type="Separate")
                for level in levels:
                    for line in map(np.asarray, tracer.lines(level)):
                        yield (
                            name,
                            quantity,
                            float(level),
                            np.column_stack(plane.unproject(line[:, 0], line[:, 1])),
                        )


@style.styled()
def contour_figure(result: Result, classes: list[str], columns: list[str]) -> Figure:
    """A panel for each class and column; the columns must be of one kind."""
    sites, titles = result.tables["sites"], quantities(result)
    cases = [(name, column) for name in classes for column in columns]
    highest = sites.loc[sites["class"].isin(classes), columns[0]].max()
    about = (
        f"Contours of {titles[columns[0]].lower()} for {', '.join(classes)}, up to "
        f"{rounded(100 * highest)} %."
    )
    size = (5.5, 5) if len(cases) == 1 else (2.75, 3.1) if len(columns) == 1 else (2.2, 2.6)
    figure, panels = style.new_panels(len(cases), 3 if len(columns) == 1 else 4, size, about)
    levels = np.unique(np.concatenate([contour_levels(result, column) for column in columns]))
    edges = np.array([0, *levels, max(sites[columns].max().max() * 1.001, levels[-1] * 1.01)])
    colours = ScalarMappable(BoundaryNorm(edges, 128), style.palette("magma_r"))
    for index, (axes, (name, column)) in enumerate(zip(panels, cases, strict=True)):
        _draw(result, axes, sites[sites["class"] == name], column, edges, colours, index == 0)
        title = titles[column].removeprefix("Chance of ").capitalize().replace("ds", "DS")
        axes.set_title(
            style.clipped(name) if len(columns) == 1 else title.replace(": ", ":\n"), fontsize=8.5
        )
    bar = figure.colorbar(colours, ax=panels, location="bottom", shrink=0.7, aspect=40, pad=0.02)
    bar.set_ticks(list(levels), labels=[f"{100 * level:g}" for level in levels], fontsize=8)
    bar.set_label(f"{titles[columns[0]] if len(columns) == 1 else f'Chance for {classes[0]}'} (%)")
    bar.outline.set_visible(False)
    return figure


def _draw(
    result: Result,
    axes: Axes,
    rows: pd.DataFrame,
    column: str,
    edges: Array,
    colours: ScalarMappable,
    labelled: bool,
) -> None:
    plane, summary = _plane(result), result.summary
    x, y = plane.project(rows["lon"].to_numpy(), rows["lat"].to_numpy())
    if surface := _surface(result, rows, column):
        axes.contourf(*surface, edges, colors=colours.to_rgba((edges[1:] + edges[:-1]) / 2))
        if len(inner := edges[(edges > surface[2].min()) & (edges < surface[2].max())]):
            lines = axes.contour(*surface, inner, colors="white", linewidths=0.4)
            for label in axes.clabel(
                lines, fmt=lambda v: f"{100 * v:g}", fontsize=7, colors=style.INK
            ):
                label.set_bbox(
                    {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
                )
    else:
        axes.scatter(
            x,
            y,
            40,
            colours.to_rgba(rows[column].to_numpy()),
            edgecolors=style.INK,
            linewidths=0.3,
            zorder=3,
        )
    corners = np.column_stack(plane.project(*np.array(summary["rupture"]["corners"]).T))
    quake = summary["job"]["earthquake"]
    maps.draw_rupture(axes, corners)
    maps.draw_epicentres(axes, *plane.project(quake["lon"], quake["lat"]))
    box = Box.around(x, y, 0 if surface else 5)
    borders = outlines(result.tables["borders"], plane) if "borders" in result.tables else []
    maps.draw_frame(axes, box, borders, line_width=0.5)
    if labelled:
        _degrees(axes, plane, box)


def _degrees(axes: Axes, plane: Plane, box: Box) -> None:
    """Longitudes along the bottom edge, and latitudes up the left one."""
    across, up = np.linspace(box.west, box.east, 50), np.linspace(box.south, box.north, 50)
    lon = np.unwrap(plane.unproject(across, np.full(50, box.south))[0], period=360)
    lat = plane.unproject(np.full(50, box.west), up)[1]
    for axis, km, degrees in ((axes.xaxis, across, lon), (axes.yaxis, up, lat)):
        ticks = np.asarray(
            MaxNLocator(3, steps=[1, 2, 5]).tick_values(degrees.min(), degrees.max())
        )
        ticks = ticks[(ticks > degrees.min()) & (ticks < degrees.max())]
        axis.set_ticks(np.interp(ticks, degrees, km), [f"{tick:g}°" for tick in ticks], fontsize=7)


@figure_of("risk_map")
def risk_map(result: Result, name: str | None = None, quantity: str | None = None) -> Figure:
    """Contours of a column of the table `sites`, for one class; by default of the first of each."""
    classes, known = list(result.tables["by_class"]["class"]), list(quantities(result))
    choice = (
        chosen(name or classes[0], classes, "class"),
        chosen(quantity or known[0], known, "quantity"),
    )
    return contour_figure(result, [choice[0]], [choice[1]])
