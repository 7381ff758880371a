"""A risk map's quantities, and their contours as figures and as lines."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shakeloss.core.wording import rounded
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.numerics.arrays import Array
from shakeloss.report import style
from shakeloss.report.choosing import chosen, figure_of
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.background import towns
from shakeloss.report.mapping.geography import Box, as_image, outlines
from shakeloss.report.naming.classes import ClassNames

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
    box, edges = _box(result), _edges(result, columns[0])
    aspect = float(np.clip(box.width / box.height, 0.85, 1.6))
    width = 5.5 if len(cases) == 1 else 7.4
    figure, panels = maps.new_maps(about, aspect, len(cases), 2, width, title_lines=1)
    colours = style.palette("magma_r")(np.linspace(0, 0.85, len(edges) - 1))
    every = 1 + len(edges) // 9
    ticks = [(k / len(colours), f"{100 * edges[k]:g}") for k in range(1, len(colours), every)]
    for axes, (name, column) in zip(panels, cases, strict=True):
        _draw(result, axes, sites[sites["class"] == name], column, edges, colours)
        borders = (
            outlines(result.tables["borders"], _plane(result)) if "borders" in result.tables else []
        )
        maps.draw_frame(axes, _plane(result), box.widened(aspect), borders)
        maps.draw_ramp(axes, colours, ticks, f"{titles[column]} (%)")
        axes.set_title(style.clipped(ClassNames.of(result).plain(name), 50), size=8.5)
    return figure


def _edges(result: Result, quantity: str) -> Array:
    """Of the colours, which are the same for all classes, and for the chances of all states."""
    is_factor = quantity == "damage_factor"
    alike = [name for name in quantities(result) if (name == "damage_factor") == is_factor]
    levels = contour_levels(result, alike[0])
    if not is_factor and contour_levels(result, alike[-1])[0] < levels[0]:
        levels = np.insert(levels, 0, contour_levels(result, alike[-1])[0])
    highest = result.tables["sites"][alike].max().max()
    return np.array([0, *levels, max(highest * 1.001, levels[-1] * 1.01)])


def _one_class(result: Result) -> pd.DataFrame:
    return next(by_class(result))[2]


def _box(result: Result) -> Box:
    sites = _one_class(result)
    x, y = _plane(result).project(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    return Box.around(x, y, 0.1 if "column" in sites and len(x) > 3 else 5)


def town_sites(result: Result, most: int) -> dict[str, int]:
    """The largest towns on the map, each with the number of the site that lies in it."""
    sites, plane = _one_class(result), _plane(result)
    x, y = plane.project(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    reach_km = max(result.summary.get("grid", {}).get("cell_km", 0), 1.5)
    found: dict[str, int] = {}
    for town in towns(plane, _box(result), 5 * most).itertuples():
        km = np.hypot(x - town.x, y - town.y)
        if km.min() <= reach_km and len(found) < most:
            found[town.name] = int(km.argmin())
    return found


def _draw(
    result: Result, axes: Axes, rows: pd.DataFrame, column: str, edges: Array, colours: Array
) -> None:
    plane, summary = _plane(result), result.summary
    if surface := _surface(result, rows, column):
        axes.contourf(*surface, edges, colors=colours, zorder=1)
        if len(inner := edges[(edges > surface[2].min()) & (edges < surface[2].max())]):
            lines = axes.contour(*surface, inner, colors="white", linewidths=0.4, zorder=1.2)
            for label in axes.clabel(lines, fmt=lambda v: f"{100 * v:g}", fontsize=6.5):
                label.set(color=style.INK, path_effects=maps.HALO)
        maps.veil_water(axes, plane, _box(result))
    else:
        x, y = plane.project(rows["lon"].to_numpy(), rows["lat"].to_numpy())
        steps = np.searchsorted(edges[1:-1], rows[column].to_numpy())
        maps.draw_points(axes, x, y, colours[steps])
    corners = np.column_stack(plane.project(*np.array(summary["rupture"]["corners"]).T))
    quake = summary["job"]["earthquake"]
    maps.draw_rupture(axes, corners)
    maps.draw_epicentres(axes, *plane.project(quake["lon"], quake["lat"]))


@figure_of("risk_map")
def risk_map(result: Result, name: str | None = None, quantity: str | None = None) -> Figure:
    """Contours of a column of the table `sites`, for one class; by default of the first of each."""
    classes, known = list(result.tables["by_class"]["class"]), list(quantities(result))
    choice = (
        chosen(name or classes[0], classes, "class"),
        chosen(quantity or known[0], known, "quantity"),
    )
    return contour_figure(result, [choice[0]], [choice[1]])
