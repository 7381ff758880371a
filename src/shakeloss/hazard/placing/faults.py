"""A fault's ruptures, in batches between which a ground-motion model can tell."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from shakeloss.hazard.model import HazardModel, Steps
from shakeloss.hazard.placing import fault_kernel
from shakeloss.hazard.placing.pairs import (
    Batch,
    Needs,
    PairBuffer,
    Pairs,
    Placement,
    Targets,
    class_of,
)
from shakeloss.hazard.placing.spacing import GAUSS, ONE_POINT, RELATIVE_STRETCH, SATURATION_KM
from shakeloss.numerics.arrays import Array, runs
from shakeloss.seismicity.sources import FaultSource
from shakeloss.seismicity.surfaces import FaultSurface, Planes

# A model that reads a rupture's depth takes one batch a row, so sites share a few sets of rows.
_TIERS_KM = (0.0, 10.0, 30.0, fault_kernel.MINOR)
_TALLEST_STRETCH_KM = np.array([[8.0], [8.0], [8.0], [40.0]])
# Along a fault of changing width or depth, ruptures count as alike within these.
_ALIKE_WIDTH, _ALIKE_DEPTH_KM, _MOST_BLOCKS = 0.05, 2.0, 24


class _Rows(NamedTuple):
    """Each is a range of tops of one size of rupture, with its share of them."""

    size: Array
    highest: Array
    lowest: Array
    share: Array
    near_km: Array
    far_km: Array


class OnFault(Placement):
    def __init__(self, source: FaultSource, hazard: HazardModel, needs: Needs) -> None:
        self._source, surface, steps = source, source.surface, hazard.steps
        magnitudes, (rates,) = source.bins(steps.magnitude)
        limits = hazard.reach.km(source.tectonic_region, magnitudes)
        blocks = _block_count(surface, needs, steps.fineness)
        magnitude, block = runs(blocks * ((rates > 0) & (limits > 0)))
        areas = source.areas(magnitudes)[magnitude]
        room = surface.last_start(areas, source.aspect_ratio) / blocks
        length, breadth = surface.rupture_size(areas, source.aspect_ratio, (block + 0.5) * room)
        rows = _rows(surface, breadth, needs, steps)
        magnitude, block = magnitude[rows.size], block[rows.size]
        room, length, breadth = room[rows.size], length[rows.size], breadth[rows.size]
        along = block * room, (block + 1) * room, length
        amounts = rates[magnitude] * rows.share / blocks, limits[magnitude]
        self._table = np.column_stack(
            [
                *along,
                rows.highest,
                rows.lowest,
                breadth,
                *amounts,
                rows.near_km,
                rows.far_km,
                class_of(magnitudes[magnitude]),
            ]
        )
        middle, top = (block + 0.5) * room + length / 2, (rows.highest + rows.lowest) / 2
        self.batches = _batches(source, magnitudes[magnitude], middle, top, breadth)

        self._is_graded = hazard.truncation == 0
        self._planes = _packed(surface.planes)
        read = needs.distances | {hazard.reach.distance, "rrup" if needs.is_slant else "rjb"}
        self._wanted = (
            "rjb" in read,
            "rrup" in read,
            needs.has_sides,
            bool(read & {"repi", "rhypo"}),
        )
        self._depths = int(needs.is_slant), int(hazard.reach.distance == "rrup")
        sides = np.diff(surface.nodes, axis=0)
        width, from_above = (
            np.linalg.norm(sides[..., :n], axis=2).sum(axis=0).max() for n in (3, 2)
        )
        seen = from_above if needs.distances <= {"rjb", "repi"} else width
        widths = float(width), float(from_above), float(seen)
        self._sizes = *widths, float(steps.fineness), float(steps.fault_km or 0)

    def pairs(self, targets: Targets, buffer: PairBuffer) -> Iterator[Pairs]:
        km, surface = self._source.map.of_vectors(targets.vectors), self._source.surface
        bounds = np.empty((2, len(km), self._planes.shape[1]))
        closest = np.empty((2, len(km)), np.int64)
        for deep in range(2):
            if self._wanted[deep]:
                fault_kernel.measure_planes(self._planes, deep, km, bounds[deep], closest[deep])
        grid = self._planes, surface.run, surface.descent, bounds, closest
        settings = self._wanted, self._depths, self._sizes, self._is_graded
        fill = partial(
            fault_kernel.float_ruptures, grid, self._table, km, targets.rivals, *settings
        )
        return buffer.filled(fill, len(self._table) * len(km))


def _block_count(surface: FaultSurface, needs: Needs, fineness: float) -> int:
    blocks = np.abs(np.diff(np.log(surface.widths.clip(1e-3)))).sum() / _ALIKE_WIDTH
    if needs.parameters - {"rake"}:
        climb = np.abs(np.diff(surface.nodes[..., 2], axis=1)).sum(axis=1).max()
        blocks = max(blocks, climb / _ALIKE_DEPTH_KM)
    return max(int(np.ceil(min(blocks, _MOST_BLOCKS) * fineness - 1e-6)), 1)


def _rows(surface: FaultSurface, breadth: Array, needs: Needs, steps: Steps) -> _Rows:
    drop, depths = (1 - breadth).clip(0).round(9), surface.nodes[..., 2]
    is_plain = len(depths) == 2 and np.ptp(depths, axis=1).max() < 1e-6 < np.ptp(depths)
    read = needs.parameters - {"rake"} - ({"dip", "width_km"} if is_plain else set())
    if read and not (is_plain and needs.depth_classes_km):
        return _single_rows(drop, float(surface.widths.max()), steps)
    borders = (np.array(needs.depth_classes_km if read else []) - depths[0, 0]) / np.ptp(depths)
    inner = (borders - breadth[:, None] / 2).clip(0, drop[:, None])
    cuts = np.column_stack([0 * drop, inner, drop])
    shares = np.diff(cuts) / np.maximum(drop, 1e-12)[:, None]
    shares[drop == 0, 0] = 1
    size, part = np.nonzero(shares)
    everywhere = np.zeros(len(size)), np.full(len(size), np.inf)
    return _Rows(size, cuts[size, part], cuts[size, part + 1], shares[size, part], *everywhere)


def _single_rows(drop: Array, width_km: float, steps: Steps) -> _Rows:
    """Each at one depth: many for the sites near the fault, and few for those far from it."""
    tiers = np.array(_TIERS_KM)[:, None]
    longest = np.minimum(RELATIVE_STRETCH * (tiers + SATURATION_KM), _TALLEST_STRETCH_KM)
    stretches = drop * width_km / (steps.fault_km or longest / steps.fineness) + 0 * tiers
    order = np.where((stretches < ONE_POINT) | bool(steps.fault_km), 1, 2)
    counts = order * np.ceil(stretches).clip(1).astype(int)
    parts, far = [], np.full(len(drop), np.inf)
    for tier in reversed(range(len(tiers))):
        is_new = counts[tier] != counts[tier - 1] if tier else np.ones(len(drop), bool)
        size, row = runs(counts[tier] * is_new)
        count = counts[tier, size]
        gauss = 2 * (row // 2 + np.where(row % 2, 1 - GAUSS, GAUSS))
        top = drop[size] * np.where(order[tier, size] == 1, row + 0.5, gauss) / count
        parts.append((size, top, top, 1 / count, np.full(len(size), _TIERS_KM[tier]), far[size]))
        far = np.where(is_new, _TIERS_KM[tier], far)
    return _Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _batches(
    source: FaultSource, magnitudes: Array, middle: Array, top: Array, breadth: Array
) -> list[Batch]:
    """Of ruptures whose middles are so many km along the fault."""
    surface = source.surface
    depths = surface.point_at(middle, top + np.outer([0, 0.5, 1], breadth))[..., 2]
    width = breadth * np.interp(middle, (surface.run[1:] + surface.run[:-1]) / 2, surface.widths)
    dip = np.degrees(np.arcsin(((depths[2] - depths[0]) / width).clip(0.01, 1))).round(3)
    columns = magnitudes, np.full(len(dip), source.rake), dip, depths[1], depths[0], width
    return [Batch(*row) for row in np.column_stack(columns).round(9).tolist()]


def _packed(planes: Planes) -> Array:
    """In the kernel's layout."""
    halves = []
    for axes in ([1, 1, 0], [1, 1, 1]):
        origin, u, v = (values * axes for values in (planes.origin, planes.along, planes.down))
        uu, uv, vv = ((a * b).sum(axis=1) for a, b in ((u, u), (u, v), (v, v)))
        by_u, by_v, by_both = (
            1 / np.maximum(square, 1e-18) for square in (uu, vv, uu * vv - uv**2)
        )
        halves.append(np.column_stack([origin, u, v, by_u, by_v, uv, vv * by_both, uv * by_both]))
    return np.array(halves)
