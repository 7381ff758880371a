"""The program that runs OpenQuake's own jobs, on a folder laid out like its wheel."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from shakeloss.shaking.models import hazardlib

PROGRAM = Path(__file__).parents[3] / "benchmarks/openquake_suite/run.py"

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGPROF"), reason="it needs a Unix")


def test_it_tells_agreement_from_disagreement_and_refusal(tmp_path):
    """OpenQuake's chance of 0.001 g in the first case is 0.0756."""
    mode = tmp_path / "openquake/qa_tests_data/classical"
    jobs = {
        "a": ("gr-bin-edges", 0.0756),
        "b": ("gr-bin-edges", 0.09),
        "c": ("negative-binomial", 0),
    }
    for name, (case, chance) in jobs.items():
        shutil.copytree(Path(__file__).with_name("cases") / case, mode / name)
        (mode / name / "expected").mkdir()
        (mode / name / "expected/curve.csv").write_text(
            f"#,,\"imt='PGA'\"\nlon,lat,poe-0.001\n15.2,45,{chance}\n"
        )
    command = [sys.executable, PROGRAM, tmp_path, "classical", "--csv", tmp_path / "out.csv"]
    assert "no known cause: classical/b/job.ini" in subprocess.check_output(command, text=True)
    outcomes = pd.read_csv(tmp_path / "out.csv").outcome
    assert outcomes.tolist() == ["agreeing", "disagreeing", "refused"]


@pytest.mark.slow
@pytest.mark.skipif(not hazardlib.is_installed(), reason="it runs OpenQuake, which is not here")
def test_openquake_itself_serves_a_job_with_no_expected_file(tmp_path):
    job = tmp_path / "openquake/qa_tests_data/scenario_risk/a"
    shutil.copytree(Path(__file__).with_name("cases") / "gmf-site-order", job)
    (tmp_path / "out.csv").write_text("mode,job,outcome\nscenario_risk,a/job.ini,uncompared\n")
    command = [sys.executable, PROGRAM.with_name("refine.py"), tmp_path]
    text = subprocess.check_output([*command, "--uncompared", tmp_path / "out.csv"], text=True)
    assert "scenario_risk/a/job.ini agrees" in text
