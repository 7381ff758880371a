"""Holding a column against what its quantity can be, and naming the unit that would fit."""

from typing import TYPE_CHECKING

import numpy as np

from shakeloss.core.wording import listed, quoted
from shakeloss.formats.tables.conversion import unit_in_job
from shakeloss.formats.tables.units import alternatives, unit_in_name
from shakeloss.numerics.arrays import Array

if TYPE_CHECKING:
    from shakeloss.formats.tables.table import Range, Table

_CODES = [10.0**digits - 1 for digits in range(2, 11)]
_BY_CHANCE = 1e-3


def units_that_fit(values: Array, allowed: "Range", target: str) -> list[str]:
    others = [("%", 0.01)] if target == "share" else alternatives(target)
    return [name for name, factor in others if not allowed.excludes(values * factor).any()]


def _suggestion(table: "Table", name: str, fitting: list[str]) -> str:
    key = name if name.isidentifier() else quoted(name)
    key = f"units.{key}" if table.header(name) and not name.startswith("median_") else "units"
    options = listed(map(quoted, fitting[:3]), joint="or")
    return f"They would fit in {options}: if so, set {table.source.setting}.{key} to that."


def remedy_for(table: "Table", name: str, values: Array, allowed: "Range") -> str:
    """What else may be behind values outside the allowed range."""
    wrong, known = values[allowed.excludes(values)], values[~np.isnan(values)]
    if np.ptp(wrong) == 0 and (wrong[0] in (0, -1) or abs(wrong[0]) in _CODES):
        can_fill = table.source.setting.partition(".file")[0] == "exposure"
        how = f"declare a rule with blank = [{wrong[0]:.0f}] under [exposure.gaps]"
        return f" If it means unknown, {how if can_fill else 'leave the cell empty'}."
    target = allowed.unit or unit_in_name(name) or allowed.target
    fitting = [] if target == "number" else units_that_fit(known, allowed, target)
    return f" {_suggestion(table, name, fitting)}" if fitting else ""


def doubt_unit(
    table: "Table", name: str, finding: str, value: float, usual: "Range", possible: "Range"
) -> None:
    """Warn if a figure of the column is unusual, and refuse it if it is impossible.

    `finding` is a sentence that gives the figure. A unit stated in the job settles the doubt.
    """
    if not usual.excludes(np.array(value)) or unit_in_job(table, name, usual.unit):
        return
    fitting = units_that_fit(np.array([value]), usual, usual.unit)
    stands = f'If they are in {usual.unit}, set it to "{usual.unit}".'
    remedy = f"{_suggestion(table, name, fitting or [alternatives(usual.unit)[-2][0]])} {stands}"
    if possible.excludes(np.array(value)):
        table.complain(np.ones(len(table), bool), name, finding, remedy)
    else:
        column = f", column {quoted(table.header(name))}" * bool(table.header(name))
        table.notes.warn(f"{table.source.name}{column}: {finding} {remedy}")


def doubt_codes(table: "Table", name: str, values: Array, largest: float) -> None:
    """Warn of 9999 and the like, where its neighbours do not explain it."""
    codes = [code for code in _CODES if code <= largest]
    if not codes or "codes" in table.source.accept:
        return
    for code in codes:
        if times := int(np.count_nonzero(found := values == code)):
            near = np.count_nonzero((0.9 * code < values) & (values < 1.1 * code)) - times
            stands_out = code == largest and not ((code / 3 <= values) & (values < code)).any()
            if _is_unlikely(times, near / (code / 5)) and (code > 1000 or stands_out or times > 3):
                how = "leave the cells empty"
                if table.source.setting.partition(".file")[0] == "exposure":
                    how = f"declare a rule with blank = [{code:.0f}] under [exposure.gaps]"
                table.doubt(
                    "codes",
                    f", {table.rows_named(found)}, column {quoted(table.header(name))}: {code:.0f} "
                    f"looks like a code for unknown, and is taken as a number. If so, {how}.",
                )


def _is_unlikely(times: int, expected: float) -> bool:
    """By Chernoff's bound on the tail of a Poisson count, with room for uneven data."""
    expected *= 2
    if expected == 0 or times <= expected:
        return expected == 0
    return times * (1 + np.log(expected / times)) - expected < np.log(_BY_CHANCE)
