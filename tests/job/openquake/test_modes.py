"""The modes beyond scenarios, and each origin of shaking, against sums that can be done by hand.

The asset is worth 1,000, and `LINEAR` loses as much of it as the PGA is in g.
"""

import math

import numpy as np
import pytest
from openquake_files import RUPTURE, exposure, function, mean, vulnerability

import shakeloss
from samples import refusal, warnings_of

LINEAR = vulnerability(function(means="0.001 1").replace("0.2 0.4", "0.001 1"))
HALF = LINEAR.replace("<meanLRs>0.001 1", "<meanLRs>0.0005 0.5")
NO_FIELDS = {"gmfs_file": "", "sites_csv": "", "structural_vulnerability_file": LINEAR}
MEDIAN = NO_FIELDS | {"truncation_level": "0", "reference_vs30_value": "800"}
LEVELS = np.geomspace(0.1, 10, 30)
# The rate is 1e-4 / x², from 0.1 g: the mean ratio is 0.1 x 0.01 + its integral from 0.1 to 1 g.
CURVES = NO_FIELDS | {
    "investigation_time": "1",
    "hazard_curves_file": f"lon,lat,{','.join(f'poe-{x}' for x in LEVELS)}\n"
    f"14.5,46.1,{','.join(map(str, -np.expm1(-1e-4 / LEVELS**2)))}",
}
YEARLY_LOSS = 1000 * (0.001 + 1e-4 * (10 - 1))
PLANE = "[[[[14.3, 14.7, 14.3, 14.7]], [[46, 46, 46, 46]], [[2, 2, 15, 15]]]]"


def ruptures(*times, mesh=PLANE):
    """RUPTURE, as OpenQuake exports it."""
    row = '1,6.5,90,14.5,46,8,{},Active,ParametricProbabilisticRupture PlanarSurface,"{}",\n'
    head = "#,,,,,,,,,,trts\nseed,mag,rake,lon,lat,dep,multiplicity,trt,kind,mesh,extra\n"
    return head + "".join(row.format(count, mesh) for count in times)


def test_classical_risk_says_which_loss_type_it_leaves_out(ini):
    result = shakeloss.run(ini("classical_risk", **CURVES, contents_vulnerability_file=LINEAR))
    assert result.summary["totals"]["loss"]["mean"] == pytest.approx(YEARLY_LOSS, rel=0.01)
    assert "and not that of contents" in warnings_of(result)


def test_the_benefit_of_a_retrofit_is_discounted_continuously(ini):
    settings = {"interest_rate": "0.05", "asset_life_expectancy": "40"}
    settings["exposure_file"] = exposure().replace('value="1000"', 'value="1000" retrofitted="20"')
    job = ini("classical_bcr", **CURVES, **settings, structural_vulnerability_retrofitted_file=HALF)
    [ratio] = shakeloss.run(job).tables["programmes"].benefit_cost_ratio
    assert ratio == pytest.approx(YEARLY_LOSS / 2 * -math.expm1(-2) / 0.05 / 20, rel=0.01)


def test_given_fields_happen_in_the_time_of_the_event_set(ini):
    years = {"investigation_time": "50", "ses_per_logic_tree_path": "2"}
    job = ini("event_based_risk", fields=5, structural_vulnerability_file=LINEAR, **years)
    assert mean(job) == pytest.approx(5 * 300 / 100, rel=1e-3)


@pytest.mark.slow
def test_exported_ruptures_serve_a_scenario_and_an_event_set(ini):
    settings = MEDIAN | {"gsim": "BooreEtAl2014", "maximum_distance": "200"}
    loss = mean(ini(**settings, rupture_model_file=RUPTURE))
    assert mean(ini(**settings, rupture_model_file=ruptures(1))) == pytest.approx(loss, rel=0.005)
    job = ini("ebrisk", **settings, rupture_model_file=ruptures(1, 3), investigation_time="50")
    assert mean(job) == pytest.approx(4 * loss / 50, rel=0.01)


@pytest.mark.parametrize(
    ("file", "words"), [(ruptures(1, 1), "2 ruptures"), (ruptures(1, mesh="[1]"), "row 3")]
)
def test_unfit_ruptures_are_refused(ini, file, words):
    assert words in refusal(ini(**MEDIAN, gsim="BooreEtAl2014", rupture_model_file=file))


def test_several_exposures_add_up(ini, tmp_path):
    (tmp_path / "a.xml").write_text(exposure())
    (tmp_path / "b.xml").write_text(exposure(cost=500).replace('id="a"', 'id="b"'))
    job = ini(exposure_file="a.xml b.xml", structural_vulnerability_file=LINEAR)
    assert mean(job) == pytest.approx(450, rel=1e-3)


def test_a_region_may_lie_across_the_antimeridian(ini):
    settings = {
        "exposure_file": exposure().replace('lon="14.5"', 'lon="-179.5"'),
        "sites_csv": "site_id,lon,lat\n0,-179.5,46.1\n",
        "region": "179 45, -179 45, -179 47, 179 47",
    }
    assert mean(ini(**settings, structural_vulnerability_file=LINEAR)) == pytest.approx(300, 1e-3)


def test_the_number_of_buildings_is_a_loss_type(ini):
    job = ini(structural_vulnerability_file=LINEAR, number_vulnerability_file=HALF)
    assert mean(job, "collapses") == pytest.approx(4 * 0.15, rel=1e-3)


def test_a_shakemap_gives_its_median_as_it_is(ini, tmp_path):
    fields = [("LON", "dd"), ("LAT", "dd"), ("PGA", "pctg")]
    (tmp_path / "grid.xml").write_text(
        '<shakemap_grid><event magnitude="6" depth="10" lat="46.5" lon="14.5"/>'
        '<grid_specification lon_min="14" lat_min="46" lon_max="15" lat_max="47" '
        'nlon="2" nlat="2"/>'
        + "".join(
            f'<grid_field index="{i}" name="{name}" units="{unit}"/>'
            for i, (name, unit) in enumerate(fields, 1)
        )
        + "<grid_data>14 47 30 15 47 30 14 46 30 15 46 30</grid_data></shakemap_grid>"
    )
    uri = '{"kind": "usgs_xml", "grid_url": "grid.xml"}'
    assert mean(ini(**MEDIAN, shakemap_uri=uri)) == pytest.approx(300, rel=1e-3)


@pytest.mark.parametrize(
    ("region", "expected"), [("shallow_default", 0.2646), ("Iceland", 0.1949), ("Vrancea", 0.4768)]
)
def test_a_scenario_with_a_tree_of_esrm20(ini, shared, region, expected):
    """The weighted mean of the median PGA by OpenQuake 3.26.2's hazardlib, to 0.5 %.

    It was given Vrancea's tree with `theta_6_adjustment` spelt as it expects.
    """
    tree = (shared / f"data/models/ground_motion/esrm20_logic_tree_{region}.xml").read_text()
    sites = "lon,lat,vs30,vs30measured,slope,geology,region,xvf\n"
    sites += "14.5,46.1,400,0,0.01,HOLOCENE,2,100\n"
    job = ini(
        **MEDIAN, rupture_model_file=RUPTURE, gsim_logic_tree_file=tree, site_model_file=sites
    )
    assert mean(job) == pytest.approx(1000 * expected, rel=0.005)
