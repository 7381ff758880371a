"""The damage kernel for fragility curves: every building in LANES simulations at once.

A building's uniform number u meets the falling probabilities of the limit states: DS1 or worse, DS2
or worse, and so on, and last collapse. It passes each limit state with u <= p. Each step works on a
vector of simulations, and a limit state is computed only once some building needs it. All
sums are integers, so they are exact in any order.
"""

import numpy as np

from shakeloss.consequences.kernels import singles
from shakeloss.consequences.kernels.binomial import binomial, child
from shakeloss.consequences.kernels.extras import (
    Extras,
    add_amounts,
    add_whole,
    close_extras,
    count_row,
    draw_class,
    if_present,
    is_drawn,
    is_failing,
    present_among,
)
from shakeloss.consequences.kernels.lanes import (
    CLAIMS,
    DEATHS,
    DISPLACED,
    INSURED,
    LOSS,
    PIECE,
    SMALLEST_UNIFORM,
    Lanes,
    Rows,
    Scratch,
    add,
    add_where,
    close_batch,
    get,
    piece,
    uniform_piece,
    variate_of,
)
from shakeloss.consequences.kernels.limit_states import (
    LimitStates,
    chance_at_most,
    read_points,
    set_chance,
    set_demand,
    set_failing_chances,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import (
    as_bits,
    count,
    prefetch,
    repeat,
    store,
    to_int64,
    total,
    where,
)
from shakeloss.shaking.measures import LN_STILL

ONE_BY_ONE = 1024  # a row with more buildings than this is drawn as binomials
_AHEAD = 4  # rows, by which their shaking is fetched before it is needed
_NO_DEMAND = -1  # in place of the number of limit states that are ready at a soil site


@inline
def _is_spared(bound: np.float32, scratch: Scratch) -> bool:
    """Whether the variate in `drawn` is above the bound in every lane."""
    least = piece(scratch.drawn, 0, 0)
    for at in range(PIECE, LANES, PIECE):
        variate = piece(scratch.drawn, 0, at)
        least = where(variate < least, variate, least)
    return as_bits(least <= bound) == 0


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
    insured = len(rows.cover) > 0
    may_be_still = lanes.field_per_lane or len(curves.ln_limits) > 0  # else the bound tells
    for batch in range(len(rows.batch_class)):
        class_index, soil_site, ready, is_still = rows.batch_class[batch], -1, 0, False
        is_tabulated = curves.point_start[class_index + 1] > curves.point_start[class_index]
        patch, drawn, failing, bound, recent = -1, False, False, np.float32(1), 0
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
                    bound = chance_at_most(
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
                set_demand(ln_shaking, soil_site, class_index, curves, lanes, scratch.demand)
                ready = 0
                if may_be_still or is_tabulated:
                    is_still = count(get(scratch.demand, 0) < LN_STILL / 2) == LANES
                if is_tabulated and (extras is not None or not is_still):
                    read_points(curves, class_index, scratch.demand, scratch.chance)
                    ready = states
                if extras is not None and failing:
                    set_failing_chances(curves, class_index, ready, patch, scratch, extras)
                    ready, is_still = limit_states, False
                if is_still and not drawn:
                    continue
            if is_whole:
                for limit_state in range(limit_states):
                    if limit_state == ready:
                        set_chance(curves, class_index, limit_state, scratch)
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
                    singles.widen(scratch)
                    recent = 0
                continue
            for limit_state in range(ready, limit_states):
                set_chance(curves, class_index, limit_state, scratch)
            ready = limit_states
            if rows.copies[row] > ONE_BY_ONE:
                _draw_binomials(rows, row, lanes, scratch, extras)
            else:
                _draw_one_by_one(rows, row, lanes, scratch, extras)
            _add_passes(rows, row, states, scratch, passed, extras)
            if extras is not None and drawn:
                count_row(rows, row, scratch, extras, passed)
        if recent:
            singles.widen(scratch)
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
