"""The manual's commands, code and jobs run as they are shown, and its lists are whole."""

import inspect
import re
import runpy
import shlex
import shutil
import tomllib

import nbclient
import nbformat
import pytest
from typer.main import get_command

import shakeloss
from manual import DOCS, ROOT, blocks, code_in, files_shown, rows, sections, undescribed_columns
from samples import EARTHQUAKE, SOURCE, curves, job, merged, register
from shakeloss import analyses, figures
from shakeloss.api.loading import load_job
from shakeloss.cli import app
from shakeloss.core.notes import Notes

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
GALLERY, TUTORIAL = DOCS / "gallery.md", DOCS / "tutorial.md"
RUN_BY_CI = ("python3 -m venv .venv", "source .venv", "pip install", "ruff ", "pytest ", "mkdocs ")
NUMBER = r"\d[\d.,]*"


def text_of(name):
    return (DOCS / name).read_text("utf-8")


def pages_with(language, but=()):
    pages = [page for page in PAGES if blocks(page, language) and page not in but]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def follow(lines, cli):
    """Run the commands, and give what they printed. Benchmarks have tests of their own."""
    printed = ""
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        if program == "shakeloss":
            done = cli(*arguments)
            assert done.returncode == 0, done.stderr
            printed += done.stdout
        else:
            assert line.startswith(RUN_BY_CI) or (ROOT / arguments[0]).is_file()
    return printed


def commands(page):
    return "".join(blocks(page, "sh")).splitlines()


@pages_with("sh", but=(GALLERY, TUTORIAL))
@pytest.mark.slow
def test_commands(page, cli):
    follow(commands(page), cli)


def test_the_tutorial_shows_the_job_and_the_output_that_its_commands_give(cli, tmp_path):
    printed = follow(commands(TUTORIAL), cli)
    [(name, shown)] = files_shown(TUTORIAL).items()
    assert tomllib.loads(shown) == tomllib.loads((tmp_path / name).read_text("utf-8"))
    assert (tmp_path / "comparison.html").is_file()

    def wording(line):
        return " ".join(re.sub(NUMBER, "#", line).split())

    lines = "".join(blocks(TUTORIAL, "text")).splitlines()
    assert set(map(wording, lines)) <= set(map(wording, printed.splitlines()))
    result = shakeloss.load(tmp_path / "my-results")
    totals = result.summary["totals"]
    for line, total, unit in zip(
        lines[-4:], ("ds0", "ds4", "fatalities", "loss"), (1, 1, 1, 1e6), strict=True
    ):
        # Another machine may draw other numbers, so allow four of the standard errors shown.
        mean, error, *_ = map(float, line.split()[-5:])
        assert totals[total]["mean"] / unit == pytest.approx(mean, abs=4 * error)
    assert (result.tables["simulations"]["fatalities"] == 0).mean() == pytest.approx(0.95, abs=0.02)


@pytest.mark.slow
def test_the_factors_of_what_matters_most(cli, tmp_path):
    follow(commands(TUTORIAL)[:2], cli)

    def mean_loss(*settings):
        changes = "".join(f" --set {setting}" for setting in settings)
        follow([f"shakeloss run schools.toml --out variant --no-report{changes}"], cli)
        return shakeloss.load(tmp_path / "variant").summary["totals"]["loss"]["mean"]

    table, base = rows(sections(text_of("choosing.md"), "##")["What matters most"]), mean_loss()
    assert table
    for settings, _, factor in table:
        assert mean_loss(*code_in(settings)) / base == pytest.approx(float(factor), rel=0.15)


def test_the_gallery_has_a_valid_job_and_a_picture_of_each_analysis():
    jobs = [text for name, text in files_shown(GALLERY).items() if name.endswith(".toml")]
    shown = [load_job(tomllib.loads(text), {}, Notes()).analysis for text in jobs]
    assert sorted(shown) == sorted(analyses.NAMES)
    assert re.findall(r"\(pictures/(\w+)\.png\)", GALLERY.read_text("utf-8")) == shown


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="the screenshots need Chromium")
def test_every_picture_is_redrawn_and_the_gallerys_jobs_run(tmp_path):
    draw = runpy.run_path(DOCS / "draw.py")
    draw["redraw"](draw["DRAWERS"], tmp_path / "drawn", tmp_path)
    drawn = {file.relative_to(tmp_path / "drawn") for file in (tmp_path / "drawn").rglob("*.png")}
    assert drawn == {file.relative_to(DOCS) for file in DOCS.rglob("*.png")}
    results = list(tmp_path.glob("gallery/*/results/*/summary.json"))
    assert len(results) == len(analyses.NAMES)
    for summary in results:
        missing = undescribed_columns(shakeloss.load(summary.parent))
        # The register's own columns are in the table of buildings.
        assert not [entry for entry in missing if entry[0] != "buildings.parquet"]


def test_pictures_stay_small_and_each_is_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    sizes = {file: file.stat().st_size for file in DOCS.rglob("*.png")}
    assert all(f"{file.name})" in text for file in sizes)
    assert max(sizes.values()) < 150_000
    assert sum(sizes.values()) < 800_000


@pages_with("python")
def test_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert isinstance(names["result"], shakeloss.Result)


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_tables_and_figures(tmp_path):
    notebook = nbformat.read(DOCS / "notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = [kind for output in outputs for kind in output.get("data", ())]
    assert (kinds.count("image/png"), kinds.count("text/html")) == (2, 5)
    programmes = shakeloss.load(tmp_path / "village").tables["programmes"]
    assert programmes["loss_avoided"].item() > 0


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
    """The strict build of the site also checks the headings that they name."""
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_contents_page_lists_every_page_in_the_order_of_the_site():
    listed = re.findall(r"^\| \[.*?\]\((\S+\.md)\)", text_of("index.md"), re.M)
    site = re.findall(r": (\S+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.M)
    assert ["index.md", *listed] == site
    assert set(site) == {page.name for page in DOCS.glob("*.md")}


def test_the_list_of_job_keys_is_current():
    generator = runpy.run_path(DOCS / "generate.py")
    assert generator["PAGE"].read_text("utf-8") == generator["page"](), "run docs/generate.py"


def _jobs_with_optional_columns():
    """Beyond the small job of each analysis, whose columns test_promises.py looks up."""
    stock = register(6).assign(use=["hospital", "flats"] * 3, beds=[20, 0] * 3, occupants=30)
    needs = job(
        stock.assign(name="A house"),
        exposure={"classes": "hazus", "country": "Slovenia"},
        earthquake={"time_of_day": "day"},
        shaking={"fields": 8},
        damage={"model": "hazus", "liquefaction": {"susceptibility": "high"}},
    )
    parts = job(
        register(6).assign(**{"class": "RC1", "contents": 1e4}),
        exposure={"classes": None},
        shaking={"fields": 8},
        damage={
            "model": curves(no_damage_g=0.02, min_level_g=0.01, max_level_g=3),
            "parts": {"contents": {"model": curves(), "cost_ratios": [0, 0.1, 0.2, 0.5]}},
        },
    )
    tree = {
        "analysis": "hazard",
        "sites": {"points": [[14.5, 46.05]]},
        "shaking": {"models": [{"model": m, "weight": 0.5} for m in ("bindi2014", "akkar2014")]},
        "hazard": {"source": [SOURCE], "years": 50, "quantiles": [0.5]},
    }
    shaken = {
        "analysis": "risk_map",
        "earthquake": EARTHQUAKE,
        "sites": {"points": [[14.5, 46.05]]},
        "damage": {"model": "bitola"},
    }
    return {"key_buildings": needs, "simulations": parts, "quantile_curves": tree, "sites": shaken}


@pytest.mark.parametrize("table", _jobs_with_optional_columns())
def test_optional_columns_have_their_meaning_and_unit(table):
    result = shakeloss.run(_jobs_with_optional_columns()[table])
    assert not undescribed_columns(result, carried=["district", "beds", "contents"])
    result.tables[table]["novel"] = 0
    assert "novel" in dict(map(reversed, undescribed_columns(result)))


def test_the_manual_lists_the_whole_public_api():
    for name in (*shakeloss.__all__, *figures.__all__):
        assert re.search(rf"`(shakeloss\.)?{name}\b", text_of("python.md")), name
    in_reference = re.findall(r"^::: shakeloss\.(\w+)", text_of("api.md"), re.M)
    assert {*in_reference, "__version__"} == set(shakeloss.__all__)


def test_each_figure_is_listed_with_the_analyses_that_it_takes():
    listed = {
        call.split("(")[0]: tuple(code_in(of))
        for calls, of, _ in rows(text_of("python.md").split("| Function |")[1])
        for call in code_in(calls)
    }
    assert listed == {
        name: inspect.getclosurevars(getattr(figures, name)).nonlocals["analyses"]
        for name in figures.__all__
    }


def test_every_command_and_option_is_listed():
    listed, options = text_of("commands.md").split("## Options")
    own = get_command(app).commands
    assert {code_in(row[0])[0].split()[0] for row in rows(listed)} == set(own)
    assert {
        (command, code_in(option)[0].split()[0])
        for option, of, _ in rows(options)
        for command in code_in(of)
    } == {
        (name, flag)
        for name, command in own.items()
        for parameter in command.params
        for flag in parameter.opts
        if flag.startswith("--")
    }


def test_every_extra_has_its_command():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    shown = re.findall(r'^\| `pip install "\.\[(\w+)\]"`', text_of("install.md"), re.M)
    assert set(shown) == set(project["optional-dependencies"])
