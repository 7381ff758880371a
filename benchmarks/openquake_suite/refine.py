"""Show that a disagreement comes from OpenQuake's steps, by running it again with finer ones.

    python benchmarks/openquake_suite/refine.py UNZIPPED_WHEEL [PART_OF_A_PATH]

It needs openquake.engine and its database. Only OpenQuake gets the settings, which are the column
`finer` of causes.csv. There `levels=60` spreads so many between each measure's first and last.
"""

import logging
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from comparisons import overrides_for, read_references, worst_pair
from run import CAUSES

import shakeloss

os.environ["OQ_DISTRIBUTE"] = "no"
EXPORTS = {
    "classical_damage": "damages-stats damages-rlzs",
    "classical_risk": "avg_losses-stats avg_losses-rlzs",
    "classical_bcr": "bcr-stats bcr-rlzs",
    "scenario": "avg_gmf",
    "scenario_damage": "damages-stats damages-rlzs",
    "scenario_risk": "avg_losses-stats avg_losses-rlzs",
    "event_based_damage": "damages-stats damages-rlzs",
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
        parameters | {"export_dir": folder, "mean": "true"}, log_level="critical"
    ) as log:
        calculator = calculators(log.get_oqparam(), log.calc_id)
        calculator.run()
    store = calculator.datastore
    for key in EXPORTS.get(calculator.oqparam.calculation_mode, "hcurves/mean").split():
        if key.endswith("-stats") and calculator.R == 1:
            continue
        files = [Path(file) for file in export((key, "csv"), store)]
        return [file for file in files if "quantile" not in file.name]


def compare(job, finer):
    result = shakeloss.run(job, workers=1, report=False)
    if overrides := overrides_for(job, result):
        result = shakeloss.run(job, overrides=overrides, workers=1, report=False)
    settings = dict(setting.split("=", 1) for setting in finer.split())
    with tempfile.TemporaryDirectory() as folder:
        tables = read_references(run_openquake(job, settings, folder))
        share, words = worst_pair(job, result, ((n, f"{head} {finer}", t) for n, head, t in tables))
    return f"{'agrees' if share <= 1 else 'disagrees'}: {words}"


def main(wheel, only=""):
    logging.disable(logging.WARNING)
    for row in pd.read_csv(CAUSES).dropna(subset="finer").itertuples():
        if only in (name := f"{row.mode}/{row.job}"):
            job = Path(wheel, "openquake/qa_tests_data", name).resolve()
            print(name, compare(job, row.finer), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
