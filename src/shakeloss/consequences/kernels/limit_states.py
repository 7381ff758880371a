"""The chances of the limit states in each lane, from a class's fragility curves."""

import math
from typing import NamedTuple

import numpy as np

from shakeloss.consequences.kernels.extras import (
    Extras,
    add_failure,
)
from shakeloss.consequences.kernels.lanes import (
    PIECE,
    Lanes,
    Scratch,
    demand_at,
    get,
    locate,
    piece,
)
from shakeloss.consequences.sampling import LANES
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.normal import normal_cdf
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import (
    store,
    where,
)
from shakeloss.shaking.measures import LN_STILL

# Upper bounds on Phi(z), in steps from its least in `normal_cdf` to where they stop paying.
_LEAST_Z, _MOST_Z, _BOUNDS_PER_UNIT = -6.5, -1.5, 16
_BOUNDS = np.array(
    [
        0.51 * math.erfc(-(_LEAST_Z + step / _BOUNDS_PER_UNIT) / math.sqrt(2))
        for step in range(1, int((_MOST_Z - _LEAST_Z) * _BOUNDS_PER_UNIT) + 2)
    ],
    np.float32,
)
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
def set_demand(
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
def chance_at_most(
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


@kernel
def read_points(curves: LimitStates, class_index: int, demand: Array, chance: Array) -> None:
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
def set_chance(curves: LimitStates, class_index: int, limit_state: int, scratch: Scratch) -> None:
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


@kernel
def set_failing_chances(
    curves: LimitStates, class_index: int, ready: int, patch: int, scratch: Scratch, extras: Extras
) -> None:
    for limit_state in range(ready, curves.slope.shape[1]):
        set_chance(curves, class_index, limit_state, scratch)
    share = curves.collapse_share[class_index] if len(curves.collapse_share) else np.float32(0)
    add_failure(patch, share, scratch, extras)
