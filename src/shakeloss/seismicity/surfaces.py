"""Fault surfaces of any shape, made of small parallelograms.

Positions are east, north and down, in km, on the map of one source or earthquake.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from shakeloss.numerics.arrays import Array, runs

_PAIRS_AT_ONCE = 2**16
# A warped cell is split until a parallelogram misses its corners by no more than this.
_WARP_KM, _WARP_PER_DEPTH, _MOST_SPLITS = 0.03, 0.004, 16
_MOST_CORNERS = 200


@dataclass(frozen=True, eq=False)
class Planes:
    """A rupture: parallelograms from `origin` with the sides `along` and `down`, each (plane, 3).

    Those that are `on_top` carry its top edge. Planes of no size are a cloud of points.
    """

    origin: Array
    along: Array
    down: Array
    on_top: Array

    @classmethod
    def joined(cls, parts: Sequence["Planes"]) -> "Planes":
        names = ("origin", "along", "down", "on_top")
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @classmethod
    def of_points(cls, points: Array) -> "Planes":
        return cls(points, 0 * points, 0 * points, np.zeros(len(points), bool))

    @cached_property
    def corners(self) -> Array:
        """(plane, corner, 3), in order round each."""
        steps = (0 * self.along, self.along, self.along + self.down, self.down)
        return self.origin[:, None] + np.stack(steps, axis=1)

    @cached_property
    def outline(self) -> shapely.Geometry:
        """Seen from above."""
        if not self.on_top.any():
            return shapely.multipoints(self.origin[:, :2]).convex_hull.buffer(1e-6)
        hulls = shapely.convex_hull(shapely.multipoints(self.corners[..., :2]))
        return shapely.union_all(shapely.buffer(hulls, 1e-6, quad_segs=1))

    @cached_property
    def _frame(self) -> "Planes":
        """What gives the strike, dip and size: itself, or the rectangle that best fits a cloud."""
        if self.on_top.any():
            return self
        middle = self.origin.mean(axis=0)
        normal = np.linalg.svd(self.origin - middle, full_matrices=False)[2][-1]
        normal = normal * (-1 if normal[2] > 0 else 1)  # upwards, so over the hanging wall
        strike = math.atan2(normal[0], normal[1]) - math.pi / 2
        dip = math.degrees(math.acos(min(-normal[2], 1)))
        axes = np.array(
            [[math.sin(strike), math.cos(strike), 0], down_dip(math.degrees(strike), dip)]
        )
        local = (self.origin - middle) @ axes.T
        sides = np.ptp(local, axis=0)[:, None] * axes
        corner = middle + local.min(axis=0) @ axes
        return Planes(corner[None], sides[:1], sides[1:], np.ones(1, bool))

    @cached_property
    def _areas(self) -> Array:
        return np.linalg.norm(np.cross(self._frame.along, self._frame.down), axis=1)

    @cached_property
    def strike(self) -> float:
        """The mean direction of the top edges; one that runs against the longest is turned."""
        edges = self._frame.along[self._frame.on_top, :2]
        longest = edges[np.argmax(np.hypot(*edges.T))]
        east, north = (edges * np.where(edges @ longest < 0, -1, 1)[:, None]).sum(axis=0)
        return math.degrees(math.atan2(east, north)) % 360

    @cached_property
    def dip(self) -> float:
        normals = np.cross(self._frame.along, self._frame.down)
        dips = np.arctan2(np.hypot(*normals[:, :2].T), np.abs(normals[:, 2]))
        return math.degrees(np.average(dips, weights=self._areas + 1e-30))

    @cached_property
    def length_km(self) -> float:
        return float(np.linalg.norm(self._frame.along[self._frame.on_top], axis=1).sum())

    @property
    def width_km(self) -> float:
        return float(self._areas.sum()) / max(self.length_km, 1e-9)

    @cached_property
    def top_km(self) -> float:
        return max(float(self.corners[..., 2].min()), 0.0)

    @property
    def bottom_km(self) -> float:
        return float(self.corners[..., 2].max())

    @cached_property
    def middle(self) -> Array:
        """The point of the surface that is nearest to its centroid."""
        centres = self._frame.corners.mean(axis=1)
        centroid = np.average(centres, axis=0, weights=self._areas + 1e-30)
        gaps = _gaps((centroid - self.origin).T[..., None], self.along, self.down)[..., 0]
        return centroid - gaps[:, np.argmin((gaps**2).sum(axis=0))]

    def distances(self, east: Array, north: Array) -> tuple[Array, Array, Array, Array]:
        """Rjb, Rrup, Rx and Ry0. Rx is across the nearest piece of the top edge, and Ry0 is
        beyond that edge's ends along the mean strike."""
        found = np.empty((3, len(east)))
        at_once = max(_PAIRS_AT_ONCE // len(self.origin), 1)
        for start in range(0, len(east), at_once):
            part = slice(start, start + at_once)
            found[:, part] = self._to(np.array([east[part], north[part], 0 * east[part]]))
        frame, strike = self._frame, math.radians(self.strike)
        heading = np.array([math.sin(strike), math.cos(strike)])
        ends = frame.corners[frame.on_top, :2, :2] @ heading
        along = east * heading[0] + north * heading[1]
        return found[0], found[1], found[2], np.abs(along - along.clip(ends.min(), ends.max()))

    def _to(self, sites: Array) -> tuple[Array, Array, Array]:
        offsets = sites[:, None] - self.origin.T[..., None]
        rrup = (_gaps(offsets, self.along, self.down) ** 2).sum(axis=0).min(axis=0)
        if self.on_top.any():
            seen = _gaps(offsets[:2], self.along[:, :2], self.down[:, :2])
            rjb = np.sqrt((seen**2).sum(axis=0).min(axis=0))
        else:
            rjb = shapely.distance(self.outline, shapely.points(sites[:2].T))
        frame = self._frame
        edges = frame.along[frame.on_top, :2]
        offsets = sites[:2, None] - frame.origin[frame.on_top, :2].T[..., None]
        nearest = (_gaps(offsets, edges, 0 * edges) ** 2).sum(axis=0).argmin(axis=0)
        (east, north), edge = offsets[:, nearest, np.arange(len(nearest))], edges[nearest].T
        rx = (east * edge[1] - north * edge[0]) / np.maximum(np.hypot(*edge), 1e-12)
        return rjb, np.sqrt(rrup), rx


def _gaps(offsets: Array, u: Array, v: Array) -> Array:
    """From the nearest point s u + t v of each parallelogram, to `offsets` (axis, plane, site).

    The squared distance is a convex quadratic in s and t, so three clamped steps find its least
    value on the unit square.
    """
    uu, uv, vv = ((a * b).sum(axis=1)[:, None] for a, b in ((u, u), (u, v), (v, v)))
    pu, pv = (np.einsum("apn,pa->pn", offsets, side) for side in (u, v))
    s = ((pu * vv - pv * uv) / np.maximum(uu * vv - uv**2, 1e-18)).clip(0, 1)
    t = ((pv - uv * s) / np.maximum(vv, 1e-18)).clip(0, 1)
    s = ((pu - uv * t) / np.maximum(uu, 1e-18)).clip(0, 1)
    return offsets - u.T[..., None] * s - v.T[..., None] * t


def down_dip(strike: float, dip: float, width_km: float = 1) -> Array:
    """East, north and down, from a plane's top edge to its bottom."""
    strike, dip = math.radians(strike), math.radians(dip)
    sideways = math.cos(dip) * np.array([math.cos(strike), -math.sin(strike)])
    return width_km * np.append(sideways, math.sin(dip))


@dataclass(frozen=True, eq=False)
class FaultSurface:
    """A grid of `nodes` (row, column, 3) that dips to the right of its rows.

    A place on it is its km along the fault, and its share of the way down. `widths` are those of
    the columns of cells.
    """

    nodes: Array
    widths: Array

    @classmethod
    def below(cls, trace: Array, dip: float, top_km: float, bottom_km: float) -> "FaultSurface":
        """A simple fault: its surface trace, carried down dip, square to its mean strike."""
        trace = trace[np.append(True, np.diff(trace, axis=0).any(axis=1))]
        side = down_dip(math.degrees(math.atan2(*(trace[-1] - trace[0]))), dip)
        at_surface = np.column_stack([trace, np.zeros(len(trace))])
        nodes = np.array([at_surface + side * depth / side[2] for depth in (top_km, bottom_km)])
        return cls(nodes, np.full(len(trace) - 1, (bottom_km - top_km) / side[2]))

    @classmethod
    def between(cls, edges: Sequence[Array]) -> "FaultSurface":
        """A complex fault: straight lines join the points at equal shares of its edges' lengths."""
        chord = edges[0][-1] - edges[0][0]
        nodes = evenly_matched([e if (e[-1] - e[0]) @ chord >= 0 else e[::-1] for e in edges])
        sideways = (nodes[-1] - nodes[0]).mean(axis=0)
        if sideways[0] * chord[1] - sideways[1] * chord[0] < -1e-2 * np.hypot(*chord[:2]):
            nodes = nodes[:, ::-1]
        nodes = _unwarped(nodes)
        along, down = _sides(nodes)
        areas = np.linalg.norm(np.cross(along, down), axis=2).sum(axis=0)
        return cls(nodes, areas / np.linalg.norm(along, axis=2).mean(axis=0))

    @cached_property
    def run(self) -> Array:
        """The km along the fault of each column of nodes."""
        return np.append(0, np.linalg.norm(_sides(self.nodes)[0], axis=2).mean(axis=0).cumsum())

    @cached_property
    def descent(self) -> Array:
        """The share of the way down of each row of nodes."""
        heights = np.linalg.norm(_sides(self.nodes)[1], axis=2) @ np.diff(self.run)
        return np.append(0, heights.cumsum() / heights.sum())

    @cached_property
    def planes(self) -> Planes:
        return _planes_of(self.nodes)

    def point_at(self, along: Array, down: Array) -> Array:
        """(..., 3)."""
        (column, s), (row, t) = _located(self.run, along), _located(self.descent, down)
        upper, lower = (
            self.nodes[at, column] * (1 - s) + self.nodes[at, column + 1] * s
            for at in (row, row + 1)
        )
        return upper * (1 - t) + lower * t

    def window(self, start: float, length: float, top: float, breadth: float) -> Planes:
        """The part from `start` km along it, and from the share `top` of the way down."""
        along, down = (
            np.array([first, *knots[(knots > first) & (knots < first + size)], first + size])
            for knots, first, size in ((self.run, start, length), (self.descent, top, breadth))
        )
        return _planes_of(self.point_at(along[None], down[:, None]))

    def last_start(self, areas: Array, aspect_ratio: float) -> Array:
        """How far along the fault a rupture of each area, in km², can start."""
        swept = self._swept
        by_area = np.interp(swept[-1] - areas, swept, self.run)
        return np.minimum(self.run[-1] - np.sqrt(areas * aspect_ratio), by_area).clip(0)

    def rupture_size(self, areas: Array, aspect_ratio: float, start: Array) -> tuple[Array, Array]:
        """Length in km, and share of the fault's width.

        A rupture that fills the width keeps its area by lengthening, and one that fills the length
        by widening. None outgrows the fault.
        """
        run, swept, areas = self.run, self._swept, np.maximum(areas, 1e-8)
        before = np.interp(start, run, swept)
        end = np.maximum(
            start + np.sqrt(areas * aspect_ratio), np.interp(before + areas, swept, run)
        )
        end = np.minimum(end, run[-1])
        covered = np.maximum(np.interp(end, run, swept) - before, 1e-12)
        return end - start, np.minimum(areas / covered, 1)

    @cached_property
    def _swept(self) -> Array:
        return np.append(0, (self.widths * np.diff(self.run)).cumsum())


def evenly_matched(lines: Sequence[Array]) -> Array:
    """(line, point, 3): the lines, each cut at the same shares of its length."""
    lengths = [np.append(0, np.linalg.norm(np.diff(v, axis=0), axis=1).cumsum()) for v in lines]
    shares = [run / run[-1] for run in lengths]
    cuts = np.unique(np.concatenate(shares).round(4))
    cuts = cuts if len(cuts) <= _MOST_CORNERS else np.linspace(0, 1, _MOST_CORNERS)
    return np.array(
        [
            np.column_stack([np.interp(cuts, share, axis) for axis in line.T])
            for line, share in zip(lines, shares, strict=True)
        ]
    )


def _sides(nodes: Array) -> tuple[Array, Array]:
    """The mean side of each cell along the fault, and down it."""
    along, down = np.diff(nodes, axis=1), np.diff(nodes, axis=0)
    return (along[:-1] + along[1:]) / 2, (down[:, :-1] + down[:, 1:]) / 2


def _planes_of(nodes: Array) -> Planes:
    along, down = _sides(nodes)
    centres = (nodes[:-1, :-1] + nodes[1:, :-1] + nodes[:-1, 1:] + nodes[1:, 1:]) / 4
    parts = (values.reshape(-1, 3) for values in (centres - (along + down) / 2, along, down))
    origin, along_flat, down_flat = parts
    return Planes(origin, along_flat, down_flat, np.arange(len(origin)) < along.shape[1])


def _unwarped(nodes: Array) -> Array:
    """Cutting a cell into n by m divides its warp by n m."""
    warp = np.linalg.norm(np.diff(np.diff(nodes, axis=0), axis=1), axis=2) / 4
    excess = warp / (_WARP_KM + _WARP_PER_DEPTH * nodes[:-1, :-1, 2].clip(0))
    rows = np.ceil(np.sqrt(excess.max(axis=1))).clip(1, _MOST_SPLITS).astype(int)
    columns = np.ceil((excess / rows[:, None]).max(axis=0)).clip(1, 4 * _MOST_SPLITS).astype(int)
    for parts in (rows, columns):
        cell, part = runs(parts)
        inner = nodes[cell] + np.diff(nodes, axis=0)[cell] * (part / parts[cell])[:, None, None]
        nodes = np.concatenate([inner, nodes[-1:]]).swapaxes(0, 1)
    return nodes


def _located(knots: Array, values: Array) -> tuple[Array, Array]:
    """The interval of each value, and the share (..., 1) of the way through it."""
    index = np.clip(np.searchsorted(knots, values, "right") - 1, 0, len(knots) - 2)
    return index, ((values - knots[index]) / np.diff(knots)[index])[..., None]
