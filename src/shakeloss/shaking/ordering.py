"""The maximin order of sites, and each site's nearest predecessors in it.

Both searches are exact, and take O(n log n) on one tree of bounding boxes. Node 1 is the root,
node k has children 2k and 2k + 1, and the leaves hold LEAF consecutive sites each.
"""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import load, store, where

NEIGHBOURS = 40
LEAF = 16
_STACK = 128


@dataclass(frozen=True)
class SiteTree:
    points: Array  # (site, 3) in km, in tree order
    site: Array  # the caller's index of each point
    boxes: Array  # (node, 6): the low corner, then the high one

    @classmethod
    def of(cls, points: Array) -> "SiteTree":
        leaves = 1 << max(int(np.ceil(np.log2(len(points) / LEAF))), 0)
        site = _spatial_order(points)
        ordered = np.ascontiguousarray(points[site], np.float64)
        starts = np.arange(0, len(points), LEAF)
        boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (2 * leaves, 1))
        boxes[leaves : leaves + len(starts), :3] = np.minimum.reduceat(ordered, starts)
        boxes[leaves : leaves + len(starts), 3:] = np.maximum.reduceat(ordered, starts)
        _fill_parents(boxes[:, :3], np.minimum)
        _fill_parents(boxes[:, 3:], np.maximum)
        return cls(ordered, site, boxes)

    def maximin_order(self) -> Array:
        """Points in an order where each is the farthest from all before it (Guinness 2018)."""
        first = int(np.argmin(((self.points - self.points.mean(0)) ** 2).sum(1)))
        order = np.empty(len(self.points), np.int64)
        gap = np.full(len(self.points), np.inf)
        widest = np.where(np.isfinite(self.boxes[:, 0]), np.inf, -1.0)
        _maximin(self.points, self.boxes, first, gap, widest, np.empty(_STACK, np.int64), order)
        return order

    def nearest_earlier(self, rank: Array, start: int, stop: int) -> Array:
        """For points start to stop, the NEIGHBOURS nearest of lower rank, padded with -1."""
        leaves = len(self.boxes) // 2
        earliest = np.full(2 * leaves, len(rank))
        in_leaf = np.minimum.reduceat(rank, np.arange(0, len(rank), LEAF))
        earliest[leaves : leaves + len(in_leaf)] = in_leaf
        _fill_parents(earliest, np.minimum)
        found = np.empty((stop - start, NEIGHBOURS), np.int32)
        scratch = np.empty((1, NEIGHBOURS + 1), np.int64), np.empty(_STACK, np.int64)
        _nearest_earlier(self.points, self.boxes, rank, earliest, start, *scratch, found)
        return found


def _fill_parents(nodes: Array, merge: np.ufunc) -> None:
    width = len(nodes) // 4
    while width:
        children = nodes[2 * width : 4 * width]
        nodes[width : 2 * width] = merge(children[::2], children[1::2])
        width //= 2


def _spatial_order(points: Array) -> Array:
    """Order along a Z curve in the plane where the points spread most. Only speed depends on it."""
    widest_axes = np.sort(np.argsort(np.ptp(points, axis=0))[1:])
    flat = points[:, widest_axes] - points[:, widest_axes].min(0)
    bits = (flat * ((2**31 - 1) / max(flat.max(), 1e-9))).astype(np.int64)
    for shift, mask in (
        (16, 0x0000FFFF0000FFFF),
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        bits = (bits | (bits << shift)) & mask
    return np.argsort(bits[:, 0] | (bits[:, 1] << 1), kind="stable")


@inline
def _to_box(boxes: Array, node: int, x: float, y: float, z: float) -> float:
    """Squared distance; infinite for an empty node."""
    dx = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
    dz = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@inline
def _to_point(points: Array, i: int, x: float, y: float, z: float) -> float:
    dx, dy, dz = points[i, 0] - x, points[i, 1] - y, points[i, 2] - z
    return dx * dx + dy * dy + dz * dz


@inline
def _sort_key(squared: float, point: int) -> int:
    """The distance in the high 32 bits and the point in the low ones."""
    return int(np.float32(squared).view(np.int32)) << 32 | point


@kernel
def _maximin(
    points: Array, boxes: Array, chosen: int, gap: Array, widest: Array, stack: Array, order: Array
) -> None:
    """`gap` is each point's squared distance to the chosen ones, `widest` its maximum per node."""
    leaves = len(boxes) // 2
    for rank in range(len(points)):
        order[rank] = chosen
        gap[chosen] = -1.0
        x, y, z = points[chosen, 0], points[chosen, 1], points[chosen, 2]
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if node < 0:  # both children are done
                widest[-node] = max(widest[-2 * node], widest[-2 * node + 1])
            elif _to_box(boxes, node, x, y, z) > widest[node]:
                continue
            elif node < leaves:
                stack[depth], stack[depth + 1], stack[depth + 2] = -node, 2 * node, 2 * node + 1
                depth += 3
            else:
                largest = -1.0
                start = (node - leaves) * LEAF
                for i in range(start, min(start + LEAF, len(points))):
                    gap[i] = min(gap[i], _to_point(points, i, x, y, z))
                    largest = max(largest, gap[i])
                widest[node] = largest
        node = 1
        while node < leaves:
            node = 2 * node + (widest[2 * node + 1] > widest[2 * node])
        chosen = (node - leaves) * LEAF
        while gap[chosen] != widest[node]:
            chosen += 1


@kernel
def _nearest_earlier(
    points: Array,
    boxes: Array,
    rank: Array,
    earliest: Array,
    first: int,
    best: Array,
    stack: Array,
    found: Array,
) -> None:
    """`best[0, 1:]` holds the nearest so far in rising order, each as a `_sort_key`."""
    leaves = len(boxes) // 2
    for row in range(len(found)):
        position = rank[first + row]
        x, y, z = points[first + row, 0], points[first + row, 1], points[first + row, 2]
        for slot in range(NEIGHBOURS + 1):
            best[0, slot] = _sort_key(np.inf, 0xFFFFFFFF) if slot else 0
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if earliest[node] >= position:
                continue
            if _sort_key(_to_box(boxes, node, x, y, z), 0) > best[0, NEIGHBOURS]:
                continue
            if node < leaves:
                left = 2 * node
                near = left + (_to_box(boxes, left + 1, x, y, z) < _to_box(boxes, left, x, y, z))
                stack[depth], stack[depth + 1] = near ^ 1, near
                depth += 2
                continue
            start = (node - leaves) * LEAF
            for i in range(start, min(start + LEAF, len(points))):
                key = _sort_key(_to_point(points, i, x, y, z), i)
                if (rank[i] < position) & (key < best[0, NEIGHBOURS]):
                    # Sorted insertion with no branch: each slot takes the middle one of three.
                    before, here = load(best, 0, 0, NEIGHBOURS), load(best, 0, 1, NEIGHBOURS)
                    lower = where(here < key, here, key)
                    store(best, 0, 1, where(before < lower, lower, before))
        for slot in range(NEIGHBOURS):
            found[row, slot] = np.int32(best[0, slot + 1])
