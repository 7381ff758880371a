"""How many buildings a row holds, what they are worth, and who is in them."""

import numpy as np

from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register


def read_count(register: Register) -> None:
    if register.table.has("count"):
        register.numbers["count"] = register.read_numbers("count")
        register.table.reject_blanks(np.isnan(register.numbers["count"]), "count")
    else:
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
        return
    if not has_value and not has_area:
        table.require("floor_area", reason=' for consequences.cost_per_m2, and no column "value"')
    gaps.read(register, "value")
    unvalued = table.unreported(np.isnan(numbers["value"]), "value")
    if cost_per_m2 is not None and not unvalued.any():
        table.notes.read_as("Every row has a value, so consequences.cost_per_m2 is unused.")
    elif cost_per_m2 is not None and has_area:
        gaps.read(register, "floor_area")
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
        return
    for name in given:
        gaps.read(register, name)
        if name in gaps.rules or len(given) == 1:
            gaps.close(register, name)
    if len(given) == 1:
        numbers["residents"] = numbers["occupants"] = numbers[given[0]]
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


def check_amounts(register: Register) -> None:
    numbers, notes = register.numbers, register.table.notes
    if register.table.has("count"):
        holds = sum(
            np.nan_to_num(numbers.get(name, 0)) for name in ("value", "occupants", "residents")
        )
        register.table.reject(
            (numbers["count"] == 0) & (holds > 0),
            "count",
            "buildings cannot hold value or people",
            "Give the row's number of buildings, which may be a fraction.",
        )
    if "value" in numbers and (worthless := (numbers["value"] == 0) & (numbers["count"] > 0)).any():
        notes.warn(
            f"A value or floor area of 0 gives no loss for {register.describe(worthless)}. "
            "If 0 means unknown, declare a rule with blank = [0] under [exposure.gaps]."
        )
