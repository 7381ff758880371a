import numpy as np
import pytest
from pyproj import Geod

from shakeloss.seismicity.rupture import Rupture
from shakeloss.seismicity.scaling import leonard2014, leonard2014_stable, wells_coppersmith1994

SPHERE = Geod(a=6371e3, f=0)


def test_ljubljana_and_reykjavik_ruptures_have_their_published_sizes():
    """16.5 x 9.8 km from Leonard (2014); 23.6 km in Bessason et al. (2023). To 0.05 km."""
    assert leonard2014(6.2, 160) == pytest.approx((16.5, 9.8), abs=0.05)
    assert wells_coppersmith1994(6.36, 180)[0] == pytest.approx(23.6, abs=0.05)


@pytest.mark.parametrize(
    ("law", "magnitude", "rake", "a_area", "a_length", "b_length"),
    [
        (leonard2014, 7.5, 0, 3.99, 5.27, 1),
        (leonard2014, 7.0, 90, 4.00, 4.24, 1.667),
        (leonard2014, 5.0, -90, 4.00, 4.00, 2),
        (leonard2014_stable, 6.0, 0, 4.18, 4.25, 1.667),
        (leonard2014_stable, 7.5, 180, 4.18, 5.44, 1),
        (leonard2014_stable, 6.0, 90, 4.19, 4.32, 1.667),
    ],
)
def test_sizes_give_the_magnitude_back(law, magnitude, rake, a_area, a_length, b_length):
    """Leonard (2014): M = a + b log10 X, to rounding."""
    length, width = law(magnitude, rake)
    assert a_area + np.log10(length * width) == pytest.approx(magnitude)
    assert a_length + b_length * np.log10(length) == pytest.approx(magnitude)


def test_wells_coppersmith_by_mechanism():
    """Their Table 2A at M 7, worked by hand, to 0.1 km."""
    assert wells_coppersmith1994(7, 90) == pytest.approx((43.7, 18.2), abs=0.1)
    assert wells_coppersmith1994(7, -90) == pytest.approx((41.7, 20.4), abs=0.1)


def test_a_shallow_rupture_slides_down_and_keeps_its_size_and_hypocentre():
    rupture = Rupture(7, 20, 40, 2, 0, 30, 90, 40, 20)
    assert (rupture.top_km, rupture.bottom_km) == pytest.approx((0, 10))
    at_epicentre = rupture.distances(np.array([20.0]), np.array([40.0]))
    assert at_epicentre.rrup == pytest.approx(2 * np.cos(np.radians(30)))
    assert at_epicentre.rx == pytest.approx(2 / np.tan(np.radians(30)))


@pytest.mark.parametrize(
    ("lon", "lat"), [(14.5, 46.1), (179.95, -17), (-21.75, 63.95), (0, 0), (30, 89.9), (-70, -33)]
)
@pytest.mark.parametrize(("strike", "dip"), [(315, 80), (20, 25), (180, 90)])
def test_distances_match_a_mesh_of_the_plane_anywhere_on_earth(lon, lat, strike, dip):
    """Against the least distance to a 0.15 km mesh laid out by pyproj's geodesics, to 0.1 km."""
    rupture = Rupture(6.5, lon, lat, 12, strike, dip, 0, 30, 15)
    along, down = (
        a.ravel() for a in np.meshgrid(np.linspace(-15, 15, 201), np.linspace(-7.5, 7.5, 101))
    )
    across, depth = down * np.cos(np.radians(dip)), 12 + down * np.sin(np.radians(dip))

    def offset(azimuth, km):
        return SPHERE.fwd(np.full(len(km), lon), np.full(len(km), lat), azimuth, km * 1000)[:2]

    mesh = offset(strike + np.degrees(np.arctan2(across, along)), np.hypot(along, across))
    random = np.random.default_rng(1)
    azimuth, km = random.uniform(0, 360, 12), random.uniform(0, 14, 12) ** 2
    sites = offset(azimuth, km)
    found = rupture.distances(*sites)
    for i, site in enumerate(zip(*sites, strict=True)):
        flat = SPHERE.inv(*(np.full(len(depth), value) for value in site), *mesh)[2] / 1000
        assert found.rjb[i] == pytest.approx(flat.min(), abs=0.1)
        assert found.rrup[i] == pytest.approx(np.hypot(flat, depth).min(), abs=0.1)
    assert found.repi == pytest.approx(km)
    assert found.rhypo == pytest.approx(np.hypot(km, 12))
    assert found.rx == pytest.approx(km * np.sin(np.radians(azimuth - strike)) - across.min())
    assert rupture.distances(*rupture.corners()).rjb == pytest.approx(0, abs=1e-6)
