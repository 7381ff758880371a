"""The report in real Chromium, with the network off."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import shakeloss
from samples import boxes, job, one_row, own_job, register
from shakeloss.geo.grid import Plane

RELEASED = Path(__file__).parents[1] / "released/format1"

HOSTILE = "</script><b>x"
# Where on the page the plot shows a point of its own coordinates.
TO_PAGE = """([x, y]) => {
    const plot = Bokeh.documents[0].get_model_by_name("map");
    const box = document.getElementById("map-plot").getBoundingClientRect();
    const share = (value, range) => (value - range.start) / (range.end - range.start);
    const [across, up] = [share(x, plot.x_range), share(y, plot.y_range)];
    return [box.left + across * box.width, box.bottom - up * box.height];
}"""


@pytest.fixture
def show(browser):
    """Open a report; afterwards, no error must have been logged and nothing else requested."""
    complaints = []

    def open_report(folder, tiles=None, width=1100, **options):
        page = browser.new_context(
            offline=True, viewport={"width": width, "height": 900}, **options
        ).new_page()
        address = (folder / "report.html").as_uri()
        page.on("console", lambda m: m.type in ("error", "warning") and complaints.append(m.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        if tiles:
            page.route("**/*.png", tiles)
        else:
            page.on("request", lambda r: r.url != address and complaints.append(r.url))
        page.goto(address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("#map-frame[data-ready]")
            page.locator("#map-stage").scroll_into_view_if_needed()
        return page

    yield open_report
    for context in browser.contexts:
        context.close()
    assert complaints == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("browser")
    regions = boxes(**{HOSTILE: (14.3, 45.9, 14.5, 46.3), "East": (14.5, 45.9, 14.7, 46.3)})
    frame = register(1200).assign(district=[HOSTILE, "Vič"] * 600)
    settings = {"title": HOSTILE, "consequences": {"currency": HOSTILE}, "output": {"cell_km": 2}}
    shakeloss.run(job(frame, regions={"file": regions}, **settings), out)
    return out


def assert_read_out(page, cell):
    """The page shows three significant digits, and chances in per cent."""
    page.wait_for_selector("#map-readout:not([hidden])")
    for layer in (
        "loss",
        *["buildings"] * bool(cell["buildings"] > 1),
        "damage",
        "p_collapse",
        "shaking_rock",
        "shaking_surface",
    ):
        text = page.inner_text(f'#map-readout [data-layer="{layer}"] b')
        shown = float(text.split()[0].replace(",", "")) / (100 if "%" in text else 1)
        assert shown == pytest.approx(cell[layer], rel=6e-3)


def centre_of(cell, cell_m):
    return [(cell.column + 0.5) * cell_m, (cell.row + 0.5) * cell_m]


def position_of(result, row):
    plane = Plane(result.summary["grid"]["lon"], result.summary["grid"]["lat"])
    return [
        1000 * km[0] for km in plane.project(*result.tables["buildings"].loc[row, ["lon", "lat"]])
    ]


def test_switching_a_layer_and_hovering_gives_the_tables_values(show, folder):
    page = show(folder)
    before = page.locator("#map-plot").screenshot()
    page.get_by_role("button", name="Mean loss", exact=True).click()
    assert page.inner_text("#map-title").startswith("Mean loss")
    assert page.locator("#map-plot").screenshot() != before
    for _, cell in pd.read_parquet(folder / "cells.parquet").nlargest(3, "loss").iterrows():
        page.mouse.move(*page.evaluate(TO_PAGE, centre_of(cell, 2000)))
        assert_read_out(page, cell)


def test_panning_and_zooming_move_the_map_and_its_scale_bar(show, folder):
    page = show(folder)

    def bar_is_true():
        km = float(page.inner_text("#map-scale").split()[0])
        pixels = page.evaluate(TO_PAGE, [1000 * km, 0])[0] - page.evaluate(TO_PAGE, [0, 0])[0]
        assert page.locator("#map-scale").bounding_box()["width"] == pytest.approx(pixels, abs=1)
        return pixels / km

    wide = bar_is_true()
    page.get_by_label("Zoom in").click()
    assert bar_is_true() == pytest.approx(2 * wide)
    x, y = page.evaluate(TO_PAGE, [0, 0])
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 80, y + 40, steps=4)
    page.mouse.up()
    assert page.evaluate(TO_PAGE, [0, 0]) == pytest.approx([x + 80, y + 40], abs=2)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.wait_for_timeout(300)
    assert bar_is_true() > 2.1 * wide


def test_a_hostile_name_is_just_text(show, folder):
    page = show(folder)
    assert page.inner_text("h1") == page.title() == HOSTILE
    assert page.get_by_role("cell", name=HOSTILE, exact=True).count() == 2
    assert page.locator("b", has_text="x").count() == 0


def test_tables_sort_by_value(show, folder):
    table = show(folder).locator("#groups table").first
    by_class = pd.read_csv(folder / "by_class.csv")
    for expected in (by_class.loss_ratio.idxmax(), by_class.loss_ratio.idxmin()):
        table.get_by_role("button", name="Loss ratio").click()
        assert table.locator("tbody td small").first.inner_text() == by_class["class"][expected]


def test_on_a_phone_nothing_overflows_and_a_tap_reads_a_cell(show, folder):
    page = show(folder, width=360, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    cell = pd.read_parquet(folder / "cells.parquet").query("column == 0 and row == 0").iloc[0]
    page.touchscreen.tap(*page.evaluate(TO_PAGE, centre_of(cell, 2000)))
    assert_read_out(page, cell)


def test_print_and_scriptless_viewers_get_a_still_map(show, folder):
    page = show(folder)
    assert not page.locator("#map-frame img").is_visible()
    page.emulate_media(media="print")
    assert page.locator("#map-frame img").is_visible()
    assert show(folder, java_script_enabled=False).locator("#map-frame img").is_visible()


@pytest.mark.parametrize(
    ("magnitude", "lat", "words"), [(6.2, 46.1, "1 building"), (4, 48, "no damage")]
)
def test_one_building_and_zero_loss(show, magnitude, lat, words, tmp_path):
    result = shakeloss.run(own_job(one_row(lat=lat), earthquake={"magnitude": magnitude}), tmp_path)
    page, cell = show(tmp_path), result.tables["cells"].iloc[0]
    assert words in page.inner_text(".lead")
    assert not {"nan", "NaN", "None", "inf", "undefined"} & set(page.inner_text("body").split())
    page.mouse.move(*page.evaluate(TO_PAGE, position_of(result, 0)))
    assert_read_out(page, cell)


def test_a_small_register_is_points_with_names_among_towns_and_degrees(show, tmp_path):
    result = shakeloss.run(job(register(30).assign(name=lambda f: "School " + f["id"])), tmp_path)
    page, worst = show(tmp_path), result.tables["buildings"]["p_collapse"].idxmax()
    page.mouse.move(*page.evaluate(TO_PAGE, position_of(result, worst)))
    assert page.inner_text("#map-readout strong") == f"School B{worst}"
    assert page.locator("#buildings tbody td").first.inner_text().startswith(f"School B{worst}")
    assert "Ljubljana" in page.inner_text("#map-labels")
    # The epicentre is on the meridian of 14.5 degrees, which the projection keeps straight.
    label = page.locator("#map-labels .lon", has_text="14.5°E").bounding_box()
    assert label["x"] + label["width"] / 2 == pytest.approx(
        page.evaluate(TO_PAGE, [0, 0])[0], abs=3
    )
    assert page.locator("#buildings tbody tr:visible").count() == 12
    page.get_by_role("button", name="12 of 30 rows; show all").click()
    assert page.locator("#buildings tbody tr:visible").count() == 30


@pytest.mark.slow
@pytest.mark.parametrize(
    "analysis", sorted(path.parent.name for path in RELEASED.glob("*/summary.json"))
)
def test_on_a_phone_no_column_is_off_the_screen_and_no_figure_is_shrunk(
    browser, analysis, tmp_path
):
    saved = RELEASED / analysis
    shakeloss.write_report(shakeloss.load(saved), tmp_path / "report.html")
    page = browser.new_context(offline=True, viewport={"width": 390, "height": 800}).new_page()
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_function(
        "() => [...document.querySelectorAll('.scroll')].every(t => t.scrollWidth <= "
        "t.clientWidth + 1)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    scales = page.evaluate(
        "[...document.images].filter(i => i.checkVisibility()).map(i => i.width / i.naturalWidth)"
    )
    assert min(scales) > 0.8
    page.context.close()


def test_over_a_base_map_cells_stand_at_their_mercator_positions(show, tmp_path):
    """The tiles are a mock that the test serves from inside the browser."""
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), "lightblue").save(tile, "png")

    def serve(route):
        asked.append(route.request.url)
        route.fulfill(
            body=tile.getvalue(),
            content_type="image/png",
            headers={"Access-Control-Allow-Origin": "*"},
        )

    settings = {
        "report": {"base_map": "http://localhost/{z}/{x}/{y}.png"},
        "output": {"cell_km": 2},
    }
    cell = (
        shakeloss.run(job(register(1200), **settings), tmp_path)
        .tables["cells"]
        .nlargest(1, "loss")
        .iloc[0]
    )
    page = show(tmp_path, tiles=serve)
    mercator = 6378137 * np.array([np.radians(cell.lon), np.arctanh(np.sin(np.radians(cell.lat)))])
    page.mouse.move(*page.evaluate(TO_PAGE, mercator.tolist()))
    assert_read_out(page, cell)
    assert asked


def test_the_needs_of_many_districts_print_on_one_sheet(show, tmp_path):
    """A4 less its margins of 15 mm is 680 by 1,009 pixels."""
    stock = register(200).assign(
        district=[f"The municipality of Saint Number {row % 40}" for row in range(200)],
        use=["flats"] * 199 + ["hospital"],
        beds=[0] * 199 + [300],
        count=500,
        floor_area=3e5,
        residents=9000,
    )
    needs = {"needs": {"buildings_per_day": 5}}
    shakeloss.run(job(stock, consequences=needs, earthquake={"time_of_day": "any"}), tmp_path)
    page = show(tmp_path, width=680)
    page.emulate_media(media="print")
    sheet = page.locator("#needs")
    assert all(words in sheet.inner_text() for words in ("28 others", "hospital beds", "builders"))
    assert sheet.evaluate("sheet => getComputedStyle(sheet).breakBefore") == "page"
    assert sheet.bounding_box()["height"] < 1009
    assert sheet.evaluate("sheet => sheet.querySelector('table').offsetWidth") <= 680
