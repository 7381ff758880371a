"""Run OpenQuake's own test jobs and demos through shakeloss, beside their expected/ files.

    python benchmarks/openquake_suite/run.py UNZIPPED_WHEEL [MODE ...] [--csv FILE] [--seconds 40]

MODE is a folder of qa_tests_data, or "demos". With --check nothing is computed, and only what is
accepted is counted. An accepted job that is too slow, or has no comparable reference, neither
agrees nor disagrees. causes.csv explains each disagreement. The time limit needs a Unix.
"""

import argparse
import logging
import signal
from pathlib import Path

import pandas as pd
from comparisons import overrides_for, worst_pair

import shakeloss
from shakeloss.api.runs import make_runner, plan
from shakeloss.core.notes import Notes

MODES = (
    *("scenario", "scenario_damage", "scenario_risk", "classical", "classical_damage"),
    *("classical_risk", "classical_bcr", "disagg", "logictree", "event_based", "event_based_risk"),
    *("event_based_damage", "gmf_ebrisk", "demos"),
)
CAUSES = Path(__file__).with_name("causes.csv")


class TooSlow(BaseException):
    """No Exception, so that no library catches it."""


def stop(*_):
    raise TooSlow


def folder_of(mode):
    return "*.data/data/demos" if mode == "demos" else f"openquake/qa_tests_data/{mode}"


def judge(job, seconds, only_check):
    """The outcome, and its reason."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        if only_check:
            plan(job, {}, make_runner(1), Notes())
            return "uncompared", "only checked"
        result = shakeloss.run(job, workers=1, report=False)
        if overrides := overrides_for(job, result):
            result = shakeloss.run(job, overrides=overrides, workers=1, report=False)
    except shakeloss.InputError as error:
        return "refused", " | ".join(problem.what for problem in error.problems)
    except TooSlow:
        return "slow", f"stopped after {seconds} s"
    except Exception as error:
        return "crashed", repr(error)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if (worst := worst_pair(job, result)) is None:
        return "uncompared", "no comparable expected file"
    return "agreeing" if worst[0] <= 1 else "disagreeing", worst[1]


def line(name, outcomes):
    n = pd.Series(outcomes, dtype=str).value_counts()
    counts = {"jobs": n.sum(), "accepted": n.sum() - n.get("refused", 0) - n.get("crashed", 0)}
    for outcome in ("agreeing", "disagreeing", "refused", "crashed", "slow"):
        counts[outcome] = n.get(outcome, 0)
    return f"{name:<19}" + "  ".join(f"{key} {count:>3}" for key, count in counts.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("wheel", type=Path)
    parser.add_argument("modes", nargs="*", metavar="mode")
    parser.add_argument("--csv", type=Path, help="write each job's outcome here")
    parser.add_argument("--seconds", type=int, default=40, help="CPU time for one job")
    parser.add_argument("--check", action="store_true", help="compute nothing")
    parser.add_argument("--only", default="", help="jobs whose path holds this")
    args = parser.parse_args()
    if not (args.wheel / "openquake/qa_tests_data").is_dir() or set(args.modes) - set(MODES):
        parser.error(f"give the unzipped wheel, and any of {', '.join(MODES)}")
    signal.signal(signal.SIGPROF, stop)
    logging.getLogger("shakeloss").setLevel(logging.CRITICAL)
    rows = []
    for mode in args.modes or MODES:
        for job in sorted(args.wheel.resolve().glob(f"{folder_of(mode)}/**/job*.ini")):
            if args.only in (name := job.as_posix().rpartition(f"/{mode}/")[2]):
                rows.append((mode, name, *judge(job, args.seconds, args.check)))
        print(line(mode, [row[2] for row in rows if row[0] == mode]), flush=True)
    table = pd.DataFrame(rows, columns=["mode", "job", "outcome", "detail"])
    table = table.merge(
        pd.read_csv(CAUSES, dtype=str).drop(columns="finer"), how="left", on=["mode", "job"]
    )
    if args.csv:
        table.to_csv(args.csv, index=False)
    print(line("total", table.outcome))
    for row in table[(table.outcome == "disagreeing") & table.cause.isna()].itertuples():
        print(f"no known cause: {row.mode}/{row.job}: {row.detail}")


if __name__ == "__main__":
    main()
