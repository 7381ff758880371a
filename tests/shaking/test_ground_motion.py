from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.measures import PGA, Measure
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.shaking.models.base import Site
from shakeloss.shaking.soil import SOIL_FACTORS

REFERENCE_NAMES = {
    "akkar2014": "AkkarEtAlRjb2014",
    "akkar2014_repi": "AkkarEtAlRepi2014",
    "akkar2014_rhypo": "AkkarEtAlRhyp2014",
    "boore2014": "BooreEtAl2014",
    "chiou_youngs2008": "ChiouYoungs2008",
    "kotha2020_eshm20": "KothaEtAl2020ESHM20",
    "sadigh1997": "SadighEtAl1997",
    "bindi2014": "BindiEtAl2014Rjb",
    "bindi2014_rhypo": "BindiEtAl2014Rhyp",
    "bindi2014_ec8": "BindiEtAl2014RjbEC8",
    "bindi2014_rhypo_ec8": "BindiEtAl2014RhypEC8",
}


def predict(name, measure, quake, site, *distances):
    sites = Distances(*(np.array([float(km)]) for km in distances))
    return GROUND_MOTION_MODELS[name].evaluate(measure, quake, sites, site)


def test_bindi_at_ten_kilometres():
    """The published equation worked by hand: 0.1446 g, tau 0.149977 and phi 0.282398 in log10."""
    found = predict(
        "bindi2014", PGA, SimpleNamespace(magnitude=6.2, rake=160), Site(800), 10, 0, 0, 0, 0
    )
    assert np.exp(found.ln_median) == pytest.approx(0.1446, abs=5e-5)
    assert (found.tau[0], found.phi[0]) == pytest.approx(
        np.log(10) * np.array([0.149977, 0.282398])
    )


@pytest.mark.parametrize("name", REFERENCE_NAMES)
def test_models_match_openquake(shared, name):
    """OpenQuake 3.26.2's values, one period of them interpolated, to 1e-4."""
    table = pd.read_csv(shared / "reference/gmm_values.csv")
    rows = list(table[table.model == REFERENCE_NAMES[name]].itertuples())
    assert len(rows) == 100
    for row in rows:
        distances = row.rjb, row.rrup, row.rx, row.repi, row.rhypo
        quake = SimpleNamespace(
            magnitude=row.mag, rake=row.rake, dip=row.dip, depth_km=row.hypo_depth, top_km=row.ztor
        )
        found = predict(
            name,
            Measure.parse(row.imt),
            quake,
            Site(row.vs30, row.vs30measured, row.z1pt0),
            *distances,
        )
        assert found.ln_median[0] == pytest.approx(row.ln_median_g, abs=1e-4)
        assert np.hypot(found.tau, found.phi)[0] == pytest.approx(row.sigma, abs=1e-4)
        if GROUND_MOTION_MODELS[name].has_split:
            assert (found.tau[0], found.phi[0]) == pytest.approx((row.tau, row.phi), abs=1e-4)


def surface(name, rock, soil, measure=PGA):
    return np.exp(SOIL_FACTORS[name].amplify(np.log(rock), soil, measure))


def test_soil_factors_are_those_of_eurocode_8():
    """EN 1998-1:2004 Tables 3.2 and 3.3; the draft's a (1 - k s) at s = 0.25. To rounding."""
    rock = np.full(5, 0.1)
    assert surface("ec8_2004", rock, np.arange(5)) / 0.1 == pytest.approx([1, 1.2, 1.15, 1.35, 1.4])
    assert surface("ec8_2004_type2", rock, np.arange(5)) / 0.1 == pytest.approx(
        [1, 1.35, 1.5, 1.8, 1.6]
    )
    assert surface("ec8_draft", rock, np.arange(5)) / 0.1 == pytest.approx(
        [1, 1.2675, 1.52, 1.665, 1.925]
    )
    # At 1 s both spectra fall as TC / T, so class D gains S x 0.8 / 0.4.
    assert surface("ec8_2004", rock[:1], np.array([3]), Measure(1.0)) == pytest.approx(0.27)


@pytest.mark.parametrize("soil", range(6))
def test_draft_surface_motion_never_falls_nor_is_below_rock(soil):
    rock = np.geomspace(1e-4, 20, 2000)
    found = surface("ec8_draft", rock, np.array([soil]))
    assert np.all(np.diff(found) >= -1e-15)
    assert np.all(found >= rock * (1 - 1e-12))


def test_soil_classes_from_vs30():
    vs30 = np.array([900, 800, 500, 380, 200, 160])
    assert list(SOIL_FACTORS["ec8_2004"].class_of(vs30)) == [0, 0, 1, 1, 2, 3]
    assert list(SOIL_FACTORS["ec8_draft"].class_of(vs30)) == [0, 0, 1, 2, 3, 3]


def test_correlation_ranges():
    """Jayaram and Baker (2009), equations 17 to 19."""
    clustered, unclustered = (model.range_km for model in CORRELATION_MODELS.values())
    assert [clustered(t) for t in (0, 0.5, 2)] == pytest.approx([40.7, 33.2, 29.4])
    assert [unclustered(t) for t in (0, 0.5, 2)] == pytest.approx([8.5, 17.1, 29.4])


@pytest.mark.parametrize(
    ("period", "magnitude", "rake", "km", "vs30", "expected"),
    [
        (0, 6.2, 160, 10, 800, [-1.8722, 0.26, 0.502]),
        (0, 7.4, 90, 2, 200, [-1.12702, 0.26, 0.502]),
        (0.3, 5.2, -90, 30, 400, [-2.84919, 0.269, 0.546]),
        (1, 6.8, 0, 45, 250, [-1.99064, 0.302, 0.573]),
    ],
)
def test_boore_and_atkinson_match_openquake(period, magnitude, rake, km, vs30, expected):
    """OpenQuake 3.26.2's ln median, tau and phi, to 1e-4."""
    quake = SimpleNamespace(magnitude=magnitude, rake=rake)
    found = predict("boore_atkinson2008", Measure(period), quake, Site(vs30), *[km] * 5)
    assert np.concatenate(found) == pytest.approx(expected, abs=1e-4)
