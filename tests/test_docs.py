"""The manual's commands, code and jobs run as they are shown."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import shakeloss
from samples import job, merged
from shakeloss.api.loading import load_job
from shakeloss.core.notes import Notes

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pages_with("sh")
def test_commands(page, cli):
    """The README's two installing commands are run by .ci/run, and benchmarks by their own test."""
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "shakeloss":
            done = cli(*arguments)
            assert done.returncode == 0, done.stderr
        else:
            assert line.startswith("python3 -m venv .venv") or (ROOT / arguments[0]).is_file()


@pages_with("python")
def test_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert isinstance(names["result"], shakeloss.Result)


@pages_with("toml")
def test_job_fragments_are_valid(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "toml"):
        fragment = tomllib.loads(block)
        whole = fragment if "analysis" in fragment else merged(job(), fragment)
        assert load_job(whole, {}, Notes()).analysis == whole["analysis"]
        if whole["analysis"] == "hazard":  # a later fragment takes its earthquake
            shakeloss.run(whole, out="results/hazard", report=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_list_of_job_keys_is_current():
    generator = runpy.run_path(ROOT / "docs/generate.py")
    assert generator["PAGE"].read_text("utf-8") == generator["page"](), "run docs/generate.py"


def test_the_manual_lists_the_whole_public_api():
    text = (ROOT / "docs/python.md").read_text("utf-8")
    for name in (*shakeloss.__all__, *shakeloss.figures.__all__):
        assert re.search(rf"`(shakeloss\.)?{name}\b", text), name
