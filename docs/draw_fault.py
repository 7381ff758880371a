"""The drawing of strike, dip and rake, in the convention of Aki and Richards."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Polygon

INK, ACCENT, ROCK = "#1c2430", "#a3305c", "#e9e4da"


def _ray(degrees: float, length: float = 1) -> np.ndarray:
    return length * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def _arrow(axes: Axes, start: object, end: object, colour: str = INK) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.8, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def _label(axes: Axes, at: object, text: str, colour: str = INK) -> None:
    axes.text(*at, text, color=colour, ha="center", va="center", fontsize=10)


def _angle(axes: Axes, at: tuple[float, float], start: float, end: float, name: str) -> None:
    axes.add_patch(Arc(at, 0.8, 0.8, theta1=start, theta2=end, color=ACCENT, lw=2))
    _label(axes, at + _ray((start + end) / 2, 0.62), name, ACCENT)


def _strike(axes: Axes) -> None:
    along, down = _ray(30), _ray(-60, 0.7)
    corners = [-0.8 * along, 0.9 * along, 0.9 * along + down, -0.8 * along + down]
    axes.add_patch(Polygon(corners, color=ROCK))
    _arrow(axes, (0, 0), (0, 0.9))
    _label(axes, (0, 1), "north")
    _arrow(axes, -0.8 * along, 1.1 * along)
    _angle(axes, (0, 0), 30, 90, "strike")
    _label(axes, (0.16, -0.32), "it dips\nthis side")
    _label(axes, (0, -1.15), "Clockwise from north, 0 to 360°.\nThe fault dips to the right.")


def _dip(axes: Axes) -> None:
    top = (-0.45, 0.6)
    axes.add_patch(Polygon([(-1.1, 0.6), (1.1, 0.6), (1.1, -0.8), (-1.1, -0.8)], color=ROCK))
    axes.plot([-1.1, 1.1], [0.6, 0.6], color=INK, lw=1)
    axes.plot(*np.transpose([top, top + _ray(-55, 1.65)]), color=INK, lw=2.5)
    axes.plot(*(top + _ray(-55, 1.1)), "*", color=ACCENT, ms=16)
    _angle(axes, top, -55, 0, "dip")
    _label(axes, (0, 0.72), "the ground")
    _label(axes, (0.68, 0.05), "hanging\nwall")
    _label(axes, (-0.68, 0.05), "footwall")
    _label(axes, (-0.35, -0.36), "hypocentre", ACCENT)
    _label(axes, (0, -1.15), "Down from the horizontal,\n0 to 90°.")


def _rake(axes: Axes) -> None:
    axes.add_patch(Polygon([(-1.2, 0.95), (1.2, 0.95), (1.2, -0.8), (-1.2, -0.8)], color=ROCK))
    for degrees in (0, 90, 180, -90):
        _arrow(axes, (0, 0), _ray(degrees, 0.58))
    _arrow(axes, (0, 0), _ray(52, 0.9), ACCENT)
    _angle(axes, (0, 0), 0, 52, "rake")
    _label(axes, (0.74, 0.66), "slip", ACCENT)
    _label(axes, (0.76, -0.22), "0°, the strike:\nleft-lateral")
    _label(axes, (-0.76, -0.22), "180°:\nright-lateral")
    _label(axes, (-0.15, 0.72), "90°: reverse")
    _label(axes, (0, -0.69), "-90°: normal")
    _label(axes, (0, -1.15), "The way that the hanging wall\nslips, -180 to 180°.")


def drawing() -> Figure:
    figure = Figure((9, 3.5), layout="constrained")
    views = {
        "Strike, from above": _strike,
        "Dip, looking along the strike": _dip,
        "Rake, from the hanging wall": _rake,
    }
    for axes, (title, draw) in zip(figure.subplots(1, 3), views.items(), strict=True):
        axes.set(xlim=(-1.25, 1.25), ylim=(-1.35, 1.15), aspect="equal")
        axes.set_title(title, color=INK, fontsize=11, fontweight="bold")
        axes.set_axis_off()
        draw(axes)
    return figure
