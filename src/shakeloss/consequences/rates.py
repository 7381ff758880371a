"""Consequences as data: a total is a sum of amounts, each times a rate for the state drawn."""

from dataclasses import dataclass

import numpy as np

from shakeloss.exposure.stock import Stock
from shakeloss.exposure.uses import TIMES
from shakeloss.numerics.arrays import Array, in_slices


@dataclass(frozen=True)
class Term:
    """One part of a total: the stock's amount `per`, such as its floor area, times a rate.

    `rates` is (class, use, limit state): for a building in DS1, DS2 and so on, and last for one
    that collapsed. A term with a `time` counts only in the simulations that drew that time of day.
    One that is not `by_group` is summed over the whole stock alone, and is not among the totals.
    """

    total: str
    per: str
    rates: Array
    time: str | None = None
    by_group: bool = True

    @property
    def steps(self) -> Array:
        """What each limit state adds to the one before, (class x use, limit state)."""
        return np.diff(self.rates, prepend=0).reshape(-1, self.rates.shape[-1])


def profiles(stock: Stock, uses: int) -> Array:
    """Each entry's row in a term's `steps`."""
    return stock.class_index if stock.use is None else stock.class_index * uses + stock.use


def term_means(terms: tuple[Term, ...], stock: Stock, chances: Array) -> dict[str, Array]:
    """Each entry's mean of each total, from its chances (entry, limit state) of exceedance."""
    totals: dict[str, Array] = {}
    profile = profiles(stock, terms[0].rates.shape[1]) if terms else stock.class_index
    for term in (term for term in terms if term.by_group):
        steps = term.steps.T / (len(TIMES) if term.time else 1)

        def mean(amount: Array, row: Array, *reached: Array, steps: Array = steps) -> Array:
            pairs = zip(steps, reached, strict=False)
            rate = sum((step[row] * p for step, p in pairs if step.any()), np.zeros(len(row)))
            return amount * np.maximum(rate, 0)

        part = in_slices(mean, stock.amounts[term.per], profile, *chances.T)
        totals[term.total] = totals[term.total] + part if term.total in totals else part
    return totals
