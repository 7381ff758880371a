"""The damage kernel for a job that draws no damage, and gives each building its mean."""

from shakeloss.consequences.kernels.extras import (
    Extras,
    add_expected,
    close_extras,
    is_failing,
)
from shakeloss.consequences.kernels.lanes import (
    DEATHS,
    DISPLACED,
    LOSS,
    SHARE_UNIT,
    SMALLEST_UNIFORM,
    Lanes,
    Rows,
    Scratch,
    add,
    close_batch,
    get,
)
from shakeloss.consequences.kernels.limit_states import (
    LimitStates,
    read_points,
    set_chance,
    set_demand,
    set_failing_chances,
)
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import kernel
from shakeloss.numerics.vectors import (
    rounded,
    rounded_small,
    to_float64,
    total,
    where,
)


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
            set_demand(
                ln_shaking, rows.soil_site[first], class_index, curves, lanes, scratch.demand
            )
            if is_tabulated:
                read_points(curves, class_index, scratch.demand, scratch.chance)
            if extras is not None and is_failing(extras, patch):
                set_failing_chances(curves, class_index, ready, patch, scratch, extras)
                ready = limit_states
            for limit_state in range(limit_states):
                if limit_state >= ready:
                    set_chance(curves, class_index, limit_state, scratch)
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
