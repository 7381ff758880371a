"""The look that all figures share, and turning a figure into a picture."""

import io
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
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
LAND, WATER, COAST = "#eceeed", "#d3e4f0", "#6f9bb8"
NARROW_INCHES = 4.0  # of a figure whose text can be read on a phone
_NARROW = ContextVar("narrow", default=False)
_HALO_RULE = (
    b"g[id^=halo] text{stroke:white;stroke-width:2.4px;stroke-opacity:.85;paint-order:stroke}"
)
_PLAIN = FuncFormatter(lambda value, _: short(value))
_SETTINGS = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "svg.fonttype": "none",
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
    if mpl.rcParams["svg.hashsalt"] == _SETTINGS["svg.hashsalt"]:  # copying the settings is slow
        yield
        return
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@contextmanager
def narrow() -> Iterator[None]:
    """Figures that are drawn meanwhile fit a phone."""
    token = _NARROW.set(True)
    try:
        yield
    finally:
        _NARROW.reset(token)


def is_narrow() -> bool:
    return _NARROW.get()


def new_figure(width: float, height: float, description: str, fitted: bool = True) -> Figure:
    """In inches. The description, its text alternative, is kept as the figure's label.

    Fitting the margins to the labels draws everything twice, so common figures set their own.
    """
    width = min(width, NARROW_INCHES) if is_narrow() else width
    figure = Figure((width, height), layout="constrained" if fitted else "none")  # type: ignore[arg-type]
    figure.set_label(description)
    return figure


def new_chart(
    width: float, height: float, description: str, margins: tuple[float, float, float, float]
) -> tuple[Figure, Axes]:
    """The margins are in inches: left, below, right and above."""
    figure = new_figure(width, height, description, fitted=False)
    left, below, right, above = np.divide(margins, np.tile(figure.get_size_inches(), 2))
    return figure, figure.add_axes((left, below, 1 - left - right, 1 - below - above))


@cache
def palette(name: str) -> ListedColormap:
    """Without its palest end, which would vanish on the page."""
    start = 0 if name.startswith("RdBu") else 0.04  # that one is palest in its middle
    return ListedColormap(mpl.colormaps[name](np.linspace(start, 1, 128)))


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
    columns = min(max(int(NARROW_INCHES * 1.1 / size[0]), 1) if is_narrow() else columns, count)
    rows = -(-count // columns)
    height = (size[1] + 0.5 * is_narrow()) * rows + 0.7
    figure = new_figure(max(size[0] * columns, 5), height, description)
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for spare in panels[count:]:
        spare.set_visible(False)
    return figure, panels[:count]


def amounts(*axes: Axis) -> None:
    """Label these axes with a few short, round numbers."""
    for axis in axes:
        axis.set(major_formatter=_PLAIN, major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]))


def legend_above(figure: Figure, axes: Axes, columns: int) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(
        handles,
        labels,
        loc="outside upper center",
        ncols=min(columns, 1 + (max(map(len, labels), default=0) < 22)) if is_narrow() else columns,
        columnspacing=1.2,
        handlelength=1.4,
    )


def ems(text: str) -> int:
    """Its width in ordinary letters; those of East Asia take two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def clipped(name: str, length: int = 26) -> str:
    if 2 * len(name) <= length or ems(name[: length + 1]) <= length:
        return name
    name = name[: length - 1]
    while ems(name) >= length:
        name = name[:-1]
    return name + "…"


@styled()
def picture_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    stream = io.BytesIO()
    key = {"png": "Description", "svg": "Description", "pdf": "Subject"}[kind]
    undated = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[kind]
    # matplotlib would turn a text with a halo into outlines, so in SVG a style draws the halo.
    texts = (text for axes in figure.axes for text in axes.texts)
    halos = {text: text.get_path_effects() for text in texts if text.get_path_effects()}
    for number, text in enumerate(halos if kind == "svg" else ()):
        text.set(path_effects=[], gid=f"halo{number}")
    figure.savefig(stream, format=kind, dpi=dpi, metadata={key: figure.get_label(), **undated})
    for text, effects in halos.items():
        text.set_path_effects(effects)
    content = stream.getvalue()
    if kind != "svg":
        return content
    # XML forbids these, and a browser would show nothing of a picture that has one in a name.
    content = content.translate(None, bytes(set(range(32)) - set(b"\t\n\r")))
    return content.replace(b"</style>", _HALO_RULE + b"</style>", 1)
