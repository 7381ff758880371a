"""What the two damage kernels share: rows of buildings, and LANES simulations side by side."""

from typing import Any, NamedTuple

import numpy as np

from shakeloss.consequences.kernels.binomial import child
from shakeloss.consequences.sampling import LANES
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline
from shakeloss.numerics.vectors import (
    Vector,
    aligned_zeros,
    load,
    repeat,
    store,
    to_float32,
    to_int64,
    where,
)

RUN = 32
PIECE = 32  # lanes that the busiest steps take at once: all 128 would fill AVX2's registers
SMALLEST_UNIFORM = 2.0**-32
SHARE_UNIT = 2.0**35  # of a mean per building, where that is summed over simulations
# The sums that follow those of the limit states.
LOSS, DEATHS, DISPLACED, INSURED, CLAIMS = range(5)


class Rows(NamedTuple):
    """Rows sorted by batch, then soil site. A batch's rows share their class and all their groups.

    The amounts are per building, in fixed point.
    """

    batch_start: Array
    batch_class: Array
    batch_groups: Array  # (batch, grouping): the groups of the tally to which the batch adds
    soil_site: Array
    key: Array
    copies: Array
    weight: Array
    # (row, limit state): the loss that each adds, and at collapse the deaths. For a drawn loss
    # ratio, one column: the value.
    cost: Array
    # (row, ...), with no rows if nothing is insured: the payment that each limit state adds, and
    # last the one at which a claim starts. For a drawn loss ratio: the deductible and the limit, in
    # units of 2^-40.
    cover: Array
    residents: Array
    whole_weight: int
    displacing_limit_state: int


class Lanes(NamedTuple):
    """The simulations of one call."""

    key: Array
    key_halves: Array  # uint32 (2, lane)
    ln_class_factor: Array  # (class, lane)
    shared_score: Array  # (1, lane): the normal number that correlates loss ratios
    run_start: Array  # the lanes in runs of up to RUN that share a field
    run_field: Array
    field_per_lane: bool  # the lanes are the LANES consecutive fields from run_field[0]


class Scratch(NamedTuple):
    """Working memory, a row of lanes per quantity."""

    demand: Array
    chance: Array  # row 0 is 1 for a lane in use, else 0; row k + 1 is limit state k
    node: Array  # where each lane's demand lies in a table,
    share: Array  # and how far towards the next node
    drawn: Array  # a building's variate and loss ratio, and the chance of any loss
    passes: Array  # of one row of several buildings
    weighted: Array  # the same, and its ratios, payments and claims, for drawn loss ratios
    whole: Array  # the batch's single, whole buildings past each limit state
    recent: Array  # int8: the last few of those, which `whole` does not hold yet
    halves: Array  # int32: their loss, deaths and displaced, each as its low and its high bits
    sums: Array

    @classmethod
    def for_lanes(cls, used: int, limit_states: int, sums: int) -> "Scratch":
        chance = aligned_zeros((limit_states + 1, LANES), np.float32)
        chance[0, :used] = 1
        return cls(
            aligned_zeros((1, LANES + RUN), np.float32),
            chance,
            np.zeros(LANES, np.int64),
            np.zeros(LANES, np.float32),
            aligned_zeros((3, LANES), np.float32),
            aligned_zeros((limit_states, LANES), np.int32),
            aligned_zeros((limit_states + 3, LANES), np.float64),
            aligned_zeros((limit_states, LANES), np.int32),
            aligned_zeros((limit_states, LANES), np.int8),
            aligned_zeros((2 * (DISPLACED + 1), LANES), np.int32),
            aligned_zeros((sums, LANES), np.int64),
        )


@inline
def get(matrix: Array, row: int) -> Vector:
    return load(matrix, row, 0, LANES)


@inline
def add(matrix: Array, row: int, amounts: Vector) -> None:
    store(matrix, row, 0, get(matrix, row) + amounts)


@inline
def add_where(matrix: Array, row: int, mask: Vector, amount: float) -> None:
    before = get(matrix, row)
    store(matrix, row, 0, where(mask, before + amount, before))


@inline
def piece(matrix: Array, row: int, at: int) -> Vector:
    return load(matrix, row, at, PIECE)


@inline
def add_to_piece(matrix: Array, row: int, at: int, mask: Vector, amount: Any) -> None:
    """`amount` has the matrix's type."""
    store(matrix, row, at, piece(matrix, row, at) + where(mask, repeat(amount, PIECE), 0))


@inline
def passes_at(limit_state: int, at: int, scratch: Scratch) -> Vector:
    """The lanes of a piece in which the variate in `drawn` passes the limit state."""
    return piece(scratch.drawn, 0, at) <= piece(scratch.chance, limit_state + 1, at)


@inline
def uniform(key: np.uint64, key_halves: Array) -> Vector:
    """Numbers in (0, 1] from a building's key and each lane's, both well mixed already."""
    return _mixed(key, get(key_halves, 0), get(key_halves, 1))


@inline
def uniform_piece(key: np.uint64, key_halves: Array, at: int) -> Vector:
    return _mixed(key, piece(key_halves, 0, at), piece(key_halves, 1, at))


@inline
def _mixed(key: np.uint64, low: Vector, high: Vector) -> Vector:
    bits = low + key
    bits = (bits ^ (bits >> 16)) * 0x21F0AAAD
    bits = bits + (high ^ (key >> np.uint64(32)))
    bits = (bits ^ (bits >> 15)) * 0x735A2D97
    return to_float32(bits >> 1) * 2.0**-31 + SMALLEST_UNIFORM


@inline
def variate_of(key: np.uint64, copy: int, lanes: Lanes) -> Vector:
    """Of one of a row's buildings. The key's own children are those of rows identical to it."""
    return uniform(child(~key, np.uint64(copy)) if copy else key, lanes.key_halves)


@inline
def demand_at(ln_shaking: Array, soil_site: int, lanes: Lanes, out: Array) -> Vector:
    """ln of the shaking in each lane; `out` is working memory."""
    if lanes.field_per_lane:
        return load(ln_shaking, soil_site, lanes.run_field[0], LANES)
    for run in range(len(lanes.run_start)):
        store(
            out, 0, lanes.run_start[run], repeat(ln_shaking[soil_site, lanes.run_field[run]], RUN)
        )
    return get(out, 0)


@inline
def locate(keys: Array, first: int, stop: int, key: float) -> tuple[int, float]:
    """The node at or below the key among keys[first:stop], and the share of the way to the next."""
    low, high = first, stop - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if keys[middle] <= key:
            low = middle
        else:
            high = middle
    return low, min(max((key - keys[low]) / (keys[high] - keys[low]), 0.0), 1.0)


@inline
def close_batch(rows: Rows, batch: int, scratch: Scratch, tally: Array) -> None:
    """Move the batch's sums to its groups of the tally."""
    for limit_state in range(len(scratch.whole)):
        add(
            scratch.sums, limit_state, to_int64(get(scratch.whole, limit_state)) * rows.whole_weight
        )
        store(scratch.whole, limit_state, 0, repeat(np.int32(0), LANES))
    for total in range(len(scratch.sums)):
        for grouping in range(rows.batch_groups.shape[1]):
            group = rows.batch_groups[batch, grouping]
            add(tally, group * len(scratch.sums) + total, get(scratch.sums, total))
        store(scratch.sums, total, 0, repeat(np.int64(0), LANES))
