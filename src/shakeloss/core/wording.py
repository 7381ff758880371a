"""Small pieces of English that messages and reports share."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def quoted(value: object) -> str:
    """A user's value, shortened, with nothing in it that a terminal would obey."""
    text = number(value) if isinstance(value, float) else str(value)
    return f'"{printable(text if len(text) <= 60 else text[:57] + "...")}"'


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def number(value: float) -> str:
    return f"{value:.10g}"


def listed(items: Iterable[object], most: int = 6, total: int = 0, joint: str = "and") -> str:
    """a, b and c; or a, b and 4 more. `total` is their number if `items` is only a sample."""
    texts = [str(item) for item in items]
    total = max(total, len(texts))
    texts = texts[:most]
    if total > len(texts):
        texts.append(f"{total - len(texts):,} more")
    return f" {joint} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: float, noun: str, plural: str = "") -> str:
    figure = f"{count:,.0f}" if count >= 100 or count == round(count) else f"{count:.3g}"
    return f"{figure} {noun if count == 1 else plural or noun + 's'}"


def near_matches(word: str, known: Iterable[str]) -> list[str]:
    by_folded = {name.casefold(): name for name in known}
    return [by_folded[name] for name in difflib.get_close_matches(word.casefold(), by_folded)]


def choices(word: str, known: Sequence[str]) -> str:
    """A sentence that suggests the nearest of the known words, or lists them."""
    if near := near_matches(word, known):
        return f"Did you mean {listed(map(quoted, near), joint='or')}?"
    return f"Choose from {listed(map(quoted, known), most=25, joint='or')}."


def rounded(value: float, digits: int = 2) -> str:
    """To significant digits, in words from a million on: 7.9 billion, 340, 0.4."""
    if value == 0:
        return "0"
    value = float(f"{value:.{digits}g}")
    for size, word in ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1, "")):
        if abs(value) >= size or size == 1:
            decimals = max(digits - 1 - math.floor(math.log10(abs(value / size))), 0)
            text = f"{value / size:,.{decimals}f}"
            return (text if word or not decimals else text.rstrip("0").rstrip(".")) + word
    raise AssertionError


def short(value: float) -> str:
    """For an axis: 0.05, 20, 5k, 2M, 1bn."""
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.3g}{suffix}"
    return rounded(value, 3)


def unit_for(largest: float) -> tuple[float, str]:
    """A size in which to show a column of amounts, and its word."""
    sizes = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
    return next(((size, word) for size, word in sizes if largest >= 10 * size), (1, ""))


def place_name(lon: float, lat: float) -> str:
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def money(value: float, currency: str | None, digits: int = 3) -> str:
    return f"{rounded(value, digits)} {currency or ''}".rstrip()


_TOTALS = {
    "collapses": "Collapsed buildings",
    "fatalities": "Deaths",
    "displaced": "Displaced people",
    "loss": "Loss",
    "claims": "Claims",
    "injured_light": "Lightly injured",
    "injured_hospital": "Injured, needing a hospital",
    "injured_critical": "Critically injured",
    "fatalities_day": "Deaths by day",
    "fatalities_night": "Deaths by night",
    "sheltered": "People needing public shelter",
    "debris_t": "Debris (t)",
    "debris_brick_wood_t": "Debris of brick and wood (t)",
    "debris_concrete_steel_t": "Debris of concrete and steel (t)",
    "repair_days": "Building-days of repair",
    "beds_lost": "Hospital beds lost",
}
_FOUR_STATES = ("no damage", "slight", "moderate", "extensive", "complete")


def state_label(state: int, states: int) -> str:
    """DS2, moderate; the words belong to the usual scale of four states."""
    return f"DS{state}, {_FOUR_STATES[state]}" if states == 4 else f"DS{state}"


def told_totals(summary: Mapping[str, Any]) -> list[str]:
    """Those worth showing: where nobody lives, nobody is displaced."""
    idle = ("displaced", "sheltered") if summary.get("residents") == 0 else ()
    return [name for name in summary.get("totals", ()) if name not in idle]


def total_label(name: str, states: int) -> str:
    if state := re.fullmatch(r"(?:(.*)_)?ds(\d+)", name):
        if state[1]:
            return f"Buildings in {state[1]} DS{state[2]}"
        return f"Buildings in {state_label(int(state[2]), states)}"
    return _TOTALS.get(name) or name.replace("_", " ").capitalize()


def is_money(total: str) -> bool:
    return total == "loss" or total.endswith("_loss")


def states_among(totals: Iterable[str]) -> int:
    """The number of damage states above DS0."""
    return sum(name.startswith("ds") and name != "ds0" for name in totals)
