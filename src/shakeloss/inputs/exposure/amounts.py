"""How many buildings a row holds, what they are worth, and who is in them."""

import numpy as np

from shakeloss.core.errors import Problem
from shakeloss.core.wording import listed
from shakeloss.formats.tables.table import Table
from shakeloss.formats.tables.units import parse_unit
from shakeloss.inputs.exposure import areas
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register


def read_count(register: Register) -> None:
    if register.table.has("count"):
        register.numbers["count"] = register.read_numbers("count")
        register.table.reject_blanks(np.isnan(register.numbers["count"]), "count")
    else:
        register.table.warn_if_passed_over("count", "each row is one building")
        register.numbers["count"] = np.broadcast_to(1.0, len(register))


def read_value(register: Register, cost_per_m2: float | None, gaps: Gaps) -> None:
    """The value column; where it has none, floor area x cost per m²."""
    table, numbers = register.table, register.numbers
    has_value, has_area = (
        table.has(name) or name in gaps.rules for name in ("value", "floor_area")
    )
    if not has_value and cost_per_m2 is None:
        how = "set consequences.cost_per_m2" if has_area else "add a column value or floor_area"
        table.notes.warn(f"The loss is left out, as the buildings have no value: {how}.")
        table.warn_if_passed_over("value", "there is no loss")
        return
    if not has_value:
        table.warn_if_passed_over("value", "it is floor area x cost per m²")
        if "floor_area" in gaps.shorthands:
            table.warn_if_passed_over("floor_area", "every building has the mean one")
    if not has_value and not has_area and cost_per_m2 is not None:
        numbers["floor_area"] = areas.from_footprints(register, gaps)
        numbers["value"] = numbers["floor_area"] * cost_per_m2
        return
    gaps.read(register, "value")
    unvalued = table.unreported(np.isnan(numbers["value"]), "value")
    if cost_per_m2 is not None and not unvalued.any():
        table.notes.read_as("Every row has a value, so consequences.cost_per_m2 is unused.")
    elif cost_per_m2 is not None and has_area:
        gaps.read(register, "floor_area")
        areas.doubt_square_feet(register, cost_per_m2)
        if "floor_area" in gaps.rules or "value" not in gaps.rules:
            gaps.close(register, "floor_area", unvalued)
        from_area = numbers["floor_area"] * cost_per_m2
        np.copyto(from_area, numbers["value"], where=~unvalued)
        numbers["value"] = from_area
        if table.has("value"):
            rows = register.describe(unvalued & ~np.isnan(numbers["value"]))
            table.notes.assume(
                f"{rows} have no value of their own: it is floor area x cost per m²."
            )
        if "value" not in gaps.rules:
            return
    gaps.close(register, "value")


def read_people(register: Register, gaps: Gaps, needed: bool) -> None:
    """Occupants and residents; each stands in for the other where it is missing."""
    table, numbers = register.table, register.numbers
    given = [name for name in ("residents", "occupants") if table.has(name) or name in gaps.rules]
    if not given:
        if needed:
            table.notes.warn(
                "Deaths and displaced people are left out: add a column occupants or residents."
            )
            for name in ("residents", "occupants"):
                table.warn_if_passed_over(name, "nobody is counted")
        return
    for name in given:
        gaps.read(register, name)
        if name in gaps.rules or len(given) == 1:
            gaps.close(register, name)
    if len(given) == 1:
        numbers["residents"] = numbers["occupants"] = numbers[given[0]]
        if needed:
            [lacking] = {"residents", "occupants"} - {given[0]}
            table.warn_if_passed_over(lacking, f"they are the {given[0]}")
        if given == ["residents"]:
            table.notes.assume("All residents are at home, and nobody else is in a building.")
        return
    for name, other in (given, given[::-1]):
        borrowed = np.isnan(numbers[name]) & ~np.isnan(numbers[other])
        if borrowed.any():
            numbers[name] = np.where(borrowed, numbers[other], numbers[name])
            rows = register.describe(borrowed)
            table.notes.warn(f"{rows} have no {name}: their {other} were taken instead.")
    gaps.close(register, "residents")


def check_amounts(register: Register, currency: str | None) -> None:
    numbers, notes = register.numbers, register.table.notes
    if register.table.has("count"):
        holds = sum(
            np.nan_to_num(numbers.get(name, 0)) for name in ("value", "occupants", "residents")
        )
        if (rounded_away := (numbers["count"] == 0) & (holds > 0)).any():
            notes.warn(
                f"{register.table.source.name}, {register.table.rows_named(rounded_away)}: a count "
                "of 0 holds value or people, and looks rounded. They count in the loss and the "
                "deaths, as one building each, and not in any number of buildings."
            )
    if register.table.has("value"):
        require_one_currency(register.table, ["value"], currency)
    if "value" in numbers and (worthless := (numbers["value"] == 0) & (numbers["count"] > 0)).any():
        notes.warn(
            f"A value or floor area of 0 gives no loss for {register.describe(worthless)}. "
            "If 0 means unknown, declare a rule with blank = [0] under [exposure.gaps]."
        )


def require_one_currency(table: Table, names: list[str], currency: str | None) -> None:
    """Money in these columns is added up or compared. `currency` is the one that the job names."""
    found = {text: codes for name in names for text, codes in table.currencies(name).items()}
    if not found:
        return
    setting = f"{table.source.setting}.units.{names[0]}"
    common = frozenset.intersection(*found.values())
    if not common:
        remedy = (
            f'Convert it to one currency. If that has been done, set {setting} to it, like "EUR".'
        )
        what = f"The money is in several currencies: {listed(found)}."
        table.notes.problems.append(Problem(what, remedy, table.source.name))
        return
    stated = parse_unit((currency or "").partition(" ")[0])
    if stated and stated.currencies and not stated.currencies & common:
        table.notes.warn(
            f"consequences.currency is {currency}, but {table.source.name} has {listed(found)}. "
            f"Nothing is converted: correct the one, or set {setting}."
        )
