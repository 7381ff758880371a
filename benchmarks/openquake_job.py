"""One scenario_damage job.ini in shakeloss and in OpenQuake, whole process against whole process.

Usage: python benchmarks/openquake_job.py JOB.ini --oq PROGRAM [--rounds N]

OpenQuake must be installed in an environment of its own. It runs once, between shakeloss's rounds.
Its memory is that of its largest process, and so less than it uses in all.
"""

import argparse
import csv
import json
import math
import os
import tempfile
from pathlib import Path

from measure import measure, median_seconds, peak_gb, running

AGREEMENT = 4  # joint standard errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=Path)
    parser.add_argument("--oq", required=True)
    parser.add_argument("--rounds", type=int, default=3, help="before OpenQuake, and after it")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = Path(scratch, "ours"), Path(scratch, "theirs")
        theirs.mkdir()
        os.environ |= {"CI": "1", "OQ_DATADIR": scratch}  # CI: no check for updates
        measure([arguments.oq, "engine", "--upgrade-db", "-y"])
        run = running(arguments.job, ours)
        costs = [measure(run) for _ in range(1 + arguments.rounds)][1:]  # the first one compiles
        options = ["--exports", "csv", "--loglevel", "warn", "-p", f"export_dir={theirs}"]
        peer = measure([arguments.oq, "run", arguments.job, *options])
        costs += [measure(run) for _ in range(arguments.rounds)]
        totals = json.loads((ours / "summary.json").read_bytes())["totals"]
        lines = next(theirs.glob("aggrisk-*.csv")).read_text().splitlines()
    [row] = csv.DictReader(line for line in lines if not line.startswith("#"))
    states = [name for name in totals if name.startswith("ds")]
    first = list(row).index("no_damage")
    means = dict(zip(states, list(row.values())[first:], strict=False))
    means |= {"loss": row["losses_value"]} if "losses_value" in row else {}

    worst = 0.0
    for name, text in means.items():
        statistics = totals[name]
        gap = (statistics["mean"] - float(text)) / (math.sqrt(2) * statistics["standard_error"])
        worst = max(worst, abs(gap))
        print(
            f"{name:<5} ours {statistics['mean']:10.4g}  "
            f"theirs {float(text):10.4g}  {gap:+.1f} errors"
        )
    seconds, memory = median_seconds(costs), peak_gb(costs)
    print(f"shakeloss {seconds:7.2f} s  {memory:.2f} GB")
    print(f"OpenQuake {peer.seconds:7.2f} s  {peer.peak_gb:.2f} GB")
    print(f"{peer.seconds / seconds:.0f} x as fast, in {memory / peer.peak_gb:.3f} of the memory")
    if worst > AGREEMENT:
        raise SystemExit("The answers do not agree.")


if __name__ == "__main__":
    main()
