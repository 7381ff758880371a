import numpy as np
import pytest
from pyproj import Geod

from shakeloss.geo.nearest import NearestPoints
from shakeloss.geo.sphere import EARTH_RADIUS_KM


@pytest.mark.parametrize("places", [1, 3000, 12_000])
def test_the_nearest_point_is_that_of_a_search_of_all(places):
    """Against PROJ's distances on the same sphere, to a millimetre, across the antimeridian."""
    random = np.random.default_rng(places)
    points = random.uniform(175, 185, 2000), random.uniform(-45, -35, 2000)
    lon, lat = random.normal(180, 3, places), random.normal(-40, 3, places)
    found, km = NearestPoints(*points).to(lon, lat)
    for at in range(0, places, max(places // 150, 1)):
        here = np.full(2000, lon[at]), np.full(2000, lat[at])
        to_all = Geod(a=EARTH_RADIUS_KM, f=0).inv(*here, *points)[2]
        assert (found[at], km[at]) == (to_all.argmin(), pytest.approx(to_all.min(), abs=1e-6))
