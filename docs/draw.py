"""Redraws the manual's pictures: python docs/draw.py [NAME ...] [--into FOLDER]

It needs the extra `test`. Those of the analyses come from the jobs that gallery.md shows. `report`,
`tutorial` and `serve` are screenshots, which need Chromium too.
"""

import argparse
import io
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import Page, sync_playwright

import shakeloss
from shakeloss import figures
from shakeloss.analyses.fields.figures import field_figure
from shakeloss.examples.synthetic import slovenian_stock

DOCS = Path(__file__).resolve().parent
FIGURES: dict[str, Callable[[shakeloss.Result], Figure]] = {
    "scenario": figures.exceedance,
    "fields": partial(field_figure, measure="PGA"),
    "seismicity": figures.recurrence,
    "hazard": figures.hazard_curves,
    "annual_loss": figures.layer_map,
    "data_bias": figures.bias,
    "event_loss": figures.exceedance,
    "macroseismic_fragility": figures.fragility,
    "analytical_fragility": figures.structure,
    "probabilistic_scenario": figures.damage_shares,
    "fit_fragility": figures.survey,
    "fit_vulnerability": figures.fit,
    "risk_map": figures.risk_map,
}


def shrink(png: bytes, file: Path) -> None:
    """A palette makes a file a third of the size. Octrees keep the rare colours of thin lines."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    small = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(file, optimize=True)


def as_png(figure: Figure) -> bytes:
    figure.savefig(png := io.BytesIO(), format="png", dpi=110, facecolor="white")
    return png.getvalue()


def command(line: str, folder: Path) -> None:
    subprocess.run(
        [sys.executable, "-m", *shlex.split(line)], cwd=folder, check=True, stdout=subprocess.PIPE
    )


def settings_in(job: str) -> dict[str, object]:
    """The gallery says once, at its top, what each example's caution says."""
    return tomllib.loads(job) | {"caution": None}


def gallery(folder: Path) -> Iterator[tuple[str, bytes]]:
    """In the page's order, as some jobs take the results of earlier ones."""
    for section in (DOCS / "gallery.md").read_text("utf-8").split("\n## ")[1:]:
        for line in re.findall(r"^shakeloss example .*", section, re.M):
            command(line, folder)
        for name, text in re.findall(r'^```\w+ title="(.*?)"\n(.*?)^```', section, re.M | re.S):
            if not (file := folder / name).exists():
                file.parent.mkdir(exist_ok=True)
                file.write_text(text, "utf-8")
            elif settings_in(file.read_text("utf-8")) != settings_in(text):
                raise ValueError(f"gallery.md shows another {name} than the example writes")
        [(job, out)] = re.findall(r"^shakeloss run (\S+) --out (\S+)$", section, re.M)
        analysis = tomllib.loads((folder / job).read_text("utf-8"))["analysis"]
        result = shakeloss.run(folder / job, folder / out, report=False)
        yield f"pictures/{analysis}.png", as_png(FIGURES[analysis](result))


def fault(folder: Path) -> Iterator[tuple[str, bytes]]:
    yield "pictures/fault.png", as_png(runpy.run_path(str(DOCS / "draw_fault.py"))["drawing"]())


@contextmanager
def window(width: int, height: int) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(600_000)
        yield page


def top_of(report: Path, side_by_side: bool) -> bytes:
    """The opening and the first map. Side by side, both fit on one screen."""
    width = 760
    with window(width, 1000) as page:
        page.goto(report.as_uri())
        page.wait_for_timeout(3000)  # the map draws itself after the page has loaded
        title, legend = (page.locator(part).bounding_box() for part in ("#where h2", "#map-legend"))
        clip = {"x": 0, "y": 0, "width": width, "height": legend["y"] + legend["height"] + 12}
        png = page.screenshot(clip=clip, full_page=True)
    if not side_by_side:
        return png
    whole, cut = Image.open(io.BytesIO(png)).convert("RGB"), round(title["y"]) - 24
    both = Image.new("RGB", (2 * width, max(cut, whole.height - cut)), whole.getpixel((0, 0)))
    both.paste(whole.crop((0, 0, width, cut)))
    both.paste(whole.crop((0, cut, width, whole.height)), (width, 0))
    both.save(joined := io.BytesIO(), "png")
    return joined.getvalue()


def report(folder: Path) -> Iterator[tuple[str, bytes]]:
    command("shakeloss demo", folder)
    yield "report.png", top_of(folder / "results/demo/report.html", side_by_side=True)


def tutorial(folder: Path) -> Iterator[tuple[str, bytes]]:
    steps = (DOCS / "tutorial.md").read_text("utf-8").split("## Try a variant")[0]
    for line in re.findall(r"^shakeloss .*", steps, re.M):
        command(line, folder)
    yield "pictures/tutorial.png", top_of(folder / "my-results/report.html", side_by_side=False)


def serve(folder: Path) -> Iterator[tuple[str, bytes]]:
    served = runpy.run_path(str(DOCS.parent / "tests/serving.py"))["served"]
    stock = slovenian_stock().rename(columns={"place": "town"})
    distance = ((stock["lon"] - 14.52) * 0.69) ** 2 + (stock["lat"] - 46.1) ** 2
    register = folder / "synthetic_register.csv"
    stock.loc[distance.nsmallest(50_000).index].to_csv(register, index=False)
    with served(folder) as server, window(1280, 940) as page:
        page.goto(server.address)
        page.set_input_files("#register-file", register)
        page.wait_for_selector("body[data-state=waiting] #map-labels .town")
        page.click("#map-stage", position={"x": 500, "y": 240})
        page.wait_for_selector("body[data-state=final]")
        page.wait_for_timeout(1000)
        yield "serve.png", page.screenshot()


DRAWERS = {drawer.__name__: drawer for drawer in (gallery, fault, report, tutorial, serve)}


def redraw(names: Iterable[str], into: Path, scratch: Path) -> None:
    (into / "pictures").mkdir(parents=True, exist_ok=True)
    for name in names:
        (scratch / name).mkdir()
        for file, png in DRAWERS[name](scratch / name):
            shrink(png, into / file)
            print(f"{file}: {(into / file).stat().st_size // 1000} kB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(DRAWERS)}; by default all")
    parser.add_argument("--into", type=Path, default=DOCS)
    settings = parser.parse_args()
    if unknown := set(settings.names) - set(DRAWERS):
        parser.error(f"nothing is called {min(unknown)}; choose from {', '.join(DRAWERS)}")
    with tempfile.TemporaryDirectory() as scratch:
        redraw(dict.fromkeys(settings.names or DRAWERS), settings.into, Path(scratch))


if __name__ == "__main__":
    main()
