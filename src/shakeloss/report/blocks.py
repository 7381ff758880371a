"""The pieces from which any analysis builds its page. The template has a macro for each."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from shakeloss.report import style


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
    """An SVG whose text is text, so that the browser's fonts draw any script."""

    address: str
    description: str
    title: str = ""
    caption: str = ""
    narrow_address: str = ""  # for a phone

    @classmethod
    def of(cls, figure: Figure, *, title: str = "", caption: str = "") -> "Picture":
        content = base64.b64encode(style.picture_bytes(figure, "svg", dpi=170)).decode()
        return cls(f"data:image/svg+xml;base64,{content}", str(figure.get_label()), title, caption)

    @classmethod
    def wide(cls, draw: Callable[[], Figure], *, title: str = "", caption: str = "") -> "Picture":
        """For the page's whole width; drawn once more for a phone, with its panels stacked."""
        with style.narrow():
            stacked = cls.of(draw()).address
        return replace(cls.of(draw(), title=title, caption=caption), narrow_address=stacked)


@dataclass(frozen=True)
class Key:
    """A legend that several pictures share: each label with its colour."""

    swatches: Sequence[tuple[str, str]]

    @classmethod
    def of(cls, labels: Sequence[str], colours: Any) -> "Key":
        return cls(list(zip(labels, map(to_hex, colours), strict=True)))


@dataclass(frozen=True)
class Tiles:
    """Small pictures of one size, as many to a row as fit."""

    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Cell:
    """A text as it is shown; the number by which it sorts; a second line; a colour behind it."""

    text: str
    value: float | None = None
    note: str = ""
    fill: str = ""
    ink: str = ""

    @classmethod
    def shaded(cls, text: str, value: float, colour: Any) -> "Cell":
        """`colour` is red, green and blue from 0 to 1."""
        is_dark = 0.3 * colour[0] + 0.59 * colour[1] + 0.11 * colour[2] < 0.5
        return cls(text, value, fill=to_hex(colour), ink="white" if is_dark else style.INK)


@dataclass(frozen=True)
class Grid:
    """A table. A long one shows its first rows and says so; a wide one folds up on a phone."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]  # each a text or a Cell
    sortable: bool = False
    caption: str = ""
    code: bool = False
    across: int = 0  # cells to a line when it folds up, if they come in such sets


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
    own_sheet: bool = False  # in print, it starts a page and is set close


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
