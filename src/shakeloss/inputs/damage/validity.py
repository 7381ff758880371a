"""How much of a stock lies outside the range that its damage model holds for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.exposure.stock import Stock
from shakeloss.exposure.taxonomy import GemString
from shakeloss.formats.source import built_in_remarks
from shakeloss.inputs.damage.model import DamageModel
from shakeloss.inputs.exposure.buildings import Buildings
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.stock.countries import (
    EAST_OF_THE_ROCKIES,
    Whereabouts,
    country_name,
)
from shakeloss.numerics.arrays import Array, exact_sum, in_slices
from shakeloss.shaking.soil import TYPICAL_VS30

_FEW_ABROAD = 0.01  # may be an error of the border
_STEP_DEGREES = 0.02


def warn_of_region(
    name: str, register: Register, where: Callable[[], Whereabouts], notes: Notes
) -> None:
    """For a built-in model, which names its countries or has their rough outline."""
    remarks, there = built_in_remarks("damage", name), ""
    if "Outline" in remarks:
        corners = np.array([corner.split() for corner in remarks["Outline"][0].split(",")], float)
        outside = _outside(register.positions.lon, register.positions.lat, corners)
    else:
        country = where().country
        outside = country.lookup(remarks["Countries"][0].split()) < 0
        names = map(country_name, np.array(country.names)[np.unique(country.codes[outside])])
        there = f", in {listed(names)}"
    valid_for = remarks["Valid for"][0].partition(";")[0]
    notes.assume(f'The built-in "{name}" was made for {valid_for}.')
    if name == "hazus" and (_is_east(register) & ~outside).mean() > _FEW_ABROAD:
        notes.warn(
            "Hazus's curves in PGA were fitted to earthquakes of about Mw 7 in the West. East of "
            "the Rockies, the same PGA sways buildings less, so they overstate the damage."
        )
    if not outside.any():
        return
    count = np.nan_to_num(register.numbers["count"])
    if (abroad := exact_sum(count[outside])) > _FEW_ABROAD * exact_sum(count):
        notes.warn(
            f'The damage curves are borrowed. The built-in "{name}" was made for {valid_for}, and '
            f"{counted(abroad, 'building')} stand elsewhere{there}. Buildings there may be much "
            "weaker or stronger, and the ranges do not allow for that."
        )


def _is_east(register: Register) -> Array:
    """Of the Rockies, on the mainland."""
    lon, lat = register.positions.lon, register.positions.lat
    return (lon > EAST_OF_THE_ROCKIES) & (lon < 0) & (lat > 24)


def _outside(lon: Array, lat: Array, corners: Array) -> Array:
    """Looked up on a lattice over the outline, as a register may have millions of rows."""
    first = corners.min(axis=0) - _STEP_DEGREES
    size = np.ceil((corners.max(axis=0) - first) / _STEP_DEGREES).astype(int) + 2
    x, y = first[:, None] + _STEP_DEGREES * np.indices(size).reshape(2, -1)
    lattice = ~_inside(x, y, corners)

    def looked_up(*position: Array) -> Array:
        column, row = (
            np.fmin(np.fmax((degrees - low) / _STEP_DEGREES + 0.5, 0), steps - 1).astype(int)
            for degrees, low, steps in zip(position, first, size, strict=True)
        )
        return lattice[column * size[1] + row]

    return in_slices(looked_up, lon, lat)


def _inside(lon: Array, lat: Array, corners: Array) -> Array:
    """By counting the edges to the west, which spares every run the import of a GIS library."""
    inside = np.zeros(len(lon), bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > lat) != (y1 > lat)) & (lon > x0 + (lat - y0) * (x1 - x0) / (y1 - y0))
    return inside


def warn_of_magnitude(model: DamageModel, magnitude: float, notes: Notes) -> None:
    low, high = model.facts["magnitude_min"], model.facts["magnitude_max"]
    if (outside := (magnitude < low) | (magnitude > high)).any():
        first = np.argmax(outside)
        notes.warn(
            f"The damage model, {model.name}, holds for Mw {np.fmax(low[first], 0):g} to "
            f"{np.fmin(high[first], 10):g}, and is used at {magnitude:g}."
        )


def outside_range(
    model: DamageModel,
    buildings: Buildings,
    row: Array | slice,
    stock: Stock,
    level: Array,
    notes: Notes,
) -> dict[str, Any] | None:
    """Warn, and give the buildings and value. `level` is each entry's median intensity."""
    reasons, facts = {}, model.facts
    if not np.isnan(tallest := facts["storeys_max"]).all():
        storeys = _storeys(buildings)[row]
        reasons[f"over {np.nanmax(tallest):g} storeys"] = storeys > tallest[stock.class_index]
        if np.isnan(storeys).any():
            notes.warn(
                f"The damage model holds for up to {np.nanmax(tallest):g} storeys, and the height "
                "of "
                f"{counted(exact_sum(stock.count[np.isnan(storeys)]), 'building')} is unknown."
            )
    if not np.isnan(softest := facts["vs30_min"]).all():
        soil = buildings.soil
        typical = np.append(np.nan_to_num(TYPICAL_VS30), np.nan)[soil.ec8_class]
        reasons["not on rock"] = (
            np.where(np.isnan(soil.vs30), typical, soil.vs30)[row] < softest[stock.class_index]
        )
    if isinstance(model.curves, ZeroInflatedBeta) and not np.isnan(model.curves.fitted).all():
        low, high = model.curves.fitted[stock.class_index].T
        reasons[f"beyond the fitted range of {model.curves.measures[0]}"] = (level < low) | (
            level > high
        )
    if not reasons:
        return None
    outside = np.any(list(reasons.values()), axis=0)
    count = exact_sum(stock.count[outside])
    found = {"buildings": count, "share": count / (exact_sum(stock.count) or 1)}
    worth = ""
    if stock.value is not None:
        found["value"] = exact_sum(stock.value[outside])
        worth = (
            f" and {rounded(100 * found['value'] / (exact_sum(stock.value) or 1))} % of its value"
        )
    if count:
        parts = (f"{exact_sum(stock.count[m]):,.0f} {why}" for why, m in reasons.items() if m.any())
        notes.warn(
            f"{counted(count, 'building')}, {rounded(100 * found['share'])} % of the stock{worth}, "
            f"lie outside the range of {model.name}: {listed(parts)}."
        )
    return found


def _storeys(buildings: Buildings) -> Array:
    """From the register's column, or else from its GEM taxonomy strings."""
    register, labels = buildings.register, buildings.register.labels["class"]
    if "storeys" in register.numbers:
        return register.numbers["storeys"]
    if register.table.has("storeys"):
        return register.table.parse("storeys").values
    return np.array([GemString.parse(name).storeys for name in labels.names])[labels.codes]


def warn_of_idle_shaking(changed: list[str], notes: Notes) -> None:
    """`changed` are the job's keys of [shaking] that a model in distance cannot use."""
    if changed:
        keys = listed(f"shaking.{key}" for key in sorted(changed))
        notes.warn(f"The damage model is in distance, so {keys} has no effect.")
