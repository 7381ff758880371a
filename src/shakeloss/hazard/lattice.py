"""Rates gathered by table, site and distance, so that each is turned into curves only once.

The work then grows with the number of tables, and not with that of ruptures or sources.
"""

import numpy as np

from shakeloss.hazard import kernels
from shakeloss.hazard.placing.pairs import RATE, Pairs
from shakeloss.hazard.rings import Rings
from shakeloss.hazard.tables import TableKey, Tables
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.models.base import Site

_WEIGHTS = 2**24


class Workspace:
    """One thread's weights. They are all 0 between uses, and fresh memory is slow to touch."""

    def __init__(self) -> None:
        self._weights = np.zeros(0)

    def weights(self, sites: int, nodes: int) -> Array:
        """(slot, site, node)."""
        slots = min(max(_WEIGHTS // (sites * nodes), 2), 4096)
        if len(self._weights) < slots * sites * nodes:
            self._weights = np.zeros(max(_WEIGHTS, slots * sites * nodes))
        return self._weights[: slots * sites * nodes].reshape(slots, sites, nodes)


class Lattice:
    """Adds to `out`, the rows of curves of some sites, by the time that `settle` returns.

    If the sites `are_alike` in their ground they share tables. Else the models are evaluated for
    each site, at the few distances that its weights thin out to.
    """

    def __init__(
        self, tables: Tables, ground: Site, are_alike: bool, out: Array, workspace: Workspace
    ) -> None:
        self._tables, self._ground, self._are_alike, self._out = tables, ground, are_alike, out
        nodes = len(tables.km)
        self._weights = workspace.weights(len(out), nodes)
        self._spans = np.tile(
            np.array([kernels.NO_NODE, 0], np.int32), (*self._weights.shape[:2], 1)
        )
        self._slots: dict[TableKey, int] = {}  # slot 0 is for the rings of one area
        self._scratch = np.empty(nodes + 1, np.int32), np.empty(nodes + 1, np.float32)

    def _slot(self, key: TableKey) -> int | None:
        if key not in self._slots and len(self._slots) + 1 < len(self._weights):
            self._slots[key] = len(self._slots) + 1
        return self._slots.get(key)

    def add_pairs(self, pairs: Pairs, row: int, keys: list[TableKey], site_of: Array) -> None:
        """`row` of the pairs holds the distance, and `keys` are by batch."""
        slot_of, start = np.zeros(len(keys), np.int64), 0

        def deposit_until(stop: int) -> None:
            part = slice(start, stop)
            km, rates = pairs.values[row, part], pairs.values[RATE, part]
            places = site_of, slot_of, self._tables.per_root, self._weights, self._spans
            kernels.deposit(km, rates, pairs.batch[part], pairs.site[part], *places)

        for batch in range(pairs.batch[0], pairs.batch[-1] + 1):
            while (slot := self._slot(keys[batch])) is None:
                deposit_until(stop := int(np.searchsorted(pairs.batch, batch)))
                self.settle()
                start = stop
            slot_of[batch] = slot
        deposit_until(len(pairs.batch))

    def add_rings(self, rings: Rings, frames: Array, rows: Array) -> None:
        weights, spans = self._weights[0], self._spans[0]
        rings.weigh(frames, rows, weights, spans)
        if not spans[:, 1].any():
            return
        if self._are_alike:
            kernels.apply_table(
                weights, spans, rings.table(self._ground), *self._scratch, self._out
            )
            return
        for (key, limit), rate in rings.rates.items():
            while (slot := self._slot(key)) is None:
                self.settle()
            shares = rate * rings.shares_within(limit)
            kernels.add_weights(weights, spans, shares, self._weights[slot], self._spans[slot])
        weights[:], spans[:] = 0, (kernels.NO_NODE, 0)

    def settle(self) -> None:
        for key, slot in self._slots.items():
            if self._spans[slot, :, 1].any():
                by = self._by_table if self._are_alike else self._by_site
                by(key, self._weights[slot], self._spans[slot])
        self._slots.clear()

    def _by_table(self, key: TableKey, weights: Array, spans: Array) -> None:
        tables = self._tables
        used, table = np.zeros(len(tables.km)), tables.zeros(len(tables.km), np.float32)
        used[spans[:, 0].min() : spans[:, 1].max()] = 1
        tables.add_chances(key, self._ground, used, table)
        kernels.apply_table(weights, spans, table, *self._scratch, self._out)

    def _by_site(self, key: TableKey, weights: Array, spans: Array) -> None:
        tables, most = self._tables, int(np.diff(spans).clip(0).sum()) + 1
        cases: tuple[Array, Array, Array] = np.empty(most), np.empty(most), np.empty(most, np.int32)
        if count := kernels.thin(weights, spans, *cases):
            positions, rates, rows = cases[0][:count], cases[1][:count], cases[2][:count]
            distances = tables.distances(key, tables.km_at(positions))
            sides = len(distances.rjb) // count
            rates, rows = np.tile(rates / sides, sides), np.tile(rows, sides)
            tables.add_cases(key.batch, distances, self._ground.take(rows), rates, rows, self._out)
