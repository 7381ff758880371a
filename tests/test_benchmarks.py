"""The benchmarks still run, at a toy size. Nothing here is timed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from chromium import browser
from samples import write_job

__all__ = ["browser"]

FOLDER = Path(__file__).resolve().parents[1] / "benchmarks"


@pytest.mark.skipif(not hasattr(os, "wait4"), reason="the benchmarks need Linux or macOS")
@pytest.mark.parametrize(
    ("program", "arguments", "expected"),
    [
        ("scenario.py", ["job.toml"], "x NumPy"),
        ("scale.py", ["job.toml", "--only", "area"], "10 x the area"),
        ("needs.py", ["job.toml"], "with uses, at any time"),
        ("reading.py", ["--rows", "100"], "x pandas"),
        ("annual_loss.py", ["job.toml", "job.toml", "--simulations", "9"], "x NumPy"),
    ],
)
@pytest.mark.slow
def test_a_benchmark_prints_its_ratio(program, arguments, expected, tmp_path):
    write_job(tmp_path)
    command = [sys.executable, FOLDER / program, *arguments, "--rounds", "1"]
    assert expected in subprocess.check_output(command, cwd=tmp_path, text=True)


@pytest.mark.slow
def test_the_page_is_timed_beside_the_command(tmp_path, browser):
    command = [sys.executable, FOLDER / "serve.py", "--buildings", "50", "--rounds", "1"]
    assert "x the command" in subprocess.check_output(command, cwd=tmp_path, text=True)
