"""Annual rates of exceedance: the sum over all ruptures of rate x P(Y > level).

Where the models tell ruptures apart by one distance only, rates go through a `Lattice`. Else, and
for ruptures that are few, each pair of a rupture and a site is evaluated as it is.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from shakeloss.hazard import kernels
from shakeloss.hazard.groups import Rivals, SourceGroup
from shakeloss.hazard.lattice import Lattice, Workspace
from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing import place
from shakeloss.hazard.placing.pairs import RATE, REPI, ROWS, Needs, PairBuffer, Placement, Targets
from shakeloss.hazard.placing.whole import Whole
from shakeloss.hazard.rings import Rings
from shakeloss.hazard.tables import NODES_PER_ROOT, Store, Tables
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import frames_at
from shakeloss.seismicity.sources import AreaSource, RuptureSource, SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Site

_CALL_COST, _MODEL_COST = 2000, 4  # of evaluating a model, and of each case, in pairs placed
_LATTICE_SITES = 256
_FEWEST_ALIKE = 16  # sites for which a table pays
_SMALLEST_CHANCE = 1e-16  # of no exceedance, so that a certain one has a finite rate


@dataclass(frozen=True)
class SiteBlock:
    """Sites that lie near each other, as a rule."""

    lon: Array
    lat: Array
    ground: Site

    def take(self, rows: Array) -> "SiteBlock":
        return SiteBlock(self.lon[rows], self.lat[rows], self.ground.take(rows))

    @cached_property
    def frames(self) -> Array:
        return frames_at(self.lon, self.lat)


class CurveMaker:
    """The curves of every branch, for some measures at their `levels`. Threads may share it."""

    def __init__(self, hazard: HazardModel, measures: list[Measure], levels: Array) -> None:
        self.hazard, self._shape = hazard, levels.shape
        padding = -levels.shape[1] % kernels.WIDTH
        ln_levels = np.pad(np.log(levels), ((0, 0), (0, padding)), "edge").astype(np.float32)
        self._tables: dict[str, list[tuple[list[int], Tables]]] = defaultdict(list)
        self._ready: dict[Hashable, Any] = {}
        self._local, store = threading.local(), Store()
        for name, branches in hazard.sets.items():
            by_needs = defaultdict(list)
            for index, branch in enumerate(branches):
                by_needs[Needs.of(branch.model)].append(index)
            for needs, members in by_needs.items():
                models = [branches[index].model for index in members]
                km = max(self._farthest_km(source, needs) for source in branches[0].sources)
                tables = Tables(hazard, needs, models, measures, ln_levels, km, store)
                self._tables[name].append((members, tables))

    def _farthest_km(self, source: SeismicSource, needs: Needs) -> float:
        """The most that the models' distance can be, for a rupture that counts."""
        km = 1.1 * self.hazard.reach.farthest_km(source.tectonic_region) + 5
        if needs.distances & {"repi", "rhypo"} or needs.only_distance == "rrup":
            km += getattr(source, "overhang_km", 2 * source.radius_km) + 2 * max(source.depths_km)
        return km + (self.hazard.steps.area_km or 0)

    @property
    def buffer(self) -> PairBuffer:
        if not hasattr(self._local, "buffer"):
            self._local.buffer, self._local.workspace = PairBuffer(), Workspace()
        return self._local.buffer

    def rates(self, group: SourceGroup, sites: SiteBlock) -> Array:
        """Per year, (branch of the group's set, site, measure, level)."""
        count, (measures, levels) = len(sites.lon), self._shape
        rates = np.empty((len(self.hazard.sets[group.set_name]), count, measures, levels))
        for members, tables in self._tables[group.set_name]:
            out = tables.zeros(count, np.float64)
            for rows, ground, are_alike in _by_ground(sites, tables):
                part = tables.zeros(len(rows), np.float64)
                self._add(tables, group, sites.frames[rows], ground, are_alike, part)
                out[rows] = part
            curves = out[:, : tables.curve_levels.size].reshape(count, len(members), measures, -1)
            # An area's rounding errors can fall just below zero.
            rates[members] = np.maximum(curves[..., :levels], 0).swapaxes(0, 1)
        return rates

    def _add(
        self,
        tables: Tables,
        group: SourceGroup,
        frames: Array,
        ground: Site,
        are_alike: bool,
        out: Array,
    ) -> None:
        rows_of = {s: _lattice_row(s, group, tables.needs) for s in group.sources}
        if None in rows_of.values():
            for source, rows, targets in _in_reach(group, frames):
                if rows_of[source] is None:
                    self._add_one_by_one(tables, source, targets(), rows, (ground, are_alike), out)
        if set(rows_of.values()) == {None}:
            return
        at_once = max(int(_LATTICE_SITES * NODES_PER_ROOT / tables.per_root), 8)
        buffer, workspace = self.buffer, self._local.workspace
        for start in range(0, len(frames), at_once):
            block = slice(start, start + at_once)
            lattice = Lattice(tables, ground.take(block), are_alike, out[block], workspace)
            for source, rows, targets in _in_reach(group, frames[block]):
                if (row := rows_of[source]) is None:
                    continue
                if isinstance(source, AreaSource) and source.has_point_ruptures:
                    if (tables, source) not in self._ready:
                        self._ready[tables, source] = Rings(source, tables)
                    lattice.add_rings(self._ready[tables, source], frames[block], rows)
                    continue
                placement = self._placed(source, tables.needs)
                if (tables, source) not in self._ready:
                    is_epicentral = not tables.needs.only_distance
                    keys = [tables.key_of(batch, is_epicentral) for batch in placement.batches]
                    self._ready[tables, source] = keys
                for pairs in placement.pairs(targets(), buffer):
                    lattice.add_pairs(pairs, row, self._ready[tables, source], rows)
            lattice.settle()

    def _placed(self, source: SeismicSource, needs: Needs) -> Placement:
        if (source, needs) not in self._ready:
            self._ready[source, needs] = place(source, self.hazard, needs)
        return self._ready[source, needs]

    def _add_one_by_one(
        self,
        tables: Tables,
        source: SeismicSource,
        targets: Targets,
        rows: Array,
        site: tuple[Site, bool],
        out: Array,
    ) -> None:
        placement, rows = self._placed(source, tables.needs), rows.astype(np.int32)
        ground, are_alike = site
        read = tables.needs.distances | ({"rx", "ry0"} if tables.needs.has_sides else set())
        span = getattr(source, "span_years", None) if not self.hazard.counts_events else None
        for pairs in placement.pairs(targets, self.buffer):
            for index, part in pairs.by_batch():
                at, rates = rows[pairs.site[part]], pairs.values[RATE, part]
                self.buffer.count += _CALL_COST + _MODEL_COST * len(at)
                here = ground if are_alike else ground.take(at)
                case = placement.batches[index], pairs.distances(part, read), here
                if span and isinstance(placement, Whole):
                    chances = tables.zeros(len(at), np.float64)
                    every = np.arange(len(at), dtype=np.int32)
                    tables.add_cases(*case, np.ones(len(at)), every, chances)
                    out[at] += rates[:, None] * _per_mean_count(chances, placement.counts[index])
                else:
                    tables.add_cases(*case, rates, at, out)


def _in_reach(
    group: SourceGroup, frames: Array
) -> Iterator[tuple[SeismicSource, Array, Callable[[], Targets]]]:
    """Each source with the sites that it may reach, and a call that readies them for placing."""
    sites = frames[:, 2].copy()
    near = group.near(sites)
    rivals = Rivals(group, [index for index, _ in near], sites)

    def targets(index: int, rows: Array) -> Targets:
        return Targets(sites[rows], rivals.of(index, rows))

    for index, rows in near:
        yield group.sources[index], rows, partial(targets, index, rows)


def _per_mean_count(chances: Array, counts: tuple[float, ...]) -> Array:
    """A rupture that happens k times with the chance p_k exceeds nothing with the chance
    Q = sum p_k (1 - P)^k. A Poisson process with that Q has -ln Q exceedances on average."""
    with np.errstate(divide="ignore"):
        ln_missed = np.log1p(-np.minimum(chances, 1))
    reached = -sum(p * np.expm1(k * ln_missed) for k, p in enumerate(counts) if k)
    mean_count = sum(k * p for k, p in enumerate(counts))
    return -np.log1p(-np.minimum(reached, 1 - _SMALLEST_CHANCE)) / mean_count


def _lattice_row(source: SeismicSource, group: SourceGroup, needs: Needs) -> int | None:
    """The distance by which the source's ruptures share tables, if they do."""
    if isinstance(source, RuptureSource) or (source.kind == "point" and group.has_few_points):
        return None
    if needs.only_distance:
        return ROWS[needs.only_distance]
    is_radial = source.has_point_ruptures and (source.kind == "area" or not needs.has_sides)
    return REPI if is_radial else None


def _by_ground(sites: SiteBlock, tables: Tables) -> Iterator[tuple[Array, Site, bool]]:
    """Groups of sites, each with its ground, and whether that is one for all of them."""
    read = {name for model in tables.models for name in model.site_parameters}
    group, grounds = sites.ground.classes(len(sites.lon), sorted(read))
    is_shared = (np.bincount(group) >= _FEWEST_ALIKE) | (len(grounds) == 1)
    for index in np.flatnonzero(is_shared):
        # What is not read must not tell the tables of two tasks apart.
        values = {name: getattr(grounds[index], name) for name in read}
        yield np.flatnonzero(group == index), replace(Site(800.0), **values), True
    if len(rest := np.flatnonzero(~is_shared[group])):
        yield rest, sites.ground.take(rest), False
