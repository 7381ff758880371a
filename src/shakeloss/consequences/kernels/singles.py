"""Summing the rows that are one whole building each, which is most of the kernel's work.

Widening a comparison's mask to 64 bits costs more than the sum that it selects. So the last few
buildings are counted in 8 bits, and their amounts are summed in two halves of 32.
"""

import numpy as np

from shakeloss.consequences.kernels.lanes import (
    DEATHS,
    DISPLACED,
    LOSS,
    PIECE,
    Rows,
    Scratch,
    add,
    add_to_piece,
    get,
    passes_at,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.numerics.compiled import inline
from shakeloss.numerics.vectors import as_bits, ones, repeat, store, to_int32, to_int64

MOST_RECENT = 127  # buildings between two calls of `widen`
AMOUNT_BITS = 43  # of one building, at most
_LOW_BITS = 20  # with those two, neither half overflows in up to 16 states


@inline
def count_hits(limit_state: int, scratch: Scratch) -> int:
    """Count the building whose variate is in `drawn`, and give the number of lanes that pass."""
    hits = 0
    for at in range(0, LANES, PIECE):
        hit = passes_at(limit_state, at, scratch)
        hits += ones(as_bits(hit))
        add_to_piece(scratch.recent, limit_state, at, hit, np.int8(1))
    return hits


@inline
def add_amounts(rows: Rows, row: int, limit_state: int, states: int, scratch: Scratch) -> None:
    """Add what it loses at the limit state, in those lanes."""
    _add(
        LOSS if limit_state < states else DEATHS, rows.cost[row, limit_state], limit_state, scratch
    )
    if limit_state == rows.displacing_limit_state:
        _add(DISPLACED, rows.residents[row], limit_state, scratch)


@inline
def _add(total: int, amount: int, limit_state: int, scratch: Scratch) -> None:
    low, high = np.int32(amount & (2**_LOW_BITS - 1)), np.int32(amount >> _LOW_BITS)
    for at in range(0, LANES, PIECE):
        hit = passes_at(limit_state, at, scratch)
        add_to_piece(scratch.halves, 2 * total, at, hit, low)
        add_to_piece(scratch.halves, 2 * total + 1, at, hit, high)


@inline
def widen(scratch: Scratch) -> None:
    """Move the recent buildings to the batch's sums."""
    limit_states = len(scratch.recent)
    for limit_state in range(limit_states):
        add(scratch.whole, limit_state, to_int32(get(scratch.recent, limit_state)))
        store(scratch.recent, limit_state, 0, repeat(np.int8(0), LANES))
    for half in range(len(scratch.halves)):
        amounts = to_int64(get(scratch.halves, half))
        if half % 2:
            amounts = amounts * 2**_LOW_BITS
        add(scratch.sums, limit_states + half // 2, amounts)
        store(scratch.halves, half, 0, repeat(np.int32(0), LANES))
