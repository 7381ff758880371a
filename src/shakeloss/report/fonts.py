"""Fonts for names in any script, in pictures that cannot leave that to a browser."""

from collections.abc import Iterable
from functools import cache

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text

from shakeloss.core.wording import listed, quoted

_USUAL = "DejaVu Sans"


@cache
def _characters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, get_font(path).get_charmap()))
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family_with(character: str) -> str | None:
    """An installed one. The font Last Resort has only boxes."""
    fonts = sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    for font in fonts:
        if "Last Resort" not in font.name and character in _characters(font.fname):
            return font.name
    return None


def add_fallbacks(figure: Figure) -> list[str]:
    """Give each text the installed fonts that it needs. Returns the texts that still lack one."""
    usual, illegible = _characters(findfont(FontProperties(family=[_USUAL]))), []
    for text in figure.findobj(Text):
        foreign = sorted(c for c in set(text.get_text()) - usual if c.isprintable())
        if families := list(dict.fromkeys(map(_family_with, foreign))):
            text.set_fontfamily([_USUAL, *filter(None, families)])
        if None in families:
            illegible.append(text.get_text())
    return illegible


def missing_fonts(illegible: Iterable[str]) -> str:
    names = listed(map(quoted, dict.fromkeys(illegible)), 3)
    return (
        f"No font on this machine has the letters of {names}, "
        "so they are boxes in PNG and PDF figures. Install a font such as Noto Sans for that "
        "script, or use SVG. The report leaves its fonts to the browser."
    )
