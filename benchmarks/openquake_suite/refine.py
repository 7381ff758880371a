"""Run OpenQuake itself, to show the cause of a disagreement or to give a job a reference.

    python benchmarks/openquake_suite/refine.py UNZIPPED_WHEEL [--only TEXT] [--uncompared CSV]

It needs openquake.engine beside shakeloss, and its database. Only OpenQuake gets the settings in
the column `finer` of causes.csv. There `levels=60` spreads so many between each measure's first and
last. With --uncompared and the CSV file of run.py, it runs the jobs of damage and loss that have no
expected file instead; with more fields or years, so that its noise hides less.
"""

import argparse
import logging
import os
import signal
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from comparisons import FIELDS, number, overrides_for, read_references, setting, worst_pair
from run import CAUSES, TooSlow, folder_of, stop

import shakeloss

os.environ["OQ_DISTRIBUTE"] = "no"
MODE, SOURCES = "calculation_mode", ("source_model_logic_tree_file", "source_model_file")
LONG_YEARS = 20_000
EXPORTS = {
    "classical_damage": "damages-stats damages-rlzs",
    "classical_risk": "avg_losses-stats avg_losses-rlzs",
    "classical_bcr": "bcr-stats bcr-rlzs",
    "scenario": "avg_gmf",
    "scenario_damage": "damages-stats damages-rlzs",
    "scenario_risk": "avg_losses-stats avg_losses-rlzs",
    "ebrisk": "avg_losses-stats avg_losses-rlzs",
    "event_based_risk": "avg_losses-stats avg_losses-rlzs",
}


def run_openquake(job, settings, folder):
    """The files of the mean result. A risk job is merged with its hazard job."""
    from openquake.calculators.base import calculators
    from openquake.calculators.export import export
    from openquake.commonlib import logs, readinput

    parameters = readinput.get_params(str(job), settings)
    if "risk" in job.name or job.name == "job_r.ini":
        for hazard in sorted(job.parent.glob("job_h*.ini"))[:1]:
            first = readinput.get_params(str(hazard), settings)
            mode, inputs = parameters["calculation_mode"], first["inputs"] | parameters["inputs"]
            parameters |= first | {"calculation_mode": mode, "inputs": inputs}
    count = parameters.pop("levels", None)
    if count:
        known = readinput.get_oqparam(dict(parameters)).imtls
        levels = {m: np.geomspace(v[0], v[-1], int(count)).tolist() for m, v in known.items()}
        parameters["intensity_measure_types_and_levels"] = str(levels)
    with logs.init(
        parameters | {"export_dir": folder, "mean": "true", "avg_losses": "true"},
        log_level="critical",
    ) as log:
        calculator = calculators(log.get_oqparam(), log.calc_id)
        calculator.run()
    store = calculator.datastore
    if calculator.oqparam.calculation_mode == "event_based_damage":
        return [damage_in_all(store, Path(folder, "damage.csv"))]
    for key in EXPORTS.get(calculator.oqparam.calculation_mode, "hcurves/mean").split():
        if key.endswith("-stats") and calculator.R == 1:
            continue
        files = [Path(file) for file in export((key, "csv"), store)]
        return [file for file in files if "quantile" not in file.name]


def damage_in_all(store, file):
    """It exports nothing of an event set's damage unless there are consequences."""
    table = store.read_df("aggrisk")
    table = table[(table.agg_id == table.agg_id.max()) & (table.loss_id == table.loss_id.max())]
    weights = store["weights"][:][table.rlz_id] if len(table) > 1 else None
    means = np.average(table.filter(regex="^dmg_[1-9]"), axis=0, weights=weights)
    states = [f"ds{k + 1}" for k in range(len(means))]
    pd.DataFrame({"loss_type": states, "loss_value": means}).to_csv(file, index=False)
    return file


def compare(job, finer):
    result = shakeloss.run(job, workers=1, report=False)
    if overrides := overrides_for(job, result, has_reference=True):
        result = shakeloss.run(job, overrides=overrides, workers=1, report=False)
    settings = dict(word.split("=", 1) for word in finer.split())
    with tempfile.TemporaryDirectory() as folder:
        tables = read_references(run_openquake(job, settings, folder))
        worst = worst_pair(job, result, ((n, f"{head} {finer}", t) for n, head, t in tables))
    if worst is None:
        return "uncompared: too noisy, or of another quantity"
    return f"{'agrees' if worst[0] <= 1 else 'disagrees'}: {worst[1]}"


def longer(job):
    """The settings that give a scenario FIELDS fields, or an event set at least LONG_YEARS."""
    if "scenario" in setting(job, MODE) and setting(job, "rupture_model_file"):
        return f"number_of_ground_motion_fields={FIELDS}"
    if not any(setting(job, key) for key in SOURCES) or "classical" in setting(job, MODE):
        return ""
    samples = max(number(job, "number_of_logic_tree_samples", 0), 1)
    spans = LONG_YEARS / number(job, "investigation_time") / samples
    return f"ses_per_logic_tree_path={max(spans, number(job, 'ses_per_logic_tree_path')):.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--only", default="", help="jobs whose mode/path holds this")
    parser.add_argument("--uncompared", type=Path, metavar="CSV")
    parser.add_argument("--seconds", type=int, default=300, help="CPU time for one job")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    signal.signal(signal.SIGPROF, stop)
    if args.uncompared:
        rows = pd.read_csv(args.uncompared).query("outcome == 'uncompared'")
    else:
        rows = pd.read_csv(CAUSES).dropna(subset="finer")
    causes = pd.read_csv(CAUSES).set_index(["mode", "job"]).cause
    for row in rows.itertuples():
        if args.only not in (name := f"{row.mode}/{row.job}"):
            continue
        [job] = args.wheel.resolve().glob(f"{folder_of(row.mode)}/{row.job}")
        if args.uncompared and not setting(job, MODE).endswith(("risk", "damage", "bcr")):
            continue
        signal.setitimer(signal.ITIMER_PROF, args.seconds)
        try:
            outcome = compare(job, longer(job) if args.uncompared else row.finer)
        except TooSlow:
            outcome = f"stopped after {args.seconds} s"
        except Exception as error:  # some of OpenQuake's jobs are meant to fail
            outcome = f"failed: {error!r:.200}"
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        if args.uncompared and outcome.startswith("disagrees"):
            outcome += f" ({causes.get((row.mode, row.job), 'no known cause')})"
        print(name, outcome, flush=True)


if __name__ == "__main__":
    main()
