"""Site parameters and PGV on their way through a job, against the model called directly."""

import numpy as np
import pandas as pd
import pytest

import shakeloss
from shakeloss.seismicity.rupture import Rupture
from shakeloss.shaking.measures import PGA, PGV, Measure
from shakeloss.shaking.models import built_in_model
from shakeloss.shaking.models.base import Site

QUAKE = {"magnitude": 6.5, "lon": 15, "lat": 45, "depth_km": 12, "strike": 0, "dip": 60}
QUAKE |= {"rake": 90, "length_km": 25, "width_km": 12}
POINTS = pd.DataFrame({"lon": [15.3, 15.9], "lat": [45.0, 45.2]})
SITE_MODEL = POINTS.assign(
    vs30=[220, 700],
    vs30measured=[1, 0],
    z1pt0=[600, -999],
    z2pt5=[5, -999],
    region=[3, 5],
    slope=[0.001, 0.2],
    geology=["HOLOCENE", "Paleozoic"],
    xvf=[50, -60],
    backarc=[0, 1],
)
SITE = Site(
    *map(np.array, ([220.0, 700], [True, False], [600, np.nan], [5, np.nan], [3, 5])),
    *map(np.array, ([0.001, 0.2], ["holocene", "paleozoic"], [50.0, -60], [0, 1])),
)


def predicted(name, measure, site=SITE):
    rupture = Rupture(**QUAKE)
    distances = rupture.distances(POINTS.lon.to_numpy(), POINTS.lat.to_numpy())
    return built_in_model(name).evaluate(measure, rupture, distances, site)


def fields(sites=POINTS, measures="SA(1.0)", **shaking):
    job = {"analysis": "fields", "earthquake": QUAKE, "sites": {"file": sites}}
    return shakeloss.run(job | {"measures": measures, "shaking": {"fields": 1} | shaking})


def scenario(measure="PGA", median=0.1, **shaking):
    """Each building's chance of the one state is Phi(ln(median shaking / median) / 0.5)."""
    curve = {"class": ["a"], "measure": measure, "median_ds1_g": median, "beta_ds1": 0.5}
    job = {"analysis": "scenario", "earthquake": QUAKE}
    job["exposure"] = {"file": POINTS.assign(id=["near", "far"], **{"class": "a"})}
    job["damage"] = {"model": pd.DataFrame(curve), "draws": False}
    job["shaking"] = {"residuals": False, "fields": 1, "cell_km": 0} | shaking
    result = shakeloss.run(job)
    return result.tables["buildings"].set_index("id").p_ds1[["near", "far"]].to_numpy(), result


def chance(ln_median, median):
    from scipy.stats import norm

    return pytest.approx(norm.cdf((ln_median - np.log(median)) / 0.5), abs=2e-4)


@pytest.mark.parametrize(
    "name",
    [
        "abrahamson2014",
        "campbell_bozorgnia2014",
        "kotha2020_eshm20",
        "kotha2020_esrm20(c3_epsilon=1)",
        "bchydro2016_slab",
        "bchydro_eshm20_slab",
    ],
)
def test_sites_and_site_models_give_each_site_its_parameters(name):
    expected = pytest.approx(np.exp(predicted(name, Measure(1.0)).ln_median), rel=1e-5)
    nearby = SITE_MODEL.assign(lon=SITE_MODEL.lon + 0.01)[::-1]
    in_parts = fields(model=name, site_model=[nearby[:1], nearby[1:]])
    for result in (fields(SITE_MODEL, model=name), fields(model=name, site_model=nearby), in_parts):
        assert result.tables["sites"]["median_SA(1.0)"].to_numpy() == expected


@pytest.mark.parametrize("key", ["site_model", "sites"])
@pytest.mark.parametrize("name", ["kotha2020_eshm20", "kotha2020_esrm20"])
def test_buildings_take_the_site_model(name, key):
    found, result = scenario(model=name, **{key: SITE_MODEL})
    assert found == chance(predicted(name, PGA).ln_median, 0.1)
    assert not any("No soil" in text for text in result.summary["warnings"])


def test_a_blank_cell_leaves_the_value_to_the_job():
    result = fields(SITE_MODEL, model="chiou_youngs2014", z1pt0_m=20)
    site = Site(SITE.vs30, SITE.vs30_measured, np.array([600.0, 20]))
    expected = np.exp(predicted("chiou_youngs2014", Measure(1.0), site).ln_median)
    assert result.tables["sites"]["median_SA(1.0)"].to_numpy() == pytest.approx(expected, rel=1e-5)


def test_a_damage_model_in_pgv():
    found, _ = scenario("PGV", 12, model="akkar2014")
    assert found == chance(predicted("akkar2014", PGV, Site(800)).ln_median, 12)


def test_fields_of_pgv_honour_a_station_and_can_be_read_again():
    station = POINTS[:1].assign(PGV=35.0, vs30=800)
    drawn = fields(measures=["PGA", "PGV"], stations=station, fields=20).tables["fields"]
    assert drawn.PGV[::2].to_numpy() == pytest.approx(35, rel=0.02)
    job = {"analysis": "scenario", "exposure": {"file": POINTS[:1].assign(**{"class": "a"})}}
    curve = pd.DataFrame({"class": ["a"], "measure": "PGV", "median_ds1_g": 35, "beta_ds1": 0.5})
    job |= {"damage": {"model": curve, "draws": False}, "shaking": {"file": drawn}}
    assert shakeloss.run(job).summary["totals"]["ds1"]["mean"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("measures", "keys", "within", "between"),
    [
        (["PGA", "PGV"], {}, 0.733, 0.733),
        (
            ["SA(0.3)", "SA(1.0)"],
            {"period_correlation": "none", "between_event_correlation": "goda_atkinson2009"},
            0,
            0.6831,
        ),
    ],
)
def test_measures_correlate_as_published(measures, keys, within, between):
    """Bradley (2012), and equation 4 of Goda and Atkinson (2009) by hand; to 3 standard errors."""
    drawn = fields(POINTS[:1], measures, fields=4000, **keys).tables["fields"]
    first, second = (predicted("bindi2014", Measure.parse(m), Site(800)) for m in measures)
    expected = (between * first.tau * second.tau + within * first.phi * second.phi)[0]
    assert np.cov(np.log(drawn[measures].T))[0, 1] == pytest.approx(expected, abs=0.035)


def test_one_earthquake_follows_a_set_of_the_built_in_tree():
    """The weights are symmetric, so the mean of the branches' ln medians is the central one."""
    result = fields(
        SITE_MODEL, models="esrm20", tectonic_region="shallow default", fields=1000, residuals=False
    )
    ln_fields = np.log(result.tables["fields"]["SA(1.0)"].to_numpy().reshape(1000, 2))
    central = predicted("kotha2020_esrm20", Measure(1.0)).ln_median
    assert ln_fields.mean(axis=0) == pytest.approx(central, abs=2e-3)
    assert len(np.unique(ln_fields[:, 1])) == 15


@pytest.mark.parametrize(
    ("sites", "keys", "message"),
    [
        (POINTS, {"model": "kotha2020_esrm20"}, "needs the site's slope"),
        (POINTS.assign(slope=[0.1, None]), {"model": "kotha2020_esrm20"}, "lacks"),
        (POINTS.assign(slope=[12, 30]), {"model": "kotha2020_esrm20"}, "not degrees"),
        (SITE_MODEL.assign(geology="clay"), {"model": "kotha2020_esrm20"}, "not an era"),
        (SITE_MODEL.assign(lon=15.3, lat=45), {"model": "kotha2020_eshm20"}, "one position"),
        (POINTS, {"site_model": POINTS}, "no column of a site parameter"),
        (POINTS, {"models": "eshm20"}, "shaking.tectonic_region"),
        (POINTS, {"models": "eshm20", "tectonic_region": "Cratons"}, 'mean "Craton"'),
        (POINTS, {"model": "eshm20_craton", "measures": "PGV"}, "does not give"),
    ],
)
def test_refusals(sites, keys, message):
    with pytest.raises(shakeloss.InputError, match=message):
        fields(sites, **keys)


@pytest.mark.parametrize(
    ("sites", "keys", "message"),
    [
        (POINTS.assign(region=["North", "South"]), {"model": "kotha2020_eshm20"}, "attenuation"),
        (POINTS.assign(z1pt0=[0.2, 0.6]), {"model": "abrahamson2014"}, "in km"),
        (POINTS, {"site_model": SITE_MODEL[:1]}, "over 15 km"),
    ],
)
def test_warnings(sites, keys, message):
    assert message in " ".join(fields(sites, **keys).summary["warnings"])


class Larger(shakeloss.GroundMotionModel):
    periods, magnitudes, max_distance_km, component = (0,), (4, 8), 300, "larger"

    def predict(self, period, quake, distances, site):
        return np.log(0.22), 0.3, 0.5


def test_components_are_converted_to_the_geometric_mean():
    """By 1.1 after Beyer and Bommer (2006); by 1.028 at 0.58 s after Boore and Kishida (2017)."""

    def median(measure, **keys):
        return fields(POINTS, measure, **keys).tables["sites"][f"median_{measure}"][0]

    assert median("PGA", model=Larger()) == pytest.approx(0.2)
    assert median("PGA", model=Larger(), to_geometric_mean=False) == pytest.approx(0.22)
    plain, converted = (
        median("SA(0.58)", model="boore2014", to_geometric_mean=key) for key in (None, True)
    )
    assert plain / converted == pytest.approx(1.028)


def test_far_stations_can_be_left_out():
    stations = POINTS.assign(PGA=[0.3, 0.2], vs30=800)
    keys = {"measures": "PGA", "residuals": False}
    near = fields(stations=stations, max_station_distance_km=40, **keys).tables["sites"]
    assert near.equals(fields(stations=stations[:1], **keys).tables["sites"])
