"""Saved results: whole or not at all, and never at the cost of another's file."""

import errno
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import shakeloss
from samples import assert_same, job, refusal, register, write_job
from shakeloss.formats.results import result as result_files


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def save(mapping, folder):
    return shakeloss.run(mapping, folder, report=False)


def test_a_saved_result_loads_exactly(tmp_path):
    names = ["007", "NA", "=1+1", "'quoted", "-5", "@x", 'a,"b"', "+386"]
    result = save(job(register().assign(district=names * 5), output={"fields": True}), tmp_path)
    loaded = shakeloss.load(tmp_path)
    assert_same(result, loaded)
    assert loaded.summary == result.summary
    assert "loss" in repr(loaded) and "<table" in loaded._repr_html_()


def test_names_cannot_become_formulas_or_paths(tmp_path):
    frame = register().assign(**{"../../up": "x", "=cmd": ["=1+1", "@SUM(A1)"] * 20, "Class_": "y"})
    save(job(frame, exposure={"group_by": ["../../up", "=cmd", "Class_"]}), tmp_path / "a/b/out")
    assert {path.parent for path in tmp_path.rglob("*.*")} == {tmp_path / "a/b/out"}
    table = pd.read_csv(tmp_path / "a/b/out/by__cmd.csv")
    assert table.columns[0] == "'=cmd" and list(table.iloc[:, 0]) == ["'=1+1", "'@SUM(A1)"]


def test_a_new_run_replaces_our_files_and_keeps_the_others(tmp_path):
    (tmp_path / "by_hand.csv").write_text("mine")
    save(job(), tmp_path)
    save(job(seed=8, exposure={"group_by": ["soil"]}), tmp_path)
    assert (tmp_path / "by_hand.csv").read_text() == "mine"
    assert (tmp_path / "by_soil.csv").exists() and not (tmp_path / "by_district.csv").exists()
    assert shakeloss.load(tmp_path).summary["seed"] == 8
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", ["summary.json", "buildings.parquet", "by_district.csv"])
@pytest.mark.parametrize("after_a_run", [False, True])
def test_anothers_file_of_the_same_name_is_never_replaced(name, after_a_run, tmp_path):
    if after_a_run:
        save(job(), tmp_path)
    (tmp_path / name).write_text("{}")
    before = contents(tmp_path)
    assert f'"{name}"' in refusal(job(), out=tmp_path)
    assert contents(tmp_path) == before


def test_a_run_does_not_replace_its_own_input(tmp_path):
    save(job(), tmp_path)
    assert "its own input" in refusal(job(damage={"model": tmp_path / "model.csv"}), out=tmp_path)


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    assert "cannot be written" in refusal(job(), out=tmp_path / "out")
    assert (tmp_path / "out").read_text() == "mine"


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), shakeloss.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_result(fault, raised, tmp_path, monkeypatch):
    save(job(), tmp_path)
    before, write = contents(tmp_path), result_files.write_table

    def failing(frame, path):
        write(frame, path)
        if path.name == "by_class.csv":
            raise fault

    monkeypatch.setattr(result_files, "write_table", failing)
    with pytest.raises(raised):
        save(job(seed=8), tmp_path)
    assert contents(tmp_path) == before


KILLED_RUN = """
import os, sys, shakeloss
from pathlib import Path
calls = iter(range(int(sys.argv[3]), -1, -1))
def dying(move):
    return lambda *args: move(*args) if next(calls) else os._exit(9)
Path.rename, Path.replace = dying(Path.rename), dying(Path.replace)
shakeloss.run(sys.argv[1], sys.argv[2], overrides={"seed": 8}, report=False)
"""


@pytest.mark.parametrize(("moves", "seed"), [(0, 7), (1, 8), (4, 8)])
def test_a_killed_run_leaves_one_whole_result(moves, seed, tmp_path):
    path, out = write_job(tmp_path), tmp_path / "out"
    save(path, out)
    killed = subprocess.run([sys.executable, "-c", KILLED_RUN, path, out, str(moves)], check=False)
    assert killed.returncode == 9
    assert (out / "summary.json").exists() == (moves < 2)
    assert_same(shakeloss.load(out), shakeloss.run(path, overrides={"seed": seed}))
    save(path, out)
    assert not list(out.glob(".*"))


def test_what_is_not_a_whole_result_is_refused(tmp_path):
    def message():
        with pytest.raises(shakeloss.InputError) as caught:
            shakeloss.load(tmp_path)
        return str(caught.value)

    assert "summary.json is missing" in message()
    save(job(), tmp_path)
    (tmp_path / "by_class.csv").unlink()
    assert "by_class.csv is missing" in message()
    summary = json.loads(Path(tmp_path, "summary.json").read_bytes())
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format": 2}))
    assert "Upgrade shakeloss" in message()
