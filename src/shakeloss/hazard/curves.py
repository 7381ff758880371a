"""Annual rates of exceedance: the sum over all ruptures of rate x P(Y > level).

Point ruptures of one depth and mechanism depend only on magnitude and distance, so a source of them
is summed once, into a table by distance. Finite ruptures are taken one by one.
"""

from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.hazard import kernels
from shakeloss.hazard.model import Branch, HazardModel
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.vectors import aligned_zeros
from shakeloss.seismicity.rupture import Distances
from shakeloss.seismicity.source_ruptures import batches, point_distances
from shakeloss.seismicity.sources import Mechanism, SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import GroundMotionModel, Site

_NODES = 1024
_PAIRS = 2**17  # ruptures x sites taken at once
# The kernel's normal distribution never gives less; cutting there makes far tails exactly zero.
_SMALLEST_CUT = 1e-10
_AZIMUTHS = 16
_TABLE_BYTES = 2**28


def point_quake(magnitude: float, mechanism: Mechanism) -> Any:
    depth = mechanism.depth_km
    return SimpleNamespace(
        magnitude=magnitude, rake=mechanism.rake, dip=mechanism.dip, depth_km=depth, top_km=depth
    )


def is_radial(source: SeismicSource, model: GroundMotionModel) -> bool:
    """Whether its shaking depends on the distance alone; in an area, Rx is averaged over."""
    return source.scaling == "point" and (
        source.kind == "area" or (source.kind == "point" and not model.uses_rx)
    )


@dataclass(frozen=True)
class CurveMaker:
    """The curves of one branch, measure and ground, for any sites. Threads may share it."""

    hazard: HazardModel
    branch: Branch
    measure: Measure
    levels: Array
    site: Site
    _tables: dict[Any, Array] = field(default_factory=dict)

    def rates(self, lon: Array, lat: Array) -> Array:
        """Per year, (site, level)."""
        out, frames = self._zeros(len(lon)), _frames(lon, lat)
        centre = sphere.centre_of(lon, lat)
        spread_km = sphere.distance_km(*centre, lon, lat).max()
        sources = self.branch.sources
        km = sphere.distance_km(*centre, *np.array([source.centre for source in sources]).T)
        for source, apart in zip(sources, km, strict=True):
            reach = source.radius_km + self.hazard.max_distance_km
            if apart > reach + spread_km:
                continue
            from_centre = sphere.distance_km(*source.centre, lon, lat)
            near = np.flatnonzero(from_centre <= reach)
            part = self._zeros(len(near))
            has_few_sites = source.kind == "point" and len(near) < _NODES // 4
            if has_few_sites or not is_radial(source, self.branch.model):
                self._add_ruptures(source, source.to_km(lon[near], lat[near]), part)
            elif source.kind == "point":
                kernels.add_point(self._radial(source), self._step, from_centre[near], part)
            else:
                kernels.add_area(
                    frames[near], *_border(source), self._tail(source), self._flat_step, part
                )
            out[near] += np.maximum(part, 0)  # an area's rounding errors can fall just below zero
        return out[:, : len(self.levels)]

    def _zeros(self, rows: int) -> Array:
        return aligned_zeros((rows, self._ln_levels.shape[1]), np.float64)

    @cached_property
    def _ln_levels(self) -> Array:
        padding = -len(self.levels) % kernels.WIDTH
        return np.pad(np.log(self.levels), (0, padding), "edge").astype(np.float32)[None]

    def _add(self, quake: Any, distances: Distances, rates: Array, rows: Array, out: Array) -> None:
        found = self.branch.model.evaluate(self.measure, quake, distances, self.site)
        sigma = np.maximum(np.sqrt(found.tau**2 + found.phi**2), 1e-6)
        cut = max(self.hazard.cut, _SMALLEST_CUT)
        kernels.add_exceedance(found.ln_median, sigma, rates, rows, self._ln_levels, cut, out)

    def _add_ruptures(self, source: SeismicSource, sites_km: Array, out: Array) -> None:
        for batch in batches(source, self.hazard.fault_step_km, self.hazard.area_step_km):
            at_once = max(_PAIRS // len(batch.rates), 1)
            for start in range(0, len(sites_km), at_once):
                distances = batch.distances(sites_km[start : start + at_once])
                counted = distances.rjb <= self.hazard.max_distance_km
                rupture, site = np.nonzero(counted)
                if len(site):
                    self._add(
                        batch, distances.take(counted), batch.rates[rupture], site + start, out
                    )

    @property
    def _step(self) -> float:
        return float(np.log1p(self.hazard.max_distance_km / kernels.NEAR_KM) / (_NODES - 1))

    @property
    def _flat_step(self) -> float:
        """The same for distances on a gnomonic map, R tan(r / R)."""
        farthest = sphere.EARTH_RADIUS_KM * np.tan(
            self.hazard.max_distance_km / sphere.EARTH_RADIUS_KM
        )
        return float(np.log1p(farthest / kernels.NEAR_KM) / (_NODES - 1))

    @cached_property
    def _km(self) -> Array:
        return kernels.NEAR_KM * np.expm1(self._step * np.arange(_NODES))

    def _keep(self, key: Any, table: Array) -> Array:
        if len(self._tables) * table.nbytes < _TABLE_BYTES:
            self._tables[key] = table
        return table

    def _chances(self, magnitude: float, mechanism: Mechanism, shared: bool) -> Array:
        """P(Y > level) of one point rupture, (distance, level)."""
        key = magnitude, mechanism.depth_km, mechanism.dip, mechanism.rake
        if key in self._tables:
            return self._tables[key]
        table = self._zeros(_NODES)
        sides = _AZIMUTHS if self.branch.model.uses_rx else 1
        for side in np.cos(np.pi * (np.arange(sides) + 0.5) / sides):
            distances = point_distances(self._km, mechanism.depth_km, self._km * side)
            self._add(
                point_quake(magnitude, mechanism),
                distances,
                np.full(_NODES, 1 / sides),
                np.arange(_NODES),
                table,
            )
        return self._keep(key, table) if shared else table

    def _radial(self, source: SeismicSource) -> Array:
        """The source's rate of exceedance if all its earthquakes lay at each distance."""
        table = self._zeros(_NODES)
        for mechanism in source.mechanisms:
            for magnitude, rate in zip(source.magnitudes, source.rates, strict=True):
                table += (
                    rate
                    * mechanism.weight
                    * self._chances(magnitude, mechanism, source.kind == "point")
                )
        return table

    def _tail(self, source: SeismicSource) -> Array:
        """The integral beyond each distance, per radian, over the zone's area."""
        if source in self._tables:
            return self._tables[source]
        radius, km = sphere.EARTH_RADIUS_KM, self._km
        ring = (
            self._radial(source) * (radius * np.sin(km / radius) / source_area_km2(source))[:, None]
        )
        slices = (ring[1:] + ring[:-1]) / 2 * np.diff(km)[:, None]
        beyond = np.vstack([np.cumsum(slices[::-1], axis=0)[::-1], np.zeros(ring.shape[1])])
        nodes_km = radius * np.arctan(
            kernels.NEAR_KM * np.expm1(self._flat_step * np.arange(_NODES)) / radius
        )
        table = self._zeros(_NODES)
        for level in range(table.shape[1]):
            table[:, level] = np.interp(nodes_km, km, beyond[:, level])
        return self._keep(source, table)


def source_area_km2(source: SeismicSource) -> float:
    """On the sphere, with great circles for edges."""
    return abs(sphere.SPHERE.geometry_area_perimeter(_oriented(source))[0]) / 1e6


def _oriented(source: SeismicSource) -> shapely.MultiPolygon:
    parts = (part for part in shapely.get_parts(source.shape) if part.area > 0)
    return shapely.MultiPolygon([shapely.geometry.polygon.orient(part) for part in parts])


def _border(source: SeismicSource) -> tuple[Array, Array]:
    rings = shapely.get_rings(shapely.get_parts(_oriented(source)))
    degrees, ring = shapely.get_coordinates(rings, return_index=True)
    return sphere.cartesian_km(*degrees.T) / sphere.EARTH_RADIUS_KM, np.diff(ring, prepend=-1) == 0


def _frames(lon: Array, lat: Array) -> Array:
    """Unit vectors east, north and up at each site."""
    axes = (
        sphere.cartesian_km(lon + 90, 0 * lat),
        sphere.cartesian_km(lon, lat + 90),
        sphere.cartesian_km(lon, lat),
    )
    return np.stack(axes, axis=1) / sphere.EARTH_RADIUS_KM
