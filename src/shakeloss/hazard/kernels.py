"""The compiled sums of the hazard integral.

Rates are gathered on a lattice of distances whose nodes are evenly spaced in the fourth root of
(km + NEAR_KM): nearly as even in effect as a logarithm, and far cheaper. `weights` are then
(site, node), and `spans` hold each site's first node and the one after its last. Whatever uses the
weights clears both. Each curve's levels are padded to a multiple of WIDTH, and each site's row of
curves to a multiple of ROW_WIDTH.
"""

import math

import numpy as np

from shakeloss.damage.normal import normal_cdf
from shakeloss.geo.sphere import EARTH_RADIUS_KM
from shakeloss.hazard.placing.spacing import node_of
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import Vector, load, repeat, store, to_float64, where

WIDTH, ROW_WIDTH = 16, 64
NEAR_KM = 2.0
FIRST_ROOT = NEAR_KM**0.25
NO_NODE = 2**30
THINNED_NODES = 8


@inline
def _chances(ln_median: float, sigma: float, ln_levels: Vector, cut: float) -> Vector:
    """P(Y > level) times (1 - 2 cut), for a normal ln Y that lacks the share `cut` at each end."""
    above = normal_cdf((ln_median - ln_levels) * (1 / sigma))
    kept = where(above < 1 - cut, above, 1 - cut) - cut
    return where(kept < 0, 0, kept)


@kernel
def add_exceedance(
    ln_median: Array,
    sigma: Array,
    rate: Array,
    site: Array,
    ln_levels: Array,
    curve: int,
    cut: float,
    out: Array,
) -> None:
    """Add rate x P(Y > level) to one curve of each case's site. `ln_levels` is (curve, level)."""
    levels = ln_levels.shape[1]
    for case in range(len(rate)):
        scale = rate[case] / (1 - 2 * cut)
        for at in range(0, levels, WIDTH):
            chances = _chances(ln_median[case], sigma[case], load(ln_levels, curve, at, WIDTH), cut)
            column = curve * levels + at
            total = load(out, site[case], column, WIDTH) + to_float64(chances) * scale
            store(out, site[case], column, total)


@kernel
def add_to_table(motions: Array, shares: Array, ln_levels: Array, cut: float, table: Array) -> None:
    """table[node] += shares[node] x P(Y > level), averaged over the sides of the rupture.

    `motions` is (ln median or sigma, curve, side, node).
    """
    _, curves, sides, nodes = motions.shape
    levels = ln_levels.shape[1]
    for node in range(nodes):
        scale = shares[node] / sides / (1 - 2 * cut)
        for curve in range(curves if scale else 0):
            for side in range(sides):
                ln_median, sigma = motions[0, curve, side, node], motions[1, curve, side, node]
                for at in range(0, levels, WIDTH):
                    chances = _chances(ln_median, sigma, load(ln_levels, curve, at, WIDTH), cut)
                    column = curve * levels + at
                    store(table, node, column, load(table, node, column, WIDTH) + chances * scale)


@inline
def _position(km: float, per_root: float) -> float:
    return (math.sqrt(math.sqrt(km + NEAR_KM)) - FIRST_ROOT) * per_root


@kernel
def deposit(
    km: Array,
    rate: Array,
    batch: Array,
    site: Array,
    site_of: Array,
    slot_of: Array,
    per_root: float,
    weights: Array,
    spans: Array,
) -> None:
    """Share each rate between the two nodes round its distance. Here `weights` and `spans` have
    a first axis of slots, and `site_of` and `slot_of` place each site and batch in them.

    `km` is overwritten.
    """
    last, positions = weights.shape[2] - 1.001, km
    for pair in range(len(km)):  # a loop of its own, so that the roots are taken many at a time
        positions[pair] = min(_position(km[pair], per_root), last)
    pair = 0
    while pair < len(km):
        of_batch, of_site = batch[pair], site[pair]
        slot, row = slot_of[of_batch], site_of[of_site]
        low, high, line = spans[slot, row, 0], spans[slot, row, 1], weights[slot, row]
        while pair < len(km) and site[pair] == of_site and batch[pair] == of_batch:
            node = int(positions[pair])
            farther = rate[pair] * (positions[pair] - node)
            line[np.uint64(node)] += rate[pair] - farther
            line[np.uint64(node + 1)] += farther
            low, high, pair = min(low, node), max(high, node + 2), pair + 1
        spans[slot, row, 0], spans[slot, row, 1] = low, high


@kernel
def apply_table(
    weights: Array, spans: Array, table: Array, nodes: Array, amounts: Array, out: Array
) -> None:
    """out += weights @ table. `nodes` and `amounts` are room for one site's weights."""
    for site in range(len(out)):
        count = 0
        for node in range(spans[site, 0], spans[site, 1]):
            nodes[count], amounts[count] = node, weights[site, node]
            count += weights[site, node] != 0
            weights[site, node] = 0
        spans[site, 0], spans[site, 1] = NO_NODE, 0
        for at in range(0, out.shape[1] if count else 0, ROW_WIDTH):
            total = repeat(np.float32(0), ROW_WIDTH)
            for index in range(count):
                total = total + load(table, nodes[index], at, ROW_WIDTH) * amounts[index]
            store(out, site, at, load(out, site, at, ROW_WIDTH) + to_float64(total))


@kernel
def add_weights(
    weights: Array, spans: Array, shares: Array, onto: Array, onto_spans: Array
) -> None:
    """onto += weights x shares[node], and the weights stay."""
    for site in range(len(spans)):
        for node in range(spans[site, 0], spans[site, 1]):
            onto[site, node] += weights[site, node] * shares[node]
        onto_spans[site, 0] = min(onto_spans[site, 0], spans[site, 0])
        onto_spans[site, 1] = max(onto_spans[site, 1], spans[site, 1])


@kernel
def thin(weights: Array, spans: Array, positions: Array, rates: Array, sites: Array) -> int:
    """List the weights as cases. Each run of nodes becomes the two points that have its first
    three moments, which is Gauss's rule for it. Gives the number of cases."""
    count = 0
    for site in range(len(spans)):
        for first in range(spans[site, 0], spans[site, 1], THINNED_NODES):
            total = mean = second = third = lowest = 0.0
            stop, start = min(first + THINNED_NODES, spans[site, 1]), count
            for node in range(first, stop):
                weight, t = weights[site, node], node - first
                total, mean = total + weight, mean + weight * t
                second, third = second + weight * t * t, third + weight * t**3
                lowest, weights[site, node] = min(lowest, weight), 0
                positions[count], rates[count], sites[count] = node, weight, site
                count += weight != 0
            if count - start <= 2 or lowest < 0:
                continue
            mean, second, third = mean / total, second / total, third / total
            variance = second - mean**2
            if variance > 1e-6:
                lean = (third - 3 * mean * second + 2 * mean**3) / (2 * variance)
                half = math.sqrt(lean**2 + variance)
                for index in range(2):
                    sign = 2 * index - 1
                    positions[start + index] = max(first + mean + lean + sign * half, 0.0)
                    rates[start + index] = total * (1 - sign * lean / half) / 2
                count = start + 2
        spans[site, 0], spans[site, 1] = NO_NODE, 0
    return count


@inline
def _dot(frames: Array, site: int, axis: int, points: Array, point: int) -> float:
    total = 0.0
    for i in range(3):
        total += frames[site, axis, i] * points[point, i]
    return total


@kernel
def weigh_rings(
    frames: Array,
    rows: Array,
    vertices: Array,
    joined: Array,
    rings: Array,
    sizes: tuple[float, float, float],
    weights: Array,
    spans: Array,
) -> None:
    """The share of a polygon that lies at each node's distance from the sites in `rows`.

    The angle that it covers at a distance r is 2 pi for a site inside, less the angle d(theta)
    swept by all of its border that is nearer than r (Green's theorem), so no mesh is needed and
    far edges drop out. Each site's east, north and up vectors in `frames` give a gnomonic map, on
    which edges are straight. Along an edge at distance p, put t = p sinh u: then r = p cosh u and
    d(theta) = du / cosh u, which is smooth however small p is.

    `vertices` are unit vectors, with the zone to their left; `joined` links each to the last.
    `rings` holds each node's km, and what one radian of the ring outside it adds to it and to the
    next node. `sizes` are the limit in km, the nodes per root, and the longest step in u.
    """
    limit, per_root, longest = sizes
    reach = EARTH_RADIUS_KM * math.tan(limit / EARTH_RADIUS_KM)
    end = int(_position(limit, per_root)) + 1
    for site in rows:
        winding, x0, y0, low, high, is_cut = 0, 0.0, 0.0, end, 0, False
        for vertex in range(len(vertices)):
            scale = EARTH_RADIUS_KM / _dot(frames, site, 2, vertices, vertex)
            # The millimetres keep a site off the very line of an edge.
            x1 = _dot(frames, site, 0, vertices, vertex) * scale + 1.1e-6
            y1 = _dot(frames, site, 1, vertices, vertex) * scale + 1.7e-6
            is_cut |= x1 * x1 + y1 * y1 > reach * reach
            cross, dx, dy = x0 * y1 - x1 * y0, x1 - x0, y1 - y0
            length = math.sqrt(dx * dx + dy * dy)
            if joined[vertex] and length > 0:
                winding += (y0 <= 0 < y1 and cross > 0) - (y1 <= 0 < y0 and cross < 0)
                p = max(abs(cross) / length, 1e-12)
                within = math.sqrt(max(reach * reach - p * p, 0.0))
                start = (x0 * dx + y0 * dy) / length
                first, last = max(start, -within), min(start + length, within)
                if first < last:
                    u0, u1 = math.asinh(first / p), math.asinh(last / p)
                    parts = int((u1 - u0) / longest) + 1
                    du = (u1 - u0) / parts
                    for point in range(2 * parts):
                        grown = math.exp(u0 + du * node_of(point, 2))
                        cosh = (grown + 1 / grown) / 2
                        tan2 = (p * cosh / EARTH_RADIUS_KM) ** 2
                        km = p * cosh * (1 - tan2 * (1 / 3 - tan2 * (1 / 5 - tan2 / 7)))
                        node = min(int(_position(km, per_root)), end - 1)
                        turn = -math.copysign(du / 2, cross) / cosh
                        inner, outer = rings[0, node], min(rings[0, node + 1], limit)
                        farther = turn * (km - inner) / max(outer - inner, 1e-12)
                        weights[site, node] += turn - farther
                        weights[site, node + 1] += farther
                        low, high = min(low, node), max(high, node + 1)
            x0, y0 = x1, y1
        low, high = 0 if winding else low, end if is_cut else high
        angle, carried = 2 * math.pi * winding, 0.0
        for node in range(low, high):
            angle += weights[site, node]
            weights[site, node], carried = carried + angle * rings[1, node], angle * rings[2, node]
        if low < high:
            weights[site, high], spans[site, 0], spans[site, 1] = carried, low, high + 1
