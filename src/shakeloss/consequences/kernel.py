"""The damage kernel: every building in LANES simulations at once.

A building's uniform number u meets a ladder of falling probabilities: of DS1 or worse, of DS2 or
worse, and so on, and last of collapse. It passes each rung with u <= p. Each step works on a
vector of simulations, and a rung is computed only once some building needs it. All
sums are integers, so they are exact in any order.
"""

from typing import NamedTuple

import numpy as np

from shakeloss.arrays import Array
from shakeloss.compiled import inline, kernel
from shakeloss.consequences.binomial import binomial, child
from shakeloss.consequences.sampling import LANES
from shakeloss.damage.normal import normal_cdf
from shakeloss.vectors import (
    Vector,
    aligned_zeros,
    count,
    load,
    repeat,
    store,
    to_float32,
    to_int64,
    where,
)

RUN = 32
ONE_BY_ONE = 256  # a row with more buildings than this is drawn as binomials
_SMALLEST_UNIFORM = 2.0**-32


class Rows(NamedTuple):
    """Rows sorted by zone, then spot. A zone's rows share their class and all their groups.

    The amounts are per building, in fixed point.
    """

    zone_start: Array
    zone_class: Array
    zone_groups: Array  # (zone, grouping): the lines of the tally to which the zone adds
    spot: Array
    key: Array
    copies: Array
    weight: Array
    cost: Array  # (row, rung): the loss that each rung adds; on the collapse rung, the deaths
    residents: Array
    whole_weight: int


class Ladder(NamedTuple):
    """Per (class, state), z = slope x ln shaking + intercept."""

    slope: Array
    intercept: Array
    collapse_share: Array
    displacing_rung: int


class Lanes(NamedTuple):
    """The simulations of one call."""

    key: Array
    key_halves: Array  # uint32 (2, lane)
    ln_class_factor: Array  # (class, lane)
    run_start: Array  # the lanes in runs of up to RUN that share a field
    run_field: Array
    field_per_lane: bool  # the lanes are the LANES consecutive fields from run_field[0]


class Scratch(NamedTuple):
    """Working memory, a row of lanes per quantity."""

    demand: Array
    chance: Array  # row 0 is 1 for a lane in use, else 0; row k + 1 is rung k
    passes: Array  # of one row of several buildings
    whole: Array  # the zone's single, whole buildings past each rung
    sums: Array

    @classmethod
    def for_lanes(cls, used: int, rungs: int) -> "Scratch":
        chance = aligned_zeros((rungs + 1, LANES), np.float32)
        chance[0, :used] = 1
        return cls(
            aligned_zeros((1, LANES + RUN), np.float32),
            chance,
            aligned_zeros((rungs, LANES), np.int32),
            aligned_zeros((rungs, LANES), np.int32),
            aligned_zeros((rungs + 3, LANES), np.int64),
        )


@inline
def _get(matrix: Array, row: int) -> Vector:
    return load(matrix, row, 0, LANES)


@inline
def _add(matrix: Array, row: int, amounts: Vector) -> None:
    store(matrix, row, 0, _get(matrix, row) + amounts)


@inline
def _add_where(matrix: Array, row: int, mask: Vector, amount: int) -> None:
    before = _get(matrix, row)
    store(matrix, row, 0, where(mask, before + amount, before))


@inline
def uniform(key: np.uint64, key_halves: Array) -> Vector:
    """Numbers in (0, 1] from a building's key and each lane's, both well mixed already."""
    bits = _get(key_halves, 0) + key
    bits = (bits ^ (bits >> 16)) * 0x21F0AAAD
    bits = bits + (_get(key_halves, 1) ^ (key >> np.uint64(32)))
    bits = (bits ^ (bits >> 15)) * 0x735A2D97
    return to_float32(bits >> 1) * 2.0**-31 + _SMALLEST_UNIFORM


@inline
def _set_demand(ln_shaking: Array, spot: int, kind: int, lanes: Lanes, out: Array) -> None:
    """Write ln(shaking / class factor) for each lane."""
    if lanes.field_per_lane:
        shaking = load(ln_shaking, spot, lanes.run_field[0], LANES)
    else:
        for run in range(len(lanes.run_start)):
            store(out, 0, lanes.run_start[run], repeat(ln_shaking[spot, lanes.run_field[run]], RUN))
        shaking = _get(out, 0)
    store(out, 0, 0, shaking - _get(lanes.ln_class_factor, kind))


@inline
def _set_chance(ladder: Ladder, kind: int, rung: int, scratch: Scratch) -> None:
    below = _get(scratch.chance, rung)
    if rung < ladder.slope.shape[1]:
        z = _get(scratch.demand, 0) * ladder.slope[kind, rung] + ladder.intercept[kind, rung]
        p = normal_cdf(z)
        store(scratch.chance, rung + 1, 0, where(p < below, p, below))
    else:
        store(scratch.chance, rung + 1, 0, below * ladder.collapse_share[kind])


@inline
def _draw_one_by_one(key: np.uint64, copies: int, lanes: Lanes, scratch: Scratch) -> None:
    for rung in range(len(scratch.passes)):
        store(scratch.passes, rung, 0, repeat(np.int32(0), LANES))
    for copy in range(copies):
        luck = uniform(child(key, np.uint64(copy)) if copy else key, lanes.key_halves)
        for rung in range(len(scratch.passes)):
            _add_where(scratch.passes, rung, luck <= _get(scratch.chance, rung + 1), 1)


@inline
def _draw_binomials(key: np.uint64, copies: int, lanes: Lanes, scratch: Scratch) -> None:
    """Of those that passed a rung, each passes the next with the ratio of the two chances."""
    for lane in range(LANES):
        left = copies
        for rung in range(len(scratch.passes)):
            p = scratch.chance[rung + 1, lane]
            if p < _SMALLEST_UNIFORM:
                left = 0
            elif left:
                rung_key = child(child(key, lanes.key[lane]), np.uint64(rung))
                left = binomial(left, np.float64(p) / scratch.chance[rung, lane], rung_key)
            scratch.passes[rung, lane] = left


@kernel
def draw_damage(
    rows: Rows,
    ladder: Ladder,
    lanes: Lanes,
    ln_shaking: Array,
    scratch: Scratch,
    tally: Array,
    passed: Array,
) -> None:
    """Add to `tally` (line x sum, lane) and to `passed` (row, rung).

    The sums are the weight past each rung, then the loss, the deaths and the displaced.
    `passed` counts the buildings of a row that pass a rung, over all lanes.
    """
    states, rungs = ladder.slope.shape[1], passed.shape[1]
    loss, deaths, displaced = rungs, rungs + 1, rungs + 2
    sums = scratch.sums
    for zone in range(len(rows.zone_class)):
        kind, spot, ready = rows.zone_class[zone], -1, 0
        for row in range(rows.zone_start[zone], rows.zone_start[zone + 1]):
            if rows.spot[row] != spot:
                spot, ready = rows.spot[row], 0
                _set_demand(ln_shaking, spot, kind, lanes, scratch.demand)

            if rows.copies[row] == 1 and rows.weight[row] == rows.whole_weight:
                luck = uniform(rows.key[row], lanes.key_halves)
                for rung in range(rungs):
                    if rung == ready:
                        _set_chance(ladder, kind, rung, scratch)
                        ready += 1
                    hit = luck <= _get(scratch.chance, rung + 1)
                    hits = count(hit)
                    if hits == 0:
                        break
                    passed[row, rung] += hits
                    _add_where(scratch.whole, rung, hit, 1)
                    _add_where(sums, loss if rung < states else deaths, hit, rows.cost[row, rung])
                    if rung == ladder.displacing_rung:
                        _add_where(sums, displaced, hit, rows.residents[row])
                continue

            for rung in range(ready, rungs):
                _set_chance(ladder, kind, rung, scratch)
            ready = rungs
            if rows.copies[row] > ONE_BY_ONE:
                _draw_binomials(rows.key[row], rows.copies[row], lanes, scratch)
            else:
                _draw_one_by_one(rows.key[row], rows.copies[row], lanes, scratch)
            for rung in range(rungs):
                hits = 0
                for lane in range(LANES):
                    hits += scratch.passes[rung, lane]
                passed[row, rung] += hits
                passes = to_int64(_get(scratch.passes, rung))
                _add(sums, rung, passes * rows.weight[row])
                _add(sums, loss if rung < states else deaths, passes * rows.cost[row, rung])
                if rung == ladder.displacing_rung:
                    _add(sums, displaced, passes * rows.residents[row])

        _close_zone(rows, zone, scratch, tally)


@inline
def _close_zone(rows: Rows, zone: int, scratch: Scratch, tally: Array) -> None:
    """Move the zone's sums to its lines of the tally."""
    for rung in range(len(scratch.whole)):
        _add(scratch.sums, rung, to_int64(_get(scratch.whole, rung)) * rows.whole_weight)
        store(scratch.whole, rung, 0, repeat(np.int32(0), LANES))
    for total in range(len(scratch.sums)):
        for grouping in range(rows.zone_groups.shape[1]):
            line = rows.zone_groups[zone, grouping]
            _add(tally, line * len(scratch.sums) + total, _get(scratch.sums, total))
        store(scratch.sums, total, 0, repeat(np.int64(0), LANES))
