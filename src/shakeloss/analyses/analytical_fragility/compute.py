"""Level 2: from time histories to curves in displacement (Trendafiloski and Milutinovic 2004)."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.analytical_fragility.inputs import AnalyticalInputs
from shakeloss.analyses.analytical_fragility.job import Records, Structure
from shakeloss.core.errors import refusal
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.damage.analytical import FEWEST_RUNS, Intervals
from shakeloss.damage.displacement import ductility_demand, metres_per_g
from shakeloss.dynamics.building import ShearBuilding
from shakeloss.dynamics.records import Record
from shakeloss.dynamics.spectra import response_spectrum
from shakeloss.dynamics.time_history import park_ang, respond
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.shaking.measures import METRES_PER_S2_PER_G
from shakeloss.steps.model_tables import with_collapse_as_last_state
from shakeloss.steps.summary import summarise


def compute(inputs: AnalyticalInputs, runner: Runner) -> Result:
    job, notes = inputs.job, inputs.notes
    parts: dict[str, list[pd.DataFrame]] = {"runs": [], "intervals": [], "loops": []}
    rows = []
    undetermined: dict[str, dict[str, str]] = {}
    for structure, building in zip(job.structure, inputs.buildings, strict=True):
        runs = _runs(inputs, structure, building, runner)
        runs = _with_estimates(inputs, building, runs)
        sound = _converged(inputs, structure, runs)
        displacement, index = (
            sound[name].to_numpy() for name in ("top_displacement_m", "damage_index")
        )
        intervals = Intervals.of(displacement, index, job.analytical.intervals)
        curves, reasons = _curves(inputs, intervals)
        for state, reason in reasons.items():
            notes.warn(
                f"{state} of {quoted(structure.name)} is not determined: {reason}. Change the "
                "levels in [analytical]."
            )
            undetermined.setdefault(structure.name, {})[state] = reason
        rows.append(
            {"class": structure.name, **curves, **_oscillator(inputs, structure, building, sound)}
        )
        tables = runs, _interval_table(inputs, intervals), _loops(inputs, building, sound)
        for name, table in zip(parts, tables, strict=True):
            table.insert(0, "class", structure.name)
            parts[name].append(table)
    if not job.analytical.added_beta:
        notes.warn(
            "The betas hold only the scatter of the damage index at a given displacement. That "
            "between "
            "buildings, and of the displacement at a given SA, is left out: see "
            "analytical.added_beta."
        )
    runner.stage("Computing the spectra")
    frames = {"model": with_collapse_as_last_state(pd.DataFrame(rows), notes)}
    frames |= {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    frames["records"] = pd.DataFrame(
        [(r.name, r.step_s, float(len(r.acceleration)), r.pga) for r in inputs.records],
        columns=["record", "step_s", "samples", "pga_g"],
    )
    spectra = runner.map(lambda record: spectrum_table(record, job.records), inputs.records)
    frames["record_spectra"] = pd.concat(spectra, ignore_index=True)
    findings = {
        "runs": len(frames["runs"]),
        "unconverged": int((frames["runs"]["converged"] == 0).sum()),
        "undetermined": undetermined,
    }
    return Result(summarise(job, notes, findings), frames)


def _runs(
    inputs: AnalyticalInputs, structure: Structure, building: ShearBuilding, runner: Runner
) -> pd.DataFrame:
    settings, cases = inputs.job.analytical, list(product(inputs.records, inputs.levels))

    def run(case: tuple[Record, float]) -> dict[str, Any]:
        response = respond(building, *case, settings.max_iterations)
        row = {"record": case[0].name, "pga_g": case[1], "converged": float(response.converged)}
        found = {
            "top_displacement_m": response.top_m,
            "drift_m": response.drift_m.max(),
            "ductility": (response.drift_m * building.stiffness_kn_m / building.yield_kn).max(),
            "hysteretic_energy_kj": response.hysteretic_kj.sum(),
            "damage_index": park_ang(
                building, response, structure.park_ang_beta, settings.global_index == "energy"
            ),
            "energy_error": response.energy_error,
        }
        return row | (found if response.converged else dict.fromkeys(found, math.nan))

    rows = []
    for row in runner.map(run, cases):
        rows.append(row)
        runner.stage(f"Shaking {structure.name}", len(rows), len(cases))
    return pd.DataFrame(rows)


def _with_estimates(
    inputs: AnalyticalInputs, building: ShearBuilding, runs: pd.DataFrame
) -> pd.DataFrame:
    """Beside each time history, its SA and the displacement that other jobs infer from that."""
    period = np.full(len(runs), building.periods_s[0])
    shapes = {r.name: response_spectrum(r, period[:1], 0.05)[0][0] / r.pga for r in inputs.records}
    sa_g = (runs["record"].map(shapes) * runs["pga_g"]).to_numpy()
    yield_m = building.yield_sa_g * metres_per_g(
        period, 1 + 0 * period, np.array(building.participation)
    )
    estimate = yield_m * ductility_demand(period, sa_g / building.yield_sa_g)
    return runs.assign(sa_g=sa_g, estimated_displacement_m=estimate)


def _converged(inputs: AnalyticalInputs, structure: Structure, runs: pd.DataFrame) -> pd.DataFrame:
    sound, failed = runs[runs["converged"] == 1], runs[runs["converged"] == 0]
    what = f"{counted(len(failed), 'run')} of {quoted(structure.name)} did not converge"
    if len(sound) < 2 * FEWEST_RUNS:
        raise refusal(f"{what}, which leaves too few.", "Raise analytical.max_iterations.")
    if len(failed):
        examples = listed((f"{r.record} at {r.pga_g:.3g} g" for r in failed.itertuples()), 3)
        inputs.notes.warn(
            f"{what}: {examples}. The statistics lack them, and may be too mild. Raise "
            "analytical.max_iterations."
        )
    return sound


def _curves(
    inputs: AnalyticalInputs, intervals: Intervals
) -> tuple[dict[str, float], dict[str, str]]:
    """The model's columns, and the reason for each state that is not determined."""
    settings, reasons = inputs.job.analytical, {}
    columns: dict[str, float] = {}
    for k, threshold in enumerate(settings.thresholds, 1):
        if isinstance(curve := intervals.curve(threshold), str):
            reasons[f"DS{k}"], curve = curve, (math.nan, math.nan)
        columns |= {
            f"median_ds{k}_m": curve[0],
            f"beta_ds{k}": math.hypot(curve[1], settings.added_beta),
        }
    return columns, reasons


def _oscillator(
    inputs: AnalyticalInputs, structure: Structure, building: ShearBuilding, runs: pd.DataFrame
) -> dict[str, float]:
    """What turns SA into the top displacement."""
    ductility = structure.ductility
    if ductility is None:  # only for the record: the yield gives each shaking its own
        standing = runs["damage_index"] < inputs.job.analytical.thresholds[-1]
        demands = runs.loc[standing & (runs["ductility"] > 1), "ductility"]
        ductility = min(round(float(demands.median()), 2), 100) if len(demands) else 1.0
    period = float(f"{building.periods_s[0]:.4g}")
    return {
        "period_s": period,
        "ductility": float(ductility),
        "participation": building.participation,
        "yield_sa_g": building.yield_sa_g if structure.ductility is None else math.nan,
    }


def _interval_table(inputs: AnalyticalInputs, intervals: Intervals) -> pd.DataFrame:
    settings = inputs.job.analytical
    thresholds = np.array(settings.thresholds)
    matrix = intervals.damage_matrix(thresholds, settings.largest_index)
    return pd.DataFrame(
        {
            "from_m": intervals.edges_m[:-1],
            "to_m": intervals.edges_m[1:],
            "runs": intervals.runs.astype(float),
            "displacement_m": intervals.displacement_m,
            "index_mean": intervals.mean,
            "index_deviation": intervals.deviation,
            **{f"p_reach_ds{k}": p for k, p in enumerate(intervals.exceedance(thresholds).T, 1)},
            **{f"p_ds{k}": p for k, p in enumerate(matrix.T)},
        }
    )


def _loops(inputs: AnalyticalInputs, building: ShearBuilding, runs: pd.DataFrame) -> pd.DataFrame:
    """The worst storey in the runs nearest to the second and to the last threshold."""
    thresholds, loops = inputs.job.analytical.thresholds, []
    nearest = (
        (runs["damage_index"] - threshold).abs().idxmin()
        for threshold in (thresholds[:2][-1], thresholds[-1])
    )
    for run in runs.loc[list(dict.fromkeys(nearest))].itertuples():
        record = next(candidate for candidate in inputs.records if candidate.name == run.record)
        response = respond(
            building, record, run.pga_g, inputs.job.analytical.max_iterations, history=True
        )
        storey = int(np.argmax(response.drift_m / building.ultimate_m))
        drift, force = response.history[:, :, storey].T
        # A bilinear loop is straight between its corners and its turns.
        slope = np.diff(force) / np.where(np.diff(drift) == 0, 1, np.diff(drift))
        bends = np.abs(np.diff(slope)) > 1e-3 * building.stiffness_kn_m[storey]
        kept = np.flatnonzero(
            np.concatenate([[True], bends | (np.diff(np.sign(np.diff(drift))) != 0), [True]])
        )
        columns = {
            "record": run.record,
            "pga_g": run.pga_g,
            "damage_index": run.damage_index,
            "storey": storey + 1.0,
        }
        loops.append(pd.DataFrame(columns | {"drift_m": drift[kept], "force_kn": force[kept]}))
    return pd.concat(loops, ignore_index=True)


def spectrum_table(record: Record, settings: Records) -> pd.DataFrame:
    periods = np.array(settings.periods, float) if settings.periods else np.geomspace(0.01, 10, 91)
    pseudo, absolute = response_spectrum(record, periods, settings.damping)
    displacement = pseudo * METRES_PER_S2_PER_G * (periods / (2 * np.pi)) ** 2
    columns = {"period_s": periods, "psa_g": pseudo, "sa_g": absolute, "sd_m": displacement}
    return pd.DataFrame({"record": record.name, **columns})
