"""The kernel's steps that only some jobs need: drawn classes, failing ground and further totals."""

from typing import NamedTuple

import numpy as np

from shakeloss.consequences.kernels.binomial import binomial, child
from shakeloss.consequences.kernels.lanes import (
    PIECE,
    Lanes,
    Rows,
    Scratch,
    add,
    add_to_piece,
    add_where,
    get,
    piece,
    uniform_piece,
    variate_of,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline
from shakeloss.numerics.vectors import (
    Vector,
    aligned_zeros,
    as_bits,
    as_float64,
    count,
    ones,
    repeat,
    rounded,
    store,
    to_int64,
    total,
    where,
)

ABSENT = 2.0  # the variate of a building that is of another class in this simulation
_CLASS_WORD = np.uint64(2**63)  # no row has so many twins


class Terms(NamedTuple):
    """Further totals. The kernel sums a few amounts, and applies the rates once per batch."""

    amount: Array  # (row, quantity): per building, in fixed point. The first is the count
    shift: Array  # (batch, quantity): the bits to drop, for the batch's sum to fit in 31
    wanted: Array  # (limit state, quantity): whether any term changes there
    batch_profile: Array
    step: Array  # (profile, term, limit state): the total's units for a unit of the amount
    quantity: Array  # per term
    target: Array  # per term: one of the sums or, past those, a row of `overall`
    time: Array  # per term: a row of `at_time`


class Work(NamedTuple):
    """Working memory."""

    narrow: Array  # int32 (limit state x quantity, lane): of the batch's single, whole buildings
    wide: Array  # int64: of its other rows
    summed: Array  # float64: of both
    reached: Array  # the limit states that `narrow` and `wide` have got to
    present: Array  # the whole buildings of the batch that are of its class; and those of a row

    @classmethod
    def for_terms(cls, terms: Terms) -> "Work":
        shape = (terms.wanted.size, LANES)
        sums = (aligned_zeros(shape, dtype) for dtype in (np.int32, np.int64, np.float64))
        narrow, wide, summed = sums
        return cls(narrow, wide, summed, np.zeros(2, np.int64), aligned_zeros((2, LANES), np.int32))


class Extras(NamedTuple):
    """An array with no rows switches its step off."""

    interval: Array  # (row, 2): the class variates, low < v <= high, that give the row's class
    present_sum: int  # the sum that counts the buildings of drawn classes
    patch: Array  # per row: its row of `failure`, or -1 on firm ground
    failure: Array  # (patch, lane): the chance that the ground does damage
    failure_share: Array  # per state: of that damage, the share that reaches it
    terms: Terms
    at_time: Array  # (1 + time of day, lane): 1 in row 0, and in the row of the lane's time
    overall: Array  # (sum, lane), of the whole stock
    work: Work


@inline
def is_drawn(extras: Extras, row: int) -> bool:
    """Whether the row is one of several classes that its buildings may have."""
    return len(extras.interval) > 0 and extras.interval[row, 1] - extras.interval[row, 0] < 1


@inline
def if_present(
    variate: Vector, key: np.uint64, copy: int, row: int, lanes: Lanes, extras: Extras
) -> Vector:
    """The variate in the lanes in which the building is of the row's class, and else ABSENT."""
    chosen = variate_of(child(key, _CLASS_WORD), copy, lanes)
    low, high = extras.interval[row, 0], extras.interval[row, 1]
    return where(low < chosen, where(chosen <= high, variate, ABSENT), ABSENT)


@inline
def present_among(
    key: np.uint64, copies: int, row: int, lane_key: np.uint64, extras: Extras
) -> int:
    """How many of a large row's buildings are of its class: one cell of a multinomial."""
    key = child(child(key, _CLASS_WORD), lane_key)
    low, high = np.float64(extras.interval[row, 0]), np.float64(extras.interval[row, 1])
    return binomial(copies, high, key) - binomial(copies, low, key)


@inline
def draw_class(
    key: np.uint64, row: int, lanes: Lanes, scratch: Scratch, extras: Extras, passed: Array
) -> None:
    """`if_present` for a single, whole building's variate in `drawn`; it is also counted."""
    key, low, high = child(key, _CLASS_WORD), extras.interval[row, 0], extras.interval[row, 1]
    present = 0
    for at in range(0, LANES, PIECE):
        chosen, variate = uniform_piece(key, lanes.key_halves, at), piece(scratch.drawn, 0, at)
        variate = where(low < chosen, where(chosen <= high, variate, ABSENT), ABSENT)
        store(scratch.drawn, 0, at, variate)
        here = variate <= piece(scratch.chance, 0, at)
        present += ones(as_bits(here))
        add_to_piece(extras.work.present, 0, at, here, np.int32(1))
    passed[row, passed.shape[1] - 1] += present


@inline
def count_row(rows: Rows, row: int, scratch: Scratch, extras: Extras, passed: Array) -> None:
    """Count the present buildings of any other row."""
    present = to_int64(get(extras.work.present, 1))
    passed[row, passed.shape[1] - 1] += total(present)
    add(scratch.sums, extras.present_sum, present * rows.weight[row])
    store(extras.work.present, 1, 0, repeat(np.int32(0), LANES))


@inline
def is_failing(extras: Extras, patch: int) -> bool:
    """Whether the ground fails in any lane."""
    return patch >= 0 and count(get(extras.failure, patch) <= 0) < LANES


@inline
def add_failure(patch: int, collapse_share: Vector, scratch: Scratch, extras: Extras) -> None:
    """Turn the chances from shaking into those from either cause: 1 - (1 - p)(1 - g)."""
    states, failure = len(extras.failure_share), get(extras.failure, patch) * get(scratch.chance, 0)
    for state in range(states):
        p, below = get(scratch.chance, state + 1), get(scratch.chance, state)
        p = p + (1 - p) * failure * extras.failure_share[state]
        store(scratch.chance, state + 1, 0, where(p < below, p, below))
    if len(scratch.chance) > states + 1:
        store(scratch.chance, states + 1, 0, get(scratch.chance, states) * collapse_share)


@inline
def add_whole(batch: int, row: int, limit_state: int, scratch: Scratch, extras: Extras) -> None:
    terms, quantities = extras.terms, extras.terms.amount.shape[1]
    for quantity in range(1, quantities):
        if terms.wanted[limit_state, quantity]:
            amount = ((2 * terms.amount[row, quantity] >> terms.shift[batch, quantity]) + 1) >> 1
            hit = get(scratch.drawn, 0) <= get(scratch.chance, limit_state + 1)
            add_where(extras.work.narrow, limit_state * quantities + quantity, hit, amount)
    extras.work.reached[0] = max(extras.work.reached[0], limit_state + 1)


@inline
def add_amounts(passes: Vector, row: int, limit_state: int, extras: Extras) -> None:
    """For int64 `passes` of the row's buildings."""
    terms, quantities = extras.terms, extras.terms.amount.shape[1]
    for quantity in range(quantities):
        if terms.wanted[limit_state, quantity]:
            at = limit_state * quantities + quantity
            add(extras.work.wide, at, passes * terms.amount[row, quantity])
    extras.work.reached[1] = max(extras.work.reached[1], limit_state + 1)


@inline
def add_expected(
    chance: Vector, rows: Rows, first: int, last: int, limit_state: int, extras: Extras
) -> None:
    """For the rows from `first` to before `last`, which share their float64 `chance`."""
    terms, quantities = extras.terms, extras.terms.amount.shape[1]
    for quantity in range(quantities):
        amount = 0
        for row in range(first, last):
            amount += rows.copies[row] * terms.amount[row, quantity]
        if terms.wanted[limit_state, quantity]:
            add(extras.work.wide, limit_state * quantities + quantity, rounded(chance * amount))
    extras.work.reached[1] = max(extras.work.reached[1], limit_state + 1)


@inline
def close_extras(rows: Rows, batch: int, scratch: Scratch, extras: Extras) -> None:
    """Apply the batch's rates to its summed amounts, and add the results to its sums."""
    terms, work, quantities = extras.terms, extras.work, extras.terms.amount.shape[1]
    if len(extras.interval):
        add(scratch.sums, extras.present_sum, to_int64(get(work.present, 0)) * rows.whole_weight)
        store(work.present, 0, 0, repeat(np.int32(0), LANES))
    reached = max(work.reached[0], work.reached[1])
    for limit_state in range(reached):
        for quantity in range(quantities):
            if terms.wanted[limit_state, quantity]:
                at = limit_state * quantities + quantity
                if quantity == 0:
                    whole = as_float64(get(scratch.whole, limit_state))
                    store(work.summed, at, 0, whole * np.float64(rows.whole_weight))
                else:
                    unit = np.float64(1 << terms.shift[batch, quantity])
                    store(work.summed, at, 0, as_float64(get(work.narrow, at)) * unit)
                    store(work.narrow, at, 0, repeat(np.int32(0), LANES))
                if limit_state < work.reached[1]:
                    add(work.summed, at, as_float64(get(work.wide, at)))
                    store(work.wide, at, 0, repeat(np.int64(0), LANES))
    work.reached[0] = work.reached[1] = 0
    profile, sums = terms.batch_profile[batch], len(scratch.sums)
    for term in range(len(terms.quantity)):
        result, is_zero = repeat(0.0, LANES), True
        for limit_state in range(reached):
            step = terms.step[profile, term, limit_state]
            if step != 0:
                at = limit_state * quantities + terms.quantity[term]
                result, is_zero = result + get(work.summed, at) * step, False
        if not is_zero:
            target = terms.target[term]
            amounts = rounded(result * get(extras.at_time, terms.time[term]))
            if target < sums:
                add(scratch.sums, target, amounts)
            else:
                add(extras.overall, target - sums, amounts)
