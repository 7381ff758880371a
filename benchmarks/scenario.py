"""A whole scenario beside the time that NumPy needs merely to draw its uniform numbers.

Usage: python benchmarks/scenario.py [JOB] [--rounds N]. Without a job, the example `ljubljana`.
"""

import argparse
import json
import tempfile
from pathlib import Path

from measure import (
    SHAKELOSS,
    measure,
    median_seconds,
    numpy_draws,
    print_beside_numpy,
    side_by_side,
)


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
            "baseline": numpy_draws(buildings, simulations),
            "shakeloss": [*run, "--no-report"],
            "on one worker": [*run, "--no-report", "--workers", 1],
            "one field": [*run, "--no-report", "--set", "shaking.fields=1"],
            "one of each": [*run, "--no-report", "--set", "shaking.fields=1", "--workers", 1],
            "with the report": run,
            "--help": [*SHAKELOSS, "--help"],
        }
        costs = side_by_side(commands, arguments.rounds)
        report_mb = (out / "report.html").stat().st_size / 1e6

    print(f"{buildings:,} buildings x {simulations:,} simulations, median of {arguments.rounds}")
    print_beside_numpy(costs)
    seconds = {name: median_seconds(runs) for name, runs in costs.items()}
    alone = seconds["on one worker"] - seconds["one of each"]
    together = seconds["shakeloss"] - seconds["one field"]
    print(f"Beyond the first field, all workers are {alone / together:.2f} x as fast as one")
    print(f"report.html is {report_mb:.1f} MB")


if __name__ == "__main__":
    main()
