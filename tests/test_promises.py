"""What was released keeps working. Files in `released` are added to, and never changed."""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

import shakeloss
from manual import undescribed_columns
from samples import one_row, own_job
from shakeloss import analyses, figures
from shakeloss.api import runs
from shakeloss.cli import app
from shakeloss.job.messages import section_in
from small_jobs import run_all

RELEASED = Path(__file__).with_name("released")
SAVED = sorted(RELEASED.glob("format*/*"))
each_saved = pytest.mark.parametrize("folder", SAVED, ids=lambda p: f"{p.parent.name}-{p.name}")


def job_keys(owner, prefix):
    yield f"job {prefix}: {' '.join(owner.model_fields)}"
    for name, field in owner.model_fields.items():
        if section := section_in(field.annotation):
            yield from job_keys(section, f"{prefix}.{name}")


def interface():
    """Lines of an owner and its names. Positional arguments are numbered."""
    for module in (shakeloss, figures):
        yield f"{module.__name__}: {' '.join(module.__all__)}"
        for name in module.__all__:
            if inspect.isfunction(own := getattr(module, name)):
                arguments = enumerate(inspect.signature(own).parameters.values())
                names = (
                    p.name if p.kind == p.KEYWORD_ONLY else f"{n}={p.name}" for n, p in arguments
                )
                yield f"{module.__name__}.{name}: {' '.join(names)}"
    for name, command in get_command(app).commands.items():
        yield f"command {name}: {' '.join(flag for own in command.params for flag in own.opts)}"
    for name in analyses.NAMES:
        job = analyses.job_class(name)
        yield from job_keys(job, name)


def pairs(lines):
    return {(line.split(":")[0], name) for line in lines for name in line.split(":")[1].split()}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_all(tmp_path_factory.mktemp("small"))


def test_every_released_name_flag_and_key_is_still_there():
    released = pairs((RELEASED / "interface.txt").read_text().splitlines())
    assert not released - pairs(list(interface()))


def test_every_released_table_column_and_summary_key_is_still_written(results):
    assert {folder.name for folder in SAVED} <= results.keys() == set(analyses.NAMES)
    for folder in SAVED:
        old, new = shakeloss.load(folder), results[folder.name]
        assert old.summary.keys() <= new.summary.keys(), folder.name
        for name, frame in old.tables.items():
            assert set(frame) <= set(new.tables[name]), (folder.name, name)


def test_every_column_has_its_meaning_and_unit_in_the_manual(results):
    for analysis, result in results.items():
        assert not undescribed_columns(result, carried=["district"]), analysis


@each_saved
def test_a_saved_result_opens_whole_and_gives_its_report(folder, tmp_path):
    result = shakeloss.load(folder)
    saved = json.loads((folder / "summary.json").read_bytes())
    assert all(result.summary[key] == saved[key] for key in saved.keys() - {"files", "tables"})
    files = [file for file in folder.iterdir() if file.suffix != ".json"]
    assert result.tables.keys() == {file.stem for file in files}
    for file in files:
        raw = pd.read_csv(file) if file.suffix == ".csv" else pd.read_parquet(file)
        assert result.tables[file.stem].shape == raw.shape
        for name, column in raw.select_dtypes("number").items():
            opened = result.tables[file.stem][name].to_numpy(float)
            assert opened == pytest.approx(column.to_numpy(float), nan_ok=True), (file.name, name)
    page = runs.rebuild_report(shutil.copytree(folder, tmp_path / "copy")).read_text("utf-8")
    assert "What it rests on" in page


@pytest.mark.parametrize(
    "name", ["macroseismic_fragility", "analytical_fragility", "fit_vulnerability"]
)
def test_a_saved_model_still_drives_a_scenario(name):
    folder = RELEASED / "format1" / name
    job = own_job(one_row(**{"class": "A"}), folder, shaking={"soil_factors": "none"})
    result = shakeloss.run(job | {"consequences": {}})
    saved, used = pd.read_csv(folder / "model.csv"), result.tables["model"]
    same = saved.columns.intersection(used.select_dtypes("number").columns)
    assert len(same) > 4
    assert used[same].values == pytest.approx(saved[same].values, nan_ok=True)
    assert result.summary["totals"]["loss"]["mean"] > 0


@pytest.mark.parametrize(
    ("figure", "analysis"),
    [
        ("damage_shares", "probabilistic_scenario"),
        ("structure", "analytical_fragility"),
        ("record_spectra", "analytical_fragility"),
        ("fit", "fit_vulnerability"),
        ("risk_map", "risk_map"),
        ("programmes", "annual_loss"),
        ("budget", "annual_loss"),
        ("variance", "scenario"),
        ("drivers", "event_loss"),
    ],
)
def test_a_saved_result_gives_its_figures(figure, analysis):
    assert getattr(figures, figure)(shakeloss.load(RELEASED / "format1" / analysis)).get_label()
    with pytest.raises(shakeloss.InputError):
        getattr(figures, figure)(shakeloss.load(RELEASED / "format1/fields"))
