"""The populated places that belong to each point of a stock that is known only by district."""

from dataclasses import dataclass

import numpy as np

from shakeloss.geo import sphere
from shakeloss.geo.nearest import NearestPoints
from shakeloss.numerics.arrays import Array

FARTHEST_KM = 150
_SLACK = 1.5  # a district's places may hold this many times its people; some are listed twice
_FINE_KM = 2  # a point is fine if its places, or three other points, are this near
_UNCOUNTED = 200  # the people of a place that the gazetteer gives none


@dataclass(frozen=True)
class Settlements:
    """Of one country. `region` numbers its first-level divisions."""

    lon: Array
    lat: Array
    people: Array
    region: Array


def catchments(points: Settlements, places: Settlements) -> dict[int, tuple[Array, Array, Array]]:
    """For each point that is not fine, the longitudes, latitudes and weights to spread it over.

    A place belongs to the nearest point of its own region, or else to the nearest of all. A point
    takes its places from the nearest outwards, until they hold its people; and at least as far as
    halfway to the next point. People whom its places do not account for live in hamlets, and are
    shared equally among those places and the point itself.
    """
    owner, km = NearestPoints(points.lon, points.lat).to(places.lon, places.lat)
    for region in np.unique(points.region):
        inside, its = (
            np.flatnonzero(places.region == region),
            np.flatnonzero(points.region == region),
        )
        nearest, distance = NearestPoints(points.lon[its], points.lat[its]).to(
            places.lon[inside], places.lat[inside]
        )
        # A point near a border may have been put in the wrong region.
        sound = distance < 2 * km[inside]
        owner[inside[sound]], km[inside[sound]] = its[nearest[sound]], distance[sound]
    order = np.lexsort((km, owner))
    order = order[km[order] <= FARTHEST_KM]
    starts = np.searchsorted(owner[order], np.arange(len(points.lon) + 1))
    found = {}
    for point in np.flatnonzero(np.diff(starts)):
        lon, lat = points.lon[point], points.lat[point]
        apart = sphere.distance_km(lon, lat, points.lon, points.lat)
        apart = apart[(apart > 0) & (apart < FARTHEST_KM)]
        its = order[starts[point] : starts[point + 1]]
        people = np.maximum(places.people[its], _UNCOUNTED).astype(float)
        needed = np.cumsum(people) - people < _SLACK * points.people[point]
        needed |= km[its] <= (apart.min() / 2 if len(apart) else 0)
        its, people = its[needed], people[needed]
        if np.all(km[its] < _FINE_KM) or np.count_nonzero(apart < _FINE_KM) >= 3:
            continue
        hamlets = max(points.people[point] - people.sum(), 0) / (len(its) + 1)
        weight = np.append(people, 0) + hamlets
        lons, lats = np.append(places.lon[its], lon), np.append(places.lat[its], lat)
        found[int(point)] = lons[weight > 0], lats[weight > 0], weight[weight > 0]
    return found
