"""The damage kernel for fragility curves: every building in LANES simulations at once.

A building's uniform number u meets the falling probabilities of the limit states: DS1 or worse, DS2
or worse, and so on, and last collapse. It passes each limit state with u <= p. Each step works on a
vector of simulations, and a limit state is computed only once some building needs it. All
sums are integers, so they are exact in any order.
"""

import math
from typing import NamedTuple

import numpy as np

from shakeloss.consequences import singles
from shakeloss.consequences.binomial import binomial, child
from shakeloss.consequences.extras import (
    Extras,
    add_amounts,
    add_expected,
    add_failure,
    add_whole,
    close_extras,
    count_row,
    draw_class,
    if_present,
    is_drawn,
    is_failing,
    present_among,
)
from shakeloss.consequences.lanes import (
    CLAIMS,
    DEATHS,
    DISPLACED,
    INSURED,
    LOSS,
    PIECE,
    SHARE_UNIT,
    SMALLEST_UNIFORM,
    Lanes,
    Rows,
    Scratch,
    add,
    add_where,
    close_batch,
    demand_at,
    get,
    locate,
    piece,
    uniform_piece,
    variate_of,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.normal import normal_cdf
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import (
    as_bits,
    count,
    prefetch,
    repeat,
    rounded,
    rounded_small,
    store,
    to_float64,
    to_int64,
    total,
    where,
)
from shakeloss.shaking.measures import LN_STILL

ONE_BY_ONE = 1024  # a row with more buildings than this is drawn as binomials
# Upper bounds on Phi(z), in steps from its least in `normal_cdf` to where they stop paying.
_LEAST_Z, _MOST_Z, _BOUNDS_PER_UNIT = -6.5, -1.5, 16
_BOUNDS = np.array(
    [
        0.51 * math.erfc(-(_LEAST_Z + step / _BOUNDS_PER_UNIT) / math.sqrt(2))
        for step in range(1, int((_MOST_Z - _LEAST_Z) * _BOUNDS_PER_UNIT) + 2)
    ],
    np.float32,
)
_AHEAD = 4  # rows, by which their shaking is fetched before it is needed
_NO_DEMAND = -1  # in place of the number of limit states that are ready at a soil site
ROUNDING = 1e-6  # a float32 logarithm of a level must not fall on the wrong side of that level


class LimitStates(NamedTuple):
    """Per (class, state), z = slope x ln shaking + intercept; or the class has points."""

    slope: Array
    intercept: Array
    collapse_share: Array
    ln_limits: Array  # (class, 3), with no rows if no class has any
    point_start: Array
    point_level: Array
    point_chance: Array

    @classmethod
    def of(cls, fragility: Fragility, collapse_share: Array | None) -> "LimitStates":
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
    ln_shaking: Array,
    soil_site: int,
    class_index: int,
    curves: LimitStates,
    lanes: Lanes,
    out: Array,
) -> None:
    """Write ln(shaking / class factor) for each lane, held within the class's limits."""
    demand = demand_at(ln_shaking, soil_site, lanes, out) - get(lanes.ln_class_factor, class_index)
    if len(curves.ln_limits):
        lowest = curves.ln_limits[class_index, 1]
        demand = where(demand < LN_STILL / 2, -np.inf, where(demand < lowest, lowest, demand))
        demand = where(
            demand <= curves.ln_limits[class_index, 2], demand, curves.ln_limits[class_index, 2]
        )
        demand = where(demand <= curves.ln_limits[class_index, 0], -np.inf, demand)
    store(out, 0, 0, demand)


@inline
def _chance_at_most(
    ln_shaking: Array,
    soil_site: int,
    class_index: int,
    weakest: float,
    curves: LimitStates,
    lanes: Lanes,
) -> np.float32:
    """A bound on a lognormal class's chance of DS1 in every lane, or 1 where none is worth it.

    `weakest` is the least ln class factor. Far from the earthquake, a building's variates mostly
    all lie above the bound, and its chances are then never computed.
    """
    if lanes.field_per_lane:
        return np.float32(1)
    strongest = ln_shaking[soil_site, lanes.run_field[0]]
    for run in range(1, len(lanes.run_field)):
        strongest = max(strongest, ln_shaking[soil_site, lanes.run_field[run]])
    demand = strongest - weakest
    if len(curves.ln_limits):
        demand = max(demand, curves.ln_limits[class_index, 1])
    z = max(demand * curves.slope[class_index, 0] + curves.intercept[class_index, 0], _LEAST_Z)
    return _BOUNDS[int((z - _LEAST_Z) * _BOUNDS_PER_UNIT)] if z < _MOST_Z else np.float32(1)


@inline
def _is_spared(bound: np.float32, scratch: Scratch) -> bool:
    """Whether the variate in `drawn` is above the bound in every lane."""
    least = piece(scratch.drawn, 0, 0)
    for at in range(PIECE, LANES, PIECE):
        variate = piece(scratch.drawn, 0, at)
        least = where(variate < least, variate, least)
    return as_bits(least <= bound) == 0


@kernel
def _read_points(curves: LimitStates, class_index: int, demand: Array, chance: Array) -> None:
    """Write the chance of every state, for a tabulated class."""
    first, stop = curves.point_start[class_index], curves.point_start[class_index + 1]
    node, share, reached = first, 0.0, False
    for lane in range(LANES):
        if lane == 0 or demand[0, lane] != demand[0, lane - 1]:
            level = math.exp(np.float64(demand[0, lane]))
            node, share = locate(curves.point_level, first, stop, level)
            reached = level > 0 and level * (1 + ROUNDING) >= curves.point_level[first]
        for state in range(curves.slope.shape[1]):
            low, high = curves.point_chance[node, state], curves.point_chance[node + 1, state]
            chance[state + 1, lane] = min(
                (low + share * (high - low)) * reached, chance[state, lane]
            )


@inline
def _set_chance(curves: LimitStates, class_index: int, limit_state: int, scratch: Scratch) -> None:
    if limit_state == curves.slope.shape[1]:
        below = get(scratch.chance, limit_state)
        store(scratch.chance, limit_state + 1, 0, below * curves.collapse_share[class_index])
        return
    slope, intercept = (
        curves.slope[class_index, limit_state],
        curves.intercept[class_index, limit_state],
    )
    for at in range(0, LANES, PIECE):
        p = normal_cdf(piece(scratch.demand, 0, at) * slope + intercept)
        below = piece(scratch.chance, limit_state, at)
        store(scratch.chance, limit_state + 1, at, where(p < below, p, below))


@inline
def _draw_one_by_one(
    rows: Rows, row: int, lanes: Lanes, scratch: Scratch, extras: Extras | None
) -> None:
    for limit_state in range(len(scratch.passes)):
        store(scratch.passes, limit_state, 0, repeat(np.int32(0), LANES))
    for copy in range(rows.copies[row]):
        variate = variate_of(rows.key[row], copy, lanes)
        if extras is not None and is_drawn(extras, row):
            variate = if_present(variate, rows.key[row], copy, row, lanes, extras)
            add_where(extras.work.present, 1, variate <= get(scratch.chance, 0), 1)
        for limit_state in range(len(scratch.passes)):
            hit = variate <= get(scratch.chance, limit_state + 1)
            if count(hit) == 0:
                break
            add_where(scratch.passes, limit_state, hit, 1)


@inline
def _draw_binomials(
    rows: Rows, row: int, lanes: Lanes, scratch: Scratch, extras: Extras | None
) -> None:
    for lane in range(LANES):
        lane_key, copies = child(rows.key[row], lanes.key[lane]), rows.copies[row]
        if extras is not None and is_drawn(extras, row):
            copies = present_among(rows.key[row], copies, row, lanes.key[lane], extras)
            extras.work.present[1, lane] = copies * (scratch.chance[0, lane] > 0)
            # The row's other classes hold other buildings, which must not share these numbers.
            lane_key = child(lane_key, np.uint64(extras.interval[row, 1] * 2.0**40))
        left = copies
        for limit_state in range(len(scratch.passes)):
            p = np.float64(scratch.chance[limit_state + 1, lane])
            left = binomial(copies, p, lane_key) if left and p >= SMALLEST_UNIFORM else 0
            scratch.passes[limit_state, lane] = left


@kernel
def _set_failing_chances(
    curves: LimitStates, class_index: int, ready: int, patch: int, scratch: Scratch, extras: Extras
) -> None:
    for limit_state in range(ready, curves.slope.shape[1]):
        _set_chance(curves, class_index, limit_state, scratch)
    share = curves.collapse_share[class_index] if len(curves.collapse_share) else np.float32(0)
    add_failure(patch, share, scratch, extras)


@kernel
def draw_damage(
    rows: Rows,
    curves: LimitStates,
    lanes: Lanes,
    ln_shaking: Array,
    scratch: Scratch,
    tally: Array,
    passed: Array,
    extras: Extras | None,
) -> None:
    """Add to `tally` (group x sum, lane) and to `passed` (row, limit state).

    `passed` counts the buildings of a row that pass a limit state, over all lanes; and last, where
    classes are drawn, those that had the row's class. Without `extras`, numba compiles a version
    that has none of their steps.
    """
    states, limit_states = curves.slope.shape[1], rows.cost.shape[1]
    insured, recent = len(rows.cover) > 0, 0
    may_be_still = lanes.field_per_lane or len(curves.ln_limits) > 0  # else the bound tells
    for batch in range(len(rows.batch_class)):
        class_index, soil_site, ready, is_still = rows.batch_class[batch], -1, 0, False
        is_tabulated = curves.point_start[class_index + 1] > curves.point_start[class_index]
        patch, drawn, failing, bound = -1, False, False, np.float32(1)
        weakest = lanes.ln_class_factor[class_index, 0]
        for lane in range(LANES):
            weakest = min(weakest, lanes.ln_class_factor[class_index, lane])
        for row in range(rows.batch_start[batch], rows.batch_start[batch + 1]):
            ahead = rows.soil_site[min(row + _AHEAD, len(rows.soil_site) - 1)]
            prefetch(ln_shaking, ahead, lanes.run_field[0])
            if extras is not None:
                drawn = is_drawn(extras, row)
                if len(extras.patch) and extras.patch[row] != patch:
                    patch, soil_site = extras.patch[row], -1
                    failing = is_failing(extras, patch)
            if rows.soil_site[row] != soil_site:
                soil_site, ready, is_still, bound = (
                    rows.soil_site[row],
                    _NO_DEMAND,
                    False,
                    np.float32(1),
                )
                if not (is_tabulated or failing):
                    bound = _chance_at_most(
                        ln_shaking, soil_site, class_index, weakest, curves, lanes
                    )
            if (is_still or bound < SMALLEST_UNIFORM) and not drawn:
                continue
            key = rows.key[row]
            is_whole = (
                rows.copies[row] == 1 and rows.weight[row] == rows.whole_weight and not insured
            )
            if is_whole:
                for at in range(0, LANES, PIECE):
                    store(scratch.drawn, 0, at, uniform_piece(key, lanes.key_halves, at))
                if extras is not None and drawn:
                    draw_class(key, row, lanes, scratch, extras, passed)
            if ready == _NO_DEMAND:
                if is_whole and bound < 1 and _is_spared(bound, scratch):
                    continue
                _set_demand(ln_shaking, soil_site, class_index, curves, lanes, scratch.demand)
                ready = 0
                if may_be_still or is_tabulated:
                    is_still = count(get(scratch.demand, 0) < LN_STILL / 2) == LANES
                if is_tabulated and (extras is not None or not is_still):
                    _read_points(curves, class_index, scratch.demand, scratch.chance)
                    ready = states
                if extras is not None and failing:
                    _set_failing_chances(curves, class_index, ready, patch, scratch, extras)
                    ready, is_still = limit_states, False
                if is_still and not drawn:
                    continue
            if is_whole:
                for limit_state in range(limit_states):
                    if limit_state == ready:
                        _set_chance(curves, class_index, limit_state, scratch)
                        ready += 1
                    hits = singles.count_hits(limit_state, scratch)
                    if hits == 0:
                        break
                    passed[row, limit_state] += hits
                    singles.add_amounts(rows, row, limit_state, states, scratch)
                    if extras is not None:
                        add_whole(batch, row, limit_state, scratch, extras)
                recent += 1
                if recent == singles.MOST_RECENT:
                    recent = singles.widen(scratch)
                continue
            for limit_state in range(ready, limit_states):
                _set_chance(curves, class_index, limit_state, scratch)
            ready = limit_states
            if rows.copies[row] > ONE_BY_ONE:
                _draw_binomials(rows, row, lanes, scratch, extras)
            else:
                _draw_one_by_one(rows, row, lanes, scratch, extras)
            _add_passes(rows, row, states, scratch, passed, extras)
            if extras is not None and drawn:
                count_row(rows, row, scratch, extras, passed)
        if recent:
            recent = singles.widen(scratch)
        if extras is not None:
            close_extras(rows, batch, scratch, extras)
        close_batch(rows, batch, scratch, tally)


@inline
def _add_passes(
    rows: Rows, row: int, states: int, scratch: Scratch, passed: Array, extras: Extras | None
) -> None:
    limit_states, sums = rows.cost.shape[1], scratch.sums
    for limit_state in range(limit_states):
        passes = to_int64(get(scratch.passes, limit_state))
        hits = total(passes)
        if hits == 0:
            break
        passed[row, limit_state] += hits
        add(sums, limit_state, passes * rows.weight[row])
        add(
            sums,
            limit_states + (LOSS if limit_state < states else DEATHS),
            passes * rows.cost[row, limit_state],
        )
        if limit_state == rows.displacing_limit_state:
            add(sums, limit_states + DISPLACED, passes * rows.residents[row])
        if len(rows.cover) and limit_state < states:
            add(sums, limit_states + INSURED, passes * rows.cover[row, limit_state])
            if limit_state == rows.cover[row, states]:
                add(sums, limit_states + CLAIMS, passes * rows.weight[row])
        if extras is not None:
            add_amounts(passes, row, limit_state, extras)


@kernel
def expect_damage(
    rows: Rows,
    curves: LimitStates,
    lanes: Lanes,
    ln_shaking: Array,
    scratch: Scratch,
    tally: Array,
    passed: Array,
    extras: Extras | None,
) -> None:
    """As `draw_damage`, with chances in place of draws; `passed` is in SHARE_UNIT."""
    states, limit_states, sums = curves.slope.shape[1], passed.shape[1], scratch.sums
    for batch in range(len(rows.batch_class)):
        class_index, first, stop = (
            rows.batch_class[batch],
            rows.batch_start[batch],
            rows.batch_start[batch + 1],
        )
        is_tabulated = curves.point_start[class_index + 1] > curves.point_start[class_index]
        while first < stop:  # the rows of one soil site are taken together
            last, patch, ready = first + 1, -1, states * is_tabulated
            if extras is not None and len(extras.patch):
                patch = extras.patch[first]
            while last < stop and rows.soil_site[last] == rows.soil_site[first]:
                if extras is not None and len(extras.patch) and extras.patch[last] != patch:
                    break
                last += 1
            _set_demand(
                ln_shaking, rows.soil_site[first], class_index, curves, lanes, scratch.demand
            )
            if is_tabulated:
                _read_points(curves, class_index, scratch.demand, scratch.chance)
            if extras is not None and is_failing(extras, patch):
                _set_failing_chances(curves, class_index, ready, patch, scratch, extras)
                ready = limit_states
            for limit_state in range(limit_states):
                if limit_state >= ready:
                    _set_chance(curves, class_index, limit_state, scratch)
                single = get(scratch.chance, limit_state + 1)
                chance = to_float64(where(single < SMALLEST_UNIFORM, 0, single))
                share = total(rounded_small(chance * SHARE_UNIT))
                weight = cost = residents = 0
                for row in range(first, last):
                    passed[row, limit_state] += share
                    weight += rows.copies[row] * rows.weight[row]
                    cost += rows.copies[row] * rows.cost[row, limit_state]
                    residents += rows.copies[row] * rows.residents[row]
                add(sums, limit_state, rounded(chance * weight))
                add(
                    sums,
                    limit_states + (LOSS if limit_state < states else DEATHS),
                    rounded(chance * cost),
                )
                if limit_state == rows.displacing_limit_state:
                    add(sums, limit_states + DISPLACED, rounded(chance * residents))
                if extras is not None:
                    add_expected(chance, rows, first, last, limit_state, extras)
            first = last
        if extras is not None:
            close_extras(rows, batch, scratch, extras)
        close_batch(rows, batch, scratch, tally)
