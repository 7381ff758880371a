"""What was released keeps working. Files in `released` are added to, and never changed."""

import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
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


def commands(group, prefix):
    for name, command in getattr(group, "commands", {}).items():
        yield f"{prefix} {name}: {' '.join(flag for own in command.params for flag in own.opts)}"
        yield from commands(command, f"{prefix} {name}")


def interface():
    """Lines of an owner and its names. Positional arguments are numbered."""
    for module in (shakeloss, figures):
        yield f"{module.__name__}: {' '.join(module.__all__)}"
        for name in module.__all__:
            if (own := getattr(module, name)) is shakeloss.Rupture:
                yield f"shakeloss.Rupture members: {' '.join(n for n in dir(own) if n[0] != '_')}"
            if inspect.isfunction(own) or own is shakeloss.Rupture:
                arguments = enumerate(inspect.signature(own).parameters.values())
                names = (
                    p.name if p.kind == p.KEYWORD_ONLY else f"{n}={p.name}"
                    for n, p in arguments
                    if p.kind != p.VAR_KEYWORD
                )
                yield f"{module.__name__}.{name}: {' '.join(names)}"
    yield from commands(get_command(app), "command")
    for name in analyses.NAMES:
        job = analyses.job_class(name)
        yield from job_keys(job, name)


def pairs(lines):
    return {(line.split(":")[0], name) for line in lines for name in line.split(":")[1].split()}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_all(tmp_path_factory.mktemp("small"))


def test_every_released_name_flag_and_key_is_still_there():
    lines = [line for file in RELEASED.glob("interface*") for line in file.read_text().splitlines()]
    assert not pairs(lines) - pairs(list(interface()))


def test_every_released_table_column_and_summary_key_is_still_written(results):
    assert {folder.name for folder in SAVED} <= results.keys() >= set(analyses.NAMES)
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


def driven_by(folder):
    job = own_job(one_row(**{"class": "A"}), folder, shaking={"soil_factors": "none"})
    return shakeloss.run(job | {"consequences": {}})


@pytest.mark.parametrize(
    "name",
    [
        "format1/macroseismic_fragility",
        "format1/analytical_fragility",
        "format1/fit_vulnerability",
        "format1-0.2.0/macroseismic_fragility",
        "format1-0.2.0/fit_fragility",
        "format1-0.2.0/fit_vulnerability",
    ],
)
def test_a_saved_model_still_drives_a_scenario(name):
    result = driven_by(RELEASED / name)
    saved = pd.read_csv(RELEASED / name / "model.csv").query("`class` == 'A'")
    used = result.tables["model"]
    same = saved.columns.intersection(used.select_dtypes("number").columns)
    assert len(same) > 4
    assert used[same].values == pytest.approx(saved[same].values, nan_ok=True)
    assert result.summary["totals"]["ds1" if "fit_fragility" in name else "loss"]["mean"] > 0


def test_a_saved_model_with_a_yield_is_elastic_below_it():
    """Sd = participation x SA (T / 2 pi)², on the saved lognormal curve, to 0.1 %."""
    folder = RELEASED / "format1-0.2.0/analytical_fragility"
    saved = pd.read_csv(folder / "model.csv").iloc[0]
    used = driven_by(folder).tables["model"].query("level_g < @saved.yield_sa_g").iloc[-1]
    metres = saved.participation * used.level_g * 9.80665 * (saved.period_s / (2 * np.pi)) ** 2
    expected = stats.norm.cdf(np.log(metres / saved.median_ds1_m) / saved.beta_ds1)
    assert used.p_ds1 == pytest.approx(expected, rel=1e-3)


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
