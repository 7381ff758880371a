"""Turning a column of cells into numbers or text, whatever the locale that wrote it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.formats.tables.units import parse_unit
from shakeloss.numerics.arrays import Array, Labels, in_slices

_BLANKS = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n"]
_GROUPING_SPACE = "[ '’\u00a0\u202f\u2009]"
_EXPONENT = "(?:[eE][+-]?[0-9]+)?"
_SAMPLE_ROWS = 1000
_MOST_SIGNS = 500


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands}][0-9]{{3}})+|(?:{_GROUPING_SPACE}[0-9]{{3}})+)"
    return rf"^[+-]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}$"


_WITH_SIGN = (
    r"^(?P<minus>-?)(?P<before>[^0-9+.,-]*)"
    r"(?P<number>[-+]?[0-9.,](?:[0-9.,'’ \x{a0}\x{202f}]*[0-9])?)(?:[.,]-)?(?P<after>.*)$"
)
_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class ParsedNumbers:
    """`values` is NaN where a cell is blank, `unreadable`, or `ambiguous` like 1.234.

    `signs` are the units written in the cells, such as € or %, if there are any.
    """

    values: Array
    unreadable: Array
    ambiguous: Array
    signs: Labels | None = None


def is_text(column: pa.ChunkedArray) -> bool:
    kind = column.type.value_type if is_encoded(column) else column.type
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def is_encoded(column: pa.ChunkedArray) -> bool:
    return pa.types.is_dictionary(column.type)


def encoded(column: pa.ChunkedArray) -> tuple[pa.ChunkedArray, Array]:
    """The distinct cells as trimmed text, and which of them each row has.

    Registers repeat their values, so it pays to read each only once.
    """
    if not is_encoded(column):
        column = (column if is_text(column) else as_text(column)).dictionary_encode()
    if len(column) == 0:
        return pa.chunked_array([[]], pa.large_string()), np.zeros(0, np.int32)
    whole = column.combine_chunks()
    texts, index = as_text(pa.chunked_array([whole.dictionary])), whole.indices
    if index.null_count:
        texts = pa.chunked_array([*texts.chunks, [""]], pa.large_string())
        index = index.cast(pa.int32()).fill_null(len(texts) - 1)
    return texts, index.to_numpy()


def is_numeric(column: pa.ChunkedArray) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def flags(mask: pa.ChunkedArray) -> Array:
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False), bool)


def from_objects(cells: Sequence[Any]) -> pa.ChunkedArray:
    """A column from cells of any Python type: numbers if all are, else text."""
    filled = [
        None if cell is None or (isinstance(cell, str) and not cell) else cell for cell in cells
    ]
    if all(cell is None or _is_number(cell) for cell in filled):
        floats = [None if cell is None else float(cell) for cell in filled]
        return pa.chunked_array([pa.array(floats, pa.float64(), from_pandas=True)])
    texts = [None if cell is None else cell_text(cell) for cell in filled]
    return pa.chunked_array([pa.array(texts, pa.large_string())])


def _is_number(cell: Any) -> bool:
    too_long = isinstance(cell, int) and abs(cell) > 2**53
    return isinstance(cell, Real) and not isinstance(cell, bool) and not too_long


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        if cell != cell:
            return ""
        text = repr(float(cell)).removesuffix(".0")
        # A true number among texts must not look as if its point might group thousands.
        return text + "0" if text[-4:-3] == "." else text
    return str(cell).encode(errors="replace").decode()


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Trimmed text, empty where blank. A whole number has no decimals, whatever its type."""
    if pa.types.is_floating(column.type):
        values = column.cast(pa.float64()).to_numpy()
        blank = np.isnan(values)
        whole = np.all(blank | ((values == np.floor(values)) & (np.abs(values) < 2**62)))
        typed = np.where(blank, 0, values).astype(np.int64) if whole else values
        column = pa.chunked_array([pa.array(typed, mask=blank)])
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowException:  # lists, records and raw bytes
        text = pa.chunked_array(
            [["" if cell is None else cell_text(cell) for cell in column.to_pylist()]],
            pa.large_string(),
        )
    text = text.fill_null("") if text.null_count else text
    return pc.utf8_trim_whitespace(text) if any(map(_may_hold_spaces, text.chunks)) else text


def _may_hold_spaces(chunk: pa.Array) -> bool:
    # As signed bytes, everything outside printable ASCII is at or below the space.
    return bool(np.frombuffer(chunk.buffers()[2] or b"", np.int8).min(initial=127) <= ord(" "))


def is_blank(column: pa.ChunkedArray) -> Array:
    if is_encoded(column):
        texts, index = encoded(column)
        return is_blank(texts)[index]
    if is_text(column):
        return flags(pc.equal(as_text(column), ""))
    return flags(pc.is_null(column, nan_is_null=True))


def _fits(text: pa.ChunkedArray) -> tuple[Array, Array]:
    """Which cells read as numbers with a decimal point, and which with a decimal comma."""
    point, comma = (flags(pc.match_substring_regex(text, p)) for p in _PATTERNS.values())
    return point, comma


def _marks_shown(point: Array, comma: Array) -> set[str]:
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def decimal_marks(columns: Iterable[pa.ChunkedArray]) -> set[str]:
    """The decimal marks that the first rows of a table's columns of numbers prove."""
    marks: set[str] = set()
    for column in filter(is_text, columns):
        text = as_text(column.slice(0, _SAMPLE_ROWS))
        point, comma = _fits(text)
        if (point | comma).sum() >= 0.8 * (~is_blank(text)).sum():
            marks |= _marks_shown(point, comma)
    return marks


def parse_numbers(
    column: pa.ChunkedArray, stated: str | None, likely: str | None, is_weak: bool = False
) -> ParsedNumbers:
    """Read numbers with either decimal mark and any thousands separator.

    A cell such as 1.234 follows the `stated` mark, else the one that its own column proves, else
    the table's `likely` one. With none of them it is ambiguous. If the likely mark `is_weak`, it
    settles only that the other mark groups thousands.
    """
    nowhere = np.zeros(len(column), bool)
    if is_numeric(column):
        values = (
            column.cast(pa.float64(), safe=False).combine_chunks().to_numpy(zero_copy_only=False)
        )
        infinite = np.isinf(values)
        return ParsedNumbers(
            np.where(infinite, np.nan, values) if infinite.any() else values, infinite, nowhere
        )
    if (stated or (not is_weak and likely)) == "." and is_text(column) and not is_encoded(column):
        try:
            return parse_numbers(column.cast(pa.float64()), None, None)
        except pa.ArrowInvalid:
            pass

    text, index = encoded(column)
    text = pc.replace_substring(text, "\u2212", "-")
    blank = flags(pc.is_in(pc.utf8_lower(text), pa.array(_BLANKS)))
    point, comma = _fits(text)
    signs = None
    if (others := ~(point | comma | blank)).any():
        text, signs = _without_signs(text, others)
        point, comma = _fits(text)
    shown = _marks_shown(point, comma)
    mark = stated or (likely if not shown else shown.pop() if len(shown) == 1 else None)
    either = point & comma & flags(pc.match_substring_regex(text, "[.,]"))
    ambiguous = either & (mark is None)
    if is_weak and mark and not stated and not (point ^ comma).any():
        ambiguous = either & flags(pc.match_substring(text, mark))
    with_comma = comma & (~point | (mark == ","))
    values = np.full(len(text), np.nan)
    for decimal, chosen in ((",", with_comma), (".", point & ~with_comma)):
        digits = pc.replace_substring_regex(text.filter(chosen), f"[^0-9eE+{decimal}-]", "")
        values[chosen] = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
    unreadable = ~blank & ~np.isfinite(values)
    values[ambiguous | unreadable] = np.nan
    faults = (mask[index] if mask.any() else nowhere for mask in (unreadable, ambiguous))
    signs = signs and Labels(signs.codes[index], signs.names)
    return ParsedNumbers(in_slices(values.take, index), next(faults), next(faults), signs)


def _without_signs(text: pa.ChunkedArray, rows: Array) -> tuple[pa.ChunkedArray, Labels | None]:
    """These rows without any unit before or after the number, and those units."""
    parts = pc.extract_regex(text.filter(rows).combine_chunks(), _WITH_SIGN)
    minus, before, number, after = (part.fill_null("") for part in parts.flatten())
    nothing = pa.scalar("", text.type)
    around = pc.binary_join_element_wise(before, after, nothing)
    written, codes = encoded(pa.chunked_array([around]))
    if len(written) > _MOST_SIGNS:
        return text, None
    names = written.to_pylist()
    is_unit = np.array([not name or _is_unit(name) for name in names])
    # Only money and per cents are written before a number; "m2" is no 2 m.
    is_money = np.array(
        [bool(u and (u.currencies or u.name == "%")) for u in map(parse_unit, names)]
    )
    in_place = is_money[codes] | flags(pc.equal(before, ""))
    usable = is_unit[codes] & in_place & flags(pc.not_equal(number, ""))
    changed, of_row = np.zeros(len(text), bool), np.full(len(text), -1)
    changed[np.flatnonzero(rows)[usable]] = True
    of_row[changed] = codes[usable]
    bare = pc.binary_join_element_wise(minus, number, nothing).filter(usable)
    text = pc.replace_with_mask(text.combine_chunks(), changed, bare)
    signs = Labels.sorted_from(of_row, names)
    return pa.chunked_array([text]), signs if signs.names else None


def _is_unit(sign: str) -> bool:
    """In a cell, digits and dashes after a number make a range or a date of it."""
    unit = parse_unit(sign)
    return unit is not None and sign[0] not in "0123456789-/'" and unit.dimension != "plain"
