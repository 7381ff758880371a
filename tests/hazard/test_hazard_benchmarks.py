"""The benchmarks of hazard, of event loss and beside OpenQuake run at a toy size. None is timed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from source_models import fault, model, point, written

from samples import boxes, write_job

ROOT = Path(__file__).resolve().parents[2]
OQ = os.environ.get("SHAKELOSS_OQ") or shutil.which("oq")
needs_openquake = pytest.mark.skipif(
    not OQ, reason="OpenQuake is not here; SHAKELOSS_OQ can name its program"
)
pytestmark = pytest.mark.skipif(not hasattr(os, "wait4"), reason="they need Linux or macOS")


def output_of(program, *arguments):
    command = [sys.executable, ROOT / "benchmarks" / program, *arguments, "--rounds", "1"]
    return subprocess.check_output(command, text=True)


@pytest.fixture
def fault_and_border(tmp_path):
    boxes(land=(14.8, 44.9, 15.2, 45.2)).to_file(tmp_path / "border.geojson")
    return written(tmp_path, model(fault())), tmp_path / "border.geojson", "--cell-km", "5"


def test_hazard_prints_its_speed(fault_and_border):
    sites = re.search(r"(\d+) sites .* sites/s", output_of("hazard.py", *fault_and_border))
    assert int(sites[1]) == pytest.approx(31.4 * 33.4 / 25, rel=0.2)


@pytest.mark.slow
@needs_openquake
def test_hazard_beside_openquake_compares_the_rates(fault_and_border):
    text = output_of("hazard.py", *fault_and_border, "--oq", OQ, "--sample", "20", "--mesh-km", "2")
    assert float(re.search(r"differ by ([\d.]+)% on average", text)[1]) < 10


@pytest.mark.slow
def test_event_loss_meets_annual_loss(tmp_path):
    """Within four standard errors."""
    sources = written(tmp_path, model(point(where="14.5 46")))
    text = output_of("event_loss.py", write_job(tmp_path), sources, "--precision", "0.3")
    drawn, error, integral = map(
        float, re.search(r"annual loss (\S+) ± (\S+)\nBy annual_loss +(\S+)", text).groups()
    )
    assert drawn == pytest.approx(integral, abs=4 * error)


@pytest.mark.slow
@needs_openquake
def test_a_job_of_openquake_runs_in_both(tmp_path):
    case = ROOT / "tests/job/openquake/cases/ini-stations-uncorrelated"
    shutil.copytree(case, tmp_path / "job")
    assert "x as fast" in output_of("openquake_job.py", tmp_path / "job/job.ini", "--oq", OQ)
