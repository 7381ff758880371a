"""Maps as still figures. Their furniture is drawn by hand: axes and colour bars are slow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import (
    Affine2D,
    ScaledTranslation,
    Transform,
    blended_transform_factory,
)

from shakeloss.core.wording import rounded
from shakeloss.geo.grid import Plane
from shakeloss.numerics.arrays import Array
from shakeloss.report import style
from shakeloss.report.mapping.background import SHORT_CREDIT, background, towns
from shakeloss.report.mapping.geography import Box, Geography, as_image
from shakeloss.report.mapping.layers import Layer, Scale

HALO: list[AbstractPathEffect] = [withStroke(linewidth=2, foreground="white")]
# In inches: for the latitudes; for the longitudes and the scale bar; for a colour ramp; a title.
_LEFT, _RIGHT, _BELOW, _RAMP, _ABOVE, _TITLE = 0.2, 0.08, 0.42, 0.5, 0.05, 0.22
_MOST_VECTOR_POINTS = 1500


def new_maps(
    description: str,
    aspect: float,
    count: int = 1,
    columns: int = 1,
    width: float = 7,
    ramp: bool = True,
    title_lines: int = 0,
) -> tuple[Figure, list[Axes]]:
    """Panels whose width is `aspect` times their height, each with room for its furniture."""
    columns = 1 if style.is_narrow() else min(columns, count)
    width = min(width, style.NARROW_INCHES) if style.is_narrow() else width
    rows, across = -(-count // columns), width / columns - _LEFT - _RIGHT
    below = _BELOW + _RAMP * ramp
    pitch = across / aspect + below + _ABOVE + _TITLE * title_lines
    figure = style.new_figure(width, rows * pitch, description, fitted=False)
    return figure, [
        figure.add_axes(
            (
                index % columns / columns + _LEFT / width,
                (rows - 1 - index // columns + below / pitch) / rows,
                across / width,
                across / aspect / pitch / rows,
            )
        )
        for index in range(count)
    ]


def wide_aspect() -> float:
    """Of a map that has the page's width to itself."""
    return 1.0 if style.is_narrow() else 1.55


@style.styled()
def layer_figure(geography: Geography, layer: Layer) -> Figure:
    aspect = wide_aspect()
    figure, (axes,) = new_maps(layer_description(geography, layer), aspect)
    draw_layer(axes, geography, layer, aspect)
    return figure


def layer_description(geography: Geography, layer: Layer) -> str:
    largest = np.nan_to_num(geography.shown[layer.column].max())
    where = f"in cells of {geography.cell_km:g} km" if geography.points is None else "by building"
    return f"Map of {layer.label} {where}; the highest value is {rounded(largest)}."


def draw_layer(axes: Axes, geography: Geography, layer: Layer, aspect: float) -> None:
    box, scale = geography.affected.widened(aspect), geography.scale(layer)
    position = scale.position(geography.shown[layer.column].to_numpy())
    draw_values(axes, geography, box, position, layer.palette)
    draw_rupture(axes, geography.rupture)
    if geography.has_epicentre:
        draw_epicentres(axes, np.zeros(1), np.zeros(1))
    draw_frame(axes, geography.plane, box, geography.borders, 0.3, geography.places)
    draw_scale(axes, scale, layer.palette, layer.label)


def draw_values(axes: Axes, geography: Geography, box: Box, position: Array, palette: str) -> None:
    """A colour for each of `geography.shown`, from its position between 0 and 1."""
    colours, (x, y) = style.palette(palette), geography.positions
    if geography.has_markers:
        order = np.argsort(position)
        draw_points(axes, x[order], y[order], colours(position[order]))
    elif (seen := box.grown(geography.cell_km).holds(x, y)).any():
        draw_cells(axes, geography.cells[seen], geography.cell_km, position[seen], palette)


def draw_cells(
    axes: Axes, cells: pd.DataFrame, size_km: float, position: Array, palette: str
) -> None:
    ends = [(cells[axis].min(), cells[axis].max() + 1) for axis in ("column", "row")]
    image = style.palette(palette)(as_image(cells, position), bytes=True)
    extent = tuple(size_km * np.ravel(ends))
    axes.imshow(image, origin="lower", extent=extent, interpolation="none", zorder=1)


def draw_points(axes: Axes, x: Array, y: Array, colours: Any) -> None:
    axes.scatter(
        x,
        y,
        np.clip(9000 / max(len(x), 1), 4, 40),
        colours,
        edgecolors=style.MUTED,
        linewidths=0.3 * (len(x) <= 1000),
        zorder=2.5,
        rasterized=len(x) > _MOST_VECTOR_POINTS,
    )


def draw_frame(
    axes: Axes,
    plane: Plane,
    box: Box,
    lines: Sequence[Array] = (),
    line_width: float = 0.5,
    places: pd.DataFrame | None = None,
) -> None:
    """Makes a map of axes in km: land, coasts, borders, towns, degrees and a scale bar.

    `lines` are the result's own outlines, and `places` its own names with their `x` and `y`.
    """
    axes.set(xlim=(box.west, box.east), ylim=(box.south, box.north), aspect="equal")
    axes.set_axis_off()
    under = background(plane, box)
    for fill, order in ((style.WATER, -2), ("none", 5)):
        look = {"facecolor": fill, "edgecolor": style.RULE, "zorder": order, "linewidth": 0.6}
        axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, **look))  # type: ignore[arg-type]
    fills = [style.LAND if is_land else style.WATER for is_land, _ in under.areas]
    rings = [ring for _, ring in under.areas]
    for collection in (
        PolyCollection(rings, facecolors=fills, linewidths=0, zorder=-1),
        LineCollection(under.coasts, colors=style.COAST, linewidths=0.6),
        LineCollection(under.borders, colors=style.INK, linewidths=0.7, linestyles=[(0, (4, 2))]),
        LineCollection(lines, colors=style.MUTED, linewidths=line_width),
    ):
        axes.add_collection(collection, autolim=False)
    _name_places(axes, box, with_towns(towns(plane, box, 150), places))
    _degrees(axes, plane, box)
    _scale_bar(axes, box)


def veil_water(axes: Axes, plane: Plane, box: Box) -> None:
    """Over a surface that runs on across the coast, so that the land stands out."""
    frame = shapely.box(box.west, box.south, box.east, box.north)
    water: Any = frame
    for is_land, ring in background(plane, box).areas:
        if len(ring) > 3:
            area = shapely.Polygon(ring).buffer(0)
            water = water.difference(area) if is_land else water.union(area.intersection(frame))
    parts = [part for part in shapely.get_parts(water) if part.area > 0]
    if rings := [ring for part in parts for ring in shapely.get_rings(shapely.normalize(part))]:
        path = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, facecolor=style.WATER, alpha=0.8, linewidth=0, zorder=1.5))


def with_towns(found: pd.DataFrame, places: pd.DataFrame | None) -> pd.DataFrame:
    """`name`, `x`, `y` and `is_town`, in the order in which they get room on a map."""
    found = found.assign(is_town=True)
    if places is not None and len(places):
        others = places[~places["name"].isin(found["name"])].assign(is_town=False)
        found = pd.concat([found[:3], others, found[3:]])
    return found[["name", "x", "y", "is_town"]]


def draw_rupture(axes: Axes, corners: Array) -> None:
    """The first half of the corners are its top edge."""
    if len(corners):
        outline, top = np.vstack([corners, corners[:1]]), corners[: len(corners) // 2]
        axes.plot(*outline.T, color=style.INK, linewidth=0.8, path_effects=HALO, zorder=3)
        axes.plot(*top.T, color=style.INK, linewidth=1.8, zorder=3)


def draw_epicentres(axes: Axes, x: Array, y: Array) -> None:
    axes.plot(x, y, "*", ms=11, mfc="white", mec=style.INK, mew=0.7, zorder=4)


def draw_labelled_epicentres(axes: Axes, x: Array, y: Array, labels: Sequence[str]) -> None:
    """They may lie close together, so the labels stand in a column beside them."""
    draw_epicentres(axes, x, y)
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    side, line = (
        1 if x.mean() < west + 0.62 * (east - west) else -1,
        (north - south) / _size_in_points(axes)[1] * 13,
    )
    column = (x.max() if side > 0 else x.min()) + side * 0.07 * (east - west)
    for rank, index in enumerate(np.argsort(-y, kind="stable")):
        height = y.mean() + ((len(x) - 1) / 2 - rank) * line
        axes.plot([x[index], column], [y[index], height], color=style.INK, linewidth=0.5, zorder=3)
        label = axes.text(column, height, f"\xa0{labels[index]}\xa0", size=8, va="center", zorder=7)
        label.set(ha="left" if side > 0 else "right", weight="bold", in_layout=False)
        label.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 1})


def draw_scale(axes: Axes, scale: Scale, palette: str, label: str) -> None:
    ticks = zip(scale.position(np.array(scale.ticks)), scale.labels(), strict=True)
    draw_ramp(axes, style.palette(palette)(np.linspace(0, 1, 48)), list(ticks), label)


def draw_linear_ramp(axes: Axes, low: float, high: float, palette: str, label: str) -> None:
    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    names = tuple(f"{tick:.6g}" for tick in ticks.round(12))
    draw_scale(axes, Scale(low, high, False, tuple(ticks), names=names), palette, label)


def draw_ramp(axes: Axes, colours: Array, ticks: Sequence[tuple[float, str]], label: str) -> None:
    """Equal steps of colour under a map from `new_maps`. Ticks lie between 0 and 1."""
    below, span = _below(axes), min(0.82, 300 / _size_in_points(axes)[0])
    edges = 0.5 + span * np.linspace(-0.5, 0.5, len(colours) + 1)
    steps = [[(x, -33), (edges[-1], -33), (edges[-1], -40), (x, -40)] for x in edges[:-1]]
    axes.add_collection(
        PolyCollection(steps, facecolors=colours, linewidths=0, transform=below, clip_on=False),
        autolim=False,
    )
    for share, text in ticks:
        axes.text(edges[0] + span * share, -50, text, size=7.5, ha="center", transform=below)
    axes.text(0.5, -62, label, size=8.5, ha="center", transform=below)


def _size_in_points(axes: Axes) -> Array:
    return np.array(axes.bbox.size) * 72 / axes.figure.dpi


def _below(axes: Axes) -> Transform:
    """x is a share of the axes' width, and y is in points from their lower edge."""
    return blended_transform_factory(axes.transAxes, _points(axes))


def _points(axes: Axes) -> Transform:
    corner = ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]
    return Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans + corner


def _name_places(axes: Axes, box: Box, places: pd.DataFrame) -> None:
    width = _size_in_points(axes)[0]
    per_km = width / box.width
    taken: list[tuple[float, float, float]] = []
    dots = []
    for name, x, y, is_town in places.itertuples(index=False):
        text = style.clipped(name, 20)
        across, up, half = (x - box.west) * per_km, (y - box.south) * per_km, 2.4 * style.ems(text)
        fits = half < across < width - half and 14 < up < box.height * per_km - 4
        if fits and all(abs(across - a) > half + h + 10 or abs(up - b) > 24 for a, b, h in taken):
            taken.append((across, up, half))
            dots += [(x, y)] * is_town
            label = axes.text(x, y - 11 * is_town / per_km, text, size=8, ha="center", zorder=6)
            label.set(path_effects=HALO, in_layout=False, style="normal" if is_town else "italic")
            if len(taken) > width / 36:
                break
    if dots:
        axes.plot(*np.transpose(dots), "s", ms=3, mfc=style.INK, mec="white", mew=0.5, zorder=3.5)


def _degrees(axes: Axes, plane: Plane, box: Box) -> None:
    """Longitudes along the lower edge, and latitudes up the left one."""
    shares = np.linspace(0, 1, 50)
    lon = plane.unproject(box.west + shares * box.width, np.full(50, box.south))[0]
    lat = plane.unproject(np.full(50, box.west), box.south + shares * box.height)[1]
    beside = blended_transform_factory(_points(axes), axes.transAxes)
    for side, (degrees, letters) in enumerate(((lon, "EW"), (lat, "NS"))):
        if not np.isfinite(degrees).all():
            continue
        degrees = np.unwrap(degrees, period=360)
        locator = MaxNLocator(max(int(_size_in_points(axes)[side] / 45), 4), steps=[1, 2, 5])
        ticks = np.asarray(locator.tick_values(degrees.min(), degrees.max()))
        above = degrees[:, None] >= ticks
        marks = []
        for step, which in zip(*np.nonzero(above[1:] != above[:-1]), strict=True):
            part = (ticks[which] - degrees[step]) / (degrees[step + 1] - degrees[step])
            if 0.07 < (share := (step + part) / 49) < 0.93:
                value = round((ticks[which] + 180) % 360 - 180, 6)
                text = f"{abs(value):g}°{letters[int(value < 0)] * int(value % 180 != 0)}"
                look: dict[str, Any] = {"size": 7, "color": style.MUTED, "ha": "center"}
                if side:
                    look |= {"rotation": 90, "rotation_mode": "anchor"}
                    axes.text(-5, share, text, transform=beside, **look)
                else:
                    axes.text(share, -10, text, transform=_below(axes), **look)
                marks.append([(0, share), (-3, share)] if side else [(share, 0), (share, -3)])
        transform = beside if side else _below(axes)
        lines = LineCollection(marks, colors=style.MUTED, linewidths=0.6, transform=transform)
        axes.add_collection(lines, autolim=False).set_clip_on(False)


def _scale_bar(axes: Axes, box: Box) -> None:
    """Under the map, where it hides nothing."""
    power, below = 10 ** np.floor(np.log10(box.width / 5)), _below(axes)
    km = power * max(step for step in (1, 2, 5) if step * power <= box.width / 5 * 1.001)
    bar = Line2D([0, km / box.width], [-20, -20], color=style.INK, transform=below, clip_on=False)
    axes.add_artist(bar).set(linewidth=1.8, solid_capstyle="butt")
    axes.text(km / box.width, -23, f"\xa0{km:g} km \xa0↑N", size=7.5, transform=below)
    axes.text(1, -23, SHORT_CREDIT, size=6, color=style.MUTED, ha="right", transform=below)
