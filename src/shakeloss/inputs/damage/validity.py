"""How much of a stock lies outside the range that its damage model holds for."""

from typing import Any

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.exposure.stock import Stock
from shakeloss.exposure.taxonomy import GemString
from shakeloss.inputs.damage.model import DamageModel
from shakeloss.inputs.exposure.buildings import Buildings
from shakeloss.numerics.arrays import Array, exact_sum
from shakeloss.shaking.soil import TYPICAL_VS30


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
