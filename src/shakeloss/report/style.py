"""The look that all figures share, and turning a figure into a picture."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from shakeloss.core.wording import short

INK, MUTED, RULE, ACCENT, PAPER = "#1c2430", "#5b6675", "#d9dee5", "#a3305f", "#f3f5f7"
_PLAIN = FuncFormatter(lambda value, _: short(value))
_SETTINGS = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.color": INK,
    "text.parse_math": False,  # a user's $ is a dollar
    "text.usetex": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.hashsalt": "shakeloss",
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(width: float, height: float, description: str) -> Figure:
    """In inches. The description, its text alternative, is kept as the figure's label."""
    figure = Figure((width, height), layout="constrained")
    figure.set_label(description)
    return figure


def palette(name: str) -> ListedColormap:
    """Without its palest end, which would vanish on the page."""
    return ListedColormap(mpl.colormaps[name](np.linspace(0.04, 1, 128)))


def state_colours(states: int) -> np.ndarray:
    return mpl.colormaps["magma_r"](np.linspace(0.2, 0.92, states))


def series_colours(count: int) -> np.ndarray:
    return mpl.colormaps["viridis"](np.linspace(0, 0.8, count))


def logarithmic(axes: Axes, which: str) -> None:
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        axis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
        if np.ptp(np.log10(axis.get_view_interval())) < 2:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.grid()


def new_panels(
    count: int, columns: int, size: tuple[float, float], description: str, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """`size` is that of one panel."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = new_figure(max(size[0] * columns, 5), size[1] * rows + 0.7, description)
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for spare in panels[count:]:
        spare.set_visible(False)
    return figure, panels[:count]


def amounts(*axes: Axis) -> None:
    """Label these axes with a few short, round numbers."""
    for axis in axes:
        axis.set(major_formatter=_PLAIN, major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]))


def legend_above(figure: Figure, axes: Axes, columns: int) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside upper center",
        ncols=columns,
        columnspacing=1.2,
        handlelength=1.4,
    )


def clipped(name: str, length: int = 26) -> str:
    return name if len(name) <= length else name[: length - 1] + "…"


@styled()
def picture_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    stream = io.BytesIO()
    key = {"png": "Description", "svg": "Description", "pdf": "Subject"}[kind]
    undated = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[kind]
    figure.savefig(stream, format=kind, dpi=dpi, metadata={key: figure.get_label(), **undated})
    return stream.getvalue()
