"""A scenario with all the needs of an emergency plan, beside the same one without.

Usage: python benchmarks/needs.py [JOB] [--rounds N]. Without a job, the example `ljubljana`.
"""

import argparse
import tempfile
from pathlib import Path

from measure import SHAKELOSS, measure, print_beside_first, running, side_by_side

NEEDS = "consequences.needs=true"
ALL = NEEDS, "exposure.use=flats", "earthquake.time_of_day=any"  # a use adds the contents


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", nargs="?")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        job, out = arguments.job or Path(scratch, "job.toml"), Path(scratch, "out")
        if not arguments.job:
            measure([*SHAKELOSS, "example", "ljubljana", scratch])
        settings = {"no needs": (), "needs": (NEEDS,), "with uses, at any time": ALL}
        for changes in ((), ALL):  # fills the cache of compiled code
            measure(running(job, out, *changes, "shaking.fields=1"))
        commands = {name: running(job, out, *changes) for name, changes in settings.items()}
        print_beside_first(side_by_side(commands, arguments.rounds))


if __name__ == "__main__":
    main()
