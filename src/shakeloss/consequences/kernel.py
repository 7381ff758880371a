"""The damage kernel for fragility curves: every building in LANES simulations at once.

A building's uniform number u meets the falling probabilities of the limit states: DS1 or worse, DS2
or worse, and so on, and last collapse. It passes each limit state with u <= p. Each step works on a
vector of simulations, and a limit state is computed only once some building needs it. All
sums are integers, so they are exact in any order.
"""

import math
from typing import NamedTuple

import numpy as np

from shakeloss.consequences.binomial import binomial, child
from shakeloss.consequences.extras import (
    Extras,
    add_amounts,
    add_expected,
    add_failure,
    add_whole,
    close_extras,
    count_row,
    count_whole,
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
    uniform,
    variate_of,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.normal import normal_cdf
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import (
    count,
    repeat,
    store,
    to_float64,
    to_int64,
    total,
    truncated,
    where,
)
from shakeloss.shaking.measures import LN_STILL

ONE_BY_ONE = 1024  # a row with more buildings than this is drawn as binomials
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
    below = get(scratch.chance, limit_state)
    if limit_state < curves.slope.shape[1]:
        z = (
            get(scratch.demand, 0) * curves.slope[class_index, limit_state]
            + curves.intercept[class_index, limit_state]
        )
        p = normal_cdf(z)
        store(scratch.chance, limit_state + 1, 0, where(p < below, p, below))
    else:
        store(scratch.chance, limit_state + 1, 0, below * curves.collapse_share[class_index])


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
    sums, insured = scratch.sums, len(rows.cover) > 0
    for batch in range(len(rows.batch_class)):
        class_index, soil_site, ready, is_still = rows.batch_class[batch], -1, 0, False
        is_tabulated = curves.point_start[class_index + 1] > curves.point_start[class_index]
        patch, drawn = -1, False
        for row in range(rows.batch_start[batch], rows.batch_start[batch + 1]):
            if extras is not None:
                drawn = is_drawn(extras, row)
                if len(extras.patch) and extras.patch[row] != patch:
                    patch, soil_site = extras.patch[row], -1
            if rows.soil_site[row] != soil_site:
                soil_site, ready = rows.soil_site[row], 0
                _set_demand(ln_shaking, soil_site, class_index, curves, lanes, scratch.demand)
                is_still = count(get(scratch.demand, 0) < LN_STILL / 2) == LANES
                if is_tabulated and (extras is not None or not is_still):
                    _read_points(curves, class_index, scratch.demand, scratch.chance)
                    ready = states
                if extras is not None and is_failing(extras, patch):
                    _set_failing_chances(curves, class_index, ready, patch, scratch, extras)
                    ready, is_still = limit_states, False
            if is_still and not drawn:
                continue
            if rows.copies[row] == 1 and rows.weight[row] == rows.whole_weight and not insured:
                variate = uniform(rows.key[row], lanes.key_halves)
                if extras is not None and drawn:
                    variate = if_present(variate, rows.key[row], 0, row, lanes, extras)
                    count_whole(variate, row, scratch, extras, passed)
                for limit_state in range(limit_states):
                    if limit_state == ready:
                        _set_chance(curves, class_index, limit_state, scratch)
                        ready += 1
                    hit = variate <= get(scratch.chance, limit_state + 1)
                    hits = count(hit)
                    if hits == 0:
                        break
                    passed[row, limit_state] += hits
                    add_where(scratch.whole, limit_state, hit, 1)
                    total_row = limit_states + (LOSS if limit_state < states else DEATHS)
                    add_where(sums, total_row, hit, rows.cost[row, limit_state])
                    if limit_state == rows.displacing_limit_state:
                        add_where(sums, limit_states + DISPLACED, hit, rows.residents[row])
                    if extras is not None:
                        add_whole(hit, batch, row, limit_state, extras)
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
                share = total(truncated(chance * SHARE_UNIT + 0.5))
                weight = cost = residents = 0
                for row in range(first, last):
                    passed[row, limit_state] += share
                    weight += rows.copies[row] * rows.weight[row]
                    cost += rows.copies[row] * rows.cost[row, limit_state]
                    residents += rows.copies[row] * rows.residents[row]
                add(sums, limit_state, truncated(chance * weight))
                add(
                    sums,
                    limit_states + (LOSS if limit_state < states else DEATHS),
                    truncated(chance * cost),
                )
                if limit_state == rows.displacing_limit_state:
                    add(sums, limit_states + DISPLACED, truncated(chance * residents))
                if extras is not None:
                    add_expected(chance, rows, first, last, limit_state, extras)
            first = last
        if extras is not None:
            close_extras(rows, batch, scratch, extras)
        close_batch(rows, batch, scratch, tally)
