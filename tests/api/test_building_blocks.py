"""The public building blocks, against closed forms and against whole jobs."""

import doctest
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import shakeloss
from samples import EARTHQUAKE, assert_same, curves, job

BLOCKS = "Rupture ground_motion correlated_fields damage_probabilities response_spectrum"
QUAKE = shakeloss.Rupture(**EARTHQUAKE)


@pytest.mark.parametrize("name", [*BLOCKS.split(), "save", "write_report"])
def test_the_examples_in_the_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    block, runner = getattr(shakeloss, name), doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(block, globs=vars(sys.modules[block.__module__])):
        runner.run(test)
    assert runner.tries > 0 and runner.failures == 0


def test_distances_to_a_dipping_plane():
    """Plane geometry, to 10 m: the site is over the hypocentre of a plane that dips at 30°."""
    keys = EARTHQUAKE | {"dip": 30, "length_km": 40, "width_km": 40, "depth_km": 12}
    [row] = shakeloss.Rupture(**keys).distances(14.5, 46.1).to_dict("records")
    cos = np.cos(np.radians(30))
    expected = {"rjb_km": 0, "rrup_km": 12 * cos, "rx_km": 20 * cos, "repi_km": 0, "rhypo_km": 12}
    assert {key: row[key] for key in expected} == pytest.approx(expected, abs=0.01)


def test_fields_have_the_models_median_deviation_and_correlation():
    """Bindi et al. (2014) for tau and phi, Jayaram and Baker (2009) for the range; 4 errors."""
    sites = {"lon": [14.6, 14.6], "lat": [46.1, 46.0], "vs30": [800, 300]}
    model = shakeloss.ground_motion(QUAKE, **sites)
    tau, phi = np.log(10) * 0.149977, np.log(10) * 0.282398
    assert model[["tau", "phi"]].to_numpy() == pytest.approx(np.array([[tau, phi]] * 2), rel=1e-5)
    fields = shakeloss.correlated_fields(QUAKE, **sites, fields=10_000, seed=3)
    ln = np.log(fields["PGA"].to_numpy(float)).reshape(-1, 2)
    assert ln.mean(axis=0) == pytest.approx(np.log(model["median"]), abs=0.03)
    assert ln.std(axis=0) == pytest.approx(model["sigma"], abs=0.021)
    expected = (tau**2 + phi**2 * np.exp(-3 * 11.12 / 40.7)) / (tau**2 + phi**2)
    assert np.corrcoef(ln.T)[0, 1] == pytest.approx(expected, abs=0.03)


def test_a_total_sigma_has_no_parts_and_extrapolation_is_logged(caplog):
    row = shakeloss.ground_motion(QUAKE, 17.5, 46.1, model="sadigh1997").iloc[0]
    assert np.isnan(row["tau"] + row["phi"])
    assert row["sigma"] == pytest.approx(1.39 - 0.14 * 6.2)  # Sadigh et al. (1997), Table 2
    assert "extrapolated" in caplog.text


def test_state_chances_and_the_mean_loss_are_those_of_lognormal_curves():
    """scipy's lognormal, to 1e-6."""
    levels = np.array([0, 0.05, 0.3, 1.5])
    table = shakeloss.damage_probabilities(curves(), levels)
    reached = stats.lognorm.cdf(levels[:, None], 0.5, scale=[0.1, 0.2, 0.4, 0.8])
    exactly = -np.diff(reached, prepend=1, append=0)
    assert table.filter(like="p_ds").to_numpy() == pytest.approx(exactly, abs=1e-6)
    assert table["loss_ratio"].to_numpy() == pytest.approx(
        exactly @ [0, 0.02, 0.1, 0.4, 1], abs=1e-6
    )
    assert table["p_collapse"].to_numpy() == pytest.approx(0.2 * reached[:, 3], abs=1e-6)


def test_a_loss_model_gives_its_own_mean():
    """Bessason et al. (2023), equations 5 and 6: the mean is p mu."""
    model = pd.DataFrame({"class": ["A"], "beta0": 1, "beta1": -0.1, "theta0": -2, "theta1": -0.3})
    [ratio] = shakeloss.damage_probabilities(model.assign(ln_phi=2), 10)["loss_ratio"]
    assert ratio == pytest.approx(0.5 / (1 + np.exp(2 + 0.3 * np.log(10))))


def test_a_spectrum_matches_scipys_oscillator_from_an_array_or_a_file(tmp_path):
    """scipy.signal.lsim, which is also exact between straight samples; to 1e-6."""
    time = np.arange(0, 20, 0.01)
    ground = 2 * np.sin(time**2) * np.sin(time * np.pi / 20) * (time < 10)
    omega = 2 * np.pi / 0.7
    _, displacement, _ = signal.lsim(([-1], [1, 0.1 * omega, omega**2]), ground, time)
    np.savetxt(tmp_path / "synthetic.txt", ground)
    for record in (ground, tmp_path / "synthetic.txt"):
        [peak] = shakeloss.response_spectrum(record, step_s=0.01, unit="m/s2", periods=0.7)["sd_m"]
        assert peak == pytest.approx(np.abs(displacement).max(), rel=1e-6)


def test_a_result_is_saved_as_a_run_saves_it(tmp_path):
    result = shakeloss.run(job(), tmp_path / "run", report=False)
    shakeloss.save(shakeloss.load(tmp_path / "run"), tmp_path / "saved", report=False)
    assert_same(result, shakeloss.load(tmp_path / "saved"))
    assert len({(tmp_path / name / "summary.json").read_bytes() for name in ("run", "saved")}) == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: shakeloss.Rupture(**EARTHQUAKE | {"dip": 120}), "earthquake.dip cannot be"),
        (lambda: shakeloss.Rupture(**EARTHQUAKE, deep=3), "not a known key"),
        (lambda: QUAKE.distances([14, 15, 16], [46, 47]), "shapes do not fit"),
        (lambda: QUAKE.distances([14, np.nan], [46, np.nan]), "row 2"),
        (lambda: QUAKE.distances(46.1, 14.5), "latitude"),
        (lambda: shakeloss.ground_motion(EARTHQUAKE, 14, 46), "no rupture"),
        (lambda: shakeloss.ground_motion(QUAKE, 14, 46, vs30=0.8), "m/s"),
        (lambda: shakeloss.ground_motion(QUAKE, 14, 46, measures="SA(9)"), "does not give"),
        (lambda: shakeloss.correlated_fields(QUAKE, 14, 46, fields=0), "shaking.fields"),
        (lambda: shakeloss.damage_probabilities("slovenia", [0.1, -1]), "row 2"),
        (lambda: shakeloss.damage_probabilities(curves(), 1, classes="RC2"), "RC1"),
        (lambda: shakeloss.response_spectrum(np.ones(99), step_s=0.01), "unit"),
        (lambda: shakeloss.response_spectrum([0, np.nan] * 9, step_s=0.01, unit="g"), "missing"),
        (lambda: shakeloss.save({}, "nowhere"), "no result"),
    ],
)
def test_wrong_arguments_are_refused_as_in_a_job(call, words):
    with pytest.raises(shakeloss.InputError, match=words):
        call()
