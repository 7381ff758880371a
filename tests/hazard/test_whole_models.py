"""Every kind of source, in a logic tree, through the analyses of loss; and the European model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from source_models import KINDS, hazard_job, model, rates_of, written

import shakeloss
from samples import curves, one_row, warnings_of

SITE = [15.4, 45.3]
LIMITED = {"distance_limits": [{"magnitudes": [5, 7], "km": [15, 60]}], "max_distance_type": "rrup"}


def loss_job(analysis, hazard, shaking, building=None, fragility=None, **sections):
    return {
        "analysis": analysis,
        "exposure": {"file": one_row(lon=SITE[0], lat=SITE[1]) if building is None else building},
        "damage": {"model": curves() if fragility is None else fragility},
        "consequences": {"cost_ratios": [0.02, 0.1, 0.4, 1.0]},
        "hazard": hazard,
        "shaking": shaking,
        **sections,
    }


def mean_loss(job):
    return shakeloss.run(job).summary["totals"]["loss"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ground_motion", "truncation"), [("chiou_youngs2014", 3), ("bindi2014", 0)]
)
def test_drawn_earthquakes_cost_what_the_curves_say(ground_motion, truncation, tmp_path):
    """The two place ruptures by different code; to four standard errors."""
    named = [text.replace('"S"', f'"{name}"') for name, text in KINDS.items()]
    named = named if truncation else named[2:]  # floating ruptures are slow without scatter
    branches = [{"rate_factor": [0.5, 3], "weights": [0.6, 0.4], "sources": ["planes", "points"]}]
    hazard = {"sources": written(tmp_path, model(*named)), "years": 50, "branches": branches}
    shaking = {"model": ground_motion, "soil_factors": "none", "truncation": truncation}
    shaking |= LIMITED
    annual = mean_loss(loss_job("annual_loss", hazard | {"cell_km": 0}, shaking))
    events = {"count": 3000}
    drawn = mean_loss(loss_job("event_loss", hazard, shaking | {"cell_km": 0}, events=events))
    assert drawn["mean"] == pytest.approx(annual["mean"], abs=4 * drawn["standard_error"])
    assert drawn["standard_error"] < 0.05 * annual["mean"]


@pytest.mark.parametrize(("measure", "scale"), [("PGA", 1), ("PGV", 150)])
def test_annual_loss_on_each_buildings_own_ground(measure, scale, tmp_path):
    """Against the fragility summed over a hazard job's curves at that Vs30, to 1 %."""
    sources, medians = (
        written(tmp_path, model(KINDS["planes"])),
        scale * np.array([0.1, 0.2, 0.4, 0.8]),
    )
    fragility = curves(measure=measure)
    fragility[[f"median_ds{k}_g" for k in range(1, 5)]] = medians
    buildings = pd.concat([one_row(lon=SITE[0], lat=SITE[1], vs30=v) for v in (250, 900)]).drop(
        columns="soil"
    )
    shaking = {"model": "boore2014", "truncation": 3}
    job = loss_job(
        "annual_loss",
        {"sources": sources, "cell_km": 0},
        shaking | {"soil_factors": "model"},
        buildings,
        fragility,
    )
    levels = scale * np.geomspace(1e-3, 10, 400)
    ratios = stats.norm.cdf(np.log(np.sqrt(levels[1:] * levels[:-1])[:, None] / medians) / 0.5) @ [
        0.02,
        0.08,
        0.3,
        0.6,
    ]
    expected = [
        -1e6
        * np.diff(
            rates_of(
                hazard_job(
                    sources, shaking | {"vs30": v}, [SITE], measures=measure, levels=list(levels)
                )
            )
        )
        @ ratios
        for v in (250, 900)
    ]
    assert list(shakeloss.run(job).tables["buildings"].loss) == pytest.approx(expected, rel=0.01)


def test_buildings_that_no_source_reaches_are_named(tmp_path):
    buildings = pd.concat(
        [one_row(lon=lon, lat=45.3, value=value) for lon, value in ((15.4, 3), (19, 1))]
    )
    job = loss_job(
        "annual_loss", {"sources": written(tmp_path, model(KINDS["bent"]))}, {}, buildings
    )
    assert "1 building (value 1), with 25 % of the value" in warnings_of(shakeloss.run(job))


@pytest.mark.parametrize(
    "kind", [pytest.param("complex", marks=pytest.mark.slow), "planes", "points", "listed"]
)
def test_each_kind_of_source_is_disaggregated(kind, tmp_path):
    """The bins hold the whole hazard, and the earthquake lies among the source's own."""
    settings = {"years": 1, "return_periods": 475, "disaggregate": True}
    tables = shakeloss.run(
        hazard_job(written(tmp_path, model(KINDS[kind])), sites=[SITE], **settings)
    ).tables
    [quake] = tables["earthquakes"].itertuples()
    assert tables["by_magnitude"].share.sum() == pytest.approx(1)
    assert 5.5 < quake.magnitude < 7.2 and 200 < quake.azimuth < 270 and quake.distance_km < 50


@pytest.mark.slow
def test_the_european_areas_and_faults_in_one_tree(shared):
    """The mean is that of the two models run apart, and the quantiles are in order."""
    files = sorted((shared / "data/hazard").glob("*.xml"))
    shaking = {"model": None, "models": "eshm20", "truncation": 5, "region": 0}
    sites, asked = [[14.51, 46.05], [21.335, 41.03], [25, 57]], {"measures": ["PGA", "SA(1.0)"]}
    asked |= {"magnitude_step": 0.1, "quantiles": [0.05, 0.5, 0.95]}
    apart = [rates_of(hazard_job(file, shaking, sites, **asked)) for file in files]
    models = [{"sources": file, "weight": 0.5} for file in files]
    tables = shakeloss.run(hazard_job(None, shaking, sites, source_models=models, **asked)).tables
    assert tables["curves"].rate.to_numpy() == pytest.approx(np.mean(apart, axis=0), rel=5e-3)
    low, middle, high = tables["quantile_curves"].rate.to_numpy().reshape(3, -1)
    assert np.all((low <= middle) & (middle <= high) & (low <= tables["curves"].rate))
    assert high[0] > 2 * low[0] > 0


def test_a_return_period_that_no_site_has_leaves_the_curves_and_the_report(tmp_path):
    sources = written(tmp_path, model(KINDS["planes"]))
    job = hazard_job(sources, sites=[SITE], years=50, return_periods=10, disaggregate=True)
    assert "Those levels are blank" in warnings_of(shakeloss.run(job, tmp_path / "out"))
    assert "No PGA has a return period of 10" in (tmp_path / "out/report.html").read_text("utf-8")
