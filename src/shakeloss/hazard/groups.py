"""Sources that are summed together: which of them reach a site, and how much each can matter."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing.pairs import MAGNITUDE_CLASSES, class_of
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import unit_vectors
from shakeloss.seismicity.logic_tree import mixed
from shakeloss.seismicity.sources import PointSource, SeismicSource

_FEW_POINTS, _MOST_RIVALS = 16, 64


class SourceGroup:
    """Sources of one set of models, whose hazard is wanted as a sum.

    Those of one geometry become one, and so do many points that differ only in their rates.
    """

    def __init__(self, sources: Sequence[SeismicSource], hazard: HazardModel) -> None:
        self.set_name = hazard.set_of(sources[0])
        self.has_few_points = sum(len(s.laws) for s in sources if s.kind == "point") <= _FEW_POINTS
        alike: dict[Hashable, list[SeismicSource]] = defaultdict(list)
        for source in sources:
            is_packed = isinstance(source, PointSource) and not self.has_few_points
            alike[source.character if is_packed else source.geometry].append(source)
        self.sources = [self._joined(members) for members in alike.values()]
        self.centres = unit_vectors(*np.array([source.centre for source in self.sources]).T)
        reaches = [s.radius_km + hazard.reach.farthest_km(s.tectonic_region) for s in self.sources]
        self._angles = np.array(reaches) / sphere.EARTH_RADIUS_KM + 1e-7

    def _joined(self, members: list[SeismicSource]) -> SeismicSource:
        if len(members) == 1 or members[0].kind != "point" or self.has_few_points:
            return mixed([(source, 1.0) for source in members])
        points = shapely.multipoints(shapely.get_coordinates([source.shape for source in members]))
        return replace(members[0], shape=points, laws=tuple(law for s in members for law in s.laws))

    def near(self, sites: Array) -> list[tuple[int, Array]]:
        """Each source that may reach any of these unit vectors, and which."""
        spread = np.arccos(np.einsum("sa,a->s", sites, sites[0]).min().clip(-1, 1))
        apart = np.arccos(np.einsum("pa,a->p", self.centres, sites[0]).clip(-1, 1))
        close = np.flatnonzero(apart <= self._angles + spread)
        least = np.cos(np.minimum(self._angles[close], np.pi))[:, None]
        reached = np.einsum("pa,sa->ps", self.centres[close], sites) >= least
        return [
            (i, np.flatnonzero(row))
            for i, row in zip(close.tolist(), reached, strict=True)
            if row.any()
        ]

    @cached_property
    def outlines(self) -> tuple[Array, Array, Array]:
        """Each source's radius and depth in km, and its rates from each class of magnitude up."""
        radii = [s.radius_km - getattr(s, "overhang_km", 0) for s in self.sources]
        rates = [
            np.bincount(class_of(s.magnitudes), s.rates, MAGNITUDE_CLASSES) for s in self.sources
        ]
        above = np.array(rates)[:, ::-1].cumsum(axis=1)[:, ::-1]
        return (
            np.array(radii),
            np.array([max(s.depths_km) for s in self.sources]),
            above.astype(np.float32),
        )


class Rivals:
    """How many times as often as a source the nearer ones have earthquakes at least as large.

    Shaking grows with magnitude and falls with distance, so the source then has at most that
    small a part in any rate of exceedance, and its ruptures may stand farther apart.
    """

    def __init__(self, group: SourceGroup, members: list[int], sites: Array) -> None:
        self._group, self._members, self._sites = group, members, sites

    @cached_property
    def _by_distance(self) -> tuple[Array, Array]:
        """The nearest sources' typical km (rank, site), and summed rates (rank, site, class)."""
        radii, depths, above = (values[self._members] for values in self._group.outlines)
        km = _km(self._group.centres[self._members], self._sites) + radii[:, None] / 2
        km = np.hypot(km, depths[:, None])
        order = np.argsort(km, axis=0, kind="stable")[:_MOST_RIVALS]
        summed = np.zeros((len(order) + 1, *order.shape[1:], MAGNITUDE_CLASSES), np.float32)
        for rank, sources in enumerate(order):
            np.add(summed[rank], above[sources], summed[rank + 1])
        return np.take_along_axis(km, order, 0), summed

    def of(self, source: int, rows: Array) -> Array:
        """(site, class of magnitude), and at least 1."""
        if len(self._members) == 1 or self._group.sources[source].kind not in ("fault", "area"):
            return np.ones((len(rows), MAGNITUDE_CLASSES), np.float32)
        (radii, _, above), (km, summed) = self._group.outlines, self._by_distance
        nearest = _km(self._group.centres[source, None], self._sites[rows]) - radii[source]
        nearer = summed[(km[:, rows] < nearest).sum(axis=0), rows]
        return 1 + nearer / np.maximum(above[source], np.float32(1e-20))


def _km(centres: Array, sites: Array) -> Array:
    return sphere.EARTH_RADIUS_KM * np.arccos(np.einsum("pa,sa->ps", centres, sites).clip(-1, 1))


def groups_of(sources: Sequence[SeismicSource], hazard: HazardModel) -> list[SourceGroup]:
    by_set = defaultdict(list)
    for source in sources:
        by_set[hazard.set_of(source)].append(source)
    return [SourceGroup(members, hazard) for members in by_set.values()]
