"""Maps as still figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import AbstractPathEffect, withStroke

from shakeloss.core.wording import rounded
from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array
from shakeloss.report import style
from shakeloss.report.geography import Box, Geography, as_image
from shakeloss.report.layers import Layer, Scale, states_of

HALO: list[AbstractPathEffect] = [withStroke(linewidth=2, foreground="white")]


@style.styled()
def layer_figure(result: Result, geography: Geography, layer: Layer) -> Figure:
    values = geography.cells[layer.column].to_numpy()
    scale = Scale.fitting(layer, values, states_of(result))
    figure = style.new_figure(7, 5.2, layer_description(geography, layer))
    draw_layer(figure, figure.subplots(), geography, layer, scale, aspect=1.55, names=16)
    return figure


def layer_description(geography: Geography, layer: Layer) -> str:
    largest = np.nan_to_num(geography.cells[layer.column].max())
    return (
        f"Map of {layer.label} in cells of {geography.cell_km:g} km; "
        f"the highest value is {rounded(largest)}."
    )


def draw_layer(
    figure: Figure,
    axes: Axes,
    geography: Geography,
    layer: Layer,
    scale: Scale,
    aspect: float,
    names: int,
) -> None:
    cells, size, box = geography.cells, geography.cell_km, geography.affected.widened(aspect)
    colours = ScalarMappable(Normalize(0, 1), style.palette(layer.palette))
    position = scale.position(cells[layer.column].to_numpy())
    x, y = ((cells[axis].to_numpy() + 0.5) * size for axis in ("column", "row"))
    seen = (
        (x > box.west - size)
        & (x < box.east + size)
        & (y > box.south - size)
        & (y < box.north + size)
    )
    if geography.is_sparse:
        order = np.argsort(position)
        fill = colours.to_rgba(position[order])
        axes.scatter(x[order], y[order], 26, fill, edgecolors=style.MUTED, linewidths=0.3, zorder=2)
    elif seen.any():
        extent = (x[seen].min(), x[seen].max(), y[seen].min(), y[seen].max())
        axes.imshow(
            colours.to_rgba(as_image(cells[seen], position[seen]), bytes=True),
            origin="lower",
            extent=tuple(np.add(extent, np.array([-1, 1, -1, 1]) * size / 2)),
            interpolation="nearest",
        )
    draw_frame(axes, box, geography.borders, line_width=0.3)
    draw_rupture(axes, geography.rupture)
    if geography.has_epicentre:
        draw_epicentres(axes, np.zeros(1), np.zeros(1))
    _name_places(axes, geography, box, names, aspect)
    bar = figure.colorbar(
        colours, ax=axes, location="bottom", pad=0.02, aspect=32, shrink=0.9 / aspect
    )
    bar.set_ticks(list(scale.position(np.array(scale.ticks))), labels=scale.labels())
    bar.set_label(layer.label, fontsize=8.5)
    bar.ax.tick_params(labelsize=8, length=2)
    bar.outline.set_visible(False)


def draw_frame(
    axes: Axes, box: Box, lines: list[Array], line_width: float, scale: bool = True
) -> None:
    """Borders, a scale bar, and the limits of a map in km."""
    axes.add_collection(LineCollection(lines, colors=style.MUTED, linewidths=line_width))
    if scale:
        _scale_bar(axes, box)
    axes.set(xlim=(box.west, box.east), ylim=(box.south, box.north), xticks=[], yticks=[])
    axes.set(aspect="equal", facecolor=style.PAPER)
    axes.spines[:].set_visible(False)


def draw_rupture(axes: Axes, corners: Array) -> None:
    """The first half of the corners are its top edge."""
    axes.plot(
        *np.vstack([corners, corners[:1]]).T, color=style.INK, linewidth=0.8, path_effects=HALO
    )
    axes.plot(*corners[: len(corners) // 2].T, color=style.INK, linewidth=1.8)


def draw_epicentres(axes: Axes, x: Array, y: Array) -> None:
    axes.scatter(x, y, 110, "white", marker="*", edgecolors=style.INK, linewidths=0.7, zorder=4)


def _name_places(axes: Axes, geography: Geography, box: Box, most: int, aspect: float) -> None:
    width, height = box.east - box.west, box.north - box.south
    placed: list[tuple[float, float]] = []
    for name, x, y in geography.places.itertuples(index=False):
        across, up = (x - box.west) / width, (y - box.south) / height
        crowded = any(abs(across - a) < 0.3 / aspect**2 and abs(up - b) < 0.09 for a, b in placed)
        if len(placed) < most and 0.1 < across < 0.9 and 0.1 < up < 0.95 and not crowded:
            placed.append((across, up))
            label = axes.text(
                x,
                y - 0.018 * height,
                style.clipped(name, 20),
                fontsize=8,
                ha="center",
                va="top",
                clip_on=True,
            )
            label.set(path_effects=HALO, in_layout=False)


def _scale_bar(axes: Axes, box: Box) -> None:
    width = box.east - box.west
    power = 10 ** np.floor(np.log10(width / 4))
    km = power * max(step for step in (1, 2, 5) if step * power <= width / 4 * 1.001)
    axes.plot(
        [0.04, 0.04 + km / width],
        [0.04, 0.04],
        transform=axes.transAxes,
        color=style.INK,
        linewidth=1.5,
        solid_capstyle="butt",
        path_effects=[withStroke(linewidth=3, foreground="white")],
    )
    axes.text(0.04, 0.055, f"{km:g} km", transform=axes.transAxes, fontsize=8, path_effects=HALO)
