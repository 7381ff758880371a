"""Rows that add up the others, as spreadsheets often end with."""

import numpy as np
import pyarrow.compute as pc

from shakeloss.formats.tables import cells
from shakeloss.formats.tables.spellings import AMOUNTS
from shakeloss.formats.tables.table import Table
from shakeloss.numerics.arrays import Array

_WORDS = (
    "(?:sub|grand |sous-)?total(?:s|e|es|t)?|sum|summe|suma|somma|gesamt|insgesamt|skupaj|ukupno|"
    "razem|celkem|spolu|összesen|toplam|totaal|samtals|σύνολο|итого|всего|вкупно|общо|укупно|"
    "合計|合计|总计|小計|합계"
)
_LABEL = rf"(?i)^(?:{_WORDS})(?:$|[\s:(.])|\s(?:{_WORDS}):?$"
_ROUNDING = 0.005
_ALL_SEARCHED = 20_000


def without_totals(table: Table) -> Table:
    """A row is left out where its label and its sums both say that it is a total.

    Where only one of the two does, that is a problem or a warning.
    """
    names = [name for name in AMOUNTS if table.has(name)]
    if not names or len(table) < 2 or "totals" in table.source.accept:
        return table
    amounts = [table.parse(name).values for name in names]
    unplaced = _unplaced(table)
    suspects = np.arange(len(table))
    if len(table) > _ALL_SEARCHED:
        suspects = np.union1d(np.flatnonzero(unplaced)[:_ALL_SEARCHED], [0, len(table) - 1])
    labelled = suspects[_has_label(table, suspects)]
    is_total = np.zeros(len(table), bool)
    is_total[labelled] = True
    proven = np.zeros(len(table), bool)
    proven[labelled] = [_adds_up(amounts, row, is_total) for row in labelled[:1000]] + [
        False
    ] * len(labelled[1000:])
    table.complain(
        is_total & ~proven & unplaced & _is_a_bare_label(table, is_total),
        None,
        "It is labelled as a total, though it does not add up the other rows.",
        f"Remove it. {table.source.settling('totals')}",
    )
    if proven.any():
        table.notes.warn(
            f"{table.source.name}: left out {table.rows_named(proven)}, as the total of other rows."
        )
        return table.take(np.flatnonzero(~proven))
    _doubt_unlabelled(table, amounts)
    return table


def _unplaced(table: Table) -> Array:
    if table.geometry is not None:
        return np.array([shape is None for shape in table.geometry])
    place = next((name for name in ("lon", "wkt") if table.has(name)), None)
    if place == "lon":
        return np.isnan(table.parse("lon").values)
    return cells.is_blank(table.columns[table.names[place]]) if place else np.ones(len(table), bool)


def _has_label(table: Table, rows: Array, pattern: str = _LABEL) -> Array:
    found = np.zeros(len(rows), bool)
    for column in filter(cells.is_text, table.columns.values()):
        # Taking from a column in many chunks would copy all of it.
        some = [column[row : row + 1] for row in rows] if len(rows) < 9 else [column.take(rows)]
        matches = (pc.match_substring_regex(cells.as_text(part), pattern) for part in some)
        found |= np.concatenate([np.zeros(0, bool), *map(cells.flags, matches)])
    return found


def _is_a_bare_label(table: Table, labelled: Array) -> Array:
    """The word alone, which no district or building is called."""
    bare = labelled.copy()
    bare[labelled] = _has_label(table, np.flatnonzero(labelled), rf"(?i)^(?:{_WORDS}):?$")
    return bare


def _is_sum(amounts: list[Array], row: int, others: Array | slice) -> bool:
    pairs = [(column[row], np.nansum(column[others])) for column in amounts]
    given = [(stated, summed) for stated, summed in pairs if stated > 0]
    return bool(given) and all(
        abs(stated - summed) <= _ROUNDING * stated for stated, summed in given
    )


def _adds_up(amounts: list[Array], row: int, is_total: Array) -> bool:
    """All the other rows, or those since the last total, or those up to the next."""
    totals = np.concatenate([[-1], np.flatnonzero(is_total), [len(is_total)]])
    at = int(np.searchsorted(totals, row))
    spans = slice(totals[at - 1] + 1, row), slice(row + 1, totals[at + 1])
    return any(_is_sum(amounts, row, others) for others in (*spans, ~is_total))


def _doubt_unlabelled(table: Table, amounts: list[Array]) -> None:
    if len(table) < 4 or (len(table) < 8 and len(amounts) < 2):
        return  # so few rows add up by chance
    for row, others in ((0, slice(1, None)), (len(table) - 1, slice(-1))):
        is_largest = all(not column[row] < column[others][:99].max() for column in amounts)
        if is_largest and _is_sum(amounts, row, others):
            table.doubt(
                "totals",
                f", {table.rows_named(np.array([row]))}: its amounts are the sums of all the other "
                "rows, and it is counted as buildings. If it is their total, remove it.",
            )
