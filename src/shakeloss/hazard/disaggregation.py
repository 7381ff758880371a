"""Which earthquakes exceed a level at a site (Trendafiloski and Milutinovic 2004, module 1).

Each mean is weighted by rate x P(Y > level): of magnitude, epicentral distance and predominant
period, and of the azimuth from the site as a direction.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.special import ndtr

from shakeloss.geo import sphere
from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing import place
from shakeloss.hazard.placing.pairs import (
    EAST,
    NORTH,
    RATE,
    ROWS,
    Batch,
    Needs,
    PairBuffer,
    Targets,
)
from shakeloss.hazard.spectra import PeriodLaw
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import LocalMap, unit_vectors
from shakeloss.seismicity.rupture import Distances, point_distances
from shakeloss.seismicity.sources import AreaSource, SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import QUAKE_PARAMETERS, GroundMotionModel, Site

MAGNITUDE_EDGES = np.arange(0, 10.6, 0.5)
DISTANCE_EDGES = np.array([0, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000, 5000.0])
SECTORS = 16
_RINGS, _RAYS = 200, 360
_EVERYTHING = Needs(frozenset(ROWS), QUAKE_PARAMETERS)


@dataclass(frozen=True)
class _Ruptures:
    """Ruptures that differ only in place. `by_azimuth` (rupture, 2 + sector) holds each one's
    mean east and north direction from the site, and its share in each sector."""

    quake: Batch
    distances: Distances
    rates: Array
    by_azimuth: Array


@dataclass(frozen=True)
class Contribution:
    """One source at one site; each array's first axis is the level."""

    rate: Array
    magnitude: Array
    distance_km: Array
    azimuth: Array
    azimuth_focus: Array  # the length of the mean direction: 0 from all round, 1 from one side
    period_s: Array
    by_magnitude: Array  # rates (level, magnitude bin, distance bin)
    by_sector: Array  # rates (level, sector, distance bin)


@dataclass(frozen=True)
class SourceAtSite:
    hazard: HazardModel
    source: SeismicSource
    models: list[tuple[GroundMotionModel, float]]
    lon: float
    lat: float
    site: Site
    period_law: PeriodLaw

    def contribution(self, measure: Measure, levels: Array, with_period: bool) -> Contribution:
        """Without `with_period` the period is left at 0, which saves most of the work."""
        bins, cut = len(DISTANCE_EDGES) - 1, self.hazard.cut
        sums = np.zeros((len(levels), 6))
        by_magnitude = np.zeros((len(levels), len(MAGNITUDE_EDGES) - 1, bins))
        by_sector = np.zeros((len(levels), SECTORS, bins))
        for index, ruptures in enumerate(self._ruptures):
            quake, km = ruptures.quake, ruptures.distances.repi
            rates = np.zeros((len(levels), len(km)))
            for model, weight in self.models:
                found = model.evaluate(measure, quake, ruptures.distances, self.site)
                z = (found.ln_median - np.log(levels)[:, None]) / self.hazard.sigma(
                    found.tau, found.phi
                )
                rates += weight * ruptures.rates * np.clip((ndtr(z) - cut) / (1 - 2 * cut), 0, 1)
            periods = self._periods[index] if with_period else 0 * km
            ones = np.ones(len(km))
            sums += rates @ np.column_stack(
                [ones, quake.magnitude * ones, km, periods, ruptures.by_azimuth[:, :2]]
            )
            in_bin = np.eye(bins)[np.digitize(km, DISTANCE_EDGES[1:-1])]
            by_magnitude[:, np.digitize(quake.magnitude, MAGNITUDE_EDGES[1:-1])] += rates @ in_bin
            by_sector += (rates[:, None] * ruptures.by_azimuth[:, 2:].T) @ in_bin
        rate = sums[:, 0]
        means = sums[:, 1:] / np.where(rate > 0, rate, np.nan)[:, None]
        azimuth = np.degrees(np.arctan2(sums[:, 4], sums[:, 5])) % 360
        return Contribution(
            rate,
            means[:, 0],
            means[:, 1],
            azimuth,
            np.hypot(*means[:, 3:].T),
            means[:, 2],
            by_magnitude,
            by_sector,
        )

    @cached_property
    def _periods(self) -> list[Array]:
        return [self.period_law(batch.quake, batch.distances) for batch in self._ruptures]

    @cached_property
    def _ruptures(self) -> list[_Ruptures]:
        source = self.source
        if isinstance(source, AreaSource) and source.has_point_ruptures:
            return list(self._in_rings(source))
        return list(self._one_by_one())

    def _one_by_one(self) -> Iterator[_Ruptures]:
        # Bins of distance and azimuth need ruptures closer together than the curves do.
        steps = replace(self.hazard.steps, fineness=max(self.hazard.steps.fineness, 2))
        placement = place(self.source, replace(self.hazard, steps=steps), _EVERYTHING)
        here = unit_vectors(np.array([self.lon]), np.array([self.lat]))
        for pairs in placement.pairs(Targets.alone(here), PairBuffer()):
            pairs = replace(pairs, values=pairs.values.copy())
            epicentres = self.source.map.to_degrees(pairs.values[[EAST, NORTH]].T)
            angle = np.arctan2(*LocalMap(self.lon, self.lat).to_km(*epicentres).T)
            for index, part in pairs.by_batch():
                distances, rates = pairs.distances(part, ROWS), pairs.values[RATE, part]
                yield _Ruptures(
                    placement.batches[index], distances, rates, _directions(angle[part])
                )

    def _in_rings(self, source: AreaSource) -> Iterator[_Ruptures]:
        """The zone on a polar mesh round the site, fitted to the part of it that is in reach."""
        radius, reach = sphere.EARTH_RADIUS_KM, self.hazard.reach
        magnitudes, (rates,) = source.bins(self.hazard.steps.magnitude)
        limits = reach.km(source.tectonic_region, magnitudes)
        zone = shapely.transform(
            source.shape,
            lambda degrees: np.column_stack(sphere.east_north_km(self.lon, self.lat, *degrees.T)),
        )
        corners = shapely.get_coordinates(zone)
        nearest = zone.distance(shapely.Point(0, 0))
        farthest = min(np.hypot(*corners.T).max(), limits.max())
        if nearest >= farthest:
            return
        ahead = np.arctan2(*shapely.get_coordinates(zone.centroid)[0])
        turns = (np.arctan2(*corners.T) - ahead + np.pi) % (2 * np.pi) - np.pi
        left, right = (turns.min(), turns.max()) if np.ptp(turns) < 3 else (-np.pi, np.pi)
        angle = ahead + left + (right - left) * (np.arange(_RAYS) + 0.5) / _RAYS
        edges = np.geomspace(nearest + 2, farthest + 2, _RINGS + 1) - 2
        km = (edges[1:] + edges[:-1]) / 2
        shapely.prepare(zone)
        inside = shapely.contains_xy(zone, np.outer(km, np.sin(angle)), np.outer(km, np.cos(angle)))
        cell_share = (
            radius * np.sin(km / radius) * np.diff(edges) * (right - left) / _RAYS / source.area_km2
        )
        used = inside.any(axis=1)
        inside, km, cell_share = inside[used], km[used], cell_share[used]
        by_azimuth = inside @ _directions(angle) / inside.sum(axis=1, keepdims=True)
        # As for the curves, a model that needs Rx sees the site on every side of the rupture.
        sides = 8 if any(model.uses_rx for model, _ in self.models) else 1
        rx = np.outer(np.cos(np.pi * (np.arange(sides) + 0.5) / sides), km).ravel()
        shares = np.tile(cell_share * inside.sum(axis=1), sides) / sides
        by_azimuth = np.tile(by_azimuth, (sides, 1))
        for mechanism in source.mechanisms if used.any() else ():
            distances = point_distances(np.tile(km, sides), mechanism.depth_km, rx)
            limited = getattr(distances, reach.distance)
            for magnitude, rate, limit in zip(magnitudes, rates, limits, strict=True):
                yield _Ruptures(
                    Batch.of_points(magnitude, mechanism),
                    distances,
                    rate * mechanism.weight * shares * (limited <= limit),
                    by_azimuth,
                )


def _directions(angle: Array) -> Array:
    sector = np.floor(angle / (2 * np.pi) * SECTORS).astype(int) % SECTORS
    return np.column_stack([np.sin(angle), np.cos(angle), np.eye(SECTORS)[sector]])
