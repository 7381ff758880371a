"""Fitting and applying the zero-inflated beta model of Bessason and others (2023)."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.special import expit

import shakeloss
from samples import assert_same, merged, refusal, warnings_of
from shakeloss import figures
from shakeloss.damage.regression import beta_regression

PARAMETERS = ["beta0", "beta1", "theta0", "theta1", "ln_phi"]
C_NL = [1.748, -0.202, -1.798, -0.148, 1.592]  # Table 4, 2000
QUAKE = {"magnitude": 6.5, "lon": -21.75, "lat": 63.95, "depth_km": 7, "strike": 0, "dip": 90}
QUAKE |= {"rake": 180, "length_km": 20, "width_km": 10}


def parts(km, parameters=C_NL):
    """The chance of a loss, and its ratio's distribution."""
    beta0, beta1, theta0, theta1, ln_phi = parameters
    mu, phi = expit(theta0 + theta1 * np.log(np.maximum(km, 1))), np.exp(ln_phi)
    return expit(beta0 + beta1 * km), stats.beta(mu * phi, (1 - mu) * phi)


def claims(rows, seed=0, name="A", parameters=C_NL):
    random = np.random.default_rng(seed)
    km = random.uniform(0, 30, rows)
    chance, size = parts(km, parameters)
    factor = size.rvs(random_state=random).clip(1e-300) * (random.random(rows) < chance)
    return pd.DataFrame({"class": name, "intensity": km, "damage_factor": factor})


def fit(losses, cap=0.999999, **sections):
    base = {"losses": {"file": losses, "measure": "Rjb", "cap": cap}, "fit": {"folds": 0}}
    return merged({"analysis": "fit_vulnerability"} | base, sections)


def scenario(stock, **sections):
    base = {"analysis": "scenario", "exposure": {"file": stock}, "earthquake": QUAKE}
    return merged(base | {"damage": {"model": "iceland2000"}, "shaking": {"fields": 200}}, sections)


def houses(rows=50, count=1):
    """On the rupture, where the distance is 0."""
    row = {"lon": -21.75, "lat": 63.95, "class": "C-NL", "count": count, "value": 1e5 * count}
    return pd.DataFrame([row] * rows)


def assert_near(total, expected):
    assert total["mean"] == pytest.approx(expected, abs=4 * total["standard_error"])


@pytest.mark.parametrize(
    "name", ["food", "gasoline_continuous", "gasoline_batch", "gasoline_batch_no_row4"]
)
def test_beta_regression_matches_betareg_to_the_printed_digit(shared, name):
    folder = shared / "data/beta_regression"
    printed = pd.read_csv(folder / "expected.csv", dtype=str).query("model == @name")
    data = pd.read_csv(folder / printed["data"].iloc[0]).drop(index=[3] * name.endswith("row4"))
    ratio = data["food"] / data["income"] if name == "food" else data["yield"]
    data["(Intercept)"] = 1
    for batch in range(1, 10 * ("batch" in data)):
        data[f"batch{batch}"] = data["batch"] == batch
    terms = printed.query("part == 'mean'")["term"].tolist()
    found = beta_regression(data[terms].to_numpy(float).T, ratio.to_numpy(), np.ones(len(data)))
    errors, phi = np.sqrt(np.diag(found.covariance)), np.exp(found.estimates[-1])
    ours = dict(zip(terms, zip(found.estimates, errors, strict=True), strict=False))
    ours |= {"(phi)": (phi, phi * errors[-1]), "loglik": (found.log_likelihood, None)}
    compared = 0
    for row in printed[printed["term"].isin(ours)].itertuples():
        for value, text in zip(ours[row.term], (row.estimate, row.std_error), strict=True):
            if isinstance(text, str):
                assert abs(value - float(text)) <= 0.5 * 10.0 ** Decimal(text).as_tuple().exponent
                compared += 1
    assert compared


def test_real_policies_match_statsmodels(shared):
    expected = pd.read_csv(shared / "reference/claims_fit.csv", index_col="class")
    found = shakeloss.run(shared / "jobs/fit_vulnerability.toml").tables["model"].set_index("class")
    assert found.loc[expected.index, expected.columns].values == pytest.approx(
        expected.values, abs=1e-3
    )


@pytest.mark.parametrize(
    ("rows", "parameters"), [(1665, C_NL), (443, [1.823, -0.191, 0.0075, -0.616, 0.964])]
)
def test_the_intervals_cover_the_truth(rows, parameters):
    """At sizes of Table 2. Of 200 fits, 95 % ± 4.6 % is three binomial deviations."""
    losses = pd.concat(claims(rows, seed, f"c{seed}", parameters) for seed in range(200))
    model = shakeloss.run(fit(losses)).tables["model"]
    errors = model[[f"{name}_standard_error" for name in PARAMETERS]].to_numpy()
    scores = (model[PARAMETERS].to_numpy() - parameters) / errors
    assert (np.abs(scores) < 1.96).mean(axis=0) == pytest.approx(0.95, abs=0.046)
    assert np.abs(scores.mean(axis=0)).max() < 0.3


def test_a_weight_of_two_is_the_row_twice():
    losses = claims(400)
    weighted = shakeloss.run(fit(losses.assign(weight=np.repeat([2, 1], 200)))).tables["model"]
    doubled = shakeloss.run(fit(pd.concat([losses, losses[:200]]))).tables["model"]
    assert weighted[PARAMETERS].values == pytest.approx(doubled[PARAMETERS].values, abs=1e-6)


def test_the_cap_is_counted_and_the_ratios_are_near_one():
    losses = claims(8000)
    result = shakeloss.run(fit(losses, 0.6, fit={"folds": 5}))
    assert result.summary["capped"] == (losses["damage_factor"] > 0.6).sum() > 0
    ratios = result.tables["ratios"].iloc[0]
    assert (ratios.r_df, ratios.r_df_cross_validated) == pytest.approx((1, 1), abs=0.03)


def test_classes_that_cannot_be_fitted_are_named_and_spare_the_others():
    split = claims(200, name="split")
    split["damage_factor"] = (split["intensity"] < 9) * np.linspace(0.1, 0.2, 200)
    flat = claims(200, name="flat").assign(intensity=5)
    result = shakeloss.run(fit(pd.concat([claims(400), claims(6, name="few"), split, flat])))
    assert result.tables["model"]["class"].tolist() == ["A"]
    for reason in ("too few losses", "separates", "one intensity"):
        assert reason in warnings_of(result)


def test_a_list_of_claims_alone_is_warned_of():
    assert "overstate" in warnings_of(shakeloss.run(fit(claims(400).query("damage_factor > 0"))))


def test_the_drawn_density_meets_losses_that_follow_the_model():
    """Each of 20 shares is binomial; the bound is four standard errors of the largest possible."""
    losses = claims(20_000)
    axes = figures.fit(shakeloss.run(fit(losses)), "density").axes[0]
    observed, fitted = axes.patches[0].get_data().values, axes.lines[0].get_ydata()
    assert observed.sum() == pytest.approx(1)
    assert fitted == pytest.approx(observed, abs=2 / np.sqrt((losses.damage_factor > 0).sum()))


def test_the_fitted_band_has_the_models_quantiles():
    tables = shakeloss.run(fit(claims(2000))).tables
    band = tables["fitted"]
    chance, size = parts(band["intensity"].to_numpy(), tables["model"][PARAMETERS].to_numpy()[0])
    assert band["mean"].to_numpy() == pytest.approx(chance * size.mean())
    assert band["variance"].to_numpy() == pytest.approx(chance * size.moment(2) - band["mean"] ** 2)
    assert band["q975"].to_numpy() == pytest.approx(
        size.ppf((1 - 0.025 / chance).clip(0)), abs=1e-9
    )


@pytest.mark.parametrize(("rows", "count"), [(50, 1), (10, 5), (2, 300), (1, 20_000)])
def test_a_scenario_draws_from_the_model(rows, count):
    """Means within four standard errors of SciPy's integrals, and the deviation within 5 %."""
    terms = {"deductible": 5000, "limit_share": 0.3}
    result = shakeloss.run(scenario(houses(rows, count), insurance=terms))
    totals, (chance, size), n = result.summary["totals"], parts(0), rows * count
    assert_near(totals["loss"], n * 1e5 * chance * size.mean())
    assert_near(totals["insured_loss"], n * 1e5 * chance * integrate.quad(size.sf, 0.05, 0.35)[0])
    assert_near(totals["claims"], n * chance * size.sf(0.05))
    assert_near(totals["ds0"], n * (1 - chance))
    assert_near(totals["ds4"], n * chance * size.sf(0.5))
    variance = chance * size.moment(2) - (chance * size.mean()) ** 2
    deviation = result.tables["simulations"]["loss"].std()
    assert deviation == pytest.approx(1e5 * np.sqrt(n * variance), rel=0.05)
    assert "fatalities" not in totals
    assert "narrow" in warnings_of(result)


@pytest.mark.parametrize(("rows", "count"), [(50, 1), (1, 5000)])
def test_loss_correlation_widens_the_total_and_keeps_its_mean(rows, count):
    result = shakeloss.run(scenario(houses(rows, count), damage={"loss_correlation": 1}))
    chance, size = parts(0)
    assert_near(result.summary["totals"]["loss"], 1e5 * rows * count * chance * size.mean())
    expected = 1e5 * rows * count * size.ppf(1 - 0.5 / chance)
    assert result.summary["totals"]["loss"]["p50"] == pytest.approx(expected, rel=0.1)


def test_loss_draws_ignore_row_order_and_workers():
    stock = houses().assign(id=range(50), lon=np.linspace(-21.9, -21.5, 50))
    first, second = (
        shakeloss.run(scenario(rows), workers=n) for rows, n in ((stock, 1), (stock[::-1], 3))
    )
    for result in (first, second):
        del result.tables["buildings"]
    assert_same(first, second)


def test_the_checks_of_the_reykjavik_paper(shared):
    job = shared / "jobs/reykjavik.toml"
    sites = shakeloss.run(job).tables["sites"]
    reach = sites[sites["damage_factor"] > 0.01].groupby("class", observed=True)["rjb_km"].max()
    assert reach.drop("M-NL").max() < 20
    assert reach["M-NL"] == pytest.approx(23, abs=1)
    centre = sites.query(
        "`class` == 'C-NL' and abs(lon + 21.92) < 0.01 and abs(lat - 64.145) < 0.005"
    )
    assert 0.2 < centre["p_exceed_ds0"].mean() < 0.4
    later = shakeloss.run(job, overrides={"damage.model": "iceland2008"}).tables["sites"]
    assert later.query("damage_factor > 0.01")["rjb_km"].max() < 15


@pytest.mark.slow
def test_icelands_stock_has_the_closed_form_mean(shared):
    stock = shared / "data/exposure/Exposure_Model_Iceland_Res.csv"
    result = shakeloss.run(scenario(stock, shaking={"fields": 20, "cell_km": 0}))
    rows = result.tables["buildings"]
    table = (
        pd.read_csv(shared / "papers/iceland_zibr.csv").query("dataset == 2000").set_index("class")
    )
    from pyproj import Geod

    trace = 63.95 + np.linspace(-10, 10, 201) / 111.195
    ends = np.broadcast_arrays(rows[["lon"]].values, rows[["lat"]].values, -21.75, trace)
    km = Geod(a=6371e3, f=0).inv(*map(np.array, ends))[2].min(axis=1) / 1000
    chance, size = parts(km, table.loc[rows["class"], PARAMETERS].to_numpy().T)
    assert_near(result.summary["totals"]["loss"], rows["value"] @ (chance * size.mean()))
    assert result.summary["outside_model_range"]
    assert "storeys" in warnings_of(result)


def test_a_risk_map_of_fragility_curves_is_their_value_at_the_median():
    job = {"analysis": "risk_map", "sites": {"points": [[-21.6, 63.95]]}, "earthquake": QUAKE}
    job |= {"shaking": {"residuals": False}, "damage": {"model": "bitola", "classes": ["M5"]}}
    row = shakeloss.run(job).tables["sites"].iloc[0]
    level = row.filter(regex="_g$").item()
    assert row.p_exceed_ds0 == pytest.approx(stats.norm.cdf(np.log(level / 0.225) / 0.5), abs=1e-6)


def test_annual_loss_refuses_a_model_in_distance():
    source = {"id": "A", "rate": 0.1, "b_value": 1, "min_magnitude": 5, "max_magnitude": 6}
    source |= {"polygon": [[-22, 63], [-21, 63], [-21, 64]], "depth_km": 10, "rake": 0}
    job = {"analysis": "annual_loss", "exposure": {"file": houses(), "soil": "A"}}
    assert "distance" in refusal(
        job | {"damage": {"model": "iceland2000"}, "hazard": {"source": [source]}}
    )


def test_a_risk_maps_raster_and_contours_hold_its_values(tmp_path):
    import geopandas
    import rasterio

    job = {
        "analysis": "risk_map",
        "earthquake": QUAKE,
        "damage": {"model": "iceland2000", "classes": ["C-NL"]},
    }
    job["sites"] = {"bounds": [-22.1, 63.8, -21.4, 64.1], "cell_km": 1}
    sites = shakeloss.run(job, tmp_path, report=False).tables["sites"]
    chance, size = parts(sites["rjb_km"].to_numpy())
    assert sites["damage_factor"].to_numpy() == pytest.approx(chance * size.mean())
    assert sites["p_exceed_ds2"].to_numpy() == pytest.approx(chance * size.sf(0.2))
    with rasterio.open(next(tmp_path.glob("map_*_damage_factor.tif"))) as raster:
        points = geopandas.points_from_xy(sites["lon"], sites["lat"], crs=4326).to_crs(raster.crs)
        read = [value[0] for value in raster.sample(zip(points.x, points.y, strict=True))]
    assert read == pytest.approx(sites["damage_factor"].tolist(), rel=1e-5)
    assert len(geopandas.read_file(tmp_path / "results.gpkg", layer="contours"))
