"""Ruptures that float on a fault, with their exact distances to each site.

A rupture is a window on the fault's grid of parallelograms. `planes` is (flat or deep, plane,
column): the origin, the two sides u and v, and then 1/uu, 1/vv, uv, vv/det and uv/det of their
products. Its flat half is seen from above and gives Rjb; its deep half gives Rrup.
"""

import math

from shakeloss.hazard.placing.pairs import EAST, NORTH, RATE, REPI, RHYPO, RJB, RRUP, RX, RY0
from shakeloss.hazard.placing.spacing import ONE_POINT, longest_stretch, node_of, relaxed
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel

# The columns of a table of batches. A rupture starts between FIRST and LAST km along the fault, and
# between the shares HIGHEST and LOWEST of the way down. The batch is for sites from NEAR to FAR.
FIRST, LAST, LENGTH, HIGHEST, LOWEST, BREADTH, TOTAL_RATE, LIMIT, NEAR, FAR, CLASS = range(11)
_FEWEST_GRADED = 8  # stretches along times down the fault, however little room there is
MINOR = 1e6  # stands for the distance of a fault that is far, and outdone by nearer ones
_MINOR_KM, _MANY_RIVALS = 30, 10
_AT_LIMIT = 32  # stretches along the fault, where the distance limit cuts through its ruptures


@inline
def _interval(knots: Array, value: float) -> int:
    low, size = 0, len(knots) - 1
    while size > 1:  # as many turns for any value, which the processor can foresee
        half = size >> 1
        low += half * (knots[low + half] <= value)
        size -= half
    return low


@inline
def _share(knots: Array, index: int, value: float) -> float:
    return min(max((value - knots[index]) / (knots[index + 1] - knots[index]), 0.0), 1.0)


@inline
def _squared_km(
    planes: Array, deep: int, k: int, x: float, y: float, s0: float, s1: float, t0: float, t1: float
) -> float:
    """To the part s0..s1, t0..t1 of a plane, by three clamped steps as in `seismicity.surfaces`."""
    px, py, pz = x - planes[deep, k, 0], y - planes[deep, k, 1], -planes[deep, k, 2]
    ux, uy, uz = planes[deep, k, 3], planes[deep, k, 4], planes[deep, k, 5]
    vx, vy, vz = planes[deep, k, 6], planes[deep, k, 7], planes[deep, k, 8]
    pu, pv, uv = px * ux + py * uy + pz * uz, px * vx + py * vy + pz * vz, planes[deep, k, 11]
    s = min(max(pu * planes[deep, k, 12] - pv * planes[deep, k, 13], s0), s1)
    t = min(max((pv - uv * s) * planes[deep, k, 10], t0), t1)
    s = min(max((pu - uv * t) * planes[deep, k, 9], s0), s1)
    return (px - s * ux - t * vx) ** 2 + (py - s * uy - t * vy) ** 2 + (pz - s * uz - t * vz) ** 2


@kernel
def measure_planes(planes: Array, deep: int, sites: Array, bounds: Array, closest: Array) -> None:
    """The squared km (site, plane) to each whole plane, and each site's closest plane."""
    for site in range(len(sites)):
        best = 0
        for k in range(planes.shape[1]):
            bounds[site, k] = _squared_km(
                planes, deep, k, sites[site, 0], sites[site, 1], 0, 1, 0, 1
            )
            if bounds[site, k] < bounds[site, best]:
                best = k
        closest[site] = best


@inline
def _to_window(
    grid: tuple[Array, Array, Array, Array, Array],
    deep: int,
    site: int,
    x: float,
    y: float,
    window: tuple[float, float, float, float],
) -> float:
    """It starts at the likeliest plane, and passes over those that cannot be nearer."""
    planes, run, descent, bounds, closest = grid
    start, end, top, bottom = window
    columns = len(run) - 1
    if start <= 0 and end >= run[columns] and top <= 0 and bottom >= 1:
        return math.sqrt(bounds[deep, site, closest[deep, site]])
    left, right = _interval(run, start), _interval(run, end)
    upper, lower = _interval(descent, top), _interval(descent, bottom)
    row, column = (
        (0, closest[deep, site]) if len(descent) == 2 else divmod(closest[deep, site], columns)
    )
    row, column = min(max(row, upper), lower), min(max(column, left), right)
    first, best, next_row, next_column = row * columns + column, math.inf, upper, left
    while True:
        s0, s1 = _share(run, column, start), _share(run, column, end)
        t0, t1 = _share(descent, row, top), _share(descent, row, bottom)
        best = min(best, _squared_km(planes, deep, row * columns + column, x, y, s0, s1, t0, t1))
        while True:
            if next_row > lower:
                return math.sqrt(best)
            row, column = next_row, next_column
            next_row, next_column = (row + 1, left) if column == right else (row, column + 1)
            k = row * columns + column
            if bounds[deep, site, k] < best and k != first:
                break


@inline
def _point_at(
    planes: Array, run: Array, descent: Array, along: float, down: float
) -> tuple[float, float, float]:
    column, row = _interval(run, along), _interval(descent, down)
    k, s, t = row * (len(run) - 1) + column, _share(run, column, along), _share(descent, row, down)
    return (
        planes[1, k, 0] + s * planes[1, k, 3] + t * planes[1, k, 6],
        planes[1, k, 1] + s * planes[1, k, 4] + t * planes[1, k, 7],
        planes[1, k, 2] + s * planes[1, k, 5] + t * planes[1, k, 8],
    )


@inline
def _from_top_edge(
    planes: Array,
    run: Array,
    descent: Array,
    x: float,
    y: float,
    start: float,
    end: float,
    top: float,
) -> tuple[float, float]:
    """Rx across the edge's nearest piece, and Ry0 along the line between its ends."""
    row = _interval(descent, top)
    t, best, rx = _share(descent, row, top), math.inf, 0.0
    for column in range(_interval(run, start), _interval(run, end) + 1):
        k = row * (len(run) - 1) + column
        px, py = (
            x - planes[0, k, 0] - t * planes[0, k, 6],
            y - planes[0, k, 1] - t * planes[0, k, 7],
        )
        ux, uy = planes[0, k, 3], planes[0, k, 4]
        s = (px * ux + py * uy) * planes[0, k, 9]
        s = min(max(s, _share(run, column, start)), _share(run, column, end))
        squared = (px - s * ux) ** 2 + (py - s * uy) ** 2
        if squared < best:
            best, rx = squared, (px * uy - py * ux) * math.sqrt(planes[0, k, 9])
    x0, y0, _ = _point_at(planes, run, descent, start, top)
    x1, y1, _ = _point_at(planes, run, descent, end, top)
    chord = max(math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2), 1e-12)
    along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / chord
    return rx, max(-along, along - chord, 0.0)


@kernel
def float_ruptures(
    grid: tuple[Array, Array, Array, Array, Array],
    batches: Array,
    sites: Array,
    rivals: Array,
    wanted: tuple[bool, bool, bool, bool],
    depths: tuple[int, int],
    sizes: tuple[float, float, float, float, float],
    is_graded: bool,
    first_unit: int,
    values: Array,
    owners: Array,
) -> tuple[int, int]:
    """Fill a `PairBuffer`. `wanted` are Rjb, Rrup, Rx with Ry0, and the hypocentre.

    `depths` say whether the distance that guides the spacing is deep, and that of the limit.
    `sizes` are the fault's width, that seen from above, that which the models can see, the
    fineness, and a fixed step or 0. With no scatter, a curve's end hangs on the very nearest
    ruptures, so `is_graded` crowds them towards the fault's ends and its top.
    """
    planes, run, descent, bounds, closest = grid
    guide, limited = depths
    width, breadth_above, seen_width, finest, step = sizes
    count, units = 0, len(batches) * len(sites)
    batch, site = divmod(first_unit, len(sites))
    site -= 1
    for unit in range(first_unit, units):
        batch, site = (batch + 1, 0) if site + 1 == len(sites) else (batch, site + 1)
        limit, nearest = batches[batch, LIMIT], math.sqrt(bounds[guide, site, closest[guide, site]])
        to_limit = limit - math.sqrt(bounds[limited, site, closest[limited, site]])
        outdone = rivals[site, int(batches[batch, CLASS])]
        tier = MINOR if outdone >= _MANY_RIVALS and nearest >= _MINOR_KM else nearest
        if to_limit < 0 or not batches[batch, NEAR] <= tier < batches[batch, FAR]:
            continue
        x, y, before = sites[site, 0], sites[site, 1], count
        fineness, at_limit = relaxed(finest, outdone)
        at_limit *= _AT_LIMIT
        start, last, length = batches[batch, FIRST], batches[batch, LAST], batches[batch, LENGTH]
        highest, breadth = batches[batch, HIGHEST], batches[batch, BREADTH]
        room, drop = last - start, batches[batch, LOWEST] - highest
        band = drop * (width if limited else breadth_above)
        # The most that any of the batch can lie from the fault's nearest point, wherever that is.
        apart = max(last, run[-1] - start - length)
        apart += max(highest + drop, 1 - highest - breadth) * (width if limited else breadth_above)
        is_all_within, is_steep, km_before, stretch = apart < to_limit, True, 0.0, 0.0
        while True:
            left = last - start
            if step:
                stretch, order, rows, row_order = step, 1, math.ceil(drop * width / step), 1
            else:
                longest, gap = longest_stretch(nearest, nearest, fineness), math.inf
                if room > longest or (not is_all_within and at_limit > 2):
                    column = start, start + length, highest, highest + drop + breadth
                    km = _to_window(grid, guide, site, x, y, column)
                    longest = longest_stretch(km, nearest, fineness)
                    if not is_all_within:
                        if limited != guide:
                            km = _to_window(grid, limited, site, x, y, column)
                        gap = max(km - limit, limit - band - km, 0.0)
                        is_steep = (
                            start == batches[batch, FIRST] or abs(km - km_before) > stretch / 4
                        )
                        km_before = km
                # The limit is closed in on where ruptures cross it, and not where they skirt it.
                least = min(room, max(2 * band, room * finest / at_limit)) if is_steep else room
                stretch = min(longest, max(gap, least / at_limit, 1e-6))
                order = 1 if min(stretch, left) < ONE_POINT * longest else 2
                row_order = 1 if drop * seen_width < ONE_POINT * longest else 2
                rows = math.ceil(drop * seen_width / longest)
                if is_graded and drop * seen_width > 1e-6:
                    rows, row_order = rows + 1, 2
                if is_graded and room > 1e-6:
                    even = min(longest, room * max(rows, 1) / (_FEWEST_GRADED * fineness**2) + 1e-9)
                    to_end = max(min(left, room - left), even) / room
                    stretch, order = min(stretch, even * min(2 * math.sqrt(to_end), 1.0)), 2
                if gap < stretch and band > 1e-3:
                    rows = max(rows, int(at_limit / 4))
            rows, stretches = max(rows, 1), max(math.ceil(left / stretch - 1e-9), 1)
            stretch = left / stretches
            if count + order * rows * row_order > values.shape[1]:
                return unit, before
            rate = (
                batches[batch, TOTAL_RATE]
                * (stretch / room if room else 1)
                / (order * rows * row_order)
            )
            for point in range(order):
                along = start + stretch * node_of(point, order)
                for row in range(rows * row_order):
                    share, density = node_of(row, row_order) / rows, 1.0
                    if is_graded and row_order == 2:
                        share, density = share**2, 2 * share
                    top = highest + drop * share
                    window = along, along + length, top, top + breadth
                    for deep in range(2):
                        if wanted[deep]:
                            values[RRUP if deep else RJB, count] = _to_window(
                                grid, deep, site, x, y, window
                            )
                    if not is_all_within and values[RRUP if limited else RJB, count] > limit:
                        continue
                    if wanted[2]:
                        values[RX, count], values[RY0, count] = _from_top_edge(
                            planes, run, descent, x, y, along, along + length, top
                        )
                    if wanted[3]:
                        east, north, depth = _point_at(
                            planes, run, descent, along + length / 2, top + breadth / 2
                        )
                        squared = (x - east) ** 2 + (y - north) ** 2
                        values[REPI, count] = math.sqrt(squared)
                        values[RHYPO, count] = math.sqrt(squared + depth**2)
                        values[EAST, count], values[NORTH, count] = east, north
                    values[RATE, count] = rate * density
                    owners[0, count], owners[1, count] = batch, site
                    count += 1
            if stretches == 1:
                break
            start += stretch
    return units, count
