"""What some ground-motion models give at each distance of a lattice.

Ruptures that differ only in one distance share such a table, across sources as well.
"""

import threading
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shakeloss.hazard import kernels
from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing.pairs import Batch, Needs
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.vectors import aligned_zeros
from shakeloss.seismicity.rupture import Distances, point_distances
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import GroundMotionModel, Site

NODES_PER_ROOT, _FINEST = 150, 128
# The kernel's normal distribution never gives less; cutting there makes far tails exactly zero.
_SMALLEST_CUT = 1e-10
_AZIMUTHS = 16
_KEPT_BYTES = 2**28


class TableKey(NamedTuple):
    """The lattice holds the models' one distance; or, for point ruptures, that to the epicentre."""

    batch: Batch
    is_epicentral: bool


class Store:
    """Arrays that are kept for later tasks and other threads, as far as there is room."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Array] = {}
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, key: Hashable) -> Array | None:
        return self._kept.get(key)

    def keep(self, key: Hashable, values: Array) -> Array:
        with self._lock:
            if self._bytes + values.nbytes > _KEPT_BYTES:
                self._kept.clear()
                self._bytes = 0
            self._kept[key] = values
            self._bytes += values.nbytes
        return values


@dataclass(frozen=True, eq=False)
class Tables:
    """For models with the same `needs`. A site has a curve for each model and, within it, measure.

    `ln_levels` is (measure, level), padded for the kernels. No distance exceeds `farthest_km`.
    """

    hazard: HazardModel
    needs: Needs
    models: list[GroundMotionModel]
    measures: list[Measure]
    ln_levels: Array
    farthest_km: float
    store: Store

    @cached_property
    def per_root(self) -> float:
        """With no scatter, only the lattice blurs the steps of a curve, so it is finer."""
        fineness = self.hazard.steps.fineness * (4 if self.hazard.truncation == 0 else 1)
        return float(NODES_PER_ROOT * min(fineness, _FINEST))

    def km_at(self, positions: Array) -> Array:
        return np.maximum(
            (positions / self.per_root + kernels.FIRST_ROOT) ** 4 - kernels.NEAR_KM, 0
        )

    @cached_property
    def km(self) -> Array:
        roots = (self.farthest_km + kernels.NEAR_KM) ** 0.25 - kernels.FIRST_ROOT
        return self.km_at(np.arange(int(roots * self.per_root) + 3))

    @cached_property
    def cut(self) -> float:
        return max(self.hazard.cut, _SMALLEST_CUT)

    @cached_property
    def curve_levels(self) -> Array:
        return np.tile(self.ln_levels, (len(self.models), 1))

    def zeros(self, rows: int, dtype: type) -> Array:
        """Rows that each hold all the curves."""
        size = self.curve_levels.size
        return aligned_zeros((rows, size + -size % kernels.ROW_WIDTH), dtype)

    def key_of(self, batch: Batch, is_epicentral: bool) -> TableKey:
        keeps_depth = is_epicentral and bool(self.needs.distances & {"rrup", "rhypo"})
        if is_epicentral and self.needs.distances <= {"rjb", "repi"} and self.needs.only_distance:
            is_epicentral = False  # it is the same distance, so faults and areas share the table
        return TableKey(self.needs.simplified(batch, keeps_depth), is_epicentral)

    def distances(self, key: TableKey, km: Array) -> Distances:
        """For a model that needs Rx, the km are repeated for each side that a site may be on."""
        if not key.is_epicentral:
            return Distances(km, km, km, km, km)
        sides = _AZIMUTHS if self.needs.has_sides else 1
        rx = np.outer(np.cos(np.pi * (np.arange(sides) + 0.5) / sides), km).ravel()
        return point_distances(np.tile(km, sides), key.batch.depth_km, rx)

    def motions(
        self, batch: Batch, distances: Distances, site: Site
    ) -> Iterator[tuple[Array, Array]]:
        """The ln median and the sigma of each curve."""
        for model in self.models:
            for measure in self.measures:
                found = model.evaluate(measure, batch, distances, site)
                yield found.ln_median, self.hazard.sigma(found.tau, found.phi)

    def add_cases(
        self, batch: Batch, distances: Distances, site: Site, rates: Array, rows: Array, out: Array
    ) -> None:
        """With no table: each case is evaluated as it is, and added to its row."""
        for curve, motion in enumerate(self.motions(batch, distances, site)):
            kernels.add_exceedance(*motion, rates, rows, self.curve_levels, curve, self.cut, out)

    def add_chances(self, key: TableKey, ground: Site, shares: Array, table: Array) -> None:
        """table[node] += shares[node] x P(Y > level)."""
        if (motions := self.store.get((self, key, ground))) is None:
            by_curve = np.array(list(self.motions(key.batch, self.distances(key, self.km), ground)))
            shaped = by_curve.swapaxes(0, 1).reshape(2, len(by_curve), -1, len(self.km))
            if self.hazard.truncation == 0:  # so that a step between two nodes keeps its place
                shaped[1] += np.abs(np.gradient(shaped[0], axis=-1)) / 2
            motions = self.store.keep((self, key, ground), np.ascontiguousarray(shaped, np.float32))
        kernels.add_to_table(motions, shares, self.curve_levels, self.cut, table)
