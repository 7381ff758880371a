"""Annual loss and its bias, against closed forms, permutations and reference values."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import shakeloss
from samples import assert_same, boxes, curves, merged, one_row, refusal, warnings_of
from shakeloss import figures
from shakeloss.consequences.knowledge import Region, advice, homogeneity

MEDIANS, COSTS = np.array([0.1, 0.2, 0.4, 0.8]), np.diff([0, 0.02, 0.1, 0.4, 1])
LEVELS = np.geomspace(0.01, 3, 10)
TWO_CLASSES = pd.concat(
    [
        curves(),
        curves(**{"class": "RC2"}, **{f"median_ds{k + 1}_g": 2 * m for k, m in enumerate(MEDIANS)}),
    ]
)


def power_law(levels=LEVELS, k0=1e-4, k=2.5, lon=14.5, lat=46.1):
    return pd.DataFrame({"lon": lon, "lat": lat, "level": levels, "rate": k0 * levels**-k})


def closed_form(medians=MEDIANS, k0=1e-4, k=2.5):
    """The rate of each state or worse: k0 median^-k exp(k² beta² / 2)."""
    return k0 * medians**-k * np.exp(k**2 * 0.5**2 / 2)


def annual(rows=None, hazard=None, **sections):
    base = {
        "analysis": "annual_loss",
        "exposure": {"file": one_row() if rows is None else rows},
        "hazard": {"curves": power_law()} | (hazard or {}),
        "damage": {"model": TWO_CLASSES},
        "consequences": {"cost_ratios": [0.02, 0.1, 0.4, 1]},
    }
    return merged(base, sections)


def means(mapping):
    return {name: total["mean"] for name, total in shakeloss.run(mapping).summary["totals"].items()}


@pytest.mark.parametrize("k", [1.5, 2.5, 4])
@pytest.mark.parametrize("levels", [LEVELS, np.geomspace(0.05, 0.6, 10)], ids=["wide", "short"])
def test_a_power_law_at_ten_levels_matches_the_closed_form(k, levels):
    """To 0.2 %."""
    result = shakeloss.run(annual(hazard={"curves": power_law(levels, 1e-6, k)}))
    found, worse = result.summary["totals"], closed_form(k0=1e-6, k=k)
    expected = dict(zip(("ds1", "ds2", "ds3", "ds4"), -np.diff(worse, append=0), strict=True))
    expected |= {
        "collapses": 0.2 * worse[3],
        "fatalities": 0.2 * worse[3],
        "loss": 1e6 * COSTS @ worse,
    }
    assert {name: found[name]["mean"] for name in expected} == pytest.approx(expected, rel=2e-3)
    assert result.tables["buildings"].loss_per_mille[0] == pytest.approx(
        1000 * COSTS @ worse, rel=2e-3
    )
    assert ("beyond the ends" in warnings_of(result)) == (levels is not LEVELS or k == 1.5)


def test_a_runaway_extension_is_refused_and_no_hazard_is_said():
    steep = power_law(np.geomspace(0.3, 3, 5), 1e-6, 9)
    assert "times a year" in refusal(annual(hazard={"curves": steep}))
    assert "damage no building" in warnings_of(
        shakeloss.run(annual(hazard={"curves": power_law(k0=0)}))
    )


def test_holding_the_ends_and_moving_the_levels_by_soil():
    """Against quadrature, to 1 %: the last level's mass falls within a bin of 2.5 %."""

    def loss(rock):
        surface = rock * max(1.6 * (1 - 0.5 * rock), 1)
        return 1e6 * COSTS @ stats.norm.cdf(np.log(surface / MEDIANS) / 0.5)

    expected = (
        integrate.quad(lambda g: loss(g) * 2.5e-4 * g**-3.5, 0.05, 0.6)[0]
        + loss(0.6) * 1e-4 * 0.6**-2.5
    )
    hazard = {"curves": power_law(np.geomspace(0.05, 0.6, 5)), "beyond_ends": "hold"}
    assert means(annual(one_row(soil="C"), hazard))["loss"] == pytest.approx(expected, rel=0.01)
    on_d = annual(one_row(soil="D"), shaking={"soil_factors": "ec8_2004"})
    assert means(on_d)["loss"] == pytest.approx(1e6 * COSTS @ closed_form(MEDIANS / 1.35), rel=2e-3)


def openquake_export(path, chances, levels=LEVELS, measure="PGA"):
    header = ",".join(f"poe-{level:.7f}" for level in levels)
    path.write_text(
        f"#,,,\"kind='mean', investigation_time=50.0, imt='{measure}'\"\nlon,lat,depth,{header}\n"
        f"14.5,46.1,0,{','.join(f'{p:.6E}' for p in chances)}\n"
    )
    return path


def test_every_form_of_a_curve_gives_the_same_loss(tmp_path):
    table = power_law()
    chances = -np.expm1(-50 * table.rate)
    assert float(f"{chances[0]:.6E}") == 1
    place = table.drop(columns="rate")
    low, high = (-np.log([0.9, 0.98]) / 50e-4) ** -0.4
    (tmp_path / "map.csv").write_text(f"lon,lat,PGA-0.1,PGA-0.02\n14.5,46.1,{low},{high}")
    for hazard in (
        {"curves": place.assign(return_period=1 / table.rate)[::-1]},
        {"curves": place.assign(poe=chances, years=50)},
        {"curves": place.assign(probability=chances), "years": 50},
        {"curves": table.drop(columns=["lon", "lat"])},
        {"curves": openquake_export(tmp_path / "oq.csv", chances)},
        {"curves": openquake_export(tmp_path / "zeros.csv", [*chances, 0, 0], [*LEVELS, 8, 12])},
        {"curves": tmp_path / "map.csv", "years": 50},
    ):
        assert means(annual(hazard=hazard))["loss"] == pytest.approx(
            1e6 * COSTS @ closed_form(), rel=2e-3
        )


def test_each_class_takes_the_curve_of_its_own_measure():
    model, rows = (
        TWO_CLASSES.assign(measure=["PGA", "SA(0.3)"]),
        pd.concat([one_row(), one_row(**{"class": "RC2"})]),
    )
    settings = {"damage": {"model": model}, "shaking": {"soil_factors": "none"}}
    both = [power_law(), power_law(k0=5e-4).assign(measure="sa(0.30)")]
    found = shakeloss.run(annual(rows, {"curves": both}, **settings)).tables["buildings"].loss
    assert list(found) == pytest.approx(
        [1e6 * COSTS @ closed_form(), 1e6 * COSTS @ closed_form(2 * MEDIANS, 5e-4)], rel=2e-3
    )
    assert "needs curves of SA(0.3)" in refusal(annual(rows, **settings))
    assert "A distance has no" in refusal(annual(damage={"model": curves(measure="Rjb")}))


def test_curves_that_cannot_be_used_are_refused(tmp_path):
    assert "only probabilities of 1" in refusal(
        annual(hazard={"curves": openquake_export(tmp_path / "a.csv", np.ones(10))})
    )
    rising = power_law()
    rising.loc[6, "rate"] = 1
    assert "row 7: The curve of PGA rises" in refusal(annual(hazard={"curves": rising}))
    assert "hazard.years" in refusal(
        annual(hazard={"curves": power_law().drop(columns="rate").assign(poe=0.1)})
    )
    assert "too few usable points" in refusal(annual(hazard={"curves": power_law()[:1]}))


def test_a_building_far_from_every_curve():
    rows = pd.concat([one_row(id="near"), one_row(id="far", lat=46.3)])
    assert '"far" (22.24 km away)' in refusal(annual(rows))
    dropped = shakeloss.run(annual(rows, {"outside": "drop"})).summary
    assert dropped["buildings"] == 1 and dropped["adjustments"][0]["value"] == 1e6


def test_sources_in_the_job_and_a_saved_hazard_result_agree_with_a_scenario(tmp_path):
    """One earthquake a century: its scenario's mean / 100, within four standard errors."""
    quake = {
        "magnitude": 6.2,
        "lon": 14.5,
        "lat": 46.0,
        "depth_km": 10,
        "strike": 0,
        "dip": 90,
        "rake": 0,
    }
    source = {
        "id": "S",
        "point": [14.5, 46.0],
        "rate": 0.01,
        "min_magnitude": 6.2,
        "max_magnitude": 6.2,
        "depth_km": 10,
        "rake": 0,
    }
    rows, shaking = (
        one_row(soil="C", count=1e4),
        {"model": "akkar2014_repi", "soil_factors": "ec8_draft"},
    )
    scenario = annual(
        rows, shaking=shaking | {"fields": 40_000, "cell_km": 0}, damage={"simulations": 1}
    )
    scenario = shakeloss.run(
        scenario | {"analysis": "scenario", "hazard": None, "earthquake": quake}
    ).summary["totals"]["loss"]
    hazard = {
        "analysis": "hazard",
        "sites": {"points": [[14.5, 46.1]]},
        "shaking": {"model": "akkar2014_repi"},
    }
    shakeloss.run(
        hazard | {"hazard": {"source": [source], "levels": list(np.geomspace(0.002, 5, 40))}},
        tmp_path,
        report=False,
    )
    for mapping in (
        annual(rows, {"curves": None, "source": [source], "cell_km": 0.05}, shaking=shaking),
        annual(rows, {"curves": tmp_path}),
    ):
        assert 100 * means(mapping)["loss"] == pytest.approx(
            scenario["mean"], abs=4 * scenario["standard_error"]
        )


# A region whose western third has four times the hazard of the rest; its centre is in the east.
REGIONS = boxes(Town=(14.4, 46.05, 14.55, 46.15))
WEST_AND_EAST = {"curves": pd.concat([power_law(k0=4e-4, lon=14.42), power_law(lon=14.48)])}
WEAK, STRONG = COSTS @ closed_form(), COSTS @ closed_form(2 * MEDIANS)
TOWN = pd.concat(
    [one_row(lon=14.41, value=1e6), one_row(value=3e6), one_row(value=8e6, **{"class": "RC2"})]
)


def test_the_twelve_levels_and_both_indexes_by_hand(tmp_path):
    """To 1 %, which allows for the mesh over the area."""
    result = shakeloss.run(
        annual(TOWN, WEST_AND_EAST, analysis="data_bias", regions={"file": REGIONS}), tmp_path
    )
    plain = {"a": 8 * WEAK + 4 * STRONG, "b": 4 * WEAK + 8 * STRONG, "c": 4 * WEAK + 8 * STRONG}
    expected = {
        place + area: factor * loss
        for place, factor in (("1", 1), ("2", 2), ("3", 2))
        for area, loss in plain.items()
    }
    expected |= {
        "4a": 20 * WEAK + 4 * STRONG,
        "4b": 10 * WEAK + 8 * STRONG,
        "4c": 7 * WEAK + 8 * STRONG,
    }
    bias = result.tables["bias"].set_index("level")
    assert (bias.annual_loss / 1e6).to_dict() == pytest.approx(expected, rel=0.01)
    assert bias.delta["1a"] == pytest.approx(
        np.log(bias.annual_loss["1a"] / bias.annual_loss["4c"])
    )
    assert [bias.delta[f"{place}b"] for place in "123"] == [
        bias.delta[f"{place}c"] for place in "123"
    ]
    variation = np.sqrt(2 * (2 * WEAK**2 + STRONG**2) / 3) / (2 * (2 * WEAK + STRONG) / 3)
    assert list(result.tables["indexes"].iloc[0, 1:3]) == pytest.approx(
        [5 / 9, variation], rel=0.01
    )
    assert len(result.tables["steps"]) == 17
    assert_same(result, shakeloss.load(tmp_path))
    for what, words in (("2a", "level 2a"), ("steps", "each step"), ("homogeneity", "homogeneity")):
        assert words in figures.bias(result, what).get_label()


def test_average_soil_is_the_mean_factor_and_soil_stays_with_its_place():
    rows = pd.concat([one_row(soil="A"), one_row(soil="D", **{"class": "RC2"})])
    mapping = annual(
        rows, analysis="data_bias", regions={"file": REGIONS}, shaking={"soil_factors": "ec8_2004"}
    )
    loss = shakeloss.run(mapping).tables["bias"].set_index("level").annual_loss / 1e6
    expected = [
        1.175**2.5 * (WEAK + STRONG),
        (1 + 1.35**2.5) / 2 * (WEAK + STRONG),
        WEAK + 1.35**2.5 * STRONG,
    ]
    assert list(loss[["2c", "3c", "4c"]]) == pytest.approx(expected, rel=2e-3)


def test_the_closed_forms_agree_with_real_permutations_and_placings():
    """The paper's own Monte Carlo, within four standard errors; the index within 1 %."""
    random = np.random.default_rng(0)
    kind, soil_site, value = (
        random.integers(0, 4, 2000),
        random.integers(0, 9, 2000),
        random.lognormal(12, 1, 2000),
    )
    ratios, shares = random.lognormal(-7, 0.4, (9, 4)), random.dirichlet(np.ones(9))
    region = Region(kind, np.ones(2000), value, soil_site, ratios, ratios[0], ratios, shares)
    permuted = [value @ ratios[random.permutation(soil_site), kind] for _ in range(2000)]
    assert region.losses()["3c"] == pytest.approx(np.mean(permuted), abs=4 * stats.sem(permuted))
    level_2a = (shares @ ratios)[kind]
    scattered = np.mean([ratios[random.choice(9, 2000, p=shares), kind].std() for _ in range(200)])
    assert region.hazard_variation() == pytest.approx(
        np.sqrt(scattered**2 - level_2a.var()) / level_2a.mean(), rel=0.01
    )


def test_the_papers_homogeneity_indexes(shared):
    """Tišina 0.275, and all from 0.16 to 0.275; the printed shares are rounded, so to 0.005."""
    shares = pd.read_csv(shared / "papers/municipality_class_shares.csv")
    indexes = shares.groupby("label").buildings_pct.apply(
        lambda counts: homogeneity(counts.to_numpy())
    )
    assert (indexes["E-T"], indexes.min(), indexes.max()) == pytest.approx(
        (0.275, 0.16, 0.275), abs=0.005
    )


def test_the_advice_follows_the_papers_thresholds():
    assert (
        advice(0.275, 0.36)
        == "One mean floor area is enough. A map of building density is worth collecting."
    )
    assert advice(0.16, 0.06) == (
        "Floor areas by class are worth collecting. A map of building density would change little."
    )


def test_poor_data_runs_at_its_own_level_and_says_which(tmp_path):
    counts = pd.DataFrame({"class": ["RC1", "RC2"], "count": [2, 1], "residents": 0})
    even, west = (
        {"file": REGIONS},
        {"file": REGIONS, "density": pd.DataFrame({"lon": [14.41], "lat": [46.1], "weight": 1})},
    )
    cases = {
        "1a": (
            counts.assign(lon=14.475, lat=46.1),
            {"mean_floor_area": 4000},
            8 * WEAK + 4 * STRONG,
        ),
        "2a": (counts, {"mean_floor_area": 4000, "spread": even}, 2 * (8 * WEAK + 4 * STRONG)),
        "3b": (
            counts.assign(floor_area=[4000, 8000]),
            {"spread": west},
            4 * (4 * WEAK + 8 * STRONG),
        ),
    }
    for level, (rows, exposure, loss) in cases.items():
        result = shakeloss.run(
            annual(rows, WEST_AND_EAST, exposure=exposure, consequences={"cost_per_m2": 1000})
        )
        assert result.summary["knowledge_level"] == level and f"level {level}" in warnings_of(
            result
        )
        assert result.summary["totals"]["loss"]["mean"] == pytest.approx(1e6 * loss, rel=0.01)
        assert ("exposure.mean_floor_area" in warnings_of(result)) == level.endswith("a")
        indexes = result.tables["indexes"].iloc[0]
        assert indexes.homogeneity == pytest.approx(5 / 9)
        assert ("density is worth collecting" in indexes.advice) == (level != "1a")


def test_an_annual_result_is_order_free_and_has_its_files(tmp_path):
    settings = {
        "regions": {"file": REGIONS},
        "output": {"geopackage": True, "geotiff": True, "workbook": True},
    }
    result = shakeloss.run(annual(TOWN, WEST_AND_EAST, **settings), tmp_path)
    assert_same(result, shakeloss.load(tmp_path))
    assert (
        result.summary["knowledge_level"] == "4c" and (tmp_path / "map_loss_per_mille.tif").exists()
    )
    assert "per mille of their value" in (tmp_path / "report.html").read_text("utf-8")
    backwards = shakeloss.run(annual(TOWN[::-1], WEST_AND_EAST, **settings))
    for name in ("by_class", "indexes", "cells", "contributions"):
        pd.testing.assert_frame_equal(result.tables[name], backwards.tables[name], check_exact=True)


def test_the_return_periods_that_contribute():
    """From 100 to 250 years against quadrature, to 5 %: bins straddle the edges."""
    result = shakeloss.run(annual())
    low, high = (100 * 1e-4) ** 0.4, (250 * 1e-4) ** 0.4
    part = integrate.quad(
        lambda g: COSTS @ stats.norm.cdf(np.log(g / MEDIANS) / 0.5) * 2.5e-4 * g**-3.5, low, high
    )[0]
    assert result.tables["contributions"].set_index("years_from").share[100] == pytest.approx(
        part / WEAK, rel=0.05
    )
    assert "return period" in figures.contributions(result).get_label()


def test_slovenias_annual_loss(shared):
    """An independent integration of the same curves, to 1 % in every municipality."""
    ours = shakeloss.run(shared / "jobs/annual_loss.toml").tables["by_municipality"]
    both = pd.read_csv(shared / "reference/annual_loss.csv").merge(ours, "left")
    assert both.loss.to_numpy() == pytest.approx(both.annual_loss, rel=0.01)


def test_slovenias_bias(shared):
    """99 % of the independently computed residuals, to 0.01."""
    ours = shakeloss.run(shared / "jobs/data_bias.toml").tables["bias"]
    both = pd.read_csv(shared / "reference/data_bias.csv").merge(ours, "left", ["region", "level"])
    assert ((both.delta_x - both.delta_y).abs() < 0.01).mean() >= 0.99


def test_real_curves_with_leading_ones_and_trailing_zeros(shared):
    """The data's notes put Bitola's 475-year PGA at 0.213 g; a step there is exceeded as often."""
    step = curves(median_ds1_g=0.213, beta_ds1=0.02).iloc[:, :4]
    hazard = {"curves": shared / "data/hazard/eshm20_pga_curves_transcribed.csv"}
    found = means(
        annual(
            one_row(lon=21.48, lat=41.06),
            hazard,
            damage={"model": step},
            consequences={"cost_ratios": [1]},
        )
    )
    assert found["ds1"] == pytest.approx(1 / 475, rel=0.01)
    for name in ("hazard_curve-mean-AvgSA_34.csv", "hazard_map-mean_34.csv"):
        assert "there are only AvgSA" in refusal(
            annual(one_row(lon=12.5, lat=41.6), {"curves": shared / "data/hazard" / name})
        )
