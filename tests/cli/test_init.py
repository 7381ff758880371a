"""From a register, footprints or a country to a job that runs."""

import json
import tomllib

import pandas as pd
import pytest
from typer.testing import CliRunner

import shakeloss
from given_shaking import OAKLAND, ZAGREB, rows
from samples import assert_same, warnings_of
from shakeloss.api.starting import propose
from shakeloss.cli import app
from shakeloss.examples.schools import school_register
from shakeloss.inputs import open_data
from shakeloss.report.mapping.geography import Geography

QUICK = {"shaking.fields": 20, "damage.simulations": 2}


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SHAKELOSS_DATA", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)


def init(*arguments):
    return CliRunner().invoke(app, ["init", *map(str, arguments)], catch_exceptions=False).output


def origins(result):
    return {row["input"]: row["origin"] for row in result.summary["origins"]}


def test_a_spreadsheet_of_schools_needs_two_commands(tmp_path):
    stock = school_register()
    stock.loc[3, "Construction"], stock.loc[5, "Area (m2)"] = "Ytong", None
    stock.to_excel("schools.xlsx", index=False)
    printed = init("schools.xlsx", "--magnitude", 6.1, "--place", "Zagreb")
    assert "Croatia" in printed and "ESRM20's average" in printed and "Ytong" in printed
    text = (tmp_path / "job.toml").read_text("utf-8")
    assert sum(" = " in line and line[0] != "#" for line in text.splitlines()) < 25
    assert tomllib.loads(text)["exposure"]["columns"]["occupants"] == "Pupils"
    result = shakeloss.run("job.toml", "out", overrides=QUICK)
    assert result.summary["occupants"] == pytest.approx(0.72 * stock.Pupils.sum())
    assert result.summary["totals"]["displaced"]["mean"] == 0
    assert (
        origins(result).items()
        >= {"People": "yours", "Value": "national average", "Classes": "guessed"}.items()
    )
    assert_same(result, shakeloss.load("out"))
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(
        words in page
        for words in ("Where the inputs came from", "What must be provided", "Alder School")
    )
    with pytest.raises(shakeloss.InputError, match="already exists"):
        init("schools.xlsx")


def test_america_gets_hazus_and_square_feet():
    stock = rows(OAKLAND, Area=1076.391, YearBuilt=1925, OccupancyClass="RES1", NumberOfStories=1)
    result = shakeloss.run(propose(stock).job, overrides=QUICK)
    assert result.summary["job"]["damage"]["model"]["file"] == "hazus"
    assert result.summary["value"] == pytest.approx(1076.391 * 132.88, rel=0.005)
    # The American Housing Survey of 2017 has a median of 700 ft² for each person.
    assert result.summary["residents"] == pytest.approx(1076.391 / 700, rel=0.005)
    assert "overstate" not in warnings_of(result)
    memphis = shakeloss.run(propose(stock.assign(lon=-90.05, lat=35.15)).job, overrides=QUICK)
    assert "overstate the damage" in warnings_of(memphis)


@pytest.mark.filterwarnings("error")
def test_an_export_with_many_empty_columns_runs(tmp_path):
    unused = dict.fromkeys((f"note {number}" for number in range(150)), "")
    stock = rows(ZAGREB, {}, {}, material="brick", value="", floor_area="", occupants="", **unused)
    stock.to_csv("export.csv", index=False)
    assert '"floor_area" is empty in every row' in init("export.csv")
    result = shakeloss.run("job.toml", "out", overrides=QUICK)
    assert result.summary["value"] > 0 and origins(result)["Missing cells"] == "guessed"


def test_a_register_with_no_positions_has_one_problem():
    with pytest.raises(shakeloss.InputError, match=r"\[exposure.spread\]") as caught:
        propose(pd.DataFrame({"NAME_1": ["Gorenjska"], "TAXONOMY": "MUR", "BUILDINGS": 309}))
    assert len(caught.value.problems) == 1


def test_a_catalogue_of_earthquakes_is_no_register():
    with pytest.raises(shakeloss.InputError, match="looks like earthquakes"):
        propose(rows(ZAGREB, Magnitude=5.3, Depth=10, year=2020))


def test_a_country_that_lacks_a_sector_says_so_in_the_report(shared, tmp_path):
    open_data.add(shared / "data/models/esrm20/exposure/Exposure_Model_Liechtenstein_Res.csv.gz")
    init("--country", "Liechtenstein")
    result = shakeloss.run("job.toml", "out", overrides=QUICK)
    assert "commercial and industrial buildings are left out" in result.summary["warnings"][0]
    assert "By region" in (tmp_path / "out/report.html").read_text("utf-8")
    assert Geography.of(result).cell_km == 2  # each town stands at one point


def test_elsewhere_the_curves_are_said_to_be_borrowed():
    proposal = propose(rows({"lon": 85.32, "lat": 27.7}, material="brick"))
    assert "BORROWED" in proposal.as_toml() and "Nepal" in proposal.as_toml()
    result = shakeloss.run(proposal.job, overrides=QUICK)
    assert "borrowed" in warnings_of(result) and origins(result)["Damage curves"] == "guessed"


def footprints(path, *tags):
    """Squares of 100.6 m² near Vaduz."""
    features = []
    for number, properties in enumerate(tags):
        x, y = 9.52 + number / 1000, 47.14
        ring = [[x, y], [x + 1.326e-4, y], [x + 1.326e-4, y + 9e-5], [x, y + 9e-5], [x, y]]
        features.append(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": "Polygon", "coordinates": [ring]},
            }
        )
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize(
    "tags",
    [
        [
            {"osm_id": "1", "building": "house", "building:levels": "3", "start_date": "1890s"},
            {"osm_id": "2", "building": "yes", "amenity": "school", "height": "12 m", "name": "A"},
            {"osm_id": "3", "building": "yes", "building:levels": "many"},
            {"osm_id": "4", "building": "garage"},
        ],
        [
            {"subtype": "residential", "class": "house", "num_floors": 3, "names": None},
            {"subtype": "education", "height": 12.0, "names": {"primary": "A"}},
            {},
            {"subtype": "outbuilding", "class": "shed"},
        ],
    ],
    ids=["OpenStreetMap", "Overture"],
)
def test_footprints_are_a_register(tmp_path, tags):
    result = shakeloss.run(
        propose(footprints(tmp_path / "map.geojson", *tags)).job, overrides=QUICK
    )
    buildings = result.tables["buildings"]
    assert buildings.floor_area.tolist() == pytest.approx([301.9, 402.6, 201.3], rel=2e-3)
    assert (buildings.residents > 0).tolist() == [True, False, True]
    assert result.tables["key_buildings"].name.tolist() == ["A"]


def test_a_country_is_never_fetched_unasked():
    with pytest.raises(shakeloss.InputError, match="data fetch esrm20-exposure"):
        init("--country", "Croatia")


@pytest.fixture
def liechtenstein(shared):
    paths = sorted((shared / "data/models/esrm20/exposure").glob("*Liechtenstein*"))
    return pd.concat(pd.read_csv(open_data.add(path)[1]) for path in paths)


def test_vaduz_gets_its_districts_totals_and_classes(shared, liechtenstein):
    init(shared / "data/models/osm/vaduz_buildings.geojson")
    result, vaduz = (
        shakeloss.run("job.toml", overrides=QUICK),
        liechtenstein.query("NAME_1 == 'Vaduz'"),
    )
    assert result.summary["value"] == pytest.approx(vaduz.TOTAL_REPL_COST_EUR.sum())
    assert result.summary["occupants"] == pytest.approx(vaduz.OCCUPANTS_PER_ASSET_NIGHT.sum())
    assert result.summary["classed_by_guess"]["share"] > 0.9
    # The same district as ESRM20 has it, in the same mean shaking: within a quarter.
    fixed = {
        "shaking.residuals": False,
        "shaking.fields": 1,
        "earthquake.strike": 0,
        "damage.draws": False,
        "damage.simulations": 1,
    }
    national = propose(
        country="Liechtenstein",
        earthquake={key: result.summary["earthquake"][key] for key in ("magnitude", "lon", "lat")},
    )
    by_district = (
        shakeloss.run(national.job, overrides=fixed).tables["by_NAME_1"].set_index("NAME_1")
    )
    loss = shakeloss.run("job.toml", overrides=fixed).summary["totals"]["loss"]["mean"]
    assert loss == pytest.approx(by_district.loss["Vaduz"], rel=0.25)
    assert by_district.residents.sum() == pytest.approx(38_000)


@pytest.mark.slow
def test_a_whole_extract_gets_the_countrys_totals(shared, liechtenstein):
    job = propose(shared / "data/models/osm/liechtenstein.osm.pbf").job
    summary = shakeloss.run(job, overrides=QUICK).summary
    assert summary["buildings"] == pytest.approx(liechtenstein.BUILDINGS.sum(), rel=0.1)
    assert summary["value"] == pytest.approx(liechtenstein.TOTAL_REPL_COST_EUR.sum())
