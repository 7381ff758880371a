"""OpenQuake's jobs and formats."""

import json

import numpy as np
import pandas as pd
import pytest
from openquake_files import (
    CONTINUOUS,
    DISCRETE,
    DISCRETE_0_4,
    LISTED,
    RUPTURE,
    exposure,
    fragility,
    function,
    mean,
    nrml,
    vulnerability,
)
from scipy import stats

import shakeloss
from samples import EARTHQUAKE, assert_same, refusal, warnings_of


@pytest.mark.parametrize(
    "name",
    [
        "damage_median",
        "risk_median",
        *(pytest.param(f"{mode}_sampled", marks=pytest.mark.slow) for mode in ("damage", "risk")),
    ],
)
def test_the_european_models_give_openquakes_answers(shared, name):
    """Within 0.5 % with median shaking, and else within four joint standard errors."""
    folder = shared / "reference/openquake"
    totals = shakeloss.run(folder / f"{name}.ini").summary["totals"]
    rows = pd.read_csv(folder / "expected.csv").query("job == @name")
    assert len(rows)
    for row in rows.itertuples():
        ours = totals[row.quantity]
        error = 4 * np.hypot(row.standard_error, ours["standard_error"] or 0)
        assert ours["mean"] == pytest.approx(row.mean, abs=error or 0.005 * row.mean)


@pytest.mark.parametrize(
    "model", ["fragility_ESRM20_various_IM", "vulnerability_total-repl-cost_ESRM20_VariousIM"]
)
def test_the_european_models_run_for_north_macedonia(shared, model):
    folder = shared / "data/exposure"
    stock = folder / "Exposure_Model_North_Macedonia_Res.csv"
    job = {
        "analysis": "scenario",
        "exposure": {
            "file": stock,
            "class_map": folder / "esrm20_exposure_vulnerability_mapping.csv",
            "vs30": 500,
        },
        "earthquake": EARTHQUAKE | {"lon": 21.43, "lat": 42.0},
        "shaking": {"fields": 16, "cell_km": 0},
        "damage": {"model": folder / f"{model}.xml", "simulations": 2},
    }
    summary = shakeloss.run(job).summary
    assert summary["buildings"] == pytest.approx(pd.read_csv(stock)["BUILDINGS"].sum())
    assert len(summary["measures"]) > 2


@pytest.mark.parametrize(
    ("cost_type", "area_type", "value"),
    [
        ("aggregated", "per_asset", 1000),
        ("per_asset", "per_asset", 4000),
        ("per_area", "aggregated", 100_000),
        ("per_area", "per_asset", 400_000),
    ],
)
def test_every_cost_and_area_type(ini, cost_type, area_type, value):
    files = {"exposure_file": exposure(cost_type, area_type)}
    job = ini(structural_vulnerability_file=vulnerability(function()), **files)
    assert mean(job) == pytest.approx(0.3 * value, rel=1e-5)


@pytest.mark.parametrize(("pga", "ratio"), [(0.19, 0), (0.2, 0.1), (0.35, 0.4), (2, 0.5)])
def test_a_table_is_zero_below_linear_within_and_level_above(ini, pga, ratio):
    job = ini(pga=pga, structural_vulnerability_file=vulnerability(function()))
    assert mean(job) == pytest.approx(1000 * ratio, rel=1e-5)


def test_loss_types_add_up_and_occupants_follow_the_time(ini):
    job = ini(
        structural_vulnerability_file=vulnerability(function()),
        contents_vulnerability_file=vulnerability(function(means="0.2 0.2"), "contents"),
        occupants_vulnerability_file=vulnerability(function(means="0.1 0.1"), "occupants"),
        time_event="day",
        aggregate_by="town",
    )
    row = shakeloss.run(job).tables["by_town"].iloc[0]
    assert (row.loss, row.contents_loss, row.fatalities) == pytest.approx((310, 10, 0.3), rel=1e-5)


@pytest.mark.parametrize("count", [4, 4000])
@pytest.mark.parametrize(
    ("body", "centre", "deviation"),
    [
        (function("LN", covs="0.4 0.4"), 0.3, 0.12),
        (function("BT", covs="0.8 0.8"), 0.3, 0.24),
        (LISTED, 0.32, np.sqrt(0.4 * 0.09 + 0.2 - 0.32**2)),
    ],
    ids=["LN", "BT", "PM"],
)
def test_each_distribution_has_its_mean_and_spread(ini, body, centre, deviation, count):
    """The mean within four standard errors, and the deviation within 5 %."""
    stock = exposure().replace('number="4"', f'number="{count}"')
    job = ini(structural_vulnerability_file=vulnerability(body), exposure_file=stock)
    loss = shakeloss.run(job, overrides={"damage.simulations": 5000}).tables["simulations"]["loss"]
    assert loss.mean() == pytest.approx(1000 * centre, abs=4 * loss.sem())
    assert loss.std() == pytest.approx(1000 * deviation / np.sqrt(count), rel=0.05)


def test_an_impossible_beta_spread_is_refused(ini):
    body = function("BT", "0.5 0.5", "1.2 1.2")
    assert '"RC"' in refusal(ini(structural_vulnerability_file=vulnerability(body)))


def test_a_missing_measure_is_refused_by_name(ini):
    message = refusal(ini(structural_vulnerability_file=vulnerability(function(measure="SA(0.3)"))))
    assert '"RC" needs SA(0.3)' in message


@pytest.mark.parametrize(
    ("model", "reached"),
    [
        (fragility(DISCRETE), [0.7, 0.2]),
        (nrml(DISCRETE_0_4, "0.4"), [0.7, 0.2]),
        (fragility(CONTINUOUS.format(limit=0.31)), [0, 0]),
        (  # the mean and the deviation are of the level itself, not of its logarithm
            fragility(CONTINUOUS.format(limit=0.05)),
            stats.lognorm.cdf(0.3, np.sqrt(np.log(1.25)), scale=np.array([0.2, 0.6]) / 1.25**0.5),
        ),
    ],
    ids=["discrete", "NRML 0.4", "no damage", "continuous"],
)
def test_fragility_and_consequences(ini, model, reached):
    table = "taxonomy,consequence,loss_type,slight,complete\nRC,losses,structural,0.1,1\n"
    result = shakeloss.run(
        ini("scenario_damage", structural_fragility_file=model, consequence_file=table)
    )
    row, (slight, complete) = result.tables["by_class"].iloc[0], reached
    expected = 4 * (slight - complete), 4 * complete, 100 * slight + 900 * complete
    assert (row.ds1, row.ds2, row.loss) == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_settings_are_refused_by_name_or_listed_as_ignored(ini):
    model = {"structural_vulnerability_file": vulnerability(function())}
    message = refusal(ini(amplification_csv="a.csv", **model))
    assert "amplification_csv" in message
    assert "line" in message
    assert "concurrent_tasks" in json.dumps(
        shakeloss.run(ini(concurrent_tasks="4", **model)).summary["readings"]
    )
    assert "event_based" in refusal(ini("event_based"))


def test_entities_are_not_expanded(ini):
    hostile = '<!DOCTYPE n [<!ENTITY a "0.1 0.5">]>' + vulnerability(function(means="&a;"))
    assert "structural_vulnerability_file.xml" in refusal(
        ini(structural_vulnerability_file=hostile)
    )


def test_a_converted_job_gives_the_same_result(ini, cli, tmp_path):
    job = ini(fields=3, structural_vulnerability_file=vulnerability(function(covs="0.3 0.3")))
    assert cli("convert", job, "--out", "ours/job.toml").returncode == 0
    assert_same(shakeloss.run(job), shakeloss.run(tmp_path / "ours/job.toml"))


def tree(**weights):
    branches = "".join(
        f'<logicTreeBranch branchID="{name}"><uncertaintyModel>{name}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for name, weight in weights.items()
    )
    head = 'uncertaintyType="gmpeModel" branchSetID="s" applyToTectonicRegionType="Active"'
    return nrml(
        f"<logicTree><logicTreeBranchSet {head}>{branches}</logicTreeBranchSet></logicTree>"
    )


def test_a_logic_tree_weighs_its_models_on_the_site_models_soil(ini):
    def loss(**settings):
        base = {
            "gmfs_file": "",
            "sites_csv": "",
            "rupture_model_file": RUPTURE,
            "truncation_level": "0",
        }
        model = vulnerability(function(means="0.001 1").replace("0.2 0.4", "0.001 1"))
        return mean(ini(**base, **settings, structural_vulnerability_file=model))

    first, second = (
        loss(gsim=name, reference_vs30_value="300")
        for name in ("BooreEtAl2014", "BindiEtAl2014Rjb")
    )
    sites = "lon,lat,vs30\n14.51,46.1,300\n14.6,46.1,900\n"
    mixed = loss(
        gsim_logic_tree_file=tree(BooreEtAl2014=0.25, BindiEtAl2014Rjb=0.75), site_model_file=sites
    )
    assert first != pytest.approx(second, rel=0.01)
    assert mixed == pytest.approx(0.25 * first + 0.75 * second, rel=0.005)


def test_a_model_of_hazardlib_needs_hazardlib(ini):
    settings = {
        "gmfs_file": "",
        "rupture_model_file": RUPTURE,
        "truncation_level": "0",
        "gsim": "NoSuchModel",
    }
    job = ini(
        **settings,
        reference_vs30_value="500",
        structural_vulnerability_file=vulnerability(function()),
    )
    assert "NoSuchModel" in refusal(job)


def test_classical_damage_gives_the_closed_form_rate(ini):
    """k0 x^-k through a lognormal gives k0 m^-k exp(k² beta² / 2) (Cornell 2002); to 1 %."""
    levels = np.geomspace(0.02, 10, 40)
    chances = -np.expm1(-1e-4 * levels**-2.0)
    curves = (
        "lon,lat,"
        + ",".join(f"poe-{x}" for x in levels)
        + "\n14.5,46.1,"
        + ",".join(map(str, chances))
    )
    model = fragility(CONTINUOUS.format(limit=0))
    job = ini(
        "classical_damage",
        gmfs_file="",
        sites_csv="",
        hazard_curves_file=curves,
        investigation_time="1",
        structural_fragility_file=model,
    )
    result = shakeloss.run(job)
    assert result.tables["by_class"]["ds2"][0] == pytest.approx(
        4e-4 * 1.25 / 0.36 * 1.25**2, rel=0.01
    )
    assert "rates per year" in warnings_of(result)
