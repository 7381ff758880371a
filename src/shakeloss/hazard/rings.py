"""An area of point ruptures, as the share of it that lies at each distance from a site."""

from collections import defaultdict

import numpy as np

from shakeloss.geo.sphere import EARTH_RADIUS_KM
from shakeloss.hazard import kernels
from shakeloss.hazard.placing.pairs import Batch
from shakeloss.hazard.tables import TableKey, Tables
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import unit_vectors
from shakeloss.seismicity.sources import AreaSource
from shakeloss.shaking.models.base import Site

_LONGEST_TURN = 0.25


class Rings:
    """`rates` are per year by table and by how far the epicentres count."""

    def __init__(self, source: AreaSource, tables: Tables) -> None:
        hazard, self._tables = tables.hazard, tables
        magnitudes, (rates,) = source.bins(hazard.steps.magnitude)
        limits = hazard.reach.km(source.tectonic_region, magnitudes)
        self.rates: dict[tuple[TableKey, float], float] = defaultdict(float)
        for mechanism in source.mechanisms:
            depth = mechanism.depth_km * (hazard.reach.distance == "rrup")
            reaches = np.sqrt(np.maximum(limits**2 - depth**2, 0))
            for magnitude, rate, km in np.column_stack([magnitudes, rates, reaches]).tolist():
                if rate and km:
                    key = tables.key_of(Batch.of_points(magnitude, mechanism), True)
                    self.rates[key, km] += rate * mechanism.weight
        self._limit = max((km for _, km in self.rates), default=0.0)
        degrees, self._joined = source.border
        self._vertices = unit_vectors(*degrees.T)
        per_radian = EARTH_RADIUS_KM * np.sin(tables.km / EARTH_RADIUS_KM) / source.area_km2
        inner, outer = self._trapezoids(self._limit)
        self._rings = np.array([tables.km, inner * per_radian, outer * np.roll(per_radian, -1)])

    def _trapezoids(self, limit: float) -> tuple[Array, Array]:
        """The km that the interval after each node, as far as it is within the limit, gives to
        that node and to the next."""
        km = self._tables.km
        gaps = np.diff(km, append=np.inf)
        within = (limit - km).clip(0, gaps)
        return within * (1 - within / gaps / 2), within**2 / gaps / 2

    def shares_within(self, limit: float) -> Array:
        """Of each node's weight."""
        if limit == self._limit:
            return np.ones(len(self._tables.km))
        part, whole = (a + np.roll(b, 1) for a, b in map(self._trapezoids, (limit, self._limit)))
        return part / np.maximum(whole, 1e-300)

    def weigh(self, frames: Array, rows: Array, weights: Array, spans: Array) -> None:
        tables = self._tables
        sizes = self._limit, tables.per_root, _LONGEST_TURN / tables.hazard.steps.fineness
        kernels.weigh_rings(
            frames, rows, self._vertices, self._joined, self._rings, sizes, weights, spans
        )

    def table(self, ground: Site) -> Array:
        """The rates of exceedance if all its earthquakes lay at each distance."""
        tables = self._tables
        if (table := tables.store.get((self, ground))) is None:
            table = tables.zeros(len(tables.km), np.float32)
            for (key, limit), rate in self.rates.items():
                tables.add_chances(key, ground, rate * self.shares_within(limit), table)
            tables.store.keep((self, ground), table)
        return table
