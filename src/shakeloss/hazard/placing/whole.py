"""Ruptures that are listed one by one, and so need no placing."""

from collections.abc import Iterator

import numpy as np

from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing.pairs import Batch, PairBuffer, Pairs, Placement, Targets
from shakeloss.seismicity.events import Event
from shakeloss.seismicity.sources import RuptureSource


class Whole(Placement):
    """`counts` holds, for each batch, the chances that it happens 0, 1, 2... times, if given."""

    def __init__(self, source: RuptureSource, hazard: HazardModel) -> None:
        self._source, self._distance = source, hazard.reach.distance
        magnitudes, rates = source.bins(hazard.steps.magnitude)
        limits = hazard.reach.km(source.tectonic_region, magnitudes)
        self._rupture, magnitude = np.nonzero((rates > 0) & (limits > 0))
        self._rates, self._limits = rates[self._rupture, magnitude], limits[magnitude]
        self._events = [
            Event.on(source.planes[i], size, source.ruptures[i].rake, source.hypocentres[i])
            for i, size in zip(self._rupture.tolist(), magnitudes[magnitude].tolist(), strict=True)
        ]
        self.batches = [Batch(*(getattr(e, name) for name in Batch._fields)) for e in self._events]
        self.counts = [source.ruptures[i].counts for i in self._rupture]

    def pairs(self, targets: Targets, buffer: PairBuffer) -> Iterator[Pairs]:
        east, north = self._source.map.of_vectors(targets.vectors).T
        for batch, event in enumerate(self._events):
            if batch == 0 or self._rupture[batch] != self._rupture[batch - 1]:
                km = event.distances(east, north)
                rows = 0 * east, km.rjb, km.rrup, km.rx, km.ry0, km.repi, km.rhypo
                values = np.array([*rows, *np.outer(event.epicentre, np.ones(len(east)))])
            near = np.flatnonzero(getattr(km, self._distance) <= self._limits[batch])
            if len(near):
                buffer.count += len(near)
                values[0] = self._rates[batch]
                yield Pairs(values.take(near, 1), np.full(len(near), batch), near.astype(np.int32))
