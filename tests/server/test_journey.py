"""From an untidy workbook to the downloaded job, in Chromium."""

import json
import re
import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from playwright.sync_api import expect

import shakeloss
from samples import job, register, toml
from shakeloss.analyses.scenario.sentences import lead

pytestmark = pytest.mark.slow
expect.set_options(timeout=120_000)
HOSTILE = "<img src=x onerror=alert(1)>"


def untidy_workbook(path):
    """A title over the headers, a header that says nothing, a local word, a year in doubt."""
    random, book = np.random.default_rng(4), openpyxl.Workbook()
    book.active.append(["Synthetic schools, survey of 2024"])
    book.active.append(
        ["School", "Longitude", "Latitude", "Structure", "Built", "Q7", "Pupils", "District"]
    )
    for row in range(24):
        book.active.append(
            [
                f"{HOSTILE} {row}",
                round(random.normal(15.98, 0.03), 4),
                round(random.normal(45.81, 0.015), 4),
                ["RC frame", "Stone and brick", "Concrete", "Brick", "Kvrgalo", "Concrete"][
                    row % 6
                ],
                "ask the council" if row == 7 else int(random.integers(1900, 2000)),
                int(random.integers(15_000, 50_000)),
                int(random.integers(200, 900)),
                ["Trnje", HOSTILE, "Črnomerec"][row % 3],
            ]
        )
    book.save(path)
    return path


@pytest.fixture
def page(browser, server):
    """Afterwards, no script must have failed, and no request have gone elsewhere."""
    page, complaints = browser.new_context(viewport={"width": 820, "height": 1100}).new_page(), []
    own = re.compile(rf"(blob:)?http://127\.0\.0\.1:{server.port}/|data:")
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("request", lambda request: own.match(request.url) or complaints.append(request.url))
    page.goto(server.address)
    page.wait_for_selector("body[data-state]")
    yield page
    page.context.close()
    assert complaints == []


def acting(page, action):
    """Do something that starts a run, and wait until the page rests again."""
    page.evaluate("delete document.body.dataset.state")
    action()
    page.wait_for_selector("body[data-state=final], body[data-state=waiting]", timeout=120_000)


def downloaded(page, name, folder):
    with page.expect_download(timeout=120_000) as started:
        page.get_by_role("button", name=name, exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_the_whole_journey(page, tmp_path, cli):
    acting(
        page, lambda: page.set_input_files("#register-file", untidy_workbook(tmp_path / "a b.xlsx"))
    )
    expect(page.locator("#problems td.wrong").first).to_have_text("ask the council")
    assert "Zagreb" in page.inner_text("#map-labels")

    year = page.get_by_label('"ask the council" means')
    year.fill("1960s")
    acting(page, lambda: year.press("Enter"))
    acting(page, lambda: page.get_by_label('"Kvrgalo" means').select_option("brick"))
    expect(page.locator("#problems")).to_be_empty()
    page.get_by_text("Columns and units").click()
    acting(page, lambda: page.get_by_label("Floor area", exact=True).select_option("Q7"))
    acting(page, lambda: page.get_by_label("Unit of the floor area").select_option("ft2"))

    # A click on a town's dot puts the epicentre there.
    expect(page.locator("#answer")).to_be_hidden()
    dot = page.locator("#map-labels .town", has_text=re.compile("^Zagreb$")).bounding_box()
    acting(page, lambda: page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"]))
    expect(page.locator("#quality")).to_contain_text("Final")
    assert "strikes at Zagreb, Croatia (45.81° N, 15.98° E)" in page.inner_text("#lead")
    assert "By District" in page.inner_text("#tables") and HOSTILE in page.inner_text("#tables")
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 820

    page.get_by_role("button", name="Pin this case").click()
    expect(page.locator("#pinned")).to_contain_text("magnitude 6, at Zagreb")
    magnitude = page.get_by_label("Magnitude")
    assert (magnitude.get_attribute("min"), magnitude.get_attribute("max")) == ("1", "10")
    magnitude.fill("6.5")
    acting(page, lambda: magnitude.press("Enter"))
    expect(page.locator("#comparison")).to_contain_text("They differ in earthquake.magnitude")

    page.get_by_text("Try a strengthening programme").click()
    for label, value in (
        ("Times as strong", "2"),
        ("Cost, as a share", "0.1"),
        ("built before", "1965"),
    ):
        page.get_by_label(label).fill(value)
    acting(page, page.get_by_role("button", name="Strengthen", exact=True).click)
    opening = page.inner_text("#lead")
    assert opening.startswith("If this earthquake comes, strengthening")

    page.reload()
    expect(page.locator("#lead")).to_have_text(opening)
    expect(page.get_by_label("Magnitude")).to_have_value("6.5")

    assert "What it rests on" in downloaded(page, "Download the report", tmp_path).read_text(
        "utf-8"
    )
    assert (
        len(pyogrio.read_dataframe(downloaded(page, "GeoPackage", tmp_path), layer="buildings"))
        == 24
    )
    assert "Where they differ" in downloaded(
        page, "Download the comparison, with its map", tmp_path
    ).read_text("utf-8")
    totals = pd.read_excel(downloaded(page, "Tables", tmp_path), "totals", index_col="total")
    zipfile.ZipFile(downloaded(page, "Job", tmp_path)).extractall(tmp_path / "unpacked")
    assert cli("run", "unpacked/job.toml", "--out", "again", "--no-report").returncode == 0
    again = shakeloss.load(tmp_path / "again")
    assert " ".join(lead(again)) == opening
    for name, spread in again.summary["totals"].items():
        assert totals.loc[name, list(spread)].tolist() == pytest.approx(
            list(spread.values()), rel=1e-14
        )
    area = again.tables["buildings"]["floor_area"]
    assert area.between(15_000 * 0.0929, 50_000 * 0.0930).all()


def test_positions_under_other_headers_are_chosen_from_a_list(page, tmp_path):
    register(5).rename(columns={"lon": "A", "lat": "B"}).to_csv(tmp_path / "odd.csv", index=False)
    acting(page, lambda: page.set_input_files("#register-file", tmp_path / "odd.csv"))
    expect(page.locator("#problems")).to_contain_text("under “Columns and units”")
    for label, header in (("Longitude, or x", "A"), ("Latitude, or y", "B")):
        acting(page, partial(page.get_by_label(label).select_option, header))
    expect(page.locator("#problems")).to_be_empty()
    register(5).to_csv(tmp_path / "plain.csv", index=False)
    acting(page, lambda: page.set_input_files("#register-file", tmp_path / "plain.csv"))
    expect(page.get_by_label("Longitude, or x")).to_be_hidden()


def test_an_example_and_the_map_by_keyboard(page):
    acting(page, lambda: page.select_option("#example", "town"))
    assert "14.66° E" in page.inner_text("#lead")
    page.locator("#map-stage").focus()
    for key in ("ArrowLeft", "ArrowLeft", "-"):
        page.keyboard.press(key)
    acting(page, lambda: page.keyboard.press("Enter"))
    assert 14.5 < float(page.locator("[id='earthquake.lon']").input_value()) < 14.6
    assert "14.66° E" not in page.inner_text("#lead")


def test_a_rough_answer_comes_first_and_a_new_request_cancels_the_last(server):
    endless = job("stock.csv", shaking={"fields": 400_000})
    server.request("PUT", "/upload", register(3000).to_csv(index=False).encode(), name="stock.csv")
    server.request("PUT", "/upload", toml(endless).encode(), name="long.toml")
    server.post("/open", names=["long.toml"])
    page = next(p for p in server.watch() if p.get("result") and p["status"]["share"] > 0)
    assert not page["result"]["final"] and not page["ready"]
    assert server.request("GET", "/download/report")[0] == 400
    page = server.change({"shaking.fields": 100, "earthquake.magnitude": 5.5})
    assert page["result"]["final"] and "magnitude 5.5" in page["result"]["lead"]


def test_a_shakemap_takes_the_earthquakes_place(server):
    nodes = [f"{lon} {lat} 30 0.5" for lat in (46.3, 45.9) for lon in (14.3, 14.7)]
    names = (("LON", "dd"), ("LAT", "dd"), ("PGA", "pctg"), ("STDPGA", "ln(pctg)"))
    fields = (
        f'<grid_field index="{i}" name="{n}" units="{u}"/>' for i, (n, u) in enumerate(names, 1)
    )
    grid = (
        '<shakemap_grid><event magnitude="5.9" depth="8" lat="46.1" lon="14.5"/>'
        "<grid_specification "
        'lon_min="14.3" lon_max="14.7" lat_min="45.9" lat_max="46.3" nlon="2" nlat="2"/>'
        f"{''.join(fields)}<grid_data>\n{chr(10).join(nodes)}\n</grid_data></shakemap_grid>"
    )
    server.drop({"own.toml": toml(job("stock.csv")), "stock.csv": register().to_csv(index=False)})
    assert "magnitude 5.9" in server.drop({"grid.xml": grid}, "/shakemap")["result"]["lead"]
    archive = server.request("GET", "/download/job")[1]
    assert b"grid.xml" in archive
    moved = server.change({"earthquake.lon": 14.4, "earthquake.lat": 46.0})
    assert "magnitude 6.2" in moved["result"]["lead"] and "ShakeMap" not in json.dumps(
        moved["form"]
    )
