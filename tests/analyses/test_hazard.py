"""Hazard curves and disaggregation against closed forms, quadrature and reference values."""

import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer
from scipy import integrate, stats

import shakeloss
from samples import assert_same, boxes, job, merged, refusal, warnings_of
from shakeloss import figures
from shakeloss.seismicity.rupture import Rupture
from shakeloss.seismicity.scaling import leonard2014

SPHERE = Geod(a=6371e3, f=0)
LEVELS = np.array([0.01, 0.05, 0.2, 0.6])
ONE_SIZE = {
    "id": "S",
    "rate": 0.1,
    "min_magnitude": 6,
    "max_magnitude": 6,
    "depth_km": 10,
    "rake": 0,
}


class Simple(shakeloss.GroundMotionModel):
    """A user's own model: ln Y = M - 4.5 - 1.2 ln(R + 10), with a peak that moves with distance."""

    periods, magnitudes, max_distance_km = (0, 0.1, 0.2, 0.3, 0.4, 0.5), (4, 8), 300

    def __init__(self, distance="rjb", shift=0.0):
        self.distance, self.shift = distance, shift

    def predict(self, period, quake, distances, site):
        km = getattr(distances, self.distance)
        shape = 0.8 - 9 * (period - km / 100) ** 2 if period else 0
        return ln_median(quake.magnitude, km) + shape + self.shift, 0.3, 0.4


def ln_median(magnitude, km):
    return magnitude - 4.5 - 1.2 * np.log(km + 10)


def chance(magnitude, km, levels=LEVELS, law=stats.norm):
    return law.sf((np.log(levels) - ln_median(magnitude, km)) / 0.5)


def away(km, azimuth, origin=(20, 41)):
    return list(SPHERE.fwd(*origin, azimuth, km * 1000)[:2])


def hazard(source, sites=((20, 41),), **sections):
    base = {
        "analysis": "hazard",
        "sites": {"points": sites},
        "shaking": {"model": Simple()},
        "hazard": {
            "source": [ONE_SIZE | source] if source else [],
            "levels": list(LEVELS),
            "return_periods": [],
        },
    }
    return merged(base, sections)


def rates(mapping):
    return shakeloss.run(mapping).tables["curves"].rate.to_numpy()


def wedge(inner, outer, first, last, origin=(20, 41)):
    """Part of a ring round the site."""
    arc = np.linspace(first, last, 200)
    return [away(outer, a, origin) for a in arc] + [away(inner, a, origin) for a in arc[::-1]]


@pytest.mark.parametrize("km", [0, 0.7, 30, 180])
@pytest.mark.parametrize("truncation", [None, 2.5])
def test_a_point_source_matches_its_closed_form(km, truncation):
    """rate x P(Y > level), to 0.1 %."""
    law = stats.truncnorm(-truncation, truncation) if truncation else stats.norm
    found = rates(hazard({"point": away(km, 70)}, shaking={"truncation": truncation}))
    assert found == pytest.approx(0.1 * chance(6, km, law=law), rel=1e-3, abs=1e-10)


def test_gutenberg_richter_in_either_form_matches_quadrature():
    """With fine bins, to 0.1 %."""
    law = {"point": away(20, 0), "b_value": 1.1, "min_magnitude": 4.5, "max_magnitude": 7.03}
    expected = integrate.quad_vec(
        lambda m: 1.1 * np.log(10) * 10 ** (4 - 1.1 * m) * chance(m, 20), 4.5, 7.03
    )[0]
    for size in ({"rate": None, "a_value": 4}, {"rate": 10 ** (4 - 4.95) - 10 ** (4 - 7.733)}):
        assert rates(hazard(law | size, hazard={"magnitude_step": 0.01})) == pytest.approx(
            expected, rel=1e-3
        )


@pytest.mark.parametrize(
    ("inner", "outer", "first", "last", "origin"),
    [
        (1e-7, 60, 30, 120, (20, 41)),  # the site at a corner
        (1e-7, 60, 0, 180, (20, 41)),  # on an edge
        (0.01, 90, 1, 359, (20, 41)),
        (25, 40, 300, 420, (179.9, -17)),
        (150, 260, 10, 20, (-20, 70)),  # partly out of reach
    ],
)
def test_an_area_matches_radial_quadrature(inner, outer, first, last, origin):
    """To 0.2 %, of which the polygon's straight edges are a part."""
    within = integrate.quad_vec(lambda km: 2 * km * chance(6, km), inner, min(outer, 200))[0]
    found = rates(hazard({"polygon": wedge(inner, outer, first, last, origin)}, [origin]))
    assert found == pytest.approx(0.1 * within / (outer**2 - inner**2), rel=2e-3, abs=1e-10)


def test_a_zone_with_a_hole_from_a_gis_layer():
    outer, inner = (shapely.Polygon([away(km, a) for a in range(360)]) for km in (50, 10))
    layer = boxes(S=(0, 0, 1, 1)).drop(columns="name").assign(**ONE_SIZE, geometry=[outer - inner])
    expected = 0.1 * integrate.quad_vec(lambda km: 2 * km * chance(6, km), 10, 50)[0] / 2400
    assert rates(hazard(None, hazard={"sources": layer.to_crs(32634)})) == pytest.approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize("distance", ["rjb", "rrup", "rhypo"])
def test_a_fault_matches_a_sum_over_planes(distance):
    """Against the scenario's own rupture at 60 x 12 positions. Lengths round to the step: 1 %."""
    trace = [away(25, 210), away(25, 30)]
    fault = {
        "trace": trace,
        "dip": 50,
        "rake": 90,
        "top_km": 2,
        "bottom_km": 16,
        "depth_km": None,
        "aspect_ratio": 1,
    }
    sites = np.array([away(9, 120), away(15, 300), away(40, 35)])
    side, (cos, sin) = (
        np.sqrt(np.prod(leonard2014(6, 90))),
        (np.cos(np.radians(50)), np.sin(np.radians(50))),
    )
    expected = np.zeros((3, 4))
    for along in ((np.arange(60) + 0.5) / 60 - 0.5) * (50 - side):
        for down in 2 / sin + side / 2 + (np.arange(12) + 0.5) / 12 * (14 / sin - side):
            centre = away(
                np.hypot(along, down * cos), 30 + np.degrees(np.arctan2(down * cos, along))
            )
            km = getattr(
                Rupture(6, *centre, down * sin, 30, 50, 90, side, side).distances(*sites.T),
                distance,
            )
            expected += 0.1 / 720 * chance(6, km[:, None])
    found = rates(
        hazard(
            fault,
            sites.tolist(),
            shaking={"model": Simple(distance)},
            hazard={"fault_step_km": 0.1},
        )
    )
    assert found == pytest.approx(expected.ravel(), rel=0.01, abs=1e-7)


def test_finite_ruptures_at_a_point_and_in_an_area():
    """A vertical rupture 20 km long ends 10 km nearer to a site along its strike."""
    plane = {"scaling": "peer", "aspect_ratio": 4, "strike": 0, "dip": 90}
    assert rates(hazard(plane | {"point": away(30, 0)})) == pytest.approx(
        0.1 * chance(6, 20), rel=1e-3
    )
    zone = {"polygon": wedge(10, 40, 0, 90)}
    by_epicentre = {"shaking": {"model": Simple("repi")}, "hazard": {"area_step_km": 0.5}}
    assert rates(hazard(zone | plane, **by_epicentre)) == pytest.approx(
        rates(hazard(zone)), rel=3e-3
    )


def test_return_periods_are_exact_however_coarse_the_levels():
    """The inverse of the closed form, to 0.3 %."""
    mapping = hazard(
        {"point": away(30, 0)}, hazard={"levels": [0.1], "return_periods": [43, 475, 10_000]}
    )
    expected = np.exp(ln_median(6, 30) + 0.5 * stats.norm.isf(10 / np.array([43, 475, 10_000])))
    assert shakeloss.run(mapping).tables["return_periods"].level.to_numpy() == pytest.approx(
        expected, rel=3e-3
    )


def test_weighted_models_by_tectonic_region():
    near, far = (
        ONE_SIZE | {"id": name, "point": away(km, 0), "tectonic_region": name}
        for name, km in (("Crust", 20), ("Craton", 50))
    )
    models = [
        {"model": Simple(shift=s), "weight": w} for s, w in ((-0.3, 0.2), (0, 0.5), (0.3, 0.3))
    ]
    models.append({"model": Simple(shift=1), "tectonic_region": "craton"})

    def mapping(models):
        return hazard(
            None, hazard={"source": [near, far]}, shaking={"model": None, "models": models}
        )

    tables = shakeloss.run(mapping(models)).tables
    branches = 0.1 * np.array([chance(6 + shift, 20) + chance(7, 50) for shift in (-0.3, 0, 0.3)])
    assert tables["curves"].rate.to_numpy() == pytest.approx([0.2, 0.5, 0.3] @ branches, rel=1e-3)
    assert tables["quantile_curves"].rate.to_numpy() == pytest.approx(branches.ravel(), rel=1e-3)
    assert "add up to 0.7" in refusal(mapping(models[:2]))
    assert 'sources of "Crust"' in refusal(mapping(models[3:]))
    assert "The same ground-motion models" in warnings_of(shakeloss.run(mapping(models[:3])))


def model_table(**spread):
    grid = [(m, km) for m in (5, 7) for km in (0, 5, 10, 30, 100, 200)]
    rows = [
        {"measure": "PGA", "magnitude": m, "rjb_km": km, "median_g": np.exp(ln_median(m, km))}
        for m, km in grid
    ]
    return pd.DataFrame(rows).assign(**spread)


def test_a_model_as_a_table():
    source = {"point": away(30, 0)}
    assert rates(hazard(source, shaking={"model": model_table(sigma=0.5)})) == pytest.approx(
        0.1 * chance(6, 30), rel=1e-3
    )
    assert "every combination" in refusal(
        hazard(source, shaking={"model": model_table(sigma=0.5)[1:]})
    )
    assert "It gives PGA." in refusal(
        hazard(source, shaking={"model": model_table(sigma=0.5)}, hazard={"measures": "SA(1)"})
    )


def test_a_total_sigma_needs_a_stated_split_in_a_scenario():
    assert "between_event_share" in refusal(job(shaking={"model": "sadigh1997"}))
    assert "its own between-event" in refusal(job(shaking={"between_event_share": 0.3}))
    split = shakeloss.run(
        job(shaking={"model": model_table(sigma=0.5), "between_event_share": 0.36})
    )
    assert (
        split.summary["totals"]
        == shakeloss.run(job(shaking={"model": model_table(tau=0.3, phi=0.4)})).summary["totals"]
    )


def disaggregated(source, **settings):
    return hazard(source, hazard={"return_periods": [475], "disaggregate": True, **settings})


def test_disaggregation_gives_the_conditional_means_and_a_circular_azimuth():
    """Against radial quadrature, to 0.5 %. The zone lies across north."""
    result = shakeloss.run(disaggregated({"polygon": wedge(20, 60, 330, 400)}))
    quake = result.tables["earthquakes"].iloc[0]

    def total(quantity):
        return integrate.quad(
            lambda km: quantity(km) * km * chance(6, km, quake.level), 20, 60, points=[25, 35, 45]
        )[0]

    peak = total(lambda km: min(round(km / 10), 5) / 10) / total(lambda km: 1)
    assert (quake.share, quake.magnitude, quake.moved_km) == pytest.approx((1, 6, 0))
    assert (quake.distance_km, quake.period_s) == pytest.approx(
        (total(lambda km: km) / total(lambda km: 1), peak), rel=5e-3
    )
    assert quake.azimuth == pytest.approx(5, abs=0.1)
    assert [quake.lon, quake.lat] == pytest.approx(away(quake.distance_km, quake.azimuth))
    pga = result.tables["spectra"].query("period_s == 0").iloc[0]
    assert pga.median_g == pytest.approx(np.exp(ln_median(6, quake.distance_km)))
    assert pga.median_g * np.exp(quake.epsilon * pga.sigma) == pytest.approx(quake.level)
    for table in ("by_magnitude", "by_azimuth"):
        assert result.tables[table].share.sum() == pytest.approx(1)


def test_an_epicentre_outside_its_zone_is_moved_into_it():
    corners = [
        away(*place) for place in ((20, 300), (50, 0), (20, 60), (60, 40), (70, 0), (60, 320))
    ]
    result = shakeloss.run(disaggregated({"polygon": corners}))
    quake = result.tables["earthquakes"].iloc[0]
    assert not shapely.contains_xy(
        shapely.Polygon(corners), *away(quake.distance_km, quake.azimuth)
    )
    assert shapely.contains_xy(shapely.Polygon(corners), quake.lon, quake.lat)
    assert quake.moved_km > 1 and "1 epicentre moved" in warnings_of(result)


def test_the_epicentre_can_move_until_the_periods_agree():
    zone = {"polygon": wedge(2, 80, 60, 120)}
    still, moved = (
        shakeloss.run(disaggregated(zone, period_law="rathje1998", match_period=match))
        .tables["earthquakes"]
        .iloc[0]
        for match in (False, True)
    )
    assert abs(still.own_period_s - still.period_s) > 5e-4
    assert moved.own_period_s == pytest.approx(moved.period_s, abs=2e-4)
    assert SPHERE.inv(20, 41, moved.lon, moved.lat)[0] == pytest.approx(still.azimuth, abs=0.01)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hazard")
    zone = {
        "polygon": wedge(5, 50, 0, 200, (14.5, 46.1)),
        "b_value": 1,
        "min_magnitude": 5,
        "max_magnitude": 7,
    }
    mapping = merged(
        disaggregated(zone, return_periods=[72, 475]), {"sites": {"points": [[14.5, 46.1]]}}
    )
    return shakeloss.run(mapping, folder), folder


def test_a_scenario_takes_the_earthquake_with_no_retyping(saved):
    result, folder = saved
    quake = result.tables["earthquakes"].iloc[1]
    used = shakeloss.run(
        job() | {"earthquake": {"hazard": folder, "return_period": 475, "dip": 70}}
    ).summary["job"]["earthquake"]
    assert [used[key] for key in ("magnitude", "lon", "lat", "depth_km", "dip")] == [
        quake.magnitude,
        quake.lon,
        quake.lat,
        10,
        70,
    ]
    for choice in ({}, {"return_period": 100}):
        assert "earthquake.return_period to 72 or 475" in refusal(
            job() | {"earthquake": {"hazard": folder, **choice}}
        )


def test_a_hazard_result_loads_and_has_its_report_and_figures(saved):
    result, folder = saved
    assert_same(result, shakeloss.load(folder))
    assert "The earthquake to plan for has magnitude" in (folder / "report.html").read_text("utf-8")
    for draw in (
        figures.hazard_curves,
        figures.hazard_map,
        figures.spectra,
        figures.disaggregation,
    ):
        assert "475" in draw(result).get_label() or draw is figures.hazard_curves
    with pytest.raises(shakeloss.InputError, match="of a scenario result"):
        figures.layer_map(result)


def test_a_grid_its_geotiff_and_sites_out_of_reach(tmp_path):
    grid = {"points": None, "bounds": [19.5, 40.8, 20.5, 41.2], "cell_km": 1}
    mapping = hazard(
        {"point": [20, 41]},
        sites=None,
        shaking={"max_distance_km": 30},
        hazard={"return_periods": 475},
        output={"geotiff": True},
    ) | {"sites": grid}
    result = shakeloss.run(mapping, tmp_path, workers=2)
    assert_same(result, shakeloss.run(mapping, workers=1))
    table = result.tables["return_periods"]
    assert len(table) == pytest.approx(84.1 * 44.4, rel=0.02)
    km = SPHERE.inv(table.lon * 0 + 20, table.lat * 0 + 41, table.lon, table.lat)[2] / 1000
    assert list(table.level.isna()) == list(km > 30) and "Those levels are blank" in warnings_of(
        result
    )
    # Many sites share a table by distance, which must keep the closed form to 0.1 %.
    expected = 0.1 * chance(6, np.asarray(km)[:, None]) * np.asarray(km <= 30)[:, None]
    assert result.tables["curves"].rate.to_numpy() == pytest.approx(
        expected.ravel(), rel=1e-3, abs=1e-10
    )
    with rasterio.open(tmp_path / "map_PGA_475.tif") as file:
        places = zip(
            *Transformer.from_crs(4326, file.crs, always_xy=True).transform(table.lon, table.lat),
            strict=True,
        )
        assert np.ravel(list(file.sample(places))) == pytest.approx(table.level, nan_ok=True)


def test_each_site_of_a_file_has_its_own_vs30():
    sites = pd.DataFrame({"lon": 20.0, "lat": 41.0, "vs30": [800, 300]})
    source = {"point": away(30, 0)}
    both = rates(hazard(source, shaking={"model": "boore2014"}) | {"sites": {"file": sites}})
    each = [
        rates(hazard(source, shaking={"model": "boore2014", "vs30": vs30})) for vs30 in (800, 300)
    ]
    assert list(both) == list(np.concatenate(each)) and np.all(both[4:] > both[:4])


@pytest.mark.parametrize(
    ("source", "sections", "expected"),
    [
        ({}, {"hazard": {"return_periods": [5]}}, "above 10 years"),
        ({}, {"hazard": {"measures": ["SA(2)"]}}, "SA from 0.1 to 0.5 s"),
        ({}, {"hazard": {"measures": ["MMI"]}}, "Write PGA"),
        ({}, {"sites": {"points": [[41, 20]]}}, "look swapped"),
        ({}, {"sites": {"cell_km": 1}}, "half a grid"),
        (
            {},
            {"shaking": {"model": "sadigh1997", "vs30": 300}, "hazard": {"measures": "SA(0.07)"}},
            "no value of SA(0.07)",
        ),
        ({}, {"shaking": {"soil_factors": "ec8_draft"}}, "not a known key"),
        ({"max_magnitude": 7}, {}, "needs b_value"),
        ({"a_value": 3}, {}, "Both rate and a_value"),
        ({"scaling": "strasser"}, {}, '"strasser" is not supported'),
        ({"bottom_km": 5}, {}, "outside its layer"),
        ({"point": None, "trace": [[20, 41], [20, 41.2]]}, {}, "needs dip"),
    ],
)
def test_what_cannot_be_answered_is_refused(source, sections, expected):
    assert expected in refusal(merged(hazard({"point": away(30, 0)} | source), sections))


NRML = """<?xml version="1.0"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel><sourceGroup tectonicRegion="Crust"><pointSource id="P">
<pointGeometry><gml:Point><gml:pos>20 41</gml:pos></gml:Point>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>30</lowerSeismoDepth></pointGeometry>
<magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<incrementalMFD minMag="5.0" binWidth="0.5"><occurRates>0.1 0.02</occurRates></incrementalMFD>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="0.25" depth="5"/><hypoDepth probability="0.75" depth="15"/>
</hypoDepthDist></pointSource></sourceGroup></sourceModel></nrml>"""


def from_nrml(folder, text):
    (folder / "sources.xml").write_text(text)
    return hazard(
        None, hazard={"sources": folder / "sources.xml"}, shaking={"model": Simple("rhypo")}
    )


def test_nrml_with_incremental_rates_and_several_depths(tmp_path):
    expected = sum(
        rate * share * chance(m, km)
        for m, rate in ((5, 0.1), (5.5, 0.02))
        for km, share in ((5, 0.25), (15, 0.75))
    )
    assert rates(from_nrml(tmp_path, NRML)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("pointSource", "multiFaultSource", "a <multiFaultSource> is not supported"),
        ("incrementalMFD", "oddMFD", "<oddMFD> is not supported"),
        ("PointMSR", "GSCCascadia", '"GSCCascadia" is not supported'),
        ("<sourceGroup", '<sourceGroup src_interdep="mutex"', 'src_interdep="mutex"'),
        ('"0.75"', '"0.5"', "do not add up to 1"),
        ('dip="90"', 'dip="steep"', 'Source "P": dip cannot be "steep"'),
        ("<nrml ", '<!DOCTYPE nrml [<!ENTITY a "b">]><nrml ', "cannot be read as XML"),
    ],
)
def test_nrml_that_is_not_supported_is_refused_by_name(old, new, expected, tmp_path):
    assert expected in refusal(from_nrml(tmp_path, NRML.replace(old, new)))


def test_the_european_area_model(shared):
    """A direct sum on a 0.5 km mesh: rates to 2 %; 0.05 in Mw, 5 % in distance, 3 degrees."""
    tables = shakeloss.run(shared / "jobs/hazard.toml").tables
    curves = pd.read_csv(shared / "reference/hazard_curves.csv").query("rate > 1e-5")
    both = curves.merge(tables["curves"], "left", ["lon", "lat", "measure", "level"])
    assert both.rate_y.to_numpy() == pytest.approx(both.rate_x, rel=0.02)
    quakes = pd.read_csv(shared / "reference/hazard_earthquakes.csv").assign(measure="PGA")
    both = quakes.merge(
        tables["earthquakes"],
        "left",
        ["site_lon", "site_lat", "measure", "source", "return_period"],
    )
    assert both.magnitude_y.to_numpy() == pytest.approx(both.magnitude_x, abs=0.05)
    assert both.distance_km_y.to_numpy() == pytest.approx(both.distance_km_x, rel=0.05)
    zones = shapely.from_wkb(
        tables["source_shapes"].set_index("source").geometry[both.source].to_numpy()
    )
    apart = both[~shapely.contains_xy(zones, both.site_lon.to_numpy(), both.site_lat.to_numpy())]
    assert len(apart) > 10 and apart.azimuth_y.to_numpy() == pytest.approx(apart.azimuth_x, abs=3)


def test_the_european_fault_model(shared, tmp_path):
    """The faults of two countries against OpenQuake 3.26.2 with a 1 km mesh, to 1 %.

    At Ljubljana's 0.5 g that mesh is too coarse: halving it moves the leading fault's rate by
    2.3 %. So there that fault is compared alone, on the 0.5 km mesh.
    """
    whole = shared / "data/hazard/fs_ver09e_model_aGR_SRL_ML_fMthr.xml"
    others = r'<simpleFaultSource id="(?!SICF|MKCF).*?</simpleFaultSource>'
    (tmp_path / "two.xml").write_text(re.sub(others, "", whole.read_text("utf-8"), flags=re.S))
    faults = {
        "analysis": "hazard",
        "sites": {"points": [[14.51, 46.05], [21.335, 41.03]]},
        "shaking": {"model": "bindi2014", "truncation": 3},
        "hazard": {"levels": [0.01, 0.1, 0.5]},
    }
    two, every = (
        shakeloss.run(faults, overrides={"hazard.sources": path}).tables["curves"].rate.to_numpy()
        for path in (tmp_path / "two.xml", whole)
    )
    chances = [3.940986e-3, 4.812324e-4, 3.676400e-3, 5.137937e-4, 6.177150e-5]
    assert -np.expm1(-np.delete(two, 2)) == pytest.approx(chances, rel=0.01)
    others = r'<simpleFaultSource id="(?!SICF00H).*?</simpleFaultSource>'
    (tmp_path / "one.xml").write_text(re.sub(others, "", whole.read_text("utf-8"), flags=re.S))
    one = shakeloss.run(
        faults, overrides={"hazard.sources": tmp_path / "one.xml", "hazard.return_periods": []}
    )
    assert one.tables["curves"].rate[2] == pytest.approx(1.223115e-5, rel=0.01)
    assert np.all(every >= two * (1 - 1e-9)) and every[0] > 2 * two[0]
