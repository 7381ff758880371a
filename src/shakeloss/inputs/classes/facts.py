"""A register's years, storeys and materials, as people write them."""

from collections.abc import Callable, Mapping

import numpy as np
import pyarrow.compute as pc

from shakeloss.exposure import words
from shakeloss.exposure.words import Span
from shakeloss.formats.tables import cells
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics.arrays import Array

_READERS: dict[str, tuple[Callable[[str], Span | None], str]] = {
    "year": (words.years_of, 'a year, such as 1975, "1890s", "1961-1970" or "before 1945"'),
    "storeys": (words.storeys_of, 'a number of storeys, such as 3, "P+2" or "4-6"'),
}
_CODES_FOR_UNKNOWN = {"year": (0, -1, 9999, -9999, -999), "storeys": (0, 999, 9999, -9999, -999)}


def meaning_of(text: str, aliases: Mapping[str, str]) -> str:
    """What the job says that a word stands for, or else the word."""
    return next(
        (to for word, to in aliases.items() if words.plain(word) == words.plain(text)), text
    )


def read_spans(
    register: Register, name: str, gaps: Gaps, aliases: Mapping[str, str], may_be_open: bool
) -> tuple[Array, Array]:
    """The least and the most that each row's year or storeys can be; infinite where open.

    The register's number for words is their middle. A rule for gaps fills what is wholly unknown.
    """
    table, size = register.table, len(register)
    low, high = np.full(size, -np.inf), np.full(size, np.inf)
    values = np.full(size, np.nan)
    if table.has(name):
        parsed, rule = table.parse(name), gaps.rules.get(name)
        skipped = parsed.unreadable | (
            may_be_open & np.isin(parsed.values, _CODES_FOR_UNKNOWN[name])
        )
        if rule and rule.blank:
            skipped = skipped | (stand_ins := table.labels(name).lookup(rule.blank) >= 0)
            parsed.unreadable[stand_ins] = False
        values = table.numbers(name, RANGES[name], skipped)
        known = ~np.isnan(values)
        low[known], high[known] = np.floor(values[known]), np.ceil(values[known])
        if len(rows := np.flatnonzero(parsed.unreadable)):
            labels, (read, example) = table.labels(name), _READERS[name]
            spans = [read(meaning_of(text, aliases)) for text in labels.names]
            ends = np.array([span or (np.nan, np.nan) for span in spans])[labels.codes[rows]]
            low[rows], high[rows] = ends.T
            remedy = f"Write {example}; or say what it means under [exposure.aliases]."
            table.reject(np.isnan(low), name, "cannot be read", remedy)
            low, high = (
                np.where(np.isnan(low), -np.inf, low),
                np.where(np.isnan(high), np.inf, high),
            )
    finite = [np.where(np.isfinite(end), end, np.nan) for end in (low, high)]
    middle = (np.fmin(*finite) + np.fmax(*finite)) // 2
    register.numbers[name] = np.where(np.isnan(values), middle, values)
    if name in gaps.rules or not may_be_open:
        was_open = np.isnan(register.numbers[name])
        gaps.close(register, name)
        filled = was_open & ~np.isnan(register.numbers[name])
        low[filled] = high[filled] = np.rint(register.numbers[name][filled])
    return low, high


def read_plain_or_spans(
    register: Register, name: str, gaps: Gaps, aliases: Mapping[str, str]
) -> tuple[Array, Array] | None:
    """Read a column for a table of rules; the spans are given only if some cell is in words."""
    table = register.table
    if name in _READERS and table.has(name) and _holds_words(table, name):
        low, high = read_spans(register, name, gaps, aliases, may_be_open=False)
        is_open = np.isinf(low) & np.isinf(high)
        return np.where(is_open, np.nan, low), np.where(is_open, np.nan, high)
    gaps.read(register, name)
    return None


def _holds_words(table: Table, name: str) -> bool:
    column = table.columns[table.names[name]]
    if not cells.is_text(column):
        return False
    texts, _ = cells.encoded(column)
    return bool(pc.any(pc.match_substring_regex(texts, r"[^\d.,\s]|\.\.")).as_py())
