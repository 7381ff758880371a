import json
import subprocess
import sys

import pandas as pd
import pytest

import shakeloss
from samples import register, write_job
from shakeloss.examples import EXAMPLES


def test_help_does_not_load_the_engine():
    code = "import sys, shakeloss.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_plain_scenario_spares_the_import_of_scipy(tmp_path):
    write_job(tmp_path, register())
    heavy = {"scipy.special", "scipy.spatial", "scipy.optimize", "matplotlib"}
    code = f"import sys, shakeloss; shakeloss.run('job.toml'); print({heavy} & set(sys.modules))"
    found = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert found.strip() == "set()"


def test_run_prints_results_to_stdout_and_the_rest_to_stderr(cli, tmp_path):
    write_job(tmp_path, register().drop(columns="soil"), title="[bold]Town")
    settings = ["--set", "earthquake.magnitude=5.5", "--set", "shaking.soil_factors=ec8_2004"]
    done = cli("run", "job.toml", "--no-report", "--workers", 2, *settings)
    assert done.returncode == 0, done.stderr
    assert "[bold]Town" in done.stdout and "Deaths" in done.stdout and "Warning" not in done.stdout
    assert "Warning: No soil is known" in done.stderr
    job = json.loads((tmp_path / "results/job/summary.json").read_bytes())["job"]
    assert (job["earthquake"]["magnitude"], job["shaking"]["soil_factors"]) == (5.5, "ec8_2004")
    quiet = cli("run", "job.toml", "--no-report", "--quiet")
    assert quiet.stdout == "" and quiet.stderr.startswith("Warning")


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "job.toml", "--set", "shaking.feilds=3"),
        ("run", "job.toml", "--set", "exposure.columns.year=built_in"),
        ("run", "job.toml", "--set", "nonsense"),
        ("run", "job.toml", "--workers", "0"),
        ("check", "absent.toml"),
        ("example", "atlantis"),
    ],
)
def test_wrong_input_exits_with_2_and_writes_nothing(arguments, cli, tmp_path):
    write_job(tmp_path)
    done = cli(*arguments)
    assert done.returncode == 2
    assert "Fix:" in done.stderr and "Traceback" not in done.stderr and done.stdout == ""
    assert not (tmp_path / "results").exists()


def test_check_says_what_it_understood(cli, tmp_path):
    frame = register().rename(columns={"lon": "LONGITUDE"})
    write_job(tmp_path, frame)
    done = cli("check", "job.toml")
    assert done.returncode == 0, done.stderr
    value = f"{frame.floor_area.sum() * 1250:,.0f}"
    for part in (
        "40 in 40 rows",
        "rc_to1964_4+",
        value,
        "latitude 46.0",
        "km from the epicentre",
        '"LONGITUDE" as lon',
    ):
        assert part in done.stdout
    assert not (tmp_path / "results").exists()


def test_models_lists_sources_and_ranges(cli):
    text = cli("models").stdout
    for part in (
        "bindi2014",
        "Mw 4 to 7.6",
        "slovenia",
        "Sustainability 13",
        "ec8_draft",
        "leonard2014",
    ):
        assert part in text


def test_the_demo_says_that_it_is_synthetic_and_has_the_papers_totals(cli, tmp_path):
    """Table 1 of Babič et al. (2021): 520,800 buildings; 2,052,400 residents, drawn to 0.5 %."""
    done = cli("demo", "--set", "shaking.fields=8", "--no-report")
    assert done.returncode == 0, done.stderr
    assert "synthetic" in done.stdout and "GeoNames" in done.stderr
    summary = shakeloss.load(tmp_path / "results/demo").summary
    assert summary["buildings"] == 520_800
    assert summary["residents"] == pytest.approx(2_052_400, rel=0.005)
    by_class = pd.read_csv(tmp_path / "results/demo/by_class.csv", index_col="class")
    assert by_class.buildings["rc_1965-1981_7+"] == 800


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.slow
def test_every_example_is_listed_and_runs(name, cli, tmp_path):
    assert name in cli("example").stdout
    commands = [line.split() for line in cli("example", name, "here").stdout.splitlines()[2:]]
    assert len(commands) == len(EXAMPLES[name].jobs)
    for _, _, job, _, out in commands:
        few = {"shaking.fields": 4} if name in ("ljubljana", "town") else {}
        assert shakeloss.run(tmp_path / job, tmp_path / out, overrides=few, report=False).tables
    (tmp_path / job).write_text("edited")
    assert cli("example", name, "here").returncode == 2
    assert (tmp_path / job).read_text() == "edited"
