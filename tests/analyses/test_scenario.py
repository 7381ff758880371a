"""Whole runs against closed forms, and the invariants of the simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import shakeloss
from samples import assert_same, curves, job, one_row, own_job, refusal, register, warnings_of
from shakeloss.consequences import sampling

# Bindi et al. (2014) for Mw 6.2, strike-slip, Rjb 0 and Vs30 800, worked from its coefficients.
LOG_R = np.log10(5.26486)
LOG_CM_S2 = 3.32819 + (-1.2398 + 0.21732 * 0.7) * LOG_R - 0.00118624 * 4.26486
MEDIAN_G = 10 ** (LOG_CM_S2 + 0.0855045 * 0.55 - 0.0925639 * 0.55**2 - 0.0377558) / 980.665
SIGMA = np.log(10) * np.hypot(0.149977, 0.282398)
MEDIANS = np.array([0.1, 0.2, 0.4, 0.8])
MEDIAN_FIELD = {"residuals": False, "fields": 1, "cell_km": 0}
STATES = [f"ds{k}" for k in range(5)]


def expected_totals(exceedance, count=1):
    shares = -np.diff([1, *exceedance, 0])
    return dict(zip(STATES, count * shares, strict=True)) | {
        "collapses": count * shares[4] * 0.2,
        "fatalities": 10 * shares[4] * 0.2 * 0.1,
        "displaced": 10 * exceedance[2],
        "loss": 1e6 * shares @ [0, 0.02, 0.1, 0.4, 1],
    }


def assert_means(result, expected):
    """Within four of the run's own standard errors, plus the kernel's stated 1e-5."""
    for name, value in expected.items():
        total = result.summary["totals"][name]
        assert abs(total["mean"] - value) <= 4 * total["standard_error"] + 1e-5 * value, name


@pytest.mark.parametrize("count", [1, 0.4, 2.5, 200, 70_000, 10**9])
def test_means_and_variances_in_the_median_field(count):
    """P = Phi(ln(Y / median) / beta); the count in a state is binomial. Variance within 5 %."""
    mapping = own_job(one_row(count=count), shaking=MEDIAN_FIELD, damage={"simulations": 30_000})
    result = shakeloss.run(mapping)
    exceedance = stats.norm.cdf(np.log(MEDIAN_G / MEDIANS) / 0.5)
    assert_means(result, expected_totals(exceedance, count))
    table, p = result.tables["simulations"], exceedance[1] - exceedance[2]
    assert table.ds2.var() == pytest.approx(count**2 / np.ceil(count) * p * (1 - p), rel=0.05)
    assert table[STATES].sum(axis=1).to_numpy() == pytest.approx(count, rel=1e-12)


def test_means_with_sampled_shaking():
    """Lognormal demand on lognormal capacity: beta² gains sigma²."""
    shaking = {"fields": 20_000, "cell_km": 0}
    result = shakeloss.run(own_job(one_row(), shaking=shaking, damage={"simulations": 3}))
    exceedance = stats.norm.cdf(np.log(MEDIAN_G / MEDIANS) / np.hypot(0.5, SIGMA))
    assert_means(result, expected_totals(exceedance))


def test_the_models_own_site_term():
    """Bindi's gamma log10(Vs30 / 800)."""
    shaking = MEDIAN_FIELD | {"soil_factors": "model"}
    result = shakeloss.run(
        own_job(one_row(vs30=300, count=1e6), shaking=shaking, damage={"simulations": 200})
    )
    pga = MEDIAN_G * (300 / 800) ** -0.301899
    assert_means(result, expected_totals(stats.norm.cdf(np.log(pga / MEDIANS) / 0.5), 1e6))


def test_the_papers_parameters_and_its_two_stages():
    """Quadrature over the uniform class median. The class stage is shared, so it widens totals."""
    model = curves().filter(["class", "collapse_share", "fatality_rate"]).assign(
        median_min_g=0.3, median_max_g=0.7, load_conservatism=1.6, ratio_ds1=0.125, ratio_ds2=0.25,
        ratio_ds3=0.5, beta_within_class=0.4, beta_building=0.3,
    )  # fmt: skip
    mapping = own_job(
        one_row(count=1e6), model, shaking=MEDIAN_FIELD, damage={"simulations": 20_000}
    )
    result = shakeloss.run(mapping)

    def exceedance(bound):
        return stats.norm.cdf(np.log(MEDIAN_G / (1.6 * bound * MEDIANS / 0.8)) / 0.5)

    assert_means(result, expected_totals(integrate.quad_vec(exceedance, 0.3, 0.7)[0] / 0.4, 1e6))
    ds4 = result.summary["totals"]["ds4"]
    assert (ds4["p05"], ds4["p95"]) == pytest.approx(
        (1e6 * exceedance(0.68)[3], 1e6 * exceedance(0.32)[3]), rel=0.03
    )


def test_the_built_in_model_averages_to_the_published_curves(shared):
    """Table 2 of Babič et al. (2023), to its printed digits."""
    paper = pd.read_csv(shared / "papers/slovenia_classes.csv").set_index("class")
    rows = pd.concat([one_row(**{"class": name}) for name in paper.index])
    ours = shakeloss.run(own_job(rows, "slovenia")).tables["model"].set_index("class")
    columns = paper.filter(regex="^(median|beta)_").columns
    assert ours.loc[paper.index, columns].to_numpy() == pytest.approx(paper[columns].to_numpy())


@pytest.mark.slow
def test_the_standard_error_matches_the_scatter_across_seeds():
    """80 seeds estimate a deviation to 8 %; the bound is three times that."""
    settings = {"shaking": {"fields": 60}, "damage": {"simulations": 20}}
    runs = [shakeloss.run(job(seed=seed, **settings)).summary["totals"] for seed in range(80)]
    for name in ("ds2", "loss", "fatalities"):
        scatter = np.std([run[name]["mean"] for run in runs], ddof=1)
        reported = np.sqrt(np.mean([run[name]["standard_error"] ** 2 for run in runs]))
        assert reported == pytest.approx(scatter, rel=0.25)


def test_one_field_has_no_standard_error():
    result = shakeloss.run(job(shaking={"fields": 1}))
    assert result.summary["totals"]["loss"]["standard_error"] is None
    assert "standard errors unknown" in warnings_of(result)


def wide_register():
    """Enough cells for the sparse factor, with rows of every size."""
    frame = register(4000)
    random = np.random.default_rng(1)
    frame["lon"] += random.uniform(-0.4, 0.4, 4000)
    frame["count"] = random.choice([1, 1, 1, 0.3, 7.5, 900], 4000)
    return frame


@pytest.mark.parametrize("has_ids", [True, False])
def test_results_do_not_depend_on_workers_blocks_or_row_order(has_ids, monkeypatch):
    frame = wide_register()
    if not has_ids:
        twins = frame[:300].assign(district="Center")
        frame = pd.concat([frame, twins, twins], ignore_index=True).drop(columns="id")
    settings = {"shaking": {"fields": 70}, "damage": {"simulations": 7}}
    first = shakeloss.run(job(frame, **settings), workers=1)
    assert_same(first, shakeloss.run(job(frame, **settings), workers=2))
    monkeypatch.setattr(sampling, "_FIELDS_PER_BLOCK", 1)
    assert_same(first, shakeloss.run(job(frame, **settings), workers=3))

    shuffled = shakeloss.run(job(frame.sample(frac=1, random_state=0), **settings))
    for result in (first, shuffled):
        table = result.tables["buildings"]
        table = table if has_ids else table.drop(columns="id")
        result.tables["buildings"] = table.sort_values(list(table)).reset_index(drop=True)
    assert_same(first, shuffled)


def test_a_buildings_random_numbers_does_not_depend_on_the_others_or_on_the_number_of_simulations():
    frame, settings = register(), {"shaking": MEDIAN_FIELD, "damage": {"simulations": 300}}
    whole, part = (shakeloss.run(job(rows, **settings)) for rows in (frame, frame[5:9]))
    assert list(whole.tables["buildings"].p_ds2[5:9]) == list(part.tables["buildings"].p_ds2)
    few, many = (
        shakeloss.run(job(damage={"simulations": m})).tables["simulations"] for m in (1, 5)
    )
    assert list(few.loss) == list(many.loss[many.simulation == 0])


def test_each_simulation_adds_up_and_its_loss_follows_from_its_states():
    frame = register(500).assign(floor_area=100.0, residents=4)
    table = shakeloss.run(job(frame)).tables["simulations"]
    assert (table[STATES].sum(axis=1) == 500).all()
    assert table.loss.to_numpy() == pytest.approx(
        table[STATES] @ [0, 0.02, 0.1, 0.4, 1] * 125_000, rel=1e-12
    )
    assert table.fatalities.to_numpy() == pytest.approx(table.collapses * 0.4, rel=1e-12)
    assert table.displaced.to_numpy() == pytest.approx((table.ds3 + table.ds4) * 4, rel=1e-12)
    assert (table.collapses <= table.ds4).all()


def test_buildings_classes_and_groups_add_up_to_the_totals():
    result = shakeloss.run(job(wide_register(), consequences={"gdp": 1e9}))
    buildings, totals = result.tables["buildings"], result.summary["totals"]
    for name, total in totals.items():
        for table in ("by_class", "by_district"):
            assert result.tables[table][name].sum() == pytest.approx(total["mean"], rel=1e-9)
        sample = result.tables["simulations"][name]
        assert [total[p] for p in ("p05", "p50", "p95")] == pytest.approx(
            np.percentile(sample, [5, 50, 95])
        )
    assert buildings.loss.sum() == pytest.approx(totals["loss"]["mean"], rel=1e-9)
    assert buildings.p_ds3 @ buildings["count"] == pytest.approx(totals["ds3"]["mean"], rel=1e-9)
    assert result.summary["loss_share_of_gdp"]["p50"] == pytest.approx(totals["loss"]["p50"] / 1e9)


def test_a_groups_percentiles_are_those_of_its_own_buildings():
    frame, settings = register(), {"shaking": MEDIAN_FIELD, "damage": {"simulations": 500}}
    line = (
        shakeloss.run(job(frame, **settings)).tables["by_district"].set_index("district").loc["Vič"]
    )
    alone = shakeloss.run(job(frame[frame.district == "Vič"], **settings)).summary["totals"]["loss"]
    for key in ("p05", "p50", "p95", "standard_error"):
        assert line[f"loss_{key}"] == pytest.approx(alone[key], rel=1e-6)


def test_saved_fields_are_on_rock_and_have_the_models_moments():
    """5,000 fields give the moments of ln PGA to 0.01; the bound is four times that."""
    mapping = own_job(
        one_row(soil="D"), shaking={"fields": 5000, "cell_km": 0}, output={"fields": True}
    )
    fields = shakeloss.run(mapping).tables["fields"]
    assert list(fields) == ["field", "lon", "lat", "PGA"]
    ln_pga = np.log(fields.PGA)
    assert (ln_pga.mean(), ln_pga.std()) == pytest.approx((np.log(MEDIAN_G), SIGMA), abs=0.04)


def test_curves_in_spectral_acceleration():
    model = curves(measure="sa(0,30)")
    result = shakeloss.run(
        own_job(one_row(), model, shaking={"soil_factors": "ec8_2004"}, output={"fields": True})
    )
    assert "SA(0.3)" in result.tables["fields"]
    assert "ec8_draft does not cover" in refusal(own_job(one_row(), model))
    assert "0.02 to 3 s" in refusal(own_job(one_row(), curves(measure="SA(5)")))


def test_consequence_settings_replace_the_models():
    settings = {
        "cost_ratios": [0, 0, 0, 1],
        "collapse_share": 1,
        "fatality_rate": {"rc1": 0.5},
        "displaced_from": 4,
    }
    table = shakeloss.run(own_job(one_row(), consequences=settings)).tables["simulations"]
    assert table.ds4.sum() > 0
    for name, factor in {"loss": 1e6, "collapses": 1, "fatalities": 5, "displaced": 10}.items():
        assert list(table[name]) == list(table.ds4 * factor)


def test_a_total_without_its_inputs_is_left_out_with_a_warning():
    model = curves().drop(columns=["collapse_share", "median_ds4_g", "beta_ds4"])
    result = shakeloss.run(own_job(one_row(), model, consequences={"cost_ratios": None}))
    assert list(result.summary["totals"]) == STATES[:4]
    for setting in ("cost_ratios", "collapse_share", "displaced_from"):
        assert f"left out: set consequences.{setting}" in warnings_of(result)


def test_the_saved_model_gives_the_same_result_when_loaded():
    first = shakeloss.run(job())
    again = shakeloss.run(job(damage={"model": first.tables["model"]}))
    assert again.summary["totals"] == first.summary["totals"]


def test_a_stock_across_the_antimeridian_fares_as_it_does_elsewhere():
    frame, settings = register(), {"shaking": MEDIAN_FIELD | {"cell_km": 0.5}}
    moved = frame.assign(lon=(frame.lon + 165.5 + 180) % 360 - 180)
    here, there = job(frame, **settings), job(moved, earthquake={"lon": 180}, **settings)
    assert shakeloss.run(here).summary["totals"] == shakeloss.run(there).summary["totals"]


def test_use_outside_the_models_range_warns():
    rows = pd.concat([one_row(), one_row(lat=50)])
    text = warnings_of(shakeloss.run(own_job(rows, earthquake={"magnitude": 7.9, "depth_km": 60})))
    assert (
        "Mw 4 to 7.6" in text
        and "300 km" in text
        and "is used at 60" in text
        and text.count("extrapolated") == 1
    )
