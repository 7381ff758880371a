"""Rectangular ruptures round their epicentres: at given points, or all over a zone.

A zone is a tree of square cells, which grows as sites ask for smaller ones. Each cell knows the
area, the centroid and the covariance of its part of the zone, and four points that share these
stand for it. In a whole cell they are Gauss's points.
"""

import math

from shakeloss.geo.sphere import EARTH_RADIUS_KM
from shakeloss.hazard.placing.pairs import EAST, NORTH, RATE, REPI, RHYPO, RJB, RRUP, RX, RY0
from shakeloss.hazard.placing.spacing import GAUSS, ONE_POINT, SATURATION_KM, relaxed, widest_cell
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel

# The columns of a table of batches. OFFSET is from the top edge to the epicentre, across strike.
SIN_STRIKE, COS_STRIKE, SIN_DIP, COS_DIP, HALF_LENGTH, WIDTH, TOP, DEPTH, OFFSET, LIMIT, CLASS = (
    range(11)
)
# The columns of a table of cells. XX, YX and YY are the Cholesky factor of the covariance.
WEST, SOUTH, SIDE, AREA, X, Y, XX, YX, YY = range(9)
DEEPEST_STACK = 128


@inline
def _rectangle(batches: Array, batch: int) -> tuple[float, ...]:
    """Read once, as the compiler would read the table again after every store."""
    return (
        batches[batch, SIN_STRIKE],
        batches[batch, COS_STRIKE],
        batches[batch, SIN_DIP],
        batches[batch, COS_DIP],
        batches[batch, HALF_LENGTH],
        batches[batch, WIDTH],
        batches[batch, TOP],
        batches[batch, OFFSET],
    )


@inline
def _to_rectangle(rectangle: tuple[float, ...], east: float, north: float) -> tuple[float, ...]:
    """Rjb and Rrup squared, Rx and Ry0, of a site so far from the epicentre."""
    sin_strike, cos_strike, sin, cos, half_length, width, top, offset = rectangle
    ry0 = max(abs(east * sin_strike + north * cos_strike) - half_length, 0.0)
    rx = east * cos_strike - north * sin_strike + offset
    beside = rx - min(max(rx, 0.0), width * cos)
    down = min(max(rx * cos - top * sin, 0.0), width)
    return ry0**2 + beside**2, ry0**2 + (rx - down * cos) ** 2 + (top + down * sin) ** 2, rx, ry0


@inline
def _write_rest(
    values: Array,
    at: int,
    found: tuple[float, ...],
    squared: float,
    depth: float,
    x: float,
    y: float,
) -> None:
    values[RJB, at], values[RRUP, at] = math.sqrt(found[0]), math.sqrt(found[1])
    values[RX, at], values[RY0, at] = found[2], found[3]
    values[REPI, at], values[RHYPO, at] = math.sqrt(squared), math.sqrt(squared + depth**2)
    values[EAST, at], values[NORTH, at] = x, y


@kernel
def at_points(
    batches: Array,
    rates: Array,
    points: Array,
    offsets: Array,
    starts: Array,
    point_of: Array,
    limited: int,
    only_row: int,
    first_unit: int,
    values: Array,
    owners: Array,
) -> tuple[int, int]:
    """Fill a `PairBuffer`, from `rates` (batch, point) and the points' km on the source's map.

    A site's neighbours are `point_of[starts[site] : starts[site + 1]]`, from which it is `offsets`
    east and north. The limit is on Rrup if `limited`. `only_row` is RJB or RRUP, or -1 for all.
    """
    count, sites = 0, len(starts) - 1
    for unit in range(first_unit, len(batches) * sites):
        batch, site = divmod(unit, sites)
        if count + starts[site + 1] - starts[site] > values.shape[1]:
            return unit, count
        limit, rectangle = batches[batch, LIMIT] ** 2, _rectangle(batches, batch)
        for near in range(starts[site], starts[site + 1]):
            point, east, north = point_of[near], offsets[near, 0], offsets[near, 1]
            found = _to_rectangle(rectangle, east, north)
            if (found[1] if limited else found[0]) > limit or rates[batch, point] == 0:
                continue
            if only_row < 0:
                x, y = points[point, 0], points[point, 1]
                _write_rest(values, count, found, east**2 + north**2, batches[batch, DEPTH], x, y)
            else:
                values[only_row, count] = math.sqrt(found[1] if only_row == RRUP else found[0])
            values[RATE, count], owners[0, count], owners[1, count] = (
                rates[batch, point],
                batch,
                site,
            )
            count += 1
    return len(batches) * sites, count


@kernel
def find_neighbours(
    frames: Array, sites: Array, km: float, offsets: Array, starts: Array, point_of: Array
) -> None:
    """The points within `km` of each site, and the site's place in each one's frame."""
    count, lowest = 0, math.cos(km / EARTH_RADIUS_KM)
    for site in range(len(sites)):
        x, y, z = sites[site, 0], sites[site, 1], sites[site, 2]
        for point in range(len(frames)):
            up = frames[point, 2, 0] * x + frames[point, 2, 1] * y + frames[point, 2, 2] * z
            if up >= lowest:
                east = frames[point, 0, 0] * x + frames[point, 0, 1] * y + frames[point, 0, 2] * z
                north = frames[point, 1, 0] * x + frames[point, 1, 1] * y + frames[point, 1, 2] * z
                sine = max(math.sqrt(east**2 + north**2), 1e-300)
                scale = EARTH_RADIUS_KM * math.atan2(sine, up) / sine
                offsets[count, 0], offsets[count, 1] = east * scale, north * scale
                point_of[count] = point
                count += 1
        starts[site + 1] = count


@kernel
def fill_cell(edges: Array, cells: Array, cell: int, is_whole: bool) -> None:
    """Its moments, from its corner and side. The zone is to the left of the `edges` (edge, 4).

    By Green's theorem, the integral of x^a y^b is that of -x^a y^(b+1) / (b + 1) dx round the
    border, once that is pressed into the cell. Two Gauss points are exact for each straight piece.
    """
    west, south, side = cells[cell, WEST], cells[cell, SOUTH], cells[cell, SIDE]
    area, sx, sy, sxx, sxy, syy = 1.0, 0.5, 0.5, 1 / 3, 0.25, 1 / 3
    if not is_whole:
        area = sx = sy = sxx = sxy = syy = 0.0
        for edge in range(len(edges)):
            x0, x1 = (edges[edge, 0] - west) / side, (edges[edge, 2] - west) / side
            left, right = max(min(x0, x1), 0.0), min(max(x0, x1), 1.0)
            if left >= right:
                continue
            y0 = (edges[edge, 1] - south) / side
            slope = ((edges[edge, 3] - south) / side - y0) / (x1 - x0)
            enters, leaves = (x0 - y0 / slope, x0 + (1 - y0) / slope) if slope else (left, left)
            low, high = min(enters, leaves), max(enters, leaves)
            cuts = left, min(max(low, left), right), min(max(high, left), right), right
            for node in range(6):
                start, run = cuts[node // 2], cuts[node // 2 + 1] - cuts[node // 2]
                x = start + run * (1 - GAUSS if node % 2 else GAUSS)
                y = min(max(y0 + slope * (x - x0), 0.0), 1.0)
                strip = math.copysign(run / 2, x0 - x1) * y
                area, sx, sy = area + strip, sx + strip * x, sy + strip * y / 2
                sxx, sxy, syy = (
                    sxx + strip * x * x,
                    sxy + strip * x * y / 2,
                    syy + strip * y * y / 3,
                )
    if area < 1e-11:
        cells[cell, AREA] = 0
        return
    x, y = sx / area, sy / area
    xx = math.sqrt(max(sxx / area - x * x, 1e-12))
    yx = (sxy / area - x * y) / xx
    cells[cell, AREA], cells[cell, X], cells[cell, Y] = (
        area * side**2,
        west + x * side,
        south + y * side,
    )
    cells[cell, XX], cells[cell, YX] = xx * side, yx * side
    cells[cell, YY] = math.sqrt(max(syy / area - y * y - yx * yx, 0.0)) * side


@kernel
def in_area(
    tree: tuple[Array, Array, Array, Array, Array],
    batches: Array,
    densities: Array,
    sites: Array,
    rivals: Array,
    depths: tuple[int, int],
    sizes: tuple[float, float],
    only_row: int,
    first_unit: int,
    values: Array,
    owners: Array,
) -> tuple[int, int]:
    """Fill a `PairBuffer`, from each batch's rate per km². It also stops when the tree is full.

    `tree` is the zone's edges, the cells, each one's first child or 0, their number, and a stack.
    `sites` are east, north, and the km to the zone. `depths` say whether the distance that guides
    the spacing is Rrup, and that of the limit. `sizes` are the fineness, and a fixed step or 0.
    """
    edges, cells, children, used, stack = tree
    (guide, limited), (finest, step) = depths, sizes
    count, units = 0, len(batches) * len(sites)
    for unit in range(first_unit, units):
        batch, site = divmod(unit, len(sites))
        x, y, nearest, before = sites[site, 0], sites[site, 1], sites[site, 2], count
        limit, depth = batches[batch, LIMIT], batches[batch, DEPTH]
        rectangle, density = _rectangle(batches, batch), densities[batch]
        nearest = nearest**2 + guide * depth**2
        for edge in range(0, len(edges), len(edges) // 8 + 1):  # long ruptures come nearer
            found = _to_rectangle(rectangle, x - edges[edge, 0], y - edges[edge, 1])
            nearest = min(nearest, found[1] if guide else found[0])
        nearest = math.sqrt(nearest)
        # Where little of the zone is within the limit, the cells that the limit cuts must be small.
        fineness, at_limit = relaxed(finest, rivals[site, int(batches[batch, CLASS])])
        at_limit = max(limit - nearest, SATURATION_KM) / (5 * at_limit)
        stack[0], height = 0, 1
        while height:
            height -= 1
            cell = stack[height]
            side = cells[cell, SIDE]
            found = _to_rectangle(rectangle, x - cells[cell, X], y - cells[cell, Y])
            km = math.sqrt(found[1] if guide else found[0])
            beyond = (
                km if guide == limited else math.sqrt(found[1] if limited else found[0])
            ) - limit
            if beyond > 1.5 * side:
                continue
            longest = step * 1.001 if step else widest_cell(km, side, nearest, fineness)
            is_cut = not step and beyond > -side
            if side > (min(longest, at_limit) if is_cut else longest):
                if not children[cell]:
                    if used[0] + 4 > len(cells):
                        return unit, before
                    children[cell], half = used[0], side / 2
                    for quarter in range(4):
                        child = used[0] + quarter
                        cells[child, WEST] = cells[cell, WEST] + half * (quarter % 2)
                        cells[child, SOUTH] = cells[cell, SOUTH] + half * (quarter // 2)
                        cells[child, SIDE] = half
                        fill_cell(edges, cells, child, cells[cell, AREA] > side**2 * (1 - 1e-11))
                    used[0] += 4
                for child in range(children[cell], children[cell] + 4):
                    stack[height] = child
                    height += cells[child, AREA] > 0
                continue
            if count + 4 > values.shape[1]:
                return unit, before
            points = 1 if step or (side < ONE_POINT * longest and not is_cut) else 4
            spread = 1.0 if points == 4 else 0.0
            for point in range(points):
                a, b = spread * (2 * (point % 2) - 1), spread * (2 * (point // 2) - 1)
                east = cells[cell, X] + a * cells[cell, XX]
                north = cells[cell, Y] + a * cells[cell, YX] + b * cells[cell, YY]
                found = _to_rectangle(rectangle, x - east, y - north)
                rate = density * cells[cell, AREA] * (0.25 if points == 4 else 1.0)
                if beyond > -side:  # the point stands for a square, of which a part is within
                    within = limit - math.sqrt(found[1] if limited else found[0])
                    rate *= min(max(0.5 + within / side * (1 + spread), 0.0), 1.0)
                    if rate == 0:
                        continue
                if only_row < 0:
                    squared = (x - east) ** 2 + (y - north) ** 2
                    _write_rest(values, count, found, squared, depth, east, north)
                else:
                    values[only_row, count] = math.sqrt(found[1] if only_row == RRUP else found[0])
                values[RATE, count], owners[0, count], owners[1, count] = rate, batch, site
                count += 1
    return units, count
