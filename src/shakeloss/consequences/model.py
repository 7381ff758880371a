"""The consequences of a damage state (Babič et al. 2021, section 4.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shakeloss.consequences.rates import Term
from shakeloss.exposure.stock import Stock
from shakeloss.numerics.arrays import Array

HAZUS_COST_RATIOS = (0.02, 0.1, 0.4, 1.0)
FATALITY_RATE = 0.10
# The parts whose loss is not money, each with its total.
COUNTED = {"occupants": "fatalities", "residents": "displaced", "count": "collapses"}


@dataclass(frozen=True)
class Consequences:
    """Per class; a part that is None leaves its totals out.

    Loss = cost ratio of the state x value (equation 2). A building in the last state collapses
    with the chance `collapse_share`, and then deaths = fatality rate x occupants (equation 3).
    The residents of a building in state `displaced_from` or worse are displaced.
    A model that draws the loss ratio itself has `drawn_loss` and no cost ratios. If `insured`, a
    building's claim is its loss less the deductible, up to the limit.
    `terms` add further totals; any for the fatalities take the place of equation 3.
    """

    cost_ratios: Array | None  # (class, state), from DS1
    collapse_share: Array | None
    fatality_rate: Array | None
    displaced_from: int | None
    drawn_loss: bool = False
    insured: bool = False
    terms: tuple[Term, ...] = ()
    cost_ratios_by_use: Array | None = None  # (use, state), in place of those by class

    @property
    def deaths_by_terms(self) -> bool:
        return any(term.total == "fatalities" for term in self.terms)

    def cost_table(self, stock: Stock) -> tuple[Array, Array]:
        """The cost ratios in force, and each entry's line in them."""
        if self.cost_ratios_by_use is not None and stock.use is not None:
            return self.cost_ratios_by_use, stock.use
        assert self.cost_ratios is not None
        return self.cost_ratios, stock.class_index

    @property
    def has_loss(self) -> bool:
        return self.drawn_loss or self.cost_ratios is not None


def total_names(states: int, consequences: Consequences) -> tuple[str, ...]:
    parts = {
        "collapses": consequences.collapse_share is not None,
        "fatalities": consequences.fatality_rate is not None,
        "displaced": consequences.displaced_from is not None,
        "loss": consequences.has_loss,
        **dict.fromkeys(("insured_loss", "uninsured_loss", "claims"), consequences.insured),
    }
    parts |= {term.total: True for term in consequences.terms if term.by_group}
    return (*(f"ds{k}" for k in range(states + 1) if states), *filter(parts.get, parts))


def payment(ratio: Array, deductible: Array, limit: Array) -> Array:
    """All as shares of a building's value."""
    return (ratio - deductible).clip(0, limit)


def with_parts(main: dict[str, Any], parts: dict[str, dict[str, Any]], name: str) -> dict[str, Any]:
    """The totals of a building's main part, called `name`, and those of its other parts."""
    totals = dict(main)
    for part, of_part in parts.items():
        if part in COUNTED:
            totals[COUNTED[part]] = of_part["loss"]
            continue
        totals |= {
            f"{part}_{key}": values for key, values in of_part.items() if key.startswith("ds")
        }
        if "loss" in of_part and "loss" in main:
            totals["loss"] = totals["loss"] + of_part["loss"]
            totals |= {f"{name}_loss": main["loss"], f"{part}_loss": of_part["loss"]}
        if "insured_loss" in of_part and "insured_loss" in main:
            for key in ("insured_loss", "uninsured_loss", "claims"):
                totals[key] = totals[key] + of_part[key]
            totals[f"{name}_insured_loss"] = main["insured_loss"]
            totals[f"{part}_insured_loss"] = of_part["insured_loss"]
    return totals


def per_mille(loss: Any, value: Any) -> Any:
    """The loss in thousandths of the value; NaN where there is no value."""
    return 1000 * loss / np.where(value > 0, value, np.nan)
