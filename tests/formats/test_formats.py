"""However a table is saved, the result is that of the clean one, to the last bit."""

import codecs
import csv
import unicodedata
import zipfile
from xml.sax.saxutils import escape

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xlwt
from pyproj import Transformer

import shakeloss
from samples import assert_same, curves, job, one_row, own_job, refusal, register, warnings_of
from shakeloss.core import limits

FRAME = register()
TEXT = FRAME.to_csv(index=False, lineterminator="\n")
LINES = TEXT.splitlines()


@pytest.fixture(scope="module")
def clean():
    return shakeloss.run(job())


def written(folder, content, name="stock.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def points(frame=FRAME):
    shapes = geopandas.points_from_xy(frame.lon, frame.lat)
    return geopandas.GeoDataFrame(frame.drop(columns=["lon", "lat"]), geometry=shapes, crs=4326)


def cells(frame):
    return [list(frame), *frame.astype(object).to_numpy().tolist()]


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("stock")
    for i, row in enumerate(cells(FRAME)):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(path)


def write_ods(path):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'  # noqa: E501
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in cells(FRAME)
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="stock">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def write_zipped_shapefile(path):
    points().to_file(path.with_suffix(".shp"))
    parts = [part for part in path.parent.iterdir()]  # noqa: C416
    with zipfile.ZipFile(path, "w") as archive:
        for part in parts:
            archive.write(part, f"export/{part.name}")
        archive.writestr("readme.txt", "About this register")


WRITERS = {
    "stock.csv": lambda path: FRAME.to_csv(path, index=False),
    "STOCK.TSV": lambda path: FRAME.to_csv(path, index=False, sep="\t"),
    "stock.xlsx": lambda path: FRAME.to_excel(path, index=False, startrow=2, startcol=1),
    "stock.xls": write_xls,
    "stock.ods": write_ods,
    "stock.parquet": lambda path: FRAME.astype({"district": "category"}).to_parquet(path),
    "geo.parquet": lambda path: points().to_parquet(path),
    "stock.gpkg": lambda path: points().to_file(path),
    "stock.shp": lambda path: points().to_file(path),
    "cp1250.shp": lambda path: points().to_file(path, encoding="cp1250"),
    "stock.zip": write_zipped_shapefile,
    "stock.geojson": lambda path: points().to_file(path),
    "wkt.csv": lambda path: points().to_csv(path, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_result(name, tmp_path, clean):
    WRITERS[name](tmp_path / name)
    assert_same(clean, shakeloss.run(job(tmp_path / name)))


def test_rows_without_ids_have_the_same_random_numbers_in_every_format(tmp_path):
    frame = FRAME.drop(columns="id")
    frame[frame.columns[::-1]].to_csv(tmp_path / "stock.csv", index=False, sep=";", decimal=",")
    points(frame).to_crs(3794).to_file(tmp_path / "stock.gpkg")
    files = (frame, tmp_path / "stock.csv", tmp_path / "stock.gpkg")
    first, *others = (shakeloss.run(job(file)).summary["totals"] for file in files)
    assert others == [first, first]


def test_frames_are_read_and_left_unchanged(clean):
    mixed = FRAME.astype({"year": object}).set_index("id")
    mixed.loc["B0", "year"] = str(mixed.loc["B0", "year"])
    for frame in (points(), mixed, FRAME.convert_dtypes()):
        before = frame.copy()
        assert_same(clean, shakeloss.run(job(frame)))
        pd.testing.assert_frame_equal(frame, before)


def test_projected_coordinates_and_footprints(clean):
    """Back within 1e-8 degrees, about a millimetre, of where pyproj took them from."""
    x, y = Transformer.from_crs(4326, 3794, always_xy=True).transform(FRAME.lon, FRAME.lat)
    columns = FRAME.drop(columns=["lon", "lat"]).assign(X=x, Y=y)
    footprints = points().to_crs(3794)
    footprints.geometry = footprints.buffer(6, cap_style="square")
    for mapping in (
        job(columns, exposure={"crs": "EPSG:3794"}),
        job(columns, exposure={"crs": 3794}),
        job(footprints),
    ):
        result = shakeloss.run(mapping)
        assert result.summary["totals"] == clean.summary["totals"]
        assert (
            np.abs(result.tables["buildings"][["lon", "lat"]] - FRAME[["lon", "lat"]]).max().max()
            < 1e-8
        )


def european(thousands):
    frame = FRAME.assign(
        floor_area=[f"{v:_.1f}".replace(".", ",").replace("_", thousands) for v in FRAME.floor_area]
    )
    return frame.to_csv(index=False, sep=";", decimal=",")


VARIANTS = {
    "utf-8 mark": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian, no mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "decomposed accents": unicodedata.normalize("NFD", TEXT),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.rstrip(),
    "decimal commas": european(""),
    "points for thousands": european("."),
    "spaces for thousands": european("\u202f"),
    "commas for thousands": FRAME.assign(floor_area=FRAME.floor_area.map("{:,.1f}".format)).to_csv(
        index=False
    ),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "all quoted, then spaced": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL).replace(
        '","', '" , "'
    ),
    "sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "title": "Register of buildings, 2024\n\n" + TEXT,
    "padded title": "Register" + "," * 9 + "\n" + TEXT,
    "empty rows": "\n".join([*LINES[:5], "", "," * 9, "  ", *LINES[5:], "", ""]),
    "empty columns": "\n".join(f",{line},," for line in LINES),
    "trailing separator in rows only": "\n".join([LINES[0], *(line + "," for line in LINES[1:])]),
    "upper-case header": "\n".join([LINES[0].upper(), *LINES[1:]]),
    "common headers": TEXT.replace("lon,lat", "Longitude,LAT").replace("floor_area", "Floor area"),
    "letter case of values": TEXT.replace("masonry", "Masonry", 1)
    .replace(",B,", ",b,")
    .replace("Vič", "VIČ", 1),
    "stray spaces": TEXT.replace(",", " , ").replace("Vič", "\xa0Vič"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_files_as_people_save_them(name, tmp_path, clean):
    assert_same(clean, shakeloss.run(job(written(tmp_path, VARIANTS[name]))))


def test_the_match_of_headers_is_shown(tmp_path):
    result = shakeloss.run(job(written(tmp_path, VARIANTS["common headers"])))
    assert '"Longitude" as lon, "LAT" as lat' in result.summary["readings"][0]
    both = FRAME.rename(columns={"lon": "longitude"}).assign(x=1)
    assert "exposure.columns.lon" in refusal(job(both))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Kočevje", "cp1250"), ("Þórshöfn við Höfða", "cp1252"), ("Битола", "cp1251")],
)
def test_a_code_page_is_asked_for_and_then_keeps_every_letter(name, encoding, tmp_path):
    path = written(tmp_path, FRAME.assign(district=name).to_csv(index=False).encode(encoding))
    message = refusal(job(path))
    assert "exposure.encoding" in message and "line 2" in message and name.split()[0] in message
    result = shakeloss.run(job(path, exposure={"encoding": encoding}))
    assert list(result.tables["by_district"].district) == [name]


def test_a_code_page_that_leaves_no_doubt_needs_no_setting(tmp_path):
    path = written(tmp_path, FRAME.assign(district="Šiška").to_csv(index=False).encode("cp1250"))
    assert list(shakeloss.run(job(path)).tables["by_district"].district) == ["Šiška"]


def test_a_shapefile_that_does_not_name_its_code_page(tmp_path, clean):
    points().to_file(tmp_path / "stock.shp", encoding="cp1250")
    (tmp_path / "stock.cpg").unlink()
    assert "exposure.encoding" in refusal(job(tmp_path / "stock.shp"))
    assert_same(clean, shakeloss.run(job(tmp_path / "stock.shp", exposure={"encoding": "cp1250"})))


@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_mixed_encodings_are_refused_with_the_line(encoding, tmp_path):
    lines = FRAME[:2].assign(district="Mosfellsbær").to_csv(index=False).splitlines(keepends=True)
    path = written(tmp_path, "".join(lines[:2]).encode() + lines[2].encode("cp1252"))
    message = refusal(job(path, exposure={"encoding": encoding}))
    assert "line 3: The file mixes encodings" in message and "line 2" in message


def test_an_ambiguous_number_needs_the_decimal_setting(tmp_path):
    path = written(tmp_path, "lon;lat;class;value;soil\n14;46;RC1;1.250;A\n")
    assert 'row 2, column "value": "1.250"' in refusal(own_job(path))
    assert "exposure.decimal" in refusal(own_job(path))
    for mark, value in ((",", 1250), (".", 1.25)):
        assert shakeloss.run(own_job(path, exposure={"decimal": mark})).summary["value"] == value


def test_other_columns_settle_an_ambiguous_number(tmp_path):
    for row, value in (
        ("14,5;46,1;RC1;1.250", 1250),
        ("14.5;46.1;RC1;1,250", 1250),
    ):
        assert (
            shakeloss.run(own_job(written(tmp_path, f"lon;lat;class;value\n{row}"))).summary[
                "value"
            ]
            == value
        )
    pasted = written(tmp_path, "lon;lat;class;value\n14.5;46.1;RC1;1.250")
    assert "exposure.decimal" in refusal(own_job(pasted))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            lambda line: line.replace(".", ",", 1),
            "row 4: The header has 10 columns, but row 4 has 11",
        ),
        (lambda line: line.rpartition(",")[0], "row 4 has 9 cells"),
        (lambda line: ',"'.join(line.rsplit(",", 1)), "line 4: A quotation mark"),
    ],
)
def test_a_broken_row_is_refused_with_its_number(change, expected, tmp_path):
    text = "\n".join([*LINES[:3], change(LINES[3]), *LINES[4:]])
    assert expected in refusal(job(written(tmp_path, text)))


def test_rows_are_numbered_as_in_the_file(tmp_path):
    frame = FRAME[:4].assign(note=["two\nlines", "", "", ""], year=["1950", "1960", "old", "1970"])
    path = written(tmp_path, "Title\n\n" + frame.to_csv(index=False, lineterminator="\n"))
    assert 'stock.csv, row 7, column "year": "old" cannot be read' in refusal(job(path))
    frame.to_excel(tmp_path / "stock.xlsx", index=False, startrow=4)
    assert 'stock.xlsx, row 8, column "year"' in refusal(job(tmp_path / "stock.xlsx"))


def test_two_columns_of_one_name_are_refused(tmp_path):
    path = written(tmp_path, "lon,lat,class,value,Value\n14.5,46.1,RC1,1,2\n")
    assert 'column "value": 2 columns have this name' in refusal(own_job(path))


def test_codes_keep_their_leading_zeros(tmp_path):
    path = written(
        tmp_path, FRAME.assign(id=[f"{i:04}" for i in range(40)], zip="0123").to_csv(index=False)
    )
    table = shakeloss.run(job(path)).tables["buildings"]
    assert (table.id[7], table.zip[7]) == ("0007", "0123")


def test_sheets_and_layers_are_chosen_not_guessed(tmp_path, clean):
    book, package = tmp_path / "stock.xlsx", tmp_path / "stock.gpkg"
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"About": ["a register"]}).to_excel(writer, sheet_name="Cover")
        for name, frame in (("2019", FRAME[:3]), ("Now", FRAME)):
            frame.to_excel(writer, sheet_name=name, index=False)
            points(frame).to_file(package, layer=name)
    assert '"2019" and "Now"' in refusal(job(book))
    assert "exposure.layer" in refusal(job(package))
    assert 'Did you mean "Now"' in refusal(job(book, exposure={"sheet": "Noww"}))
    for file, setting in (
        (book, {"sheet": "now"}),
        (book, {"sheet": 3}),
        (package, {"layer": "Now"}),
    ):
        assert_same(clean, shakeloss.run(job(file, exposure=setting)))


@pytest.mark.parametrize(
    "ending", ["xlsx", "xls", "parquet", "gpkg", "shp", "zip", "geojson", "csv", "pdf"]
)
@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02 not a table"])
def test_a_damaged_file_is_refused_by_name(ending, content, tmp_path):
    assert f"stock.{ending}" in refusal(job(written(tmp_path, content, f"stock.{ending}")))


def test_a_missing_file_is_refused_with_its_neighbour(tmp_path):
    written(tmp_path, TEXT)
    assert 'Did you mean "stock.csv"' in refusal(job(tmp_path / "stok.csv"))


def test_a_missing_geometry_is_refused():
    frame = points()
    frame.loc[2, "geometry"], frame.loc[5, "geometry"] = None, shapely.Point()
    assert "rows 3 and 6: The geometry is missing" in refusal(job(frame))


def test_the_jobs_crs_overrules_the_files_with_a_warning():
    frame = points().to_crs(3794).set_crs(3857, allow_override=True)
    assert "which was used" in warnings_of(shakeloss.run(job(frame, exposure={"crs": "EPSG:3794"})))
    assert "not a known coordinate system" in refusal(job(exposure={"crs": "EPSG:1"}))
    assert "looks like degrees" in refusal(job(exposure={"crs": "EPSG:3794"}))


def test_limits_on_rows_and_unpacked_size(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "stock.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stock.csv", TEXT + "\n" * 10**5)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**4)
    assert "when unpacked; the limit is 10,000" in refusal(job(tmp_path / "stock.zip"))
    monkeypatch.setattr(limits, "ROWS", 39)
    assert "40 rows; the limit is 39" in refusal(job(written(tmp_path, TEXT)))


def test_a_fragility_table_goes_through_the_same_reader(tmp_path):
    text = "Curves\n" + curves().rename(columns=str.upper).to_csv(index=False, sep=";", decimal=",")
    path = written(tmp_path, text.encode("utf-16"), "curves.csv")
    assert_same(shakeloss.run(own_job(one_row())), shakeloss.run(own_job(one_row(), path)))


@pytest.mark.parametrize(
    ("country", "lon", "lat", "buildings", "billions"),
    [
        ("Slovenia", 14.5, 46.1, 463_029, 49.2),
        ("Iceland", -21.75, 63.95, 60_103, 28.6),
        ("North_Macedonia", 21.3, 41, 446_231, 23.5),
    ],
)
def test_the_european_exposure_files_read_as_they_are(
    shared, country, lon, lat, buildings, billions
):
    """Their totals as the data's notes print them."""
    path = shared / f"data/exposure/Exposure_Model_{country}_Res.csv"
    class_map = pd.DataFrame({"taxonomy": pd.read_csv(path).TAXONOMY.unique(), "conversion": "RC1"})
    mapping = own_job(path, exposure={"class_map": class_map}, earthquake={"lon": lon, "lat": lat})
    summary = shakeloss.run(mapping).summary
    assert summary["buildings"] == pytest.approx(buildings, abs=1)
    assert summary["value"] / 1e9 == pytest.approx(billions, abs=0.05)


def test_a_large_file_is_read_and_checked_as_a_small_one_is(tmp_path):
    """Past a megabyte, columns are held in compact forms."""
    frame = register(30_000).assign(zip="0123")
    small = {"shaking": {"fields": 1, "residuals": False}}
    lines = frame.to_csv(index=False, lineterminator="\n").splitlines()
    lines[25_000] = lines[25_000].replace(",", " , ") + "\n"
    path = written(tmp_path, "\n".join(lines))
    assert_same(shakeloss.run(job(frame, **small)), shakeloss.run(job(path, **small)))
    frame = frame.astype({"lon": object, "year": object})
    frame.loc[29_000, ["lon", "year"]] = "east", "old"
    message = refusal(job(written(tmp_path, frame.to_csv(index=False))))
    assert (
        'row 29002, column "lon": "east"' in message
        and 'row 29002, column "year": "old"' in message
    )
