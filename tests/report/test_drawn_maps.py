"""Maps anywhere on Earth, names in any script, and the list of buildings."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely

import shakeloss
from samples import job, register, warnings_of, write_job
from shakeloss import figures
from shakeloss.analyses.scenario.figures import day_layers
from shakeloss.formats.gis import places
from shakeloss.geo.grid import Plane
from shakeloss.report import fonts
from shakeloss.report.curves import realised_curves
from shakeloss.report.mapping.background import background, towns
from shakeloss.report.mapping.geography import Box, Geography
from shakeloss.report.mapping.layers import layers_of


def is_land(plane, box, lon, lat):
    point, found = shapely.Point(np.ravel(plane.project(lon, lat))), False
    for land, ring in background(plane, box).areas:
        if len(ring) > 3 and shapely.Polygon(ring).contains(point):
            found = land
    return found


@pytest.mark.parametrize(
    ("centre", "km", "land", "water", "town"),
    [
        ((-21.9, 64.1), 30, (-21.7, 64.05), (-22.3, 64.2), "Reykjavík"),
        ((179.9, -17), 250, (178, -17.8), (-179.5, -17.7), "Suva"),
        ((-178, 66), 400, (-176, 66.5), (-177, 64), "Anadyr"),
        ((33, -1), 300, (31, 0), (33, -1), "Kampala"),
        ((0, -90), 3000, (90, -80), (-170, -68), None),
        ((20, 40), 9000, (10, 22), (-30, 30), "Istanbul"),
    ],
    ids=["coast", "antimeridian", "cut continent", "lake", "pole", "hemisphere"],
)
def test_land_water_and_towns_are_where_an_atlas_has_them(centre, km, land, water, town):
    plane, box = Plane(*centre), Box(-km, km, -km, km)
    assert is_land(plane, box, *land) and not is_land(plane, box, *water)
    assert town is None or town in set(towns(plane, box, 30)["name"])


def test_the_towns_are_read_though_their_extract_is_broken(tmp_path, monkeypatch):
    source = tmp_path / "cities500.json"
    record = dict.fromkeys(places._COLUMNS.values(), "A") | {"latitude": 2.0}
    source.write_text(json.dumps({"1": record}))
    monkeypatch.setattr(places, "_packaged", lambda name: source)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    first = places.all_places.__wrapped__()
    next((tmp_path / "shakeloss").iterdir()).write_bytes(b"broken")
    assert places.all_places.__wrapped__() == first and first["name"].to_pylist() == ["A"]


@pytest.fixture(scope="module")
def result():
    return shakeloss.run(job(earthquake={"lat": 45.6}))


def test_a_map_fits_the_buildings_and_has_towns_degrees_a_scale_and_a_credit(result):
    geography, axes = Geography.of(result), figures.layer_map(result).axes[0]
    assert geography.affected.holds(*geography.positions).all()
    assert geography.affected.height < 30 < geography.whole.height
    texts = " ".join(text.get_text() for text in axes.texts)
    for words in ("Ljubljana", "14.5°E", "46.1°N", " km", "GeoNames", "complete"):
        assert words in texts


def test_a_quantity_has_one_scale_on_a_page(result):
    layers = [*layers_of(result).values(), *day_layers(result, "p05"), *day_layers(result, "p95")]
    for quantity in ("damage", "shaking"):
        scales = {Geography.of(result).scale(one) for one in layers if one.quantity == quantity}
        assert len(scales) == 1
    assert Geography.of(result).scale(layers[0]).high == 4


def test_the_realised_curves_average_to_the_models(result):
    """ln capacity has the mean and deviation of the average curve, by 10,000 even factors."""
    row = result.tables["model"].iloc[0]
    medians, betas = realised_curves(row)
    logs = np.log(np.linspace(medians[0, -1], medians[2, -1], 10_000))
    assert np.exp(logs.mean()) == pytest.approx(row["median_ds4_g"], rel=1e-4)
    assert np.hypot(logs.std(), betas[-1]) == pytest.approx(row["beta_ds4"], rel=1e-4)


def test_a_name_in_any_script_is_text_in_the_report_and_warned_of_in_a_png(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    monkeypatch.setattr(
        "shakeloss.analyses.scenario.page.gallery",
        lambda result: [("bars", figures.charts.group_figure(result, "by_district", "loss"))],
    )
    frame = register(6).assign(district=["港区", "Vič\x07"] * 3)
    result = shakeloss.run(job(frame, output={"figures": "png"}), tmp_path)
    assert 'letters of "港区"' in warnings_of(result) and "Vič" not in warnings_of(result)
    page = (tmp_path / "report.html").read_text("utf-8")
    pictures = b"".join(map(base64.b64decode, re.findall(r'<img src="data:[^,]+,([^"]+)', page)))
    assert ">港区</text>".encode() in pictures and b"\x07" not in pictures
    assert b">Ljubljana</text>" in pictures


def test_buildings_csv_is_written_and_never_replaces_a_register(tmp_path):
    path = write_job(tmp_path)
    result = shakeloss.run(path, tmp_path / "out", report=False)
    written = pd.read_csv(tmp_path / "out/buildings.csv")
    assert written["loss"].tolist() == pytest.approx(result.tables["buildings"]["loss"].tolist())
    register_file = (tmp_path / "stock.csv").rename(tmp_path / "buildings.csv")
    before = register_file.read_bytes()
    shakeloss.run(path, tmp_path, overrides={"exposure.file": register_file}, report=False)
    assert register_file.read_bytes() == before
