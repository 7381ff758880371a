"""What the rates are applied to, for each row of the register."""

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.exposure.uses import HOMES, USES
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.stock.uses import USE, use_facts
from shakeloss.job.needs import Needs
from shakeloss.numerics.arrays import Array

_DAYS = 365


def rated_uses(register: Register) -> Array:
    """Each row's index into USES, with homes and unknown uses as houses or, if tall, as flats."""
    use = register.marks[USE]
    is_tall = register.numbers.get("storeys", np.zeros(1)) >= 3
    homes = np.where(is_tall & (use >= 0), USES.index("RES3C"), USES.index("RES1"))
    return np.where((use < 0) | (use == USES.index(HOMES)), homes, use)


def needed_amounts(
    register: Register, settings: Needs, cost_per_m2: float | None, has_contents: bool, notes: Notes
) -> dict[str, Array]:
    """Those that the register gives, or that follow from it.

    `has_contents` says that the damage model's values already include the contents.
    """
    table, numbers, has_use = register.table, register.numbers, register.marks[USE] >= 0
    amounts = {
        name: _filled(register, name, notes)
        for name in ("dwellings", "beds", "contents_value", "interruption_per_day")
        if table.has(name)
    }
    if (area := _floor_area(register, cost_per_m2, notes)) is not None:
        amounts["floor_area"] = area
    else:
        notes.warn("Debris is left out: add a column floor_area, or set consequences.cost_per_m2.")
    if "value" not in numbers or not has_use.any():
        return amounts
    value = numbers["value"] if has_use.all() else numbers["value"] * has_use
    if not has_use.all():
        rows = register.describe(~has_use)
        notes.assume(f"{rows} have no use: no contents and no interruption are derived for them.")
    if "contents_value" not in amounts and not has_contents:
        amounts["contents_value"] = value * use_facts("contents_share")[register.marks[USE]]
        notes.assume("Contents are worth 50 to 150 % of a building, by its use, as in Hazus.")
    if "interruption_per_day" not in amounts:
        amounts["interruption_per_day"] = value * (settings.interruption_share / _DAYS)
        notes.assume(
            f"A year out of use costs {100 * settings.interruption_share:g} % of a building's "
            "value, about its rent. A column interruption_per_day gives the real cost."
        )
    return amounts


def _filled(register: Register, name: str, notes: Notes) -> Array:
    """Only some buildings have beds or dwellings, so a blank is none."""
    values = register.read_numbers(name)
    if (blank := np.isnan(values)).any():
        notes.assume(f"A blank {name} is 0, for {register.describe(blank)}.")
    return np.nan_to_num(values)


def _floor_area(register: Register, cost_per_m2: float | None, notes: Notes) -> Array | None:
    table, numbers = register.table, register.numbers
    area = numbers.get("floor_area")
    if area is None and table.has("floor_area"):
        area = register.read_numbers("floor_area")
    if area is not None and not np.isnan(area).any():
        return area
    price = cost_per_m2
    if header := table.header("cost_per_area_eur"):  # ESRM20's exposure
        price = np.where((prices := table.numbers(header)) > 0, prices, np.inf)  # type: ignore[assignment]
    if price is not None and "value" in numbers:
        notes.assume("A floor area that is not given is the value over the price per m².")
        derived = np.nan_to_num(numbers["value"] / price)
        return derived if area is None else np.where(np.isnan(area), derived, area)
    if area is not None:
        notes.warn(f"{register.describe(np.isnan(area))} have no floor area, and so no debris.")
    return None if area is None else np.nan_to_num(area)
