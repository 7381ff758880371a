"""Finding the unit of a column, and converting it to ours.

A cell's own sign counts first; then the job's `units`, the format, a column of units, the header.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from shakeloss.core.errors import Problem
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.tables import cells
from shakeloss.formats.tables.spellings import squash
from shakeloss.formats.tables.units import Unit, is_bracketed, parse_unit, readings_of
from shakeloss.numerics.arrays import Array, Labels

if TYPE_CHECKING:
    from shakeloss.formats.tables.table import Table

EVERY_COLUMN = "*"
_ENDINGS = ("uom", "unit", "units")
_CURRENCY_COLUMNS = ("currency", "loccurrency", "currencycode", "ccy")


def unit_in_job(table: "Table", name: str, target: str) -> Unit | None:
    header, units = table.header(name), table.source.units
    for key, text in units.items():
        if header and table.header(key) == header:
            return parse_unit(text)
    unit = parse_unit(units.get(EVERY_COLUMN, ""))
    # Alone, a multiple or a per cent would suit columns that it is not meant for.
    suits = unit and target not in ("number", "share") and unit.factor_to(target)
    return unit if suits else None


def unit_column(table: "Table", name: str, target: str) -> str | None:
    """The header of a column that holds this one's unit, row by row."""
    stems = {squash(table.header(name) or ""), squash(name), squash(name.removeprefix("floor_"))}
    for header, column in table.columns.items():
        if squash(header) in {stem + ending for stem in stems for ending in _ENDINGS}:
            if cells.is_text(column) and any(map(parse_unit, table.labels(header).names)):
                return header
        elif squash(header) in _ENDINGS and target not in ("number", "share"):
            units = map(parse_unit, table.labels(header).names if cells.is_text(column) else ())
            if {bool(u and u.dimension != "plain" and u.factor_to(target)) for u in units} == {
                True
            }:
                return header
    return None


def unit_in_header(header: str, target: str) -> Unit | None:
    units = (unit for _, unit in readings_of(header) if unit)
    return next((unit for unit in units if unit.factor_to(target)), None)


def is_stated(table: "Table", name: str, target: str) -> bool:
    """Whether anything says which unit the column is in."""
    header = table.header(name) or name
    return bool(
        unit_in_job(table, name, target)
        or header in table.units
        or unit_column(table, name, target)
        or unit_in_header(header, target)
    )


def in_unit(
    table: "Table", name: str, parsed: cells.ParsedNumbers, target: str
) -> cells.ParsedNumbers:
    if name in ("lon", "lat"):  # the coordinate system has their unit
        has_sign = ~parsed.signs.blank if parsed.signs else False
        return replace(parsed, unreadable=parsed.unreadable | has_sign) if parsed.signs else parsed
    used: dict[str, Unit] = {}

    def factor_of(unit: Unit | None) -> float:
        factor = unit.factor_to(target) if unit else None
        if unit and factor is not None and (factor != 1 or unit.per_building):
            used[unit.name] = unit
        return np.nan if factor is None else factor

    def factors_of(units: Labels, blank: Array | float) -> Array:
        each = np.array([*(factor_of(parse_unit(text)) for text in units.names), np.nan])
        return np.where(units.blank, blank, each[units.codes])

    unit, column = _of_column(table, name, target)
    factor: Array | float = factor_of(unit) if unit else 1.0
    if column:
        factor = factors_of(table.labels(column), factor)
        remedy = f"Correct it, or set {table.source.setting}.units.{name}."
        fault = f"is no unit of {name}"
        table.reject(np.isnan(factor) & ~np.isnan(parsed.values), column, fault, remedy)
    if parsed.signs:
        # A currency in the cell leaves the multiple of the header in force.
        of_signs = factors_of(parsed.signs, factor)
        factor = np.where((of_signs == 1) & (target == "number"), factor, of_signs)
    if not used and not np.isnan(factor).any():
        return parsed
    if used:
        _tell(table, name, list(used.values()), target)
    if unit and unit.per_building and table.has("count") and name != "count":
        factor = factor * table.parse("count").values
    unreadable = parsed.unreadable
    if parsed.signs:
        unreadable = unreadable | (np.isnan(of_signs) & ~parsed.signs.blank)
    return replace(parsed, values=parsed.values * factor, unreadable=unreadable)


def _of_column(table: "Table", name: str, target: str) -> tuple[Unit | None, str | None]:
    """The unit of the whole column, and any column of units that takes its place."""
    header, setting = table.header(name) or name, f"{table.source.setting}.units.{name}"
    stated = unit_in_job(table, name, target) or parse_unit(table.units.get(header, ""))
    if stated and stated.factor_to(target) is None:
        what = f"{name} cannot be in {stated.name}."
        table.notes.problems.append(Problem(what, f"Correct {setting}.", table.source.name, header))
        return None, None
    if stated:
        return stated, None
    unit, named = unit_in_header(header, target), readings_of(header)[0][1]
    if unit is None and named and is_bracketed(header):
        table.notes.warn(
            f"{table.source.name}: the column {quoted(header)} is read as {name}, which cannot be "
            f"in {named.name}. Its numbers are taken as they stand; {setting} can state their unit."
        )
    return unit, unit_column(table, name, target)


def _tell(table: "Table", name: str, units: list[Unit], target: str) -> None:
    ours = {"number": "whole units", "share": "shares"}.get(target, target)
    steps = []
    if converted := [unit.name for unit in units if unit.factor_to(target) != 1]:
        steps.append(f"converted from {listed(converted)} to {ours}")
    if any(unit.per_building for unit in units):
        steps.append("taken for each of a row's buildings")
    table.notes.read_as(f"{table.source.name}: {quoted(table.header(name))} is {listed(steps)}.")


def currencies_of(
    table: "Table", name: str, parsed: cells.ParsedNumbers
) -> dict[str, frozenset[str]]:
    """By the way in which each is written, with the header that says it."""
    header = table.header(name) or name
    if (stated := unit_in_job(table, name, "number")) and stated.currencies:
        return {stated.name: stated.currencies}
    written = [(text, header) for text in (parsed.signs.names if parsed.signs else ())]
    written += [(table.units[header], header)] if header in table.units else []
    if unit := unit_in_header(header, "number"):
        written.append((unit.name, header))
    names = (*_CURRENCY_COLUMNS, f"{squash(header)}currency")
    for other in table.columns:
        if squash(other) in names or other == unit_column(table, name, "number"):
            written += [(text, other) for text in table.labels(other).names]
    found = {}
    for text, column in written:
        unit = parse_unit(text)
        if codes := unit.currencies if unit else frozenset([text.upper()]):
            found[f"{quoted(text)} in the column {quoted(column)}"] = codes
    return found
