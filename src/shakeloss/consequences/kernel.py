"""The damage kernel for fragility curves: every building in LANES simulations at once.

A building's uniform number u meets a ladder of falling probabilities: of DS1 or worse, of DS2 or
worse, and so on, and last of collapse. It passes each rung with u <= p. Each step works on a
vector of simulations, and a rung is computed only once some building needs it. All
sums are integers, so they are exact in any order.
"""

import math
from typing import NamedTuple

import numpy as np

from shakeloss.arrays import Array
from shakeloss.compiled import inline, kernel
from shakeloss.consequences.binomial import binomial, child
from shakeloss.consequences.lanes import (
    CLAIMS,
    DEATHS,
    DISPLACED,
    INSURED,
    LOSS,
    SHARE_UNIT,
    SMALLEST_UNIFORM,
    Lanes,
    Rows,
    Scratch,
    add,
    add_where,
    close_zone,
    demand_at,
    get,
    locate,
    luck_of,
    uniform,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.normal import normal_cdf
from shakeloss.shaking.measures import LN_STILL
from shakeloss.vectors import count, repeat, store, to_float64, to_int64, total, truncated, where

ONE_BY_ONE = 1024  # a row with more buildings than this is drawn as binomials
ROUNDING = 1e-6  # a float32 logarithm of a level must not fall on the wrong side of that level


class Ladder(NamedTuple):
    """Per (class, state), z = slope x ln shaking + intercept; or the class has points."""

    slope: Array
    intercept: Array
    collapse_share: Array
    ln_limits: Array  # (class, 3), with no rows if no class has any
    point_start: Array
    point_level: Array
    point_chance: Array

    @classmethod
    def of(cls, fragility: Fragility, collapse_share: Array | None) -> "Ladder":
        tables = [points for points in fragility.points if points is not None]
        with np.errstate(divide="ignore"):
            ln_limits = np.log(fragility.limits).astype("f4")
        sizes = [0 if points is None else len(points.levels) for points in fragility.points]
        return cls(
            np.ascontiguousarray(1 / fragility.betas, "f4"),
            np.ascontiguousarray(-np.log(fragility.medians) / fragility.betas, "f4"),
            np.array([] if collapse_share is None else collapse_share, "f4"),
            np.ascontiguousarray(ln_limits[: len(ln_limits) * np.isfinite(ln_limits).any()]),
            np.cumsum([0, *sizes]),
            np.concatenate([[], *(points.levels for points in tables)]),
            np.ascontiguousarray(
                np.vstack([np.zeros((0, fragility.states)), *(points.chances for points in tables)])
            ),
        )


@inline
def _set_demand(
    ln_shaking: Array, spot: int, kind: int, ladder: Ladder, lanes: Lanes, out: Array
) -> None:
    """Write ln(shaking / class factor) for each lane, held within the class's limits."""
    demand = demand_at(ln_shaking, spot, lanes, out) - get(lanes.ln_class_factor, kind)
    if len(ladder.ln_limits):
        lowest = ladder.ln_limits[kind, 1]
        demand = where(demand < LN_STILL / 2, -np.inf, where(demand < lowest, lowest, demand))
        demand = where(demand <= ladder.ln_limits[kind, 2], demand, ladder.ln_limits[kind, 2])
        demand = where(demand <= ladder.ln_limits[kind, 0], -np.inf, demand)
    store(out, 0, 0, demand)


@kernel
def _read_points(ladder: Ladder, kind: int, demand: Array, chance: Array) -> None:
    """Write the chance of every state, for a tabulated class."""
    first, stop = ladder.point_start[kind], ladder.point_start[kind + 1]
    node, share, reached = first, 0.0, False
    for lane in range(LANES):
        if lane == 0 or demand[0, lane] != demand[0, lane - 1]:
            level = math.exp(np.float64(demand[0, lane]))
            node, share = locate(ladder.point_level, first, stop, level)
            reached = level > 0 and level * (1 + ROUNDING) >= ladder.point_level[first]
        for state in range(ladder.slope.shape[1]):
            low, high = ladder.point_chance[node, state], ladder.point_chance[node + 1, state]
            chance[state + 1, lane] = min(
                (low + share * (high - low)) * reached, chance[state, lane]
            )


@inline
def _set_chance(ladder: Ladder, kind: int, rung: int, scratch: Scratch) -> None:
    below = get(scratch.chance, rung)
    if rung < ladder.slope.shape[1]:
        z = get(scratch.demand, 0) * ladder.slope[kind, rung] + ladder.intercept[kind, rung]
        p = normal_cdf(z)
        store(scratch.chance, rung + 1, 0, where(p < below, p, below))
    else:
        store(scratch.chance, rung + 1, 0, below * ladder.collapse_share[kind])


@inline
def _draw_one_by_one(key: np.uint64, copies: int, lanes: Lanes, scratch: Scratch) -> None:
    for rung in range(len(scratch.passes)):
        store(scratch.passes, rung, 0, repeat(np.int32(0), LANES))
    for copy in range(copies):
        luck = luck_of(key, copy, lanes)
        for rung in range(len(scratch.passes)):
            hit = luck <= get(scratch.chance, rung + 1)
            if count(hit) == 0:
                break
            add_where(scratch.passes, rung, hit, 1)


@inline
def _draw_binomials(key: np.uint64, copies: int, lanes: Lanes, scratch: Scratch) -> None:
    for lane in range(LANES):
        own, left = child(key, lanes.key[lane]), copies
        for rung in range(len(scratch.passes)):
            p = np.float64(scratch.chance[rung + 1, lane])
            left = binomial(copies, p, own) if left and p >= SMALLEST_UNIFORM else 0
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

    `passed` counts the buildings of a row that pass a rung, over all lanes.
    """
    states, rungs = ladder.slope.shape[1], passed.shape[1]
    sums, insured = scratch.sums, len(rows.cover) > 0
    for zone in range(len(rows.zone_class)):
        kind, spot, ready, is_still = rows.zone_class[zone], -1, 0, False
        is_tabulated = ladder.point_start[kind + 1] > ladder.point_start[kind]
        for row in range(rows.zone_start[zone], rows.zone_start[zone + 1]):
            if rows.spot[row] != spot:
                spot, ready = rows.spot[row], 0
                _set_demand(ln_shaking, spot, kind, ladder, lanes, scratch.demand)
                is_still = count(get(scratch.demand, 0) < LN_STILL / 2) == LANES
                if is_tabulated and not is_still:
                    _read_points(ladder, kind, scratch.demand, scratch.chance)
                    ready = states
            if is_still:
                continue
            if rows.copies[row] == 1 and rows.weight[row] == rows.whole_weight and not insured:
                luck = uniform(rows.key[row], lanes.key_halves)
                for rung in range(rungs):
                    if rung == ready:
                        _set_chance(ladder, kind, rung, scratch)
                        ready += 1
                    hit = luck <= get(scratch.chance, rung + 1)
                    hits = count(hit)
                    if hits == 0:
                        break
                    passed[row, rung] += hits
                    add_where(scratch.whole, rung, hit, 1)
                    line = rungs + (LOSS if rung < states else DEATHS)
                    add_where(sums, line, hit, rows.cost[row, rung])
                    if rung == rows.displacing_rung:
                        add_where(sums, rungs + DISPLACED, hit, rows.residents[row])
                continue
            for rung in range(ready, rungs):
                _set_chance(ladder, kind, rung, scratch)
            ready = rungs
            if rows.copies[row] > ONE_BY_ONE:
                _draw_binomials(rows.key[row], rows.copies[row], lanes, scratch)
            else:
                _draw_one_by_one(rows.key[row], rows.copies[row], lanes, scratch)
            _add_passes(rows, row, states, scratch, passed)
        close_zone(rows, zone, scratch, tally)


@inline
def _add_passes(rows: Rows, row: int, states: int, scratch: Scratch, passed: Array) -> None:
    rungs, sums = passed.shape[1], scratch.sums
    for rung in range(rungs):
        passes = to_int64(get(scratch.passes, rung))
        hits = total(passes)
        if hits == 0:
            break
        passed[row, rung] += hits
        add(sums, rung, passes * rows.weight[row])
        add(sums, rungs + (LOSS if rung < states else DEATHS), passes * rows.cost[row, rung])
        if rung == rows.displacing_rung:
            add(sums, rungs + DISPLACED, passes * rows.residents[row])
        if len(rows.cover) and rung < states:
            add(sums, rungs + INSURED, passes * rows.cover[row, rung])
            if rung == rows.cover[row, states]:
                add(sums, rungs + CLAIMS, passes * rows.weight[row])


@kernel
def expect_damage(
    rows: Rows,
    ladder: Ladder,
    lanes: Lanes,
    ln_shaking: Array,
    scratch: Scratch,
    tally: Array,
    passed: Array,
) -> None:
    """As `draw_damage`, with chances in place of draws; `passed` is in SHARE_UNIT."""
    states, rungs, sums = ladder.slope.shape[1], passed.shape[1], scratch.sums
    for zone in range(len(rows.zone_class)):
        kind, first, stop = rows.zone_class[zone], rows.zone_start[zone], rows.zone_start[zone + 1]
        is_tabulated = ladder.point_start[kind + 1] > ladder.point_start[kind]
        while first < stop:  # the rows of one spot are taken together
            last = first + 1
            while last < stop and rows.spot[last] == rows.spot[first]:
                last += 1
            _set_demand(ln_shaking, rows.spot[first], kind, ladder, lanes, scratch.demand)
            if is_tabulated:
                _read_points(ladder, kind, scratch.demand, scratch.chance)
            for rung in range(rungs):
                if rung == states or not is_tabulated:
                    _set_chance(ladder, kind, rung, scratch)
                single = get(scratch.chance, rung + 1)
                chance = to_float64(where(single < SMALLEST_UNIFORM, 0, single))
                share = total(truncated(chance * SHARE_UNIT + 0.5))
                weight = cost = residents = 0
                for row in range(first, last):
                    passed[row, rung] += share
                    weight += rows.copies[row] * rows.weight[row]
                    cost += rows.copies[row] * rows.cost[row, rung]
                    residents += rows.copies[row] * rows.residents[row]
                add(sums, rung, truncated(chance * weight))
                add(sums, rungs + (LOSS if rung < states else DEATHS), truncated(chance * cost))
                if rung == rows.displacing_rung:
                    add(sums, rungs + DISPLACED, truncated(chance * residents))
            first = last
        close_zone(rows, zone, scratch, tally)
