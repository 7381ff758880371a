"""Annual loss, and its twelve knowledge levels, beside the baseline of the scenario benchmark.

Usage: python benchmarks/annual_loss.py ANNUAL_LOSS_JOB DATA_BIAS_JOB [--rounds N]
"""

import argparse
import json
import tempfile
from pathlib import Path

from measure import SHAKELOSS, measure, numpy_draws, print_beside_numpy, side_by_side


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("annual_loss")
    parser.add_argument("data_bias")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--simulations", type=int, default=10_000, help="of the baseline")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        runs = {
            name: [
                *SHAKELOSS,
                "run",
                getattr(arguments, name),
                "--out",
                out,
                "--quiet",
                "--no-report",
            ]
            for name in ("annual_loss", "data_bias")
        }
        measure(runs["annual_loss"])
        buildings = round(json.loads(Path(out, "summary.json").read_bytes())["buildings"])
        baseline = numpy_draws(buildings, arguments.simulations)
        costs = side_by_side({"baseline": baseline, **runs}, arguments.rounds)
    print(f"{buildings:,} buildings, median of {arguments.rounds}")
    print_beside_numpy(costs)


if __name__ == "__main__":
    main()
