"""The compiled loops of the hazard integral. Rows of levels are padded to a multiple of WIDTH."""

import math

from shakeloss.damage.normal import normal_cdf
from shakeloss.geo.sphere import EARTH_RADIUS_KM
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import load, store, to_float64, where

WIDTH = 16
NEAR_KM = 2.0  # a radial table's nodes are evenly spaced in ln(1 + distance / NEAR_KM)
_GAUSS = 0.5 - 0.5 / math.sqrt(3)
_LARGEST_STEP = 0.25


@kernel
def add_exceedance(
    ln_median: Array,
    sigma: Array,
    rate: Array,
    row: Array,
    ln_levels: Array,
    cut: float,
    out: Array,
) -> None:
    """out[row] += rate x P(Y > level), for a normal ln Y that lacks the share `cut` at each end."""
    for case in range(len(rate)):
        slope, scale = 1 / sigma[case], rate[case] / (1 - 2 * cut)
        for at in range(0, out.shape[1], WIDTH):
            above = normal_cdf((ln_median[case] - load(ln_levels, 0, at, WIDTH)) * slope)
            kept = to_float64(where(above < 1 - cut, above, 1 - cut)) - cut
            store(
                out,
                row[case],
                at,
                load(out, row[case], at, WIDTH) + where(kept < 0, 0, kept) * scale,
            )


@inline
def _add_from_table(
    table: Array, step: float, km: float, weight: float, site: int, out: Array
) -> None:
    """out[site] += weight x the table at this distance, which is 0 past its last node."""
    position = math.log(1 + km / NEAR_KM) / step
    node = int(position)
    if node < len(table) - 1:
        farther = weight * (position - node)
        for at in range(0, out.shape[1], WIDTH):
            part = (
                load(table, node, at, WIDTH) * (weight - farther)
                + load(table, node + 1, at, WIDTH) * farther
            )
            store(out, site, at, load(out, site, at, WIDTH) + part)


@kernel
def add_point(table: Array, step: float, km: Array, out: Array) -> None:
    for site in range(len(km)):
        _add_from_table(table, step, km[site], 1.0, site, out)


@inline
def _dot(frames: Array, site: int, axis: int, points: Array, point: int) -> float:
    total = 0.0
    for i in range(3):
        total += frames[site, axis, i] * points[point, i]
    return total


@kernel
def add_area(
    frames: Array, vertices: Array, joined: Array, tail: Array, step: float, out: Array
) -> None:
    """Add the integral over a polygon of a function G of the distance from each site.

    `tail` tabulates T(r), the integral of G over the plane beyond r, per radian. By Green's theorem
    the area integral is 2 pi T(0) for a site inside, less the integral of T d(theta) round the
    border, so no mesh is needed and far edges drop out. Each site's east, north and up vectors in
    `frames` give a gnomonic map, on which edges are straight. Along an edge at distance p, put
    t = p sinh u: then r = p cosh u and d(theta) = du / cosh u, which is smooth however small p is.
    `vertices` are unit vectors, with the zone to their left; `joined` links each to the last.
    """
    reach = NEAR_KM * (math.exp(step * (len(tail) - 1)) - 1)
    for site in range(len(frames)):
        winding, x0, y0 = 0, 0.0, 0.0
        for vertex in range(len(vertices)):
            scale = EARTH_RADIUS_KM / _dot(frames, site, 2, vertices, vertex)
            # The millimetres keep a site off the very line of an edge.
            x1 = _dot(frames, site, 0, vertices, vertex) * scale + 1.1e-6
            y1 = _dot(frames, site, 1, vertices, vertex) * scale + 1.7e-6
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
                    parts = int((u1 - u0) / _LARGEST_STEP) + 1
                    du = (u1 - u0) / parts
                    for node in range(2 * parts):
                        grown = math.exp(
                            u0 + du * (node // 2 + (1 - _GAUSS if node % 2 else _GAUSS))
                        )
                        cosh = (grown + 1 / grown) / 2
                        _add_from_table(
                            tail, step, p * cosh, -math.copysign(du / 2, cross) / cosh, site, out
                        )
            x0, y0 = x1, y1
        if winding:
            _add_from_table(tail, step, 0.0, 2 * math.pi * winding, site, out)
