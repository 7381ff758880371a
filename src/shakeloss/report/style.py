"""The look that all figures share, and turning a figure into a picture."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

INK, MUTED, RULE, ACCENT, PAPER = "#1c2430", "#5b6675", "#d9dee5", "#a3305f", "#f3f5f7"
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


def clipped(name: str, length: int = 26) -> str:
    return name if len(name) <= length else name[: length - 1] + "…"


@styled()
def picture_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    stream = io.BytesIO()
    key = {"png": "Description", "svg": "Description", "pdf": "Subject"}[kind]
    undated = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[kind]
    figure.savefig(stream, format=kind, dpi=dpi, metadata={key: figure.get_label(), **undated})
    return stream.getvalue()
