"""Ruptures of several planes, against the nearest of many points laid on them."""

import json

import numpy as np
import pytest
from pyproj import Geod

import shakeloss
from samples import job, refusal

SPHERE = Geod(a=6371e3, f=0)
HYPOCENTRE = {"magnitude": 7, "lon": 14.5, "lat": 46.05, "depth_km": 8, "rake": 90}
UPRIGHT = [[[14.3, 46.0, 1], [14.5, 46.0, 1]], [[14.3, 46.0, 12], [14.5, 46.0, 12]]]
WARPED = [[[14.6, 46.0, 2], [14.7, 46.2, 4]], [[14.75, 45.98, 14], [14.9, 46.1, 25]]]
LON, LAT = np.random.default_rng(1).uniform([14.1, 45.8], [15.1, 46.4], (30, 2)).T


def points_on(edges, count=150):
    (a, b), (c, d) = np.array(edges, float)
    s, t = (share.reshape(-1, 1) for share in np.meshgrid(*[np.linspace(0, 1, count)] * 2))
    return (a + s * (b - a)) * (1 - t) + (c + s * (d - c)) * t


def nearest(points):
    """Rjb and Rrup of each site."""
    flat = np.array(
        [SPHERE.inv(*np.broadcast_arrays(*site, *points.T[:2]))[2] for site in np.c_[LON, LAT]]
    )
    return flat.min(axis=1) / 1000, np.hypot(flat / 1000, points[:, 2]).min(axis=1)


def with_planes(*planes, **more):
    return job() | {"earthquake": HYPOCENTRE | {"planes": list(planes)} | more}


@pytest.mark.parametrize("turned", [False, True])
def test_distances_to_a_plane_and_a_warped_surface(turned):
    """To 0.15 km, the spacing of the points; edges may run either way."""
    warped = [edge[::-1] for edge in WARPED] if turned else WARPED
    rupture = shakeloss.Rupture(**HYPOCENTRE, planes=[{"edges": UPRIGHT}, {"edges": warped}])
    found = rupture.distances(LON, LAT)
    rjb, rrup = nearest(np.vstack([points_on(UPRIGHT), points_on(WARPED)]))
    assert found.rjb_km.to_numpy() == pytest.approx(rjb, abs=0.15)
    assert found.rrup_km.to_numpy() == pytest.approx(rrup, abs=0.15)
    assert (found.rx_km[(rjb < 0.2) & (LON > 14.65)] > 0).all() and (rjb < 0.2).any()
    assert (rupture.top_km, rupture.bottom_km) == pytest.approx((1, 25), abs=0.15)


def test_a_cloud_of_points_has_no_gaps_from_above():
    points = points_on(WARPED, 6)
    found = shakeloss.Rupture(**HYPOCENTRE, planes=[{"points": points.tolist()}]).distances(
        LON, LAT
    )
    assert found.rrup_km.to_numpy() == pytest.approx(nearest(points)[1], abs=0.01)
    assert found.rjb_km.to_numpy() == pytest.approx(nearest(points_on(WARPED))[0], abs=0.15)


def test_a_scenario_reads_them_from_either_file(tmp_path):
    corners = ("topLeft", "topRight", "bottomLeft", "bottomRight")
    surfaces = "".join(
        "<planarSurface>"
        + "".join(
            '<{} lon="{}" lat="{}" depth="{}"/>'.format(tag, *corner)
            for tag, corner in zip(corners, top + bottom, strict=True)
        )
        + "</planarSurface>"
        for top, bottom in (UPRIGHT, WARPED)
    )
    (tmp_path / "rupture.xml").write_text(
        "<nrml><multiPlanesRupture><magnitude>7</magnitude><rake>90</rake>"
        f'<hypocenter lon="14.5" lat="46.05" depth="8"/>{surfaces}</multiPlanesRupture></nrml>'
    )
    rings = [[*top, *bottom[::-1], top[0]] for top, bottom in (UPRIGHT, WARPED)]
    shakemap = {
        "metadata": {"mag": 7, "lon": 14.5, "lat": 46.05, "depth": 8, "rake": 90},
        "features": [{"geometry": {"type": "MultiPolygon", "coordinates": [rings]}}],
    }
    (tmp_path / "rupture.json").write_text(json.dumps(shakemap))
    given = shakeloss.run(with_planes({"edges": UPRIGHT}, {"edges": WARPED})).summary
    for name in ("rupture.xml", "rupture.json"):
        read = shakeloss.run(job() | {"earthquake": {"file": tmp_path / name}}).summary
        assert (read["totals"], read["rupture"]) == (given["totals"], given["rupture"])


@pytest.mark.parametrize(
    ("plane", "more", "expected"),
    [
        ({"edges": WARPED[::-1]}, {}, "bottom at or above its top"),
        ({"edges": WARPED}, {"strike": 10}, "both planes and strike"),
        ({"edges": WARPED}, {"dip": 10}, "its planes dip at"),
        ({}, {}, "Give edges or points"),
    ],
)
def test_impossible_planes_are_refused(plane, more, expected):
    assert expected in refusal(with_planes(plane, **more))
