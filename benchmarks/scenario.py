"""A whole scenario beside the time that NumPy needs merely to draw its uniform numbers.

Usage: python benchmarks/scenario.py [JOB] [--rounds N]. Without a job, the example `ljubljana`.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import SHAKELOSS, measure, median_seconds, peak_gb, side_by_side

BASELINE = """
import sys, time, numpy as np
generator, block = np.random.default_rng(0), np.empty(int(sys.argv[1]), np.float32)
start = time.perf_counter()
for _ in range(int(sys.argv[2])):
    generator.random(out=block, dtype=np.float32)
print(time.perf_counter() - start)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", nargs="?")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        job, out = arguments.job or Path(scratch, "job.toml"), Path(scratch, "out")
        if not arguments.job:
            measure([*SHAKELOSS, "example", "ljubljana", scratch])
        run = [*SHAKELOSS, "run", job, "--out", out, "--quiet"]
        measure(run)  # fills the cache of compiled code
        summary = json.loads((out / "summary.json").read_bytes())
        settings, buildings = summary["job"], round(summary["buildings"])
        simulations = settings["shaking"]["fields"] * settings["damage"]["simulations"]
        commands = {
            "baseline": [sys.executable, "-c", BASELINE, buildings, simulations],
            "shakeloss": [*run, "--no-report"],
            "on one worker": [*run, "--no-report", "--workers", 1],
            "with the report": run,
            "--help": [*SHAKELOSS, "--help"],
        }
        costs = side_by_side(commands, arguments.rounds)
        report_mb = (out / "report.html").stat().st_size / 1e6

    baseline = median_seconds(costs.pop("baseline"), self_timed=True)
    print(f"{buildings:,} buildings x {simulations:,} simulations, median of {arguments.rounds}")
    print(f"{'NumPy draws':<16}{baseline:6.2f} s")
    for name, runs in costs.items():
        seconds = median_seconds(runs)
        print(
            f"{name:<16}{seconds:6.2f} s  {seconds / baseline:.2f} x NumPy  {peak_gb(runs):.2f} GB"
        )
    print(f"report.html is {report_mb:.1f} MB")


if __name__ == "__main__":
    main()
