"""Timing whole processes, for the benchmarks beside this file."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

SHAKELOSS = [sys.executable, "-m", "shakeloss"]
_DRAWS = """
import sys, time, numpy as np
generator, block = np.random.default_rng(0), np.empty(int(sys.argv[1]), np.float32)
start = time.perf_counter()
for _ in range(int(sys.argv[2])):
    generator.random(out=block, dtype=np.float32)
print(time.perf_counter() - start)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float
    output: str


def measure(command: Sequence[object]) -> Cost:
    """Wall time and peak resident memory of a command, on Linux or macOS."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This command failed: {command}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, peak_bytes / 1e9, output)


def side_by_side(commands: Mapping[str, Sequence[object]], rounds: int) -> dict[str, list[Cost]]:
    """Take turns, so that a busy spell of the machine falls on all alike."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(measure(command))
    return costs


def median_seconds(costs: Sequence[Cost], self_timed: bool = False) -> float:
    """A self-timed command prints its own time, which leaves out its start-up."""
    return statistics.median(float(c.output) if self_timed else c.seconds for c in costs)


def peak_gb(costs: Sequence[Cost]) -> float:
    return max(cost.peak_gb for cost in costs)


def numpy_draws(buildings: int, simulations: int) -> list[object]:
    """The command in which NumPy's default generator merely draws a scenario's uniform numbers."""
    return [sys.executable, "-c", _DRAWS, buildings, simulations]


def running(job: object, out: object, *settings: str) -> list[object]:
    """The command that runs a job, with settings changed and no report."""
    changes = [word for setting in settings for word in ("--set", setting)]
    return [*SHAKELOSS, "run", job, "--out", out, "--quiet", "--no-report", *changes]


def print_beside_first(costs: dict[str, list[Cost]]) -> None:
    first = median_seconds(next(iter(costs.values())))
    for name, runs in costs.items():
        seconds = median_seconds(runs)
        print(f"{name:<28}{seconds:7.2f} s {seconds / first:6.2f} x  {peak_gb(runs):.2f} GB")


def print_beside_numpy(costs: dict[str, list[Cost]]) -> None:
    baseline = median_seconds(costs.pop("baseline"), self_timed=True)
    print(f"{'NumPy draws':<16}{baseline:6.2f} s")
    for name, runs in costs.items():
        seconds = median_seconds(runs)
        print(
            f"{name:<16}{seconds:6.2f} s  {seconds / baseline:.2f} x NumPy  {peak_gb(runs):.2f} GB"
        )
