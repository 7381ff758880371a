"""The ruptures of points and areas, in a batch for each magnitude and mechanism."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from shakeloss.geo.sphere import EARTH_RADIUS_KM
from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing import centred_kernel
from shakeloss.hazard.placing.pairs import (
    RJB,
    RRUP,
    Batch,
    Needs,
    PairBuffer,
    Pairs,
    Placement,
    Targets,
    class_of,
)
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import frames_at
from shakeloss.seismicity.rupture import POINT_WIDTH_KM
from shakeloss.seismicity.sources import AreaSource, CentredSource, PointSource

_FIRST_CELLS = 2**14
_NEIGHBOURS_AT_ONCE = 2**20


class _Centred(Placement):
    def __init__(self, source: CentredSource, hazard: HazardModel, needs: Needs) -> None:
        magnitudes, rates = source.bins(hazard.steps.magnitude)
        limits = hazard.reach.km(source.tectonic_region, magnitudes)
        counted = np.flatnonzero(rates.any(axis=0) & (limits > 0))
        sizes = np.column_stack([magnitudes, limits, class_of(magnitudes)])[counted].tolist()
        self.batches, rows = [], []
        for mechanism in source.mechanisms:
            strike, dip = math.radians(mechanism.strike), math.radians(mechanism.dip)
            angles = math.sin(strike), math.cos(strike), math.sin(dip), math.cos(dip)
            depth = mechanism.depth_km
            for magnitude, limit, size in sizes:
                length, width = source.rupture_size(magnitude, mechanism)
                top = source.rupture_top(mechanism, width)
                offset = (depth - top) / math.tan(dip)
                rows.append(
                    (
                        *angles,
                        length / 2,
                        width,
                        top,
                        depth,
                        offset,
                        limit,
                        size,
                    )
                )
                plane = mechanism.rake, mechanism.dip, depth, top, width or POINT_WIDTH_KM
                self.batches.append(Batch(magnitude, *plane))
        self._table = np.array(rows).reshape(-1, 11)
        self._rates = np.concatenate([each.weight * rates.T[counted] for each in source.mechanisms])
        self._limited = int(hazard.reach.distance == "rrup")
        self._only_row = {"rjb": RJB, "rrup": RRUP}.get(needs.only_distance or "", -1)


class AtPoints(_Centred):
    """Each point's strike is from its own north."""

    def __init__(self, source: PointSource, hazard: HazardModel, needs: Needs) -> None:
        super().__init__(source, hazard, needs)
        self._points, self._frames = (
            source.corners_km,
            frames_at(*shapely.get_coordinates(source.shape).T),
        )
        self._rates = np.ascontiguousarray(self._rates)
        self._reach_km = hazard.reach.farthest_km(source.tectonic_region) + source.overhang_km

    def pairs(self, targets: Targets, buffer: PairBuffer) -> Iterator[Pairs]:
        sites = targets.vectors
        spread = np.arccos(np.einsum("sa,a->s", sites, sites[0]).min().clip(-1, 1))
        angle = min(spread + self._reach_km / EARTH_RADIUS_KM + 1e-6, np.pi)
        near = np.flatnonzero(np.einsum("pa,a->p", self._frames[:, 2], sites[0]) >= np.cos(angle))
        frames, rates, points = self._frames[near], self._rates.take(near, 1), self._points[near]
        at_once = max(_NEIGHBOURS_AT_ONCE // max(len(near), 1), 1)
        for first in range(0, len(sites), at_once):
            part = sites[first : first + at_once]
            most = len(part) * len(near)
            found = np.empty((most, 2)), np.zeros(len(part) + 1, np.int64), np.empty(most, np.int64)
            centred_kernel.find_neighbours(frames, part, self._reach_km + 1e-3, *found)
            settings = self._limited, self._only_row
            fill = partial(centred_kernel.at_points, self._table, rates, points, *found, *settings)
            for pairs in buffer.filled(fill, len(self._table) * len(part)):
                yield Pairs(pairs.values, pairs.batch, pairs.site + np.int32(first))


class InArea(_Centred):
    def __init__(self, source: AreaSource, hazard: HazardModel, needs: Needs) -> None:
        super().__init__(source, hazard, needs)
        self._source, step = source, hazard.steps.area_km
        degrees, joined = source.border
        corners = source.to_km(*degrees.T)
        self._edges = np.column_stack([corners[:-1], corners[1:]])[joined[1:]]
        side = np.ptp(corners, axis=0).max() * (1 + 1e-9)
        side = step * 2 ** max(math.ceil(math.log2(side / step)), 0) if step else side
        self._root = np.array([[*corners.min(axis=0), side, *[0.0] * 6]])
        centred_kernel.fill_cell(self._edges, self._root, 0, False)
        self._densities = self._rates[:, 0] / source.zone_km.area
        self._depths = int(needs.is_slant), self._limited
        self._sizes = float(hazard.steps.fineness), float(step or 0)

    def pairs(self, targets: Targets, buffer: PairBuffer) -> Iterator[Pairs]:
        km = self._source.map.of_vectors(targets.vectors)
        km = np.column_stack([km, shapely.distance(self._source.zone_km, shapely.points(km))])
        cells, children = np.resize(self._root, (4, 9)), np.zeros(4, np.int64)
        used, stack = np.ones(1, np.int64), np.zeros(centred_kernel.DEEPEST_STACK, np.int64)

        def fill(first: int, values: Array, owners: Array) -> tuple[int, int]:
            nonlocal cells, children
            while True:
                if used[0] + 4 > len(cells):
                    more = max(len(cells), _FIRST_CELLS)
                    cells, children = (
                        np.pad(cells, ((0, more), (0, 0))),
                        np.pad(children, (0, more)),
                    )
                tree = self._edges, cells, children, used, stack
                settings = self._depths, self._sizes, self._only_row
                reached, count = centred_kernel.in_area(
                    tree,
                    self._table,
                    self._densities,
                    km,
                    targets.rivals,
                    *settings,
                    first,
                    values,
                    owners,
                )
                if reached > first or used[0] + 4 <= len(cells):
                    return reached, count

        return buffer.filled(fill, len(self._table) * len(km))
