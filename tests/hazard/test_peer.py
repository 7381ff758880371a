"""The 21 PEER cases against the USGS's results, to 5 % wherever either is above 1e-6.

The USGS's are one program's results, with a mesh of its own. For each case that misses, a direct
sum that shares no code with shakeloss gives the USGS's values on the USGS's mesh, and ours on a
fine one.
"""

import math

import numpy as np
import pytest
import shapely
from peer_cases import CASES, LEVELS, usgs_result
from pyproj import Geod
from scipy.stats import norm

import shakeloss
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models import GROUND_MOTION_MODELS

SPHERE = Geod(a=6371e3, f=0)
EXPLAINED = ("1.2", "1.4", "1.7", "1.11", "2.3a", "2.3c")
PASSING = [name for name in CASES if name not in EXPLAINED]
QUICK = ("1.1", "1.8a", "1.10", "2.3d", "2.5a")


def chances(job):
    curves = shakeloss.run(job).tables["curves"]
    return curves.probability.to_numpy().reshape(-1, len(LEVELS))


def worst(found, expected):
    counted = np.maximum(found, expected) > 1e-6
    return np.abs(found[counted] / np.maximum(expected[counted], 1e-12) - 1).max()


@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in PASSING],
)
def test_with_the_steps_left_to_the_program(name, tmp_path):
    assert len(PASSING) == 15
    assert worst(chances(CASES[name].job(tmp_path)), usgs_result(name)) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", PASSING)
def test_as_jobs_of_openquake(name, shared):
    folder = shared / "reference/peer" / "Set{}-Case{}".format(*name.split("."))
    curves = shakeloss.run(folder / "job.ini").tables["curves"]
    by_site = curves.groupby(["lon", "lat"]).probability.agg(list)
    found = np.array([by_site[tuple(site)] for site in CASES[name].sites])
    assert worst(found, usgs_result(name)) < 0.05


def sadigh(magnitude, km, rake=0):
    """ln PGA on rock, to Mw 6.5: Sadigh et al. (1997), table 2."""
    spreading = 2.1 * np.log(km + np.exp(1.29649 + 0.25 * magnitude))
    return -0.624 + magnitude - spreading + np.log(1.2) * (rake == 90)


def with_ends(room, step):
    """The USGS's ruptures: about a step apart, with one of full weight at each end."""
    return np.linspace(0, room, round(room / step) + 1)


def between_ends(room, step):
    count = max(math.ceil(room / step), 1)
    return (np.arange(count) + 0.5) / count * room


def on_fault(case, starts, step):
    """Without scatter. For each place down dip, the starts along strike are counted at once."""
    fault, (sin, cos) = case.place, np.sin(np.radians([case.place.dip, 90 - case.place.dip]))
    strike, _, metres = SPHERE.inv(*fault.trace)
    lengths, widths, rates = metres / 1000, (fault.bottom_km - fault.top_km) / sin, []
    km = np.linspace(0, 400, 400_001)
    sizes = []
    for magnitude, rate in zip(*case.law, strict=True):
        width = min(math.sqrt(10 ** (magnitude - 4) / 2), widths)
        length = min(10 ** (magnitude - 4) / width, lengths)
        reach = np.interp(-np.log(LEVELS), -sadigh(magnitude, km, fault.rake), km, left=-1)
        sizes.append((rate, length, width, reach))
    for site in case.sites:
        azimuth, _, metres = SPHERE.inv(*fault.trace[:2], *site)
        along, across = (
            metres / 1000 * np.sin(np.radians([90 - azimuth + strike, azimuth - strike]))
        )
        rates.append(np.zeros(len(LEVELS)))
        for rate, length, width, reach in sizes:
            first, top = (
                starts(lengths - length, step),
                fault.top_km / sin + starts(widths - width, step),
            )
            past = np.sort(np.abs(along - np.clip(along, first, first + length)))
            down = np.clip(across * cos, top, top + width)
            left = (
                reach[:, None] * np.abs(reach[:, None])
                - (across - down * cos) ** 2
                - (down * sin) ** 2
            )
            rates[-1] += rate * np.searchsorted(past**2, left).mean(axis=1) / len(past)
    return -np.expm1(-np.array(rates))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1.2", "1.4", "1.7"])
def test_a_fault_that_misses_is_converged_and_the_reference_is_not(name, tmp_path):
    case = CASES[name]
    converged = on_fault(case, between_ends, 0.0005)
    assert worst(on_fault(case, between_ends, 0.001), converged) < 0.001
    assert worst(chances(case.job(tmp_path)), converged) < 0.02
    assert worst(converged, usgs_result(name)) > 0.05
    assert worst(on_fault(case, with_ends, case.mesh_km), usgs_result(name)) < 0.01


def in_area(case, degrees):
    """From equal rates at the nodes of a grid in degrees."""
    zone = shapely.Polygon(case.place.corners)
    lon, lat = np.meshgrid(*(np.arange(a, b, degrees) for a, b in ((-123.2, -120.8), (37, 39))))
    inside = shapely.contains_xy(zone, lon, lat)
    lon, lat, (magnitudes, rates) = lon[inside], lat[inside], case.law
    area, edges, found = np.cos(np.radians(lat)), np.linspace(0, 250, 1001), []
    km = np.hypot((edges[1:] + edges[:-1]) / 2, np.array(case.place.depths_km)[:, None])
    chance = [
        rate
        * norm.sf((np.log(LEVELS)[:, None, None] - sadigh(m, km)) / (1.39 - 0.14 * m)).mean(axis=1)
        for m, rate in zip(magnitudes, rates, strict=True)
    ]
    for site in case.sites:
        metres = SPHERE.inv(*np.broadcast_arrays(*site, lon, lat))[2]
        found.append(
            np.sum(chance, axis=0)
            @ np.histogram(metres / 1000, edges, weights=area / area.sum())[0]
        )
    return -np.expm1(-np.array(found))


@pytest.mark.slow
def test_the_area_that_misses_is_converged_and_the_reference_is_not(tmp_path):
    case = CASES["1.11"]
    converged = in_area(case, 0.002)
    assert worst(chances(case.job(tmp_path)), converged) < 0.01
    assert worst(converged, usgs_result("1.11")) > 0.05
    assert worst(in_area(case, 0.02), usgs_result("1.11")) < 0.02


@pytest.mark.slow
def test_case_3c_differs_by_half_a_step_of_the_references_mesh(tmp_path):
    """Nine of its 415 ruptures exceed 0.4 g at the last site, and the first is at the fault's end.

    With half the weight for that one, as the trapezoid rule gives it, they are 8.5 of 414.
    """
    case, expected = CASES["2.3c"], usgs_result("2.3c")
    rate, level = case.law[1][0], LEVELS.index(0.4)
    assert expected[-1, level] / rate == pytest.approx(9 / 415, rel=1e-3)
    expected[-1, level] *= 8.5 / 9 * 415 / 414
    assert worst(chances(case.job(tmp_path)), expected) < 0.05
    assert worst(chances(case.job(tmp_path, fault_step_km=0.01)), expected) < 0.05


class TaperedByRjb(shakeloss.GroundMotionModel):
    """Abrahamson et al. (2014) with their equation 15b, for when Ry0 is not known, for 15a."""

    periods, magnitudes, max_distance_km, uses_rx = (0,), (3, 8.5), 500, True

    def predict(self, period, quake, distances, site):
        taper = np.clip(1 - distances.rjb / 30, 0, 1)
        ry0 = distances.rx * np.tan(np.radians(20)) + 5 * (1 - taper)  # gives 15a that value
        as_if = Distances(**vars(distances) | {"ry0": ry0})
        return GROUND_MOTION_MODELS["abrahamson2014"].predict(period, quake, as_if, site)


@pytest.mark.slow
def test_case_3a_differs_by_the_form_of_the_hanging_wall_term(tmp_path):
    job = CASES["2.3a"].job(tmp_path)
    assert worst(chances(job), usgs_result("2.3a")) > 0.05
    job["shaking"]["model"] = TaperedByRjb()
    found, expected = chances(job), usgs_result("2.3a")
    half_a_step = 0.5 / 415 * CASES["2.3a"].law[1][0]
    assert found == pytest.approx(expected, rel=0.01, abs=2 * half_a_step)
