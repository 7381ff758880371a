"""The damage kernel for loss models: each building reads its loss ratio off a table of quantiles.

A small uniform number is a bad outcome here too. Its damage state follows from the ratio.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from shakeloss.consequences.kernels.extras import Extras, if_present, is_drawn
from shakeloss.consequences.kernels.lanes import (
    CLAIMS,
    DISPLACED,
    INSURED,
    LOSS,
    SHARE_UNIT,
    Lanes,
    Rows,
    Scratch,
    add,
    add_where,
    close_batch,
    demand_at,
    get,
    locate,
    variate_of,
)
from shakeloss.consequences.kernels.limit_states import ROUNDING
from shakeloss.consequences.sampling import LANES
from shakeloss.damage.model import LossCurves
from shakeloss.damage.normal import normal_cdf
from shakeloss.damage.quantiles import (
    CHANCES,
    HALVINGS,
    LISTED,
    MIDDLE,
    WEIGHTS,
    ZERO_INFLATED,
    QuantileTables,
    tabulate,
)
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import (
    count,
    repeat,
    rounded,
    rounded_small,
    store,
    to_float64,
    total,
    where,
)

ONE_BY_ONE = 128
COVER_UNIT = 2.0**40
_SAMPLED = 64  # buildings that stand for the scatter of a larger row
_STRATA = (
    np.sin(np.linspace(0, np.pi / 2, 65)) ** 2
)  # edges of strata of the variate, fine in the tails
_CHANCE, _EXCESS = np.int64(0), np.int64(1)  # numba would compile once for each literal
_SMALLEST_TAIL = np.float32(2.0 ** -(HALVINGS + 1))


class LossLaws(NamedTuple):
    """`correlation` is that of the buildings' normal scores within a simulation."""

    tables: QuantileTables
    bounds: Array
    correlation: float

    @classmethod
    def of(cls, curves: LossCurves, correlation: float) -> "LossLaws":
        return cls(tabulate(curves), np.array(curves.bounds, "f4"), float(correlation))


@inline
def _column(chance: np.float32) -> tuple[int, np.float32]:
    """The column of the quantile tables at or below this chance, and the share of the next."""
    tail = max(min(chance, np.float32(1) - chance), _SMALLEST_TAIL)
    from_middle = 0x3F000000 - int(np.float32(tail).view(np.int32))
    place = (MIDDLE << 18) + (from_middle if chance > 0.5 else -from_middle)
    return place >> 18, np.float32(place & 0x3FFFF) * np.float32(2.0**-18)


@inline
def _between(table: Array, row: int, column: int, share: np.float32) -> np.float32:
    return table[row, column] + share * (table[row, column + 1] - table[row, column])


@inline
def _place(tables: QuantileTables, class_index: int, scratch: Scratch) -> None:
    """Find each lane's node, and its chance of any loss."""
    first, stop = tables.node_start[class_index], tables.node_start[class_index + 1]
    node, share, chance = first, 0.0, 0.0
    for lane in range(LANES):
        ln_level = np.float64(scratch.demand[0, lane])
        if lane == 0 or ln_level != scratch.demand[0, lane - 1]:
            key = math.exp(ln_level)
            chance = 1.0 * (key * (1 + ROUNDING) >= tables.key[first])
            if tables.form[class_index] == ZERO_INFLATED:
                c = tables.coefficients
                chance = 1 / (1 + math.exp(-c[class_index, 0] - c[class_index, 1] * key))
                chance *= key >= c[class_index, 5]
                key = 1 / (
                    1
                    + math.exp(
                        -c[class_index, 2] - c[class_index, 3] * max(ln_level, c[class_index, 4])
                    )
                )
            node, share = locate(tables.key, first, stop, key)
        scratch.node[lane], scratch.share[lane] = node, share
        scratch.drawn[2, lane] = chance * scratch.chance[0, lane]


@inline
def _correlate(laws: LossLaws, lanes: Lanes, drawn: Array) -> None:
    """A Gaussian copula: mix each lane's shared normal score into the building's own."""
    for lane in range(LANES):
        column, share = _column(drawn[0, lane])
        drawn[0, lane] = _between(laws.tables.scores, 0, column, share)
    individual = get(drawn, 0) * math.sqrt(1 - laws.correlation)
    store(
        drawn,
        0,
        0,
        normal_cdf(individual + get(lanes.shared_score, 0) * math.sqrt(laws.correlation)),
    )


@inline
def _read_ratios(tables: QuantileTables, class_index: int, scratch: Scratch) -> None:
    drawn, quantiles = scratch.drawn, tables.quantiles
    if tables.form[class_index] == LISTED:
        for lane in range(LANES):
            node, ratio = scratch.node[lane], np.float32(0)
            for k in range(tables.ratio_steps.shape[1]):
                low, high = quantiles[node, k], quantiles[node + 1, k]
                ratio += tables.ratio_steps[class_index, k] * (
                    drawn[0, lane] <= low + scratch.share[lane] * (high - low)
                )
            drawn[1, lane] = ratio
        return
    for lane in range(LANES):
        column, share = _column(drawn[0, lane] / max(drawn[2, lane], drawn[0, lane]))
        low = _between(quantiles, scratch.node[lane], column, share)
        high = _between(quantiles, scratch.node[lane] + 1, column, share)
        drawn[1, lane] = low + scratch.share[lane] * (high - low)


@inline
def _across(table: Array, node: int, share: np.float32, column: int) -> np.float32:
    return table[node, column] + share * (table[node + 1, column] - table[node, column])


@kernel
def _above(
    tables: QuantileTables,
    class_index: int,
    node: int,
    share: np.float32,
    ratio: float,
    summed: np.int64,
) -> Any:
    """Given a loss, the chance that it is above the ratio; if `summed`, the mean excess over it."""
    quantiles, found = tables.quantiles, np.float64(0)
    if tables.form[class_index] == LISTED:
        top = np.float32(0)
        for k in range(tables.ratio_steps.shape[1]):
            top, chance = (
                top + tables.ratio_steps[class_index, k],
                _across(quantiles, node, share, k),
            )
            if top > ratio and not summed:
                return chance
            found += chance * min(max(top - ratio, 0.0), tables.ratio_steps[class_index, k])
        return found
    if summed and ratio == 0:
        return _across(tables.means, node, share, 0)
    low, high = -1, len(CHANCES)  # the quantiles fall from column to column
    while high - low > 1:
        middle = (low + high) >> 1
        is_above = _across(quantiles, node, share, middle) > ratio
        low, high = (middle, high) if is_above else (low, middle)
    if summed:
        for column in range(high):
            found += WEIGHTS[column] * (_across(quantiles, node, share, column) - ratio)
        return found
    if low < 0 or high == len(CHANCES):
        return 1.0 * (low >= 0)
    upper, lower = _across(quantiles, node, share, low), _across(quantiles, node, share, high)
    return CHANCES[low] + (CHANCES[high] - CHANCES[low]) * (upper - ratio) / (upper - lower)


@inline
def _set_expected(
    laws: LossLaws, rows: Rows, row: int, class_index: int, scratch: Scratch, share: float
) -> None:
    """Write the means of all the row's buildings that its sample does not count.

    `share` is the chance that a building is of the row's class.
    """
    states, weighted, tables = len(laws.bounds), scratch.weighted, laws.tables
    rest = share * (rows.copies[row] - math.sqrt(_SAMPLED * rows.copies[row]))
    for lane in range(LANES):
        at, weight = (
            (class_index, scratch.node[lane], scratch.share[lane]),
            rest * scratch.drawn[2, lane],
        )
        if lane and weight and scratch.demand[0, lane] == scratch.demand[0, lane - 1]:
            for quantity in range(len(weighted)):
                weighted[quantity, lane] = weighted[quantity, lane - 1]
        elif weight:
            for state in range(states):
                weighted[state, lane] = weight * _above(
                    tables, *at, np.float64(laws.bounds[state]), _CHANCE
                )
            weighted[states, lane] = weight * _above(tables, *at, 0.0, _EXCESS)
            if len(rows.cover) and rows.cover[row, 1]:
                first, limit = rows.cover[row, 0] / COVER_UNIT, rows.cover[row, 1] / COVER_UNIT
                paid = _above(tables, *at, first, _EXCESS) - _above(
                    tables, *at, first + limit, _EXCESS
                )
                weighted[states + 1, lane] = weight * paid
                weighted[states + 2, lane] = weight * _above(tables, *at, first, _CHANCE)


@inline
def _variate(rows: Rows, row: int, draw: int, lanes: Lanes, out: Array) -> float:
    """Write the variate of one of the row's draws, and give the number of buildings that it counts.

    A large row of n is a sample of m buildings with the share sqrt(m / n), and the mean for the
    rest. Its sums then have the mean and the variance of n buildings. With correlation, that mean
    is taken as one draw from each stratum of the variate.
    """
    copies, variate, weight = rows.copies[row], variate_of(rows.key[row], draw, lanes), 1.0
    if copies > ONE_BY_ONE:
        weight = math.sqrt(copies / _SAMPLED)
        if draw >= _SAMPLED:
            low, high = _STRATA[draw - _SAMPLED], _STRATA[draw - _SAMPLED + 1]
            variate, weight = (
                variate * (high - low) + low,
                (copies - weight * _SAMPLED) * (high - low),
            )
    store(out, 0, 0, variate)
    return weight


@kernel
def draw_losses(
    rows: Rows,
    laws: LossLaws,
    lanes: Lanes,
    ln_shaking: Array,
    scratch: Scratch,
    tally: Array,
    passed: Array,
    extras: Extras | None,
) -> None:
    """Add to `tally` (group x sum, lane) and to `passed` (row, state then ratio, payment, claim).

    `passed` sums the mean over a row's buildings, over all lanes, in SHARE_UNIT. Where classes are
    drawn, its last column sums the share that had the row's class.
    """
    states, weighted = len(laws.bounds), scratch.weighted
    for batch in range(len(rows.batch_class)):
        class_index, soil_site = rows.batch_class[batch], -1
        for row in range(rows.batch_start[batch], rows.batch_start[batch + 1]):
            if rows.soil_site[row] != soil_site:
                soil_site = rows.soil_site[row]
                shaking = demand_at(ln_shaking, soil_site, lanes, scratch.demand)
                store(scratch.demand, 0, 0, shaking - get(lanes.ln_class_factor, class_index))
                _place(laws.tables, class_index, scratch)
            drawn, share = False, 1.0
            if extras is not None and is_drawn(extras, row):
                drawn, share = True, np.float64(extras.interval[row, 1]) - extras.interval[row, 0]
                _count_present(rows, row, share, lanes, scratch, extras, passed)
            if count(get(scratch.drawn, 2) <= 0) == LANES:
                continue
            draws = rows.copies[row]
            struck = draws > ONE_BY_ONE
            if struck and laws.correlation > 0:
                draws = _SAMPLED + len(_STRATA) - 1
            elif struck:
                draws = _SAMPLED
                _set_expected(laws, rows, row, class_index, scratch, share)
            for draw in range(draws):
                weight = _variate(rows, row, draw, lanes, scratch.drawn)
                if laws.correlation > 0:
                    _correlate(laws, lanes, scratch.drawn)
                if extras is not None and drawn:
                    if draw < _SAMPLED or rows.copies[row] <= ONE_BY_ONE:
                        variate = get(scratch.drawn, 0)
                        variate = if_present(variate, rows.key[row], draw, row, lanes, extras)
                        store(scratch.drawn, 0, 0, variate)
                    else:
                        weight *= share
                hit = get(scratch.drawn, 0) <= get(scratch.drawn, 2)
                if count(hit) == 0:
                    continue
                struck = True
                _read_ratios(laws.tables, class_index, scratch)
                ratio = where(hit, get(scratch.drawn, 1), 0)
                add(weighted, states, to_float64(ratio) * weight)
                for state in range(states):
                    add_where(weighted, state, laws.bounds[state] < ratio, weight)
                if len(rows.cover):
                    claim = to_float64(ratio) - rows.cover[row, 0] / COVER_UNIT
                    limit = rows.cover[row, 1] / COVER_UNIT
                    claim = where(claim < 0, 0, where(claim < limit, claim, limit))
                    add(weighted, states + 1, claim * weight)
                    add_where(weighted, states + 2, 0 < claim, weight)  # noqa: SIM300
            if struck:
                _add_row(rows, row, states, scratch, passed)
        close_batch(rows, batch, scratch, tally)


@inline
def _count_present(
    rows: Rows,
    row: int,
    share: float,
    lanes: Lanes,
    scratch: Scratch,
    extras: Extras,
    passed: Array,
) -> None:
    """Count the buildings that are of the row's class, from the same sample as their losses."""
    copies, in_use = rows.copies[row], get(scratch.chance, 0)
    draws, weight = (
        (copies, 1.0) if copies <= ONE_BY_ONE else (_SAMPLED, math.sqrt(copies / _SAMPLED))
    )
    present = to_float64(in_use) * (share * (copies - draws * weight))
    for draw in range(draws):
        variate = if_present(repeat(np.float32(1), LANES), rows.key[row], draw, row, lanes, extras)
        present = where(variate <= in_use, present + weight, present)
    add(scratch.sums, extras.present_sum, rounded(present * rows.weight[row]))
    passed[row, passed.shape[1] - 1] += total(rounded_small(present * (SHARE_UNIT / copies)))


@inline
def _add_row(rows: Rows, row: int, states: int, scratch: Scratch, passed: Array) -> None:
    weighted, sums = scratch.weighted, scratch.sums
    for state in range(states):
        add(sums, state, rounded(get(weighted, state) * rows.weight[row]))
        if state == rows.displacing_limit_state:
            add(sums, states + DISPLACED, rounded(get(weighted, state) * rows.residents[row]))
    add(sums, states + LOSS, rounded(get(weighted, states) * rows.cost[row, 0]))
    if len(rows.cover):
        add(sums, states + INSURED, rounded(get(weighted, states + 1) * rows.cost[row, 0]))
        add(sums, states + CLAIMS, rounded(get(weighted, states + 2) * rows.weight[row]))
    unit = SHARE_UNIT / rows.copies[row]
    for quantity in range(states + (3 if len(rows.cover) else 1)):
        passed[row, quantity] += total(rounded_small(get(weighted, quantity) * unit))
        store(weighted, quantity, 0, repeat(0.0, LANES))
