"""Each building's mean per year, from how often the earthquakes drawn shake its ground how much.

The kernel sums over earthquakes with equal weights, and these have unequal rates. So the rates are
summed by soil site and level instead, and each class's expected outcome is taken at each level.
"""

import math
from collections.abc import Sequence

import numpy as np

from shakeloss.consequences.model import with_parts
from shakeloss.damage.model import DamageCurves, LossCurves
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import Ground
from shakeloss.shaking.measures import LN_STILL, Measure
from shakeloss.steps import stock_tables
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.simulations import rows_in_shaking

RATES_BY_LEVEL = "rates by level"  # the name of the sum
BINS, _LOWEST, _STEP = 128, -7.0, 0.08  # of ln g, from 0.001 to 25 g
_WITHIN_BIN = (np.arange(8) + 0.5) / 8
_RATIOS = np.append(0, np.geomspace(1e-4, 4, 160))  # of loss, where payments are tabulated
_ROWS_AT_ONCE = 2048


def rates_by_level(ln_surface: Array, rates: Array, measures: Sequence[Measure]) -> Array:
    """From the motion (measure x soil site, earthquake), its rate in each bin (row, bin)."""
    lowest = np.repeat(list(map(_lowest, measures)), len(ln_surface) // len(measures))
    found = np.empty((len(ln_surface), BINS))
    for start in range(0, len(found), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        motion = ln_surface[rows]
        place = ((motion - lowest[rows, None].astype("f4")) * (1 / _STEP)).clip(0, BINS - 1)
        index = place.astype(np.intp) + BINS * np.arange(len(motion))[:, None]
        weights = (motion > LN_STILL / 2) * rates
        sums = np.bincount(index.ravel(), weights.ravel(), BINS * len(motion))
        found[rows] = sums.reshape(-1, BINS)
    return found


def _lowest(measure: Measure) -> float:
    return _LOWEST + math.log(measure.per_g)


def annual_means(
    portfolio: Portfolio, ground: Ground, rates: Array
) -> tuple[Array, dict[str, Array]]:
    """Each entry's rates of the main part's outcomes, and its means of every total."""
    chances = _annual_chances(portfolio, ground, rates)
    parts = {
        name: stock_tables.expected_totals(part, _annual_chances(part, ground, rates))
        for name, part in portfolio.parts.items()
    }
    of_main = stock_tables.expected_totals(portfolio, chances)
    return chances, with_parts(of_main, parts, portfolio.main_name)


def _annual_chances(portfolio: Portfolio, ground: Ground, rates: Array) -> Array:
    stock, curves, row = portfolio.stock, portfolio.curves, rows_in_shaking(portfolio, ground)
    count = curves.outcomes(np.ones(1)).shape[1]
    pays = isinstance(curves, LossCurves) and stock.deductible is not None
    outcomes = np.zeros((len(row), count + 2 * pays))
    for index, measure in enumerate(curves.measures):
        entries = np.flatnonzero(stock.class_index == index)
        rows, at = np.unique(row[entries], return_inverse=True)
        of_class = curves.take(np.array([index]))
        levels = np.exp(_lowest(measure) + _STEP * (np.arange(BINS)[:, None] + _WITHIN_BIN)).ravel()
        outcomes[entries, :count] = _summed(rates[rows], of_class.outcomes(levels)[0])[at]
        if pays:
            assert stock.deductible is not None and stock.limit is not None
            terms = stock.deductible[entries], stock.limit[entries]
            outcomes[entries, count:] = _payments(of_class, levels, rates[rows], at, *terms)
    return stock_tables.expected_chances(portfolio, outcomes)


def _summed(rates: Array, values: Array) -> Array:
    """(row, quantity), from rates (row, bin) and values (quantity, level)."""
    return np.einsum("rb,qb->rq", rates, values.reshape(len(values), BINS, -1).mean(axis=2))


def _payments(
    curves: DamageCurves, levels: Array, rates: Array, at: Array, deductible: Array, limit: Array
) -> Array:
    """The mean payment and the rate of claims. The first is the integral, from the deductible
    over the length of the limit, of the rate at which each loss ratio is exceeded."""
    assert isinstance(curves, LossCurves)
    exceeded = _summed(rates, np.array([curves.survival(levels, ratio)[0] for ratio in _RATIOS]))
    steps = (exceeded[:, 1:] + exceeded[:, :-1]) / 2 * np.diff(_RATIOS)
    up_to = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))

    def read(table: Array, ratio: Array) -> Array:
        place = np.interp(ratio, _RATIOS, np.arange(len(_RATIOS)))
        below = np.minimum(place.astype(int), len(_RATIOS) - 2)
        return table[at, below] + (place - below) * (table[at, below + 1] - table[at, below])

    paid = read(up_to, deductible + limit) - read(up_to, deductible)
    return np.column_stack([paid, read(exceeded, deductible) * (limit > 0)])
