"""Programmes, budgets, the split of the variance, and a chosen precision."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from samples import (
    curves,
    job,
    merged,
    one_row,
    over_time,
    own_job,
    refusal,
    register,
    warnings_of,
)
from shakeloss.consequences.budget import Options

TAU, PHI = np.log(10) * 0.149977, np.log(10) * 0.282398  # Bindi et al. (2014), PGA
MEDIANS, STEPS = np.array([0.1, 0.2, 0.4, 0.8]), np.diff([0, 0.02, 0.1, 0.4, 1.0])


def programme(**keys):
    return [{"name": "P", "cost_per_building": 1e4} | keys]


def on_rock(stock, model=None, **sections):
    rock = {"shaking": {"soil_factors": "none", "cell_km": 0, "fields": 2000}}
    return merged(own_job(stock, model, **rock), sections)


def median_pga():
    result = shakeloss.run(on_rock(one_row(), shaking={"residuals": False, "fields": 1}))
    return result.tables["cells"]["shaking_rock"][0]


@pytest.mark.parametrize("count", [1, 7.5, 5000])
def test_before_and_after_share_every_random_number(count):
    stock = register().assign(count=count)
    programmes = [*programme(name="Nothing"), *programme(median_factor=1.01)]
    rows = shakeloss.run(job(stock, programme=programmes)).tables["programme_simulations"]
    nothing, little = (
        rows[rows["programme"] == name].filter(like="_avoided") for name in ("Nothing", "P")
    )
    assert len(nothing) == 200
    assert not nothing.to_numpy().any()
    totals = little[["loss_avoided", "fatalities_avoided", "collapses_avoided", "ds4_avoided"]]
    assert (totals >= 0).all(axis=None)
    assert totals["loss_avoided"].sum() > 0


@pytest.mark.parametrize("change", [{"median_factor": 1.5}, {"to_class": "STRONG"}])
def test_the_benefit_has_the_closed_form(change):
    """Within four standard errors; each building's own, which is by quadrature, within 0.1 %."""
    stronger = {f"median_ds{k}_g": 1.5 * median for k, median in enumerate(MEDIANS, 1)}
    model = pd.concat([curves(), curves(**{"class": "STRONG"}, **stronger)])
    stock = pd.concat([one_row(id="a"), one_row(id="b")])
    tables = shakeloss.run(on_rock(stock, model, programme=programme(ids=["b"], **change))).tables
    scores = np.log(median_pga() / np.outer([1, 1.5], MEDIANS)) / np.sqrt(0.25 + TAU**2 + PHI**2)
    expected = -1e6 * np.diff(stats.norm.cdf(scores) @ STEPS).item()
    row = tables["programmes"].iloc[0]
    assert (row.buildings, row.cost) == (1, 1e4)
    assert row.loss_avoided == pytest.approx(expected, abs=4 * row.loss_avoided_standard_error)
    assert tables["programme_buildings"]["loss_avoided"].item() == pytest.approx(expected, rel=1e-3)


def test_the_appraisal_discounts_the_yearly_benefit():
    terms = {"appraisal": {"discount_rate": 0.04, "horizon_years": 30}}
    before = shakeloss.run(over_time("annual_loss", programme=programme(median_factor=2), **terms))
    doubled = curves(**{f"median_ds{k}_g": 2 * median for k, median in enumerate(MEDIANS, 1)})
    after = shakeloss.run(over_time("annual_loss", damage={"model": doubled}))
    avoided = (
        before.tables["by_class"][["loss", "fatalities"]]
        - after.tables["by_class"][["loss", "fatalities"]]
    ).iloc[0]
    row = before.tables["programmes"].iloc[0]
    present = sum(avoided.loss / 1.04**year for year in range(1, 31))
    assert row.benefit_cost_ratio == pytest.approx(present / 31e4, rel=1e-3)
    assert row.cost_per_life_saved == pytest.approx(31e4 / (30 * avoided.fatalities), rel=1e-3)


def test_a_programme_that_names_what_is_not_there_is_refused():
    assert "B999" in refusal(job(programme=programme(ids=["B1", "B999"], median_factor=2)))
    assert "steel" in refusal(job(programme=programme(to_class="steel")))


@pytest.mark.parametrize("seed", range(20))
def test_a_small_budget_is_spent_as_brute_force_would(seed):
    random = np.random.default_rng(seed)
    copies = np.array([1, 1, 1, 1, 2, 3.0])
    cost, benefit = random.lognormal(0, 1, (2, 6, 2))
    budget = random.uniform(0.05, 0.6) * (copies @ cost.mean(axis=1))
    chosen, bound = Options(
        cost * copies[:, None], benefit * copies[:, None], copies, np.arange(6)
    ).choose(budget)
    rows, choices = (
        np.repeat(np.arange(6), copies.astype(int)),
        np.array(list(itertools.product(range(3), repeat=9))),
    )
    spent, gained = (
        np.pad(own, ((0, 0), (1, 0)))[rows, choices].sum(axis=1) for own in (cost, benefit)
    )
    assert (chosen * cost).sum() <= budget
    assert (chosen.sum(axis=1) <= copies).all()
    assert (chosen * benefit).sum() == pytest.approx(gained[spent <= budget].max())
    assert bound >= (chosen * benefit).sum() - 1e-9


def test_the_list_keeps_to_the_budget_and_the_curve_bends_down():
    tables = shakeloss.run(
        job(
            register(600),
            programme=programme(median_factor=2, cost_per_m2=100),
            budget={"amount": 2e7},
        )
    ).tables
    listed, curve = tables["budget_list"], tables["budget_curve"]
    assert 0.99 * 2e7 < listed["cost"].sum() <= 2e7
    bound = np.interp(
        2e7, tables["ranking"]["cumulative_cost"], tables["ranking"]["cumulative_benefit"]
    )
    assert listed["fatalities_avoided"].sum() == pytest.approx(bound, rel=0.01)
    assert (np.diff(np.diff(curve["benefit"]) / np.diff(curve["budget"])) <= 1e-15).all()


def test_the_variance_shares_match_the_closed_form():
    """For one building that is lost or not, two runs that share a normal part of correlation rho
    have the covariance of a bivariate normal's orthant. To four standard errors."""
    split = {"variance": {"split": True}, "consequences": {"cost_ratios": [0, 1, 1, 1]}}
    rows = shakeloss.run(on_rock(one_row(), shaking={"fields": 6000}, **split)).tables["variance"]
    rows = rows[rows["total"] == "loss"].set_index("source")
    whole = 0.25 + TAU**2 + PHI**2
    z = np.log(median_pga() / 0.2) / np.sqrt(whole)
    p = stats.norm.cdf(z)
    between, shaking = (
        (stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).cdf([z, z]) - p**2) / (p - p**2)
        for rho in (TAU**2 / whole, 1 - 0.25 / whole)
    )
    expected = {
        "between_event": between,
        "within_event": shaking - between,
        "class": 0,
        "building": 1 - shaking,
    }
    assert rows["share"].sum() == pytest.approx(1)
    for source, share in expected.items():
        assert rows["share"][source] == pytest.approx(share, abs=4 * rows["standard_error"][source])
        assert rows["standard_error"][source] < 0.02


def test_a_run_goes_on_to_its_precision_or_says_that_it_did_not():
    result = shakeloss.run(job(shaking={"precision": 0.008}))
    loss = result.summary["totals"]["loss"]
    assert result.summary["fields"] > 100
    assert loss["standard_error"] <= 0.008 * loss["mean"]
    assert "max_fields" in warnings_of(
        shakeloss.run(job(shaking={"precision": 0.002, "max_fields": 200}))
    )


def test_stratified_errors_are_honest_and_smaller():
    """Over 40 seeds, the scores against the closed form have a deviation of 1 ± 0.35."""
    base = on_rock(
        one_row(count=1000), shaking={"fields": 200}, damage={"simulations": 1, "draws": False}
    )
    plain = shakeloss.run(base).summary["totals"]["loss"]["standard_error"]
    runs = [
        shakeloss.run(merged(base, {"seed": seed, "shaking": {"stratify": True}}))
        for seed in range(40)
    ]
    found = pd.DataFrame(run.summary["totals"]["loss"] for run in runs)
    expected = (
        1e6
        * stats.norm.cdf(np.log(median_pga() / MEDIANS) / np.sqrt(0.25 + TAU**2 + PHI**2))
        @ STEPS
    )
    error = np.sqrt((found["standard_error"] ** 2).mean())
    assert found["mean"].mean() == pytest.approx(expected, abs=4 * error / np.sqrt(40))
    assert found["mean"].std() / error == pytest.approx(1, abs=0.35)
    assert error < 0.5 * plain


@pytest.fixture(scope="module")
def events():
    return shakeloss.run(over_time("event_loss", events={"count": 4096}))


def test_event_loss_and_annual_loss_agree(events):
    """Within four standard errors plus 1 %."""
    annual = shakeloss.run(over_time("annual_loss")).summary["totals"]
    for name in ("loss", "fatalities", "ds1"):
        own, expected = events.summary["totals"][name], annual[name]["mean"]
        assert own["mean"] == pytest.approx(
            expected, abs=4 * own["standard_error"] + 0.01 * expected
        )


def test_the_weighted_earthquakes_follow_gutenberg_and_richter(events):
    """Within four standard errors."""
    rows = events.tables["events"]
    above = 0.05 * (10**-1.0 - 10**-2.0) / (1 - 10**-2.0)
    rates = rows["rate"] * (rows["magnitude"] > 6)
    assert rates.sum() == pytest.approx(above, abs=4 * rates.sem() * len(rates))
    assert (rows["magnitude"] > 6).mean() > 2 * above / 0.05


def test_the_curves_match_years_drawn_from_the_event_table(events):
    """A million Poisson years; their 100-year loss is known to about 2 %, and the bound is 6 %."""
    rows, random = events.tables["events"], np.random.default_rng(0)
    year = np.repeat(np.arange(10**6), random.poisson(rows["rate"].sum(), 10**6))
    loss = random.choice(rows["loss"], len(year), p=rows["rate"] / rows["rate"].sum())
    largest = np.zeros(10**6)
    np.maximum.at(largest, year, loss)
    table = events.tables["return_periods"].query("total == 'loss' and return_period == 100")
    found = table.set_index("curve")["value"]
    for curve, years in (("occurrence", largest), ("aggregate", np.bincount(year, loss, 10**6))):
        assert found[curve] == pytest.approx(np.quantile(years, 0.99), rel=0.06)


def test_event_loss_warns_in_one_order_for_any_workers():
    few = over_time("event_loss", events={"count": 100}, insurance={"deductible": 1000})
    first, second = (shakeloss.run(few, workers=n).summary["warnings"] for n in (1, 3))
    assert sum("so it is rough" in text for text in first) > 1
    assert first == second
