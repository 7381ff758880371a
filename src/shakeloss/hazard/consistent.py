"""The hazard-consistent earthquake: the means of the disaggregation, made physically possible."""

from dataclasses import dataclass

import numpy as np
import shapely

from shakeloss.geo import sphere
from shakeloss.hazard.spectra import PeriodLaw
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import POINT_WIDTH_KM, Distances, Rupture
from shakeloss.seismicity.sources import SeismicSource

_TRIED_DISTANCES = 2000


@dataclass(frozen=True)
class ConsistentEarthquake:
    """`rupture` has the source's commonest mechanism, and the size that its scaling gives."""

    rupture: Rupture
    distances: Distances  # to the site
    moved_km: float  # from the mean distance and azimuth


def place_earthquake(
    source: SeismicSource,
    site: tuple[float, float],
    magnitude: float,
    distance_km: float,
    azimuth: float,
    match: tuple[PeriodLaw, float] | None = None,
) -> ConsistentEarthquake:
    """At the mean distance and azimuth, or at the zone's nearest point if that is outside.

    With `match`, a period law and the mean period, it then moves along its azimuth and within the
    zone to where its own period is nearest that mean, and no farther than needed.
    """
    mean = _along(site, np.array([distance_km]), azimuth)
    mean_km = shapely.Point(source.to_km(*mean)[0])
    epicentre = mean
    if not source.zone_km.intersects(mean_km):
        inner = source.zone_km.buffer(-0.05)  # clear of the border, on any map projection
        nearest = shapely.shortest_line(source.zone_km if inner.is_empty else inner, mean_km)
        epicentre = sphere.lon_lat(*source.centre, *shapely.get_coordinates(nearest)[:1].T)
    if match is not None and np.isfinite(match[1]):
        epicentre = _match_period(source, site, magnitude, epicentre, *match)
    rupture = rupture_in(source, magnitude, float(epicentre[0][0]), float(epicentre[1][0]))
    moved_km = float(sphere.distance_km(*mean, *epicentre)[0])
    return ConsistentEarthquake(rupture, rupture.distances(*np.array([site]).T), moved_km)


def _along(origin: tuple[float, float], km: Array, azimuth: float) -> tuple[Array, Array]:
    return sphere.lon_lat(
        *origin, km * np.sin(np.radians(azimuth)), km * np.cos(np.radians(azimuth))
    )


def rupture_in(source: SeismicSource, magnitude: float, lon: float, lat: float) -> Rupture:
    mechanism, length, width = source.typical_rupture(magnitude)
    plane = mechanism.depth_km, mechanism.strike, mechanism.dip, mechanism.rake
    return Rupture(magnitude, lon, lat, *plane, length, width or POINT_WIDTH_KM)


def _match_period(
    source: SeismicSource,
    site: tuple[float, float],
    magnitude: float,
    start: tuple[Array, Array],
    law: PeriodLaw,
    period_s: float,
) -> tuple[Array, Array]:
    east, north = sphere.east_north_km(*site, *start)
    start_km, azimuth = np.hypot(east, north), float(np.degrees(np.arctan2(east, north))[0])
    km = np.append(start_km, np.linspace(0, start_km[0] + 2 * source.radius_km, _TRIED_DISTANCES))
    lon, lat = _along(site, km, azimuth)
    allowed = shapely.contains_xy(source.zone_km, *source.to_km(lon, lat).T)
    allowed[0] = True
    # Moving the earthquake away from the site is moving the site away from the earthquake.
    rupture = rupture_in(source, magnitude, *site)
    gap = np.abs(law(rupture, rupture.distances(*_along(site, km, azimuth + 180))) - period_s)
    best = np.lexsort((np.abs(km - start_km), np.where(allowed, gap, np.inf)))[:1]
    return lon[best], lat[best]
