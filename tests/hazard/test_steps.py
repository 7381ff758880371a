"""The error of discretising, the distance limits, and a ground motion with no scatter."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from scipy import integrate, stats
from source_models import hazard_job, rates_of

import shakeloss
from samples import assert_same, refusal, warnings_of

SPHERE = Geod(a=6371e3, f=0)
RATES = {"id": "A", "rate": 0.5, "b_value": 1, "min_magnitude": 5, "max_magnitude": 7.2}
FINITE = RATES | {"rake": 90, "dip": 40, "bottom_km": 20, "scaling": "wells_coppersmith1994"}
CORNERS = [[14.6, 45.8], [15.3, 45.7], [15.5, 46.2], [15, 46.1], [14.7, 46.4]]
ZONE = FINITE | {"polygon": CORNERS, "depth_km": 8, "strike": 30}
FAULT = FINITE | {"trace": [[14.5, 45.7], [15, 46], [15.2, 46.5]]}
ONE = {"id": "P", "rate": 0.01, "min_magnitude": 6, "max_magnitude": 6, "depth_km": 60, "rake": 0}


class Plain(shakeloss.GroundMotionModel):
    """ln Y = M - 4.5 - 1.2 ln(Rrup + 10) - ln(Vs30 / 800) / 2, with a sigma of 0.5."""

    periods, magnitudes, max_distance_km, has_pgv = (0,), (4, 8), 300, True

    def __init__(self, declares=False):
        self.declares = declares
        self.quake_parameters = frozenset() if declares else self.quake_parameters

    @property
    def distances_used(self):
        return frozenset({"rrup"}) if self.declares else super().distances_used

    def predict(self, period, quake, distances, site):
        ln_g = ln_median(quake.magnitude, distances.rrup) - np.log(site.vs30 / 800) / 2
        return ln_g + np.log(80) * (period == -1), 0.3, 0.4


def ln_median(magnitude, km):
    return magnitude - 4.5 - 1.2 * np.log(km + 10)


def north(km):
    return list(SPHERE.fwd(15, 45, 0, km * 1000)[:2])


def job_of(sources, sites=((15, 45),), shaking=(), **settings):
    shaking = {"model": Plain(), "truncation": None, **dict(shaking)}
    return hazard_job(None, shaking, sites, source=sources, **settings)


def scattered(count):
    return np.random.default_rng(0).uniform([13.8, 45.2], [16.2, 47], (count, 2)).tolist()


def test_two_sites_in_a_uniform_zone_agree_and_a_coarse_step_says_its_error():
    """On a 1 km mesh OpenQuake 3.26.2 has 0.316 and 0.320 g at 500 years; to 1 %."""
    zone = {"polygon": [[15, 45], [15.38, 45], [15.38, 45.27], [15, 45.27]], "aspect_ratio": 1}
    zone |= ONE | {"rate": 0.05, "min_magnitude": 5.5, "max_magnitude": 5.5, "depth_km": 6}
    zone |= {"scaling": "wells_coppersmith1994", "strike": 0, "dip": 90, "bottom_km": 12}
    shaking, sites = (
        {"model": "boore_atkinson2008", "truncation": 3},
        [[15.13, 45.09], [15.19, 45.135]],
    )
    fine, coarse = (
        shakeloss.run(job_of([zone], sites, shaking, return_periods=500, area_step_km=step))
        for step in (None, 10)
    )
    assert list(fine.tables["return_periods"].level) == pytest.approx([0.316, 0.320], rel=0.01)
    error = (coarse.tables["curves"].rate / fine.tables["curves"].rate - 1).abs().max()
    assert (
        coarse.summary["discretisation"]["error"] == pytest.approx(error, abs=0.02) and error > 0.2
    )
    assert "area_step_km = 10 is coarse" in warnings_of(coarse) and "coarse" not in warnings_of(
        fine
    )


@pytest.mark.parametrize(("key", "step"), [("fault_step_km", 20), ("magnitude_step", 0.8)])
def test_other_coarse_steps_warn(key, step):
    result = shakeloss.run(job_of([FAULT], [[14.4, 45.6]], **{key: step}))
    assert f"hazard.{key} = {step} is coarse" in warnings_of(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "model"),
    [
        *((ZONE, model) for model in ("bindi2014", "sadigh1997", "abrahamson2014")),
        *((FAULT, model) for model in ("bindi2014", "sadigh1997", "kotha2020_eshm20")),
        (FAULT | {"trace": [[14.8, 45.8], [15.1, 46.2]]}, "abrahamson2014"),
    ],
)
def test_the_default_is_within_two_per_cent_of_fine_fixed_steps(source, model):
    """At 48 sites, of which half are not among those tried, for rates above 1e-6."""
    levels = np.geomspace(0.003, 3, 16).tolist()
    job = job_of(
        [source],
        scattered(48),
        {"model": model, "truncation": 3, "max_distance_km": 300},
        levels=levels,
    )
    found = shakeloss.run(job)
    step = found.summary["discretisation"]["magnitude_step"] / 2
    job["hazard"] |= {"magnitude_step": step, "fault_step_km": 0.5, "area_step_km": 1}
    fine = rates_of(job)
    assert found.tables["curves"].rate[fine > 1e-6].to_numpy() == pytest.approx(
        fine[fine > 1e-6], rel=0.02
    )


@pytest.mark.parametrize(
    "source", [ZONE, FAULT, RATES | {"polygon": CORNERS, "depth_km": 8, "rake": 0}], ids=range(3)
)
def test_tables_give_what_single_ruptures_give_on_any_ground(source):
    """A model that declares its one distance shares tables, or thins them where Vs30 varies."""
    lon, lat = np.array(scattered(20)).T
    sites = pd.DataFrame({"lon": lon, "lat": lat, "vs30": [800] * 16 + [200, 300, 400, 500]})

    def rates(model, rows=slice(None)):
        job = job_of([source], shaking={"model": model}, magnitude_step=0.2)
        return rates_of(job | {"sites": {"file": sites[rows]}})

    shared = rates(Plain(declares=True))
    assert shared == pytest.approx(rates(Plain()), rel=0.01, abs=1e-8)
    assert shared[-3:] == pytest.approx(rates(Plain(), slice(-1, None)), rel=0.01, abs=1e-8)


def test_any_number_of_workers_gives_the_same_bits():
    job = job_of(
        [ZONE, FAULT | {"id": "F"}], scattered(1100), {"model": "bindi2014"}, magnitude_step=0.5
    )
    assert_same(shakeloss.run(job, workers=1), shakeloss.run(job, workers=3))


def test_with_no_scatter_the_curve_is_a_step_at_the_median():
    median = np.exp(ln_median(6, 60))
    settings = {"levels": [0.9999 * median, 1.0001 * median], "return_periods": 475}
    result = shakeloss.run(
        job_of([ONE | {"point": [15, 45]}], shaking={"truncation": 0}, **settings)
    )
    assert list(result.tables["curves"].rate) == pytest.approx([0.01, 0], abs=1e-9)
    assert result.tables["return_periods"].level[0] == pytest.approx(median, rel=0.01)
    assert "no scatter" in " ".join(result.summary["assumptions"])


def test_with_no_scatter_the_magnitude_bins_narrow():
    """The rate is that of the magnitudes whose median exceeds the level, to 2 %."""
    lowest = np.array([5.33, 6.07, 6.72])
    source = ONE | RATES | {"point": [15, 45]}
    found = rates_of(
        job_of([source], shaking={"truncation": 0}, levels=list(np.exp(ln_median(lowest, 60))))
    )
    assert found == pytest.approx(0.5 * (10**-lowest - 10**-7.2) / (10**-5 - 10**-7.2), rel=0.02)


@pytest.mark.parametrize(("distance", "counted"), [("rjb", 0.02), ("rrup", 0.01)])
def test_the_limit_is_on_the_distance_that_it_names(distance, counted):
    sources = [ONE | {"id": km, "point": north(km)} for km in (79, 81)]
    shaking = {"max_distance_km": 100, "max_distance_type": distance}
    result = shakeloss.run(job_of(sources, shaking=shaking, levels=1e-5))
    assert result.tables["curves"].rate[0] == pytest.approx(counted)
    assert f"limit is on {distance.capitalize()}" in " ".join(result.summary["assumptions"])


@pytest.mark.parametrize("scaling", ["point", "peer"])
def test_limits_by_region_and_magnitude_in_an_area(scaling):
    """Against radial quadrature, to 1 %. A flat rupture adds its girth to each ring."""
    circle = [list(SPHERE.fwd(15, 45, angle, 120e3)[:2]) for angle in range(0, 360, 2)]
    zone = ONE | {"polygon": circle, "scaling": scaling, "strike": 0, "dip": 1, "depth_km": 30}
    zone |= {"tectonic_region": "Slab", "min_magnitude": 3.75, "max_magnitude": 4.5, "b_value": 1}
    limits = [{"tectonic_region": "slab", "magnitudes": [4.125, 4.375], "km": [70, 110]}]
    shaking = {"distance_limits": limits, "max_distance_km": 10, "max_distance_type": "rrup"}
    found = rates_of(
        job_of([zone], shaking=shaking, levels=0.001, magnitude_step=0.25, min_magnitude=4)
    )
    shares = -np.diff(10 ** -np.array([4, 4.25, 4.5])) / (10**-3.75 - 10**-4.5)

    def within(magnitude, km):
        half_girth = 2.5 / 1.5**0.5 * 10 ** (magnitude / 2 - 2) * (scaling == "peer")

        def ring(rjb):
            z = (np.log(0.001) - ln_median(magnitude, np.hypot(rjb, 30))) / 0.5
            return 2 * (rjb + half_girth / np.pi) * stats.norm.sf(z)

        return integrate.quad(ring, 0, (km**2 - 30**2) ** 0.5)[0]

    assert found[0] == pytest.approx(
        0.01 * shares @ [within(4.125, 70), within(4.375, 110)] / 120**2, rel=0.01
    )


def test_pgv_has_levels_of_its_own():
    source = [ONE | {"point": [15, 45]}]
    settings = {"measures": ["PGA", "PGV"], "return_periods": 200}
    tables = shakeloss.run(
        job_of(source, levels={"PGA": 0.02, "PGV": [1.6, 40]}, **settings)
    ).tables
    assert list(tables["curves"].measure) == ["PGA", "PGV", "PGV"]
    assert tables["curves"].rate[1] == pytest.approx(tables["curves"].rate[0], rel=1e-4)
    median = np.exp(ln_median(6, 60))
    assert list(tables["return_periods"].level) == pytest.approx([median, 80 * median], rel=3e-3)
    assert "PGV takes its own" in refusal(job_of(source, levels=[0.1, 40], **settings))
