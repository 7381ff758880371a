"""Records, their spectra, and the time histories of level 2."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import shakeloss
from samples import merged, one_row, own_job, refusal, warnings_of
from shakeloss import examples
from shakeloss.dynamics.records import Record
from shakeloss.dynamics.spectra import response_spectrum
from shakeloss.dynamics.time_history import respond

G = 9.80665
STRUCTURE = {"name": "RC1", "period_s": 0.3, "yield_coefficient": 0.15, "ductility_capacity": 8}


def shaking(seed=0, step_s=0.01, seconds=8):
    time = np.arange(0, seconds, step_s)
    random = np.random.default_rng(seed)
    waves = np.sin(2 * np.pi * np.outer(time, np.linspace(0.4, 7, 40)) + random.uniform(0, 7, 40))
    return Record(
        "synthetic", step_s, 0.03 * waves.sum(axis=1) * np.sin(np.pi * time / seconds) ** 2
    )


def level2(files, **sections):
    base = {
        "analysis": "analytical_fragility",
        "records": {"files": files},
        "structure": [STRUCTURE],
    }
    return merged(base, sections)


@pytest.fixture
def files(tmp_path):
    for seed in range(4):
        np.savetxt(tmp_path / f"r{seed}.txt", shaking(seed).acceleration)
    return {"files": str(tmp_path / "r*.txt"), "unit": "g", "step_s": 0.01}


def spectra(files, periods, **records):
    records |= {"periods": list(periods)}
    result = shakeloss.run(
        level2(
            files,
            records=records,
        )
    )
    return result.tables["record_spectra"]


def test_esm_spectra_match_the_providers(shared):
    """Absolute acceleration, within 2 % from 0.05 to 4 s."""
    records = sorted(shared.glob("data/records/esm/*.ACC.ASC"))
    assert len(records) == 6
    for file in records:
        periods, given = np.loadtxt(str(file).replace(".ACC.", ".SA."), skiprows=64).T
        used = (periods >= 0.05) & (periods <= 4)
        found = spectra(str(file), periods[used])["sa_g"].to_numpy() * 100 * G
        assert found == pytest.approx(given[used], rel=0.02), file.name


@pytest.mark.parametrize("component", ["H1", "H2"])
def test_itaca_spectra_match_the_providers(shared, component):
    """Pseudo-acceleration, within 2 % from 0.05 to 4 s."""
    stem = shared / f"data/records/itaca/16858_{component}"
    periods, _, given = np.loadtxt(f"{stem}.rs", skiprows=1).T[:3]
    used = (periods >= 0.05) & (periods <= 4)
    found = spectra(f"{stem}.cor.acc", periods[used])["psa_g"].to_numpy() * G
    assert found == pytest.approx(given[used], rel=0.02)


def test_peer_spectra_match_eqsig(shared):
    """Within 2 %. eqsig looks at samples only, so it gets ten to a cycle or more."""
    sdof = pytest.importorskip("eqsig.sdof")
    periods = np.geomspace(0.05, 4, 7)
    files = sorted(shared.glob("data/records/peer/*.AT2"))
    assert len(files) == 9
    for file in files:
        lines = file.read_text().splitlines()
        step = float(lines[3].upper().split("DT=")[1].split("SEC")[0])
        values, expected = np.array(" ".join(lines[4:]).split(), float), []
        for period in periods:
            finer = int(np.ceil(10 * step / period - 1e-9))
            fine = np.interp(np.arange(len(values) * finer) / finer, np.arange(len(values)), values)
            expected += [*sdof.pseudo_response_spectra(fine, step / finer, [period], 0.05)[2]]
        assert spectra(str(file), periods)["psa_g"].to_numpy() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("step_s", [0.005, 0.05])
def test_a_stiff_oscillator_follows_the_ground(step_s):
    record = shaking(step_s=step_s)
    for found in response_spectrum(record, np.array([0.001, 0.003]), 0.05):
        assert found == pytest.approx(record.pga, rel=0.01)


def test_resonance_has_the_closed_form():
    """The steady state is 1 / (2 zeta) times the input; to 0.5 %."""
    time = np.arange(0, 40, 0.002)
    record = Record("sine", 0.002, 0.1 * np.sin(2 * np.pi * time / 0.5))
    assert response_spectrum(record, np.array([0.5]), 0.05)[0] == pytest.approx(1, rel=0.005)


def test_units_are_converted_and_never_guessed(tmp_path):
    record = shaking()
    np.savetxt(tmp_path / "a.txt", record.acceleration * 100 * G)
    job = level2(str(tmp_path / "a.txt"), records={"step_s": 0.01})
    assert "unit" in refusal(job)
    result = shakeloss.run(merged(job, {"records": {"unit": "cm/s2"}}))
    assert result.tables["records"]["pga_g"][0] == pytest.approx(record.pga, rel=1e-4)


def test_a_truncated_record_is_refused(tmp_path):
    head = "PEER\nSynthetic\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 500, DT= .0100 SEC,\n"
    (tmp_path / "a.AT2").write_text(head + " .1E-01 -.2E-01\n" * 100)
    assert "500" in refusal(level2(str(tmp_path / "a.AT2")))


@pytest.mark.parametrize("storeys", [1, 5])
def test_the_response_matches_opensees(storeys, monkeypatch):
    """Peak displacement and hysteretic energy within 1 %; and the energy balance closes."""
    try:
        ops = importlib.import_module("openseespy.opensees")
    except (ImportError, RuntimeError):
        pytest.skip("OpenSeesPy, or the BLAS and LAPACK libraries that it needs, are missing")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    peer = importlib.import_module("time_histories")
    building, record = peer.building_of(storeys), shaking()
    steps, step_s = peer.set_up_opensees(building, record, 0.5)
    floors, forces = np.zeros((2, steps + 1, storeys))
    for step in range(1, steps + 1):
        assert ops.analyze(1, step_s) == 0
        floors[step] = [ops.nodeDisp(floor, 1) for floor in range(1, storeys + 1)]
        forces[step] = [ops.basicForce(floor)[0] for floor in range(1, storeys + 1)]
    absorbed = np.trapezoid(forces, np.diff(floors, axis=1, prepend=0), axis=0)
    found = respond(building, record, 0.5)
    assert found.top_m == pytest.approx(np.abs(floors[:, -1]).max(), rel=0.01)
    hysteretic = absorbed - forces[-1] ** 2 / (2 * building.stiffness_kn_m)
    assert found.hysteretic_kj == pytest.approx(hysteretic, rel=0.01, abs=1e-6)
    assert hysteretic.sum() > 10
    assert abs(found.energy_error) < 1e-6


def test_the_damage_index_is_park_and_angs(files):
    runs = shakeloss.run(level2(None, records=files)).tables["runs"]
    strength = 0.15 * 100 * G
    ultimate = 8 * strength / (100 * (2 * np.pi / 0.3) ** 2)
    expected = (runs["drift_m"] + 0.1 * runs["hysteretic_energy_kj"] / strength) / ultimate
    assert len(runs) == 100
    assert runs["damage_index"].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4)


def test_a_state_never_reached_is_not_fitted(files):
    result = shakeloss.run(level2(None, records=files, analytical={"highest_g": 0.15}))
    assert result.tables["runs"]["damage_index"].max() < 1
    assert pd.isna(result.tables["model"]["median_ds4_m"][0])
    assert "not determined" in warnings_of(result)


def test_runs_that_do_not_converge_are_reported(files):
    result = shakeloss.run(level2(None, records=files, analytical={"max_iterations": 1}))
    assert result.summary["unconverged"] == result.tables["runs"]["damage_index"].isna().sum() > 0
    assert "converge" in warnings_of(result)


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    folder = tmp_path_factory.mktemp("level2")
    examples.write_example("bitola", folder)
    return shakeloss.run(folder / "level2.toml")


def read_at(model, sa_g):
    job = own_job(one_row(**{"class": "M3.4"}), model, damage={"draws": False, "simulations": 1})
    del job["earthquake"]
    job["shaking"] = {
        "file": pd.DataFrame({"field": [1], "lon": 14.5, "lat": 46.1, "SA(0.2)": sa_g})
    }
    return shakeloss.run(job)


def miranda(ductility):
    """C = 1 / (1 + (1 / mu - 1) exp(-12 T mu^-0.8)) at 0.2 s (Miranda 2000); 1 below yield."""
    return 1 / (1 + (1 / ductility - 1) * np.exp(-2.4 * ductility**-0.8)) if ductility > 1 else 1


@pytest.mark.parametrize(("sa_g", "state"), [(0.153, 1), (0.4, 2), (0.6, 4)])
def test_a_level_2_model_is_read_at_its_own_ductility_demand(derived, sa_g, state):
    """It yields at 0.2 g, so mu = C(mu) SA / 0.2, and Sd = mu 0.2 g T² / 4π². To 0.001."""
    row = derived.tables["model"].iloc[0]
    ductility = optimize.brentq(lambda mu: mu - miranda(mu) * sa_g / 0.2, 0.01, 100)
    metres = ductility * 0.2 * G * (0.2 / 2 / np.pi) ** 2
    expected = stats.norm.cdf(np.log(metres / row[f"median_ds{state}_m"]) / row[f"beta_ds{state}"])
    assert 0.1 < expected < 0.9
    found = read_at(derived.tables["model"], sa_g).tables["buildings"].iloc[0]
    assert found[f"p_ds{state}" : "p_ds4"].sum() == pytest.approx(expected, abs=1e-3)


def test_a_model_that_knows_no_yield_keeps_its_fixed_ductility_and_warns(derived):
    model = derived.tables["model"].drop(columns="yield_sa_g")
    result, row = read_at(model, 0.6), model.iloc[0]
    metres = miranda(row.ductility) * 0.6 * G * (0.2 / 2 / np.pi) ** 2
    expected = stats.norm.cdf(np.log(metres / row.median_ds4_m) / row.beta_ds4)
    assert result.tables["buildings"]["p_ds4"][0] == pytest.approx(expected, abs=1e-3)
    assert "fixed ductility" in warnings_of(result)


def test_the_inferred_displacement_is_near_that_of_the_time_histories(derived):
    """Medians: within 2 % while elastic, and within 20 % up to three times the SA at yield."""
    runs = derived.tables["runs"].merge(derived.tables["model"][["class", "yield_sa_g"]])
    ratio = runs["estimated_displacement_m"] / runs["top_displacement_m"]
    bins = pd.cut(runs["sa_g"] / runs["yield_sa_g"], [0, 1, 2, 3], labels=False)
    medians = ratio.groupby([runs["class"], bins]).median().unstack().to_numpy()
    assert medians[:, 0] == pytest.approx(1, abs=0.02)
    assert medians[:, 1:] == pytest.approx(1, abs=0.2)


def test_given_displacements_are_read_as_they_are_past_yield(derived):
    job = {
        "analysis": "probabilistic_scenario",
        "exposure": {"file": one_row(**{"class": "M3.4"})},
        "damage": {"model": derived.tables["model"]},
        "demand": {"return_periods": 475, "displacements": {"M3.4": [0.01]}},
    }
    tables, row = shakeloss.run(job).tables, derived.tables["model"].iloc[0]
    metres = 0.01 * np.exp(0.5 * stats.norm.isf([0.84, 0.5, 0.16]))
    assert tables["demand"]["displacement_m"].tolist() == pytest.approx(metres, rel=0.005)
    expected = stats.norm.cdf(np.log(metres / row.median_ds4_m) / row.beta_ds4)
    assert tables["class_scenarios"]["p_ds4"].tolist() == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize("suffix", ["mseed", "sac"])
def test_seismological_formats(tmp_path, suffix):
    obspy, record, path = pytest.importorskip("obspy"), shaking(), str(tmp_path / f"a.{suffix}")
    obspy.Trace(record.acceleration * G, {"delta": 0.01, "channel": "HNE"}).write(path, suffix)
    row = shakeloss.run(level2(path, records={"unit": "m/s2"})).tables["records"].iloc[0]
    assert (row.step_s, row.pga_g) == pytest.approx((0.01, record.pga), rel=1e-4)
