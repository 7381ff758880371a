"""Curves from a damage survey. All surveys are synthetic but L'Aquila's."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from statsmodels.miscmodels.ordinal_model import OrderedModel

import shakeloss
from samples import EARTHQUAKE, job, register

MEDIANS, BETA = np.array([0.08, 0.15, 0.25, 0.4]), 0.5
PARAMETERS = [*(f"median_ds{k}_g" for k in range(1, 5)), "beta_ds1"]


def graded(level, random):
    return np.digitize(np.log(level) + random.normal(0, BETA, len(level)), np.log(MEDIANS))


def with_shaking(rows=600, seed=0):
    random = np.random.default_rng(seed)
    level = np.exp(random.uniform(np.log(0.02), 0, rows))
    return pd.DataFrame({"class": "A", "pga_g": level, "grade": graded(level, random)})


def fit(survey, **sections):
    return shakeloss.run({"analysis": "fit_fragility", "survey": survey, **sections})


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


def test_the_fit_is_statsmodels_ordered_probit():
    """Within 1e-4; the standard error of beta, by the delta method, within 2 %."""
    survey = with_shaking()
    model = OrderedModel(survey["grade"], np.log(survey[["pga_g"]]), distr="probit")
    theirs = model.fit(method="newton", disp=False)
    slope, cuts = theirs.params.iloc[0], model.transform_threshold_params(theirs.params)[1:-1]
    result = fit(survey)
    expected = [*np.exp(cuts / slope), 1 / slope]
    assert result.tables["model"][PARAMETERS].iloc[0].tolist() == pytest.approx(expected, rel=1e-4)
    error = result.tables["intervals"]["ln_standard_error"].iloc[-1]
    assert error == pytest.approx(theirs.bse.iloc[0] / slope, rel=0.02)
    assert result.summary["warnings"] == []


def test_counts_order_and_spelling_change_nothing():
    survey = with_shaking().round({"pga_g": 2})
    counted = survey.value_counts().reset_index().sample(frac=1, random_state=0)
    counted["grade"] = "D" + counted["grade"].astype(str)
    counted["PGA (%g)"] = 100 * counted.pop("pga_g")
    first, second = (fit(table).tables["model"][PARAMETERS] for table in (survey, counted))
    pd.testing.assert_frame_equal(first, second, rtol=1e-7)


def test_any_job_loads_the_model(tmp_path):
    own = {"analysis": "fit_fragility", "survey": with_shaking()}
    fitted = shakeloss.run(own, tmp_path / "fit")
    assert "Observed and fitted" in shakeloss.figures.survey(fitted).get_label()
    assert shakeloss.figures.fragility(fitted).get_label()
    for model in (tmp_path / "fit", tmp_path / "fit" / "model.csv"):
        scenario = job(register(5).assign(**{"class": "A"}), damage={"model": str(model)})
        del scenario["exposure"]["classes"]
        result = shakeloss.run(scenario)
        used = result.tables["model"]
        assert not [warning for warning in result.summary["warnings"] if "unused" in warning]
        assert used[PARAMETERS].to_numpy() == pytest.approx(fitted.tables["model"][PARAMETERS])


@pytest.fixture(scope="module")
def villages():
    """150 of them, with the model's ln median there, and a factor of the covariance."""
    random = np.random.default_rng(0)
    lon, lat = (random.normal(EARTHQUAKE[key], 0.12, 150) for key in ("lon", "lat"))
    rupture = shakeloss.Rupture(**EARTHQUAKE)
    motion = shakeloss.ground_motion(rupture, lon, lat, model="akkar2014")
    km = np.column_stack([lon * np.cos(np.radians(lat.mean())), lat]) * 111.2
    correlation = np.exp(-3 * cdist(km, km) / 40.7)  # Jayaram and Baker (2009), for PGA
    covariance = motion["tau"].iloc[0] ** 2 + motion["phi"].iloc[0] ** 2 * correlation
    places = pd.DataFrame({"lon": lon, "lat": lat, "vs30": 800})
    return places, np.log(motion["median"].to_numpy()), np.linalg.cholesky(covariance)


def fitted_with_estimated_shaking(villages, seed, **shaking):
    """20 buildings in each of 140 villages, and a station in each of the other ten."""
    (places, ln_median, factor), random = villages, np.random.default_rng(seed)
    level = np.exp(ln_median + factor @ random.normal(size=len(places)))
    at = np.repeat(np.arange(10, len(places)), 20)
    survey = places.iloc[at].assign(grade=graded(level[at], random))
    shaking |= {"model": "akkar2014", "stations": places[:10].assign(PGA=level[:10])}
    return fit(survey, earthquake=EARTHQUAKE, shaking=shaking).tables["intervals"]


def bias_and_coverage(villages, earthquakes, **shaking):
    each = (fitted_with_estimated_shaking(villages, seed, **shaking) for seed in range(earthquakes))
    fits = pd.concat(each, ignore_index=True)
    names = fits["parameter"].astype(str)
    truth = names.map({f"median_ds{k}": m for k, m in enumerate(MEDIANS, 1)} | {"beta": BETA})
    is_covered = truth.between(fits["low"], fits["high"])
    return np.log(fits["estimate"] / truth).groupby(names).mean(), is_covered.groupby(names).mean()


def test_the_true_curves_are_recovered_and_covered(villages):
    """Over 40 earthquakes: no bias beyond 8 %, and at least 34 of the 95 % intervals cover."""
    bias, coverage = bias_and_coverage(villages, 40)
    assert bias.abs().max() < 0.08
    assert coverage.min() >= 34 / 40


def test_shaking_taken_as_exact_flattens_the_curves_and_narrows_the_intervals(villages):
    bias, coverage = bias_and_coverage(villages, 20, residuals=False)
    assert bias["beta"] > 0.1
    assert coverage.mean() < 0.5


@pytest.mark.parametrize("analysis", ["fit_fragility", "macroseismic_fragility"])
def test_a_poor_fit_and_missing_buildings_are_warned_of(analysis):
    def run(survey):
        given = {"survey": survey}
        sections = given if analysis == "fit_fragility" else {"macroseismic": given}
        return shakeloss.run({"analysis": analysis, **sections})

    survey = with_shaking(4000)
    spared = survey.assign(grade=survey["grade"].mask(survey["pga_g"].between(0.3, 0.45), 0))
    assert warned(run(spared), "fit the survey poorly")
    few_undamaged = survey[(survey["grade"] > 0) | (survey.index % 30 == 0)]
    assert warned(run(few_undamaged), "undamaged buildings seem to be missing")
    assert warned(run(survey[survey["grade"] > 0]), "no undamaged building")
    assert not warned(run(survey), "undamaged")


def test_a_class_that_cannot_be_fitted_is_named():
    survey = with_shaking()
    falling = survey.assign(grade=4 - survey["grade"], **{"class": "Falling"})
    result = fit(pd.concat([survey, falling, survey[:5].assign(**{"class": "Few"})]))
    assert list(result.tables["model"]["class"]) == ["A"]
    assert warned(result, '"Falling" is not in the model: its damage does not rise')
    assert warned(result, '"Few" is not in the model: it has 5 buildings')


def test_a_grade_that_nobody_has_is_skipped():
    survey = with_shaking()
    model = fit(survey.assign(grade=survey["grade"].replace(2, 3))).tables["model"].iloc[0]
    assert model["median_ds2_g"] == model["median_ds3_g"] == pytest.approx(MEDIANS[1], rel=0.1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s.assign(grade=s["grade"].astype(str).mask(s.index == 3, "bad")), "is no grade"),
        (lambda s: s.assign(grade=s["grade"].mask(s.index == 3)), "Write 0 for no damage"),
        (lambda s: s.drop(columns="pga_g"), "no column of shaking"),
        (lambda s: s.assign(grade=0), "No building has any damage"),
        (lambda s: s.assign(pga_g=0.2), "one level of shaking"),
    ],
)
def test_bad_surveys_are_refused(change, words):
    with pytest.raises(shakeloss.InputError, match=words):
        fit(change(with_shaking()))


@pytest.mark.slow
def test_laquila_has_steeper_curves_once_the_error_is_allowed_for(shared):
    """As Bodenmann, Baker and Stojadinovic (2023) found."""
    folder = shared / "data" / "hindcasts" / "aquila_survey"
    exact = fit(str(folder / "survey_with_pga.csv")).tables["model"].set_index("class")
    allowed = fit(
        str(folder / "survey.csv"),
        earthquake={"file": str(folder / "rupture.json"), "rake": -90},
        shaking={"stations": str(folder / "stations_g.csv")},
    ).tables["model"]
    assert allowed["buildings"].sum() == 56_410
    assert (allowed.set_index("class")["beta_ds1"] < 0.7 * exact["beta_ds1"]).all()
