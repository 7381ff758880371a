"""Which sources can reach any of a job's sites."""

import numpy as np
import shapely

from shakeloss.geo.sphere import EARTH_RADIUS_KM
from shakeloss.hazard.model import Reach
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import unit_vectors
from shakeloss.seismicity.sources import PointSource, SeismicSource

_MOST_SITES, _KM_PER_DEGREE_ROUNDED = 1000, 80
_PAIRS_AT_ONCE = 2**21


class Vicinity:
    """Among many sites, one in each cell of a coarse grid stands for its neighbours."""

    def __init__(self, lon: Array, lat: Array, reach: Reach) -> None:
        self._reach, self._slack_km, degrees = reach, 0.0, 0.05
        places = lon + 1j * lat
        while len(places) > _MOST_SITES:
            places = np.unique(np.round(places / degrees)) * degrees
            self._slack_km += _KM_PER_DEGREE_ROUNDED * degrees
            degrees *= 3
        self._sites = unit_vectors(places.real, places.imag)

    def _limit_km(self, region: str) -> float:
        return self._reach.farthest_km(region) + self._slack_km + 1e-3

    def _km_to(self, vectors: Array) -> Array:
        parts = np.array_split(vectors, len(vectors) * len(self._sites) // _PAIRS_AT_ONCE + 1)
        cosines = np.concatenate([(part @ self._sites.T).max(axis=1) for part in parts])
        return EARTH_RADIUS_KM * np.arccos(cosines.clip(-1, 1))

    def each_beyond(self, degrees: Array, region: str) -> Array:
        """How many km each point lies beyond the region's distance limit, at least."""
        return self._km_to(unit_vectors(*degrees.T)) - self._limit_km(region)

    def km_beyond(self, degrees: Array, region: str) -> float:
        """The same for anything between these points."""
        vectors = unit_vectors(*degrees.T)
        centre = vectors.sum(axis=0) / max(np.linalg.norm(vectors.sum(axis=0)), 1e-9)
        radius, apart = np.arccos(
            np.clip([(vectors @ centre).min(), (self._sites @ centre).max()], -1, 1)
        )
        return float(EARTH_RADIUS_KM * (apart - radius)) - self._limit_km(region)

    def reaches(self, source: SeismicSource) -> bool:
        region = source.tectonic_region
        if isinstance(source, PointSource):
            beyond = self.each_beyond(shapely.get_coordinates(source.shape), region).min()
            return bool(beyond <= 0 or beyond <= source.overhang_km)
        km, limit = source.map.of_vectors(self._sites), self._limit_km(region)
        from_centre = np.hypot(*km.T)
        if from_centre.min() > limit + source.radius_km:
            return False
        if from_centre.min() <= limit - source.radius_km:
            return True
        near = shapely.multipoints(km[from_centre <= limit + source.radius_km])
        return bool(
            shapely.dwithin(source.zone_km, near, 1.01 * limit + getattr(source, "overhang_km", 0))
        )


def km_out_of_reach(sources: list[SeismicSource], reach: Reach, lon: Array, lat: Array) -> Array:
    """How far each place lies beyond the distance limit of every source; 0 if it does not."""
    vectors, beyond, left = unit_vectors(lon, lat), np.full(len(lon), np.inf), np.arange(len(lon))
    for source in sources:
        km, limit = source.map.of_vectors(vectors[left]), reach.farthest_km(source.tectonic_region)
        gaps = np.hypot(*km.T) - source.radius_km - limit
        unsure = (gaps <= 0) & (gaps + 2 * source.radius_km > 0)
        if unsure.any():
            to_zone = shapely.distance(source.zone_km, shapely.points(km[unsure]))
            gaps[unsure] = to_zone - limit - getattr(source, "overhang_km", 0)
        beyond[left] = np.minimum(beyond[left], gaps)
        if len(left := left[gaps > 0]) == 0:
            break
    return beyond.clip(0)
