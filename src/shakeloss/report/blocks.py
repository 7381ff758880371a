"""The pieces from which any analysis builds its page. The template has a macro for each."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from shakeloss.report.style import picture_bytes


@dataclass(frozen=True)
class Text:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Picture:
    address: str
    description: str
    title: str = ""
    caption: str = ""

    @classmethod
    def of(cls, figure: Figure, kind: str = "svg", title: str = "", caption: str = "") -> "Picture":
        content = base64.b64encode(picture_bytes(figure, kind, dpi=190)).decode()
        media = {"svg": "image/svg+xml", "png": "image/png"}[kind]
        return cls(f"data:{media};base64,{content}", str(figure.get_label()), title, caption)


@dataclass(frozen=True)
class Cell:
    """A number as it is shown, and as it sorts."""

    text: str
    value: float


@dataclass(frozen=True)
class Grid:
    """A table. A long one scrolls on a screen, and prints its first rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    sortable: bool = False
    caption: str = ""
    code: bool = False


@dataclass(frozen=True)
class Row:
    """Blocks side by side where there is room, in equal columns or in these proportions."""

    blocks: Sequence[Any]
    widths: str = ""


@dataclass(frozen=True)
class Folded:
    """Detail that the reader opens."""

    title: str
    blocks: Sequence[Any]


@dataclass(frozen=True)
class Map:
    data: dict[str, Any]
    still: Picture  # for print, and for viewers that run no scripts


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Any]


@dataclass(frozen=True)
class Headline:
    label: str
    figure: str
    detail: str


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    lead: Sequence[str]
    headlines: Sequence[Headline]
    sections: Sequence[Section]
