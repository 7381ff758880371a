"""Each kind of fault in a register, and the ordinary registers that must raise no suspicion."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shakeloss
from samples import (
    EARTHQUAKE,
    SOURCE,
    assert_same,
    job,
    merged,
    one_row,
    over_time,
    own_job,
    refusal,
    register,
    warnings_of,
)

SQUARE_FOOT = 0.3048**2
STOCK = register(12).drop(columns="soil").assign(count=np.arange(12) % 3 + 1, vs30=400.0)
# For each column: headers, each with the number of our units in one of its own.
SPELLINGS = {
    "lon": {"Longitude": 1, "LON (deg)": 1, "Long.": 1},
    "id": {"BuildingID": 1, "Asset Id": 1},
    "count": {"NumberOfBuildings": 1, "No. of buildings": 1, "num_buildings": 1},
    "year": {"YearBuilt": 1, "Built": 1, "Year of construction": 1},
    "storeys": {"NumberOfStories": 1, "building:levels": 1, "NumFloors": 1},
    "residents": {"Residents (persons)": 1, "Population (thousands)": 1000},
    "vs30": {"Vs30 (m/s)": 1, "VS30_ft_s": 0.3048, "Vs 30 [km/s]": 1000},
    "floor_area": {
        "FloorArea": 1,
        "Floor area (m²)": 1,
        "TOTAL_AREA_SQM": 1,
        "Area (sq ft)": SQUARE_FOOT,
        "floor_area_ft2": SQUARE_FOOT,
        "AreaSqFt": SQUARE_FOOT,
        "Floor area in ha": 1e4,
    },
}


def quick(file, **sections):
    return merged(job(file, shaking={"fields": 4}), sections)


def totals(mapping):
    summary = shakeloss.run(mapping).summary
    means = {name: total["mean"] for name, total in summary["totals"].items()}
    return means | {name: summary[name] for name in ("buildings", "value", "residents")}


@pytest.fixture(scope="module")
def plain():
    return totals(quick(STOCK))


@settings(max_examples=25)
@given(
    st.fixed_dictionaries({}, optional={n: st.sampled_from(list(h)) for n, h in SPELLINGS.items()})
)
def test_other_headers_and_units_give_the_same_result(plain, headers):
    stock = STOCK.copy()
    for name, header in headers.items():
        if (size := SPELLINGS[name][header]) != 1:
            stock[name] = stock[name] / size
    assert totals(quick(stock.rename(columns=headers))) == pytest.approx(plain, rel=1e-6)


@settings(max_examples=20)
@given(
    st.sampled_from([("ft2", SQUARE_FOOT), ("m²", 1), ("sq yd", 9 * SQUARE_FOOT), ("ha", 1e4)]),
    st.sampled_from(["job", "column", "cell", "job per building", "header per building"]),
)
def test_a_unit_counts_wherever_it_is_stated(plain, unit, where):
    (name, size), stock, exposure = unit, STOCK.copy(), {}
    stock["floor_area"] /= size * (stock["count"] if "per" in where else 1)
    if where.startswith("job"):
        exposure["units"] = {"floor_area": name + where.removeprefix("job")}
    elif where == "column":
        stock["area_unit"] = name
    elif where == "cell":
        stock["floor_area"] = [f"{area:.12f} {name}" for area in stock["floor_area"]]
    else:
        stock = stock.rename(columns={"floor_area": f"Area per building ({name})"})
    assert totals(quick(stock, exposure=exposure)) == pytest.approx(plain, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        ("value", "€1,250,000.50", 1_250_000.5),
        ("value", "1.250.000,- kr", 1_250_000),
        ("value", "USD 2 500", 2500),
        ("value", "1.5 million", 1.5e6),
        ("Value (kEUR)", "350", 350_000),
        ("Replacement cost [M€]", "1,5 €", 1.5e6),
        ("ReplacementCost", 7, 7),
    ],
)
def test_money_as_it_is_written(header, cell, value):
    stock = one_row(value=cell).rename(columns={"value": header})
    assert shakeloss.run(own_job(stock)).summary["value"] == pytest.approx(value)


@pytest.mark.parametrize("cell", ["12 %", "5 m", "10-1000", "m2", "1,5M", "about 7"])
def test_a_sign_that_is_no_money_is_refused(cell):
    assert "not a number" in refusal(own_job(one_row(value=cell)))


def test_currencies_must_agree_among_the_rows_that_count():
    stock = pd.concat([one_row(value="€5"), one_row(value="$7", lon=14.6)])
    assert "several currencies" in refusal(own_job(stock))
    select = {"all": [{"column": "lon", "below": 14.55}]}
    assert shakeloss.run(own_job(stock, exposure={"select": select})).summary["value"] == 5
    in_dollars = one_row().rename(columns={"value": "TOTAL_REPL_COST_USD"})
    result = shakeloss.run(own_job(in_dollars, consequences={"currency": "EUR"}))
    assert "consequences.currency is EUR" in warnings_of(result)


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ({"ReplacementCost": 9e9}, True),
        ({"NumberOfOccupants": 500}, True),
        ({"Vs30 (m/s)": 150}, True),
        ({"number": np.arange(40) * 7 % 31 + 1}, True),
        ({"number": 12, "street": "High Street"}, False),
        ({"NumberOfBuildings": "several", "BuildingID": 1, "land_area": 5, "Name": "A"}, False),
    ],
)
def test_a_new_spelling_never_takes_over_from_what_was_read(extra, named):
    before, after = (shakeloss.run(job(register().assign(**more))) for more in ({}, extra))
    assert_same(before, after, ignoring=extra)
    assert set(extra) <= set(after.tables["buildings"])
    assert (f'"{next(iter(extra))}" looks like it' in warnings_of(after)) == named


def test_an_empty_name_says_that_there_is_no_such_column():
    mapping = job(
        register().assign(Cost=5, count="n/a"), exposure={"columns": {"value": "", "count": ""}}
    )
    assert not shakeloss.run(mapping).summary["warnings"]


def test_a_condition_on_a_header_is_in_that_headers_unit():
    stock = STOCK.rename(columns={"floor_area": "Area (ft2)"})
    for column, bound in (("Area (ft2)", 1000), ("floor_area", 1000 * SQUARE_FOOT)):
        result = shakeloss.run(
            quick(stock, exposure={"select": {"all": [{"column": column, "min": bound}]}})
        )
        assert result.summary["buildings"] == stock["count"][stock["Area (ft2)"] >= 1000].sum()


def stock_jobs(stock):
    curves = pd.DataFrame({"level": [0.01, 0.1, 1], "rate": [1e-1, 1e-3, 1e-5]})
    sections = {
        "scenario": {"earthquake": EARTHQUAKE, "hazard": None},
        "annual_loss": {
            "hazard": {"source": [], "curves": curves},
            "shaking": {"truncation": None},
        },
        "event_loss": {"events": {"count": 128}},
        "probabilistic_scenario": {
            "hazard": {"source": [SOURCE]},
            "demand": {"return_periods": 475},
        },
    }
    return [over_time(name, exposure={"file": stock}, **more) for name, more in sections.items()]


@pytest.mark.parametrize(
    ("place", "words"), [((0, 0), "missing position"), ((46.1, 14.5), "swapped")]
)
def test_a_stray_position_is_refused_in_every_analysis(place, words):
    stock = pd.concat(
        [one_row(id="a"), one_row(id="b", lon=14.6), one_row(id="c", lon=place[0], lat=place[1])]
    )
    at_sites = {"sites": {"file": stock}, "earthquake": EARTHQUAKE}
    others = [
        at_sites | {"analysis": "fields"},
        at_sites | {"analysis": "risk_map", "damage": {"model": "iceland2000"}},
        {"analysis": "hazard", "sites": {"file": stock}, "hazard": {"source": [SOURCE]}},
        job(shaking={"stations": stock.assign(PGA=0.2)}),
    ]
    for mapping in stock_jobs(stock) + others:
        text = refusal(mapping)
        assert words in text and "row 3" in text and " km " in text, mapping["analysis"]


def test_a_region_at_one_point_is_doubted_in_every_analysis():
    for mapping in stock_jobs(one_row(count=5000, value=1e9)):
        assert "exposure.spread" in warnings_of(shakeloss.run(mapping)), mapping["analysis"]
    geocoded = pd.concat([one_row()] * 2500)
    assert "exposure.spread" in warnings_of(shakeloss.run(own_job(geocoded, shaking={"fields": 1})))


def test_a_wide_stock_is_no_stray():
    """Rome and Djibouti mirror each other, and Accra is near (0, 0)."""
    places = [
        (14.5, 46.1),
        (12.5, 41.9),
        (43.1, 11.6),
        (-0.2, 5.6),
        (139.7, 35.7),
        (28.9, 41),
        (-9, 38.7),
    ]
    stock = pd.concat([one_row(lon=lon, lat=lat) for lon, lat in places])
    assert shakeloss.run(stock_jobs(stock)[1]).summary["buildings"] == len(places)


def with_row(stock, at, **cells):
    return pd.concat([stock[:at], pd.DataFrame([cells]), stock[at:]], ignore_index=True)


def test_totals_and_subtotals_are_left_out(plain):
    def sums(rows):
        return rows[["count", "floor_area", "residents"]].sum().to_dict()

    stock = with_row(STOCK, 12, id="Skupaj", **sums(STOCK))
    stock = with_row(stock, 5, district="Vič total", **sums(STOCK[:5]))
    assert totals(quick(stock)) == pytest.approx(plain)
    assert "does not add up" in refusal(quick(with_row(STOCK, 12, id="Total", count=7)))
    unlabelled = with_row(STOCK, 12, **STOCK.iloc[0].to_dict() | sums(STOCK) | {"id": "X"})
    assert "row 13: its amounts are the sums" in warnings_of(shakeloss.run(quick(unlabelled)))
    station = STOCK.assign(district="Total petrol station")
    assert shakeloss.run(quick(station)).summary["buildings"] == plain["buildings"]


def test_a_nine_among_its_neighbours_is_no_code():
    random = np.random.default_rng(1)
    stock = register(20_000).assign(floor_area=random.integers(50, 12_000, 20_000))
    stock.loc[:5, "floor_area"] = [999, 9999] * 3
    assert "code" not in warnings_of(shakeloss.run(quick(stock)))
    stock.loc[:80, "floor_area"] = 9999
    assert "9999 looks like a code" in warnings_of(shakeloss.run(quick(stock)))


def test_a_merged_amount_is_refused(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "stock.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([list(one_row()), *[one_row().iloc[0].tolist()] * 3]):
            sheet.write_row(row, 0, cells)
        sheet.merge_range("D2:D4", 3e6)
    assert "D2:D4 are merged" in refusal(own_job(tmp_path / "stock.xlsx"))


def test_several_files_are_one_register_and_keep_their_own_ways(plain, tmp_path):
    import pyproj

    first, second = STOCK[:5], STOCK[5:].copy()
    first.to_csv(tmp_path / "a.csv", index=False)
    second["floor_area"] /= SQUARE_FOOT
    to_metres = pyproj.Transformer.from_crs(4326, 3794, always_xy=True)
    second["lon"], second["lat"] = to_metres.transform(second["lon"], second["lat"])
    second = second.rename(columns={"floor_area": "Area (ft²)", "lon": "x", "lat": "y", "id": "ID"})
    second.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    files = [tmp_path / "a.csv", {"file": tmp_path / "b.csv", "crs": "EPSG:3794"}]
    assert totals(quick(files)) == pytest.approx(plain, rel=1e-6)
    by_file = shakeloss.run(quick(files, exposure={"group_by": "file"})).tables["by_file"]
    assert by_file["buildings"].tolist() == [first["count"].sum(), second["count"].sum()]
    second.assign(year=[1950, "old", *[1950] * 5]).to_csv(tmp_path / "b.csv", index=False)
    assert 'b.csv, row 3, column "year"' in refusal(quick(files))
    twice = shakeloss.run(quick([tmp_path / "a.csv", first]))
    assert twice.tables["buildings"]["id"].is_unique


def test_every_problem_is_listed_in_one_round():
    stock = register(30).astype({"year": object, "residents": object}).drop(columns="lat")
    stock.loc[[2, 4, 6, 8], ["material", "year", "residents", "soil"]] = np.array(
        [
            ["adobe", 1950, 1, "A"],
            ["rc", "old", 1, "A"],
            ["rc", 1950, -3, "A"],
            ["rc", 1950, 1, "Z"],
        ],
        object,
    )
    sections = {"shaking": {"stations": pd.DataFrame({"PGA": [1]})}, "insurance": {"limit": "cap"}}
    text = refusal(job(stock, exposure={"group_by": "ward"}, **sections))
    for words in ('"lat"', "adobe", '"old"', '"-3"', '"Z"', '"ward"', "stations", '"cap"'):
        assert words in text, words


def locations(**columns):
    row = {"LocNumber": 1, "Latitude": 46.1, "Longitude": 14.5, "class": "RC1", "BuildingTIV": 1e5}
    return pd.DataFrame([row | {"LocPerilsCovered": "WW1;QQ1", "LocCurrency": "EUR"} | columns])


def paid(stock, **terms):
    return shakeloss.run(own_job(stock, insurance=terms)).summary["totals"]["insured_loss"]["mean"]


@pytest.mark.parametrize(
    ("columns", "terms"),
    [
        (
            {"LocDed1Building": 0.05, "LocDedType1Building": 2, "LocMaxDed1Building": 3000},
            {"deductible": 3000},
        ),
        (
            {"LocDed1Building": 10, "LocMinDed1Building": 900, "LocLimit1Building": 0},
            {"deductible": 900},
        ),
        (
            {
                "LocDed1Building": 1000,
                "LocLimit1Building": 3e4,
                "LocDed6All": 2000,
                "LocLimit5PD": 2e4,
            },
            {"deductible": 3000, "limit": 18_000},
        ),
        ({"LocDed1Building": 5000, "LocPeril": "WW1"}, {"deductible": 0}),
        ({"LocPerilsCovered": "WW1"}, {"limit": 0}),
    ],
)
def test_oed_location_terms_are_these_plain_ones(columns, terms):
    """By hand from the standard's order: coverage, then property damage, then all."""
    assert paid(locations(**columns)) == pytest.approx(paid(locations(), **terms))


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"LocDed1Building": 0.1, "LocDedType1Building": 1}, "LocDedType1Building"),
        ({"LocDed1Building": 100, "LocDedCode1Building": 2}, "LocDedCode1Building"),
        ({"LocDed5PD": 100, "ContentsTIV": 5}, "LocDed5PD"),
        ({"PolDed6All": 100}, "PolDed6All"),
        ({"LocParticipation": 0.5}, "LocParticipation"),
    ],
)
def test_other_oed_terms_are_refused_by_name(columns, name):
    assert name in refusal(own_job(locations(**columns), insurance={}))


def test_oed_areas_are_in_square_feet_unless_coded_otherwise():
    stock = pd.concat(
        [locations(LocNumber=n, FloorAreaUnit=u) for n, u in enumerate((11, 12, None))]
    )
    stock = stock.assign(
        BuildingTIV=np.nan, FloorArea=1000, NumberOfBuildings=[0, 2, 1], YearBuilt=0
    )
    result = shakeloss.run(own_job(stock, consequences={"cost_per_m2": 1}))
    assert result.summary["value"] == pytest.approx(1000 + 2000 * SQUARE_FOOT)
    assert result.summary["buildings"] == 4


def test_real_registers(shared):
    """Each against its own columns, as pandas and GDAL read them."""
    import pyogrio

    def value(name, lon, lat, **exposure):
        keys = {"file": shared / "data/registers" / name, "gaps": {"class": "RC1"}, **exposure}
        quake = EARTHQUAKE | {"lon": lon, "lat": lat}
        mapping = own_job(None, exposure=keys, earthquake=quake, consequences={"cost_per_m2": 1})
        result = shakeloss.run(mapping)
        return result.summary["value"], warnings_of(result)

    def column(name, header):
        return pd.read_csv(shared / "data/registers" / name)[header].sum()

    cadastre = pyogrio.read_dataframe(shared / "data/registers/38023.building.gpkg")["value"].sum()
    for ending in ("gml", "gpkg"):
        assert value(f"38023.building.{ending}", -16.3, 28.5)[0] == cadastre
    name = "BerkeleyBuildings_first20.csv"
    assert value(name, -122.3, 37.9)[0] == pytest.approx(column(name, "ReplacementCost"))
    assert "looks like ft²" in value("ND_Minot_UDF_first50.csv", -101.3, 48.3)[1]
    for name in ("Currency", "Type2Ded", "Type2Lim"):
        name, no_class = f"SourceLocOEDPiWind10{name}.csv", {"class": ""}
        if "Currency" in name:
            with pytest.raises(shakeloss.InputError, match="several currencies"):
                value(name, -0.9, 52.8, columns=no_class)
        else:
            assert value(name, -0.9, 52.8, columns=no_class)[0] == column(name, "BuildingTIV")
    assert (
        value("overture_buildings_first20.geojson", 5.1, 52.1, gaps={"class": "RC1", "storeys": 2})[
            0
        ]
        > 0
    )


def test_real_stations_and_ruptures(shared):
    folder = shared / "data/registers"
    quake = {"file": folder / "rupture_USGS.json"}
    mapping = own_job(one_row(lon=14.9, lat=41.7)) | {"earthquake": quake}
    result = shakeloss.run(
        merged(mapping, {"shaking": {"stations": folder / "stationlist_all.csv"}})
    )
    assert len(result.tables["stations"]) == len(pd.read_csv(folder / "stationlist_all.csv"))
    assert (
        result.summary["rupture"]["top_km"],
        result.summary["rupture"]["bottom_km"],
    ) == pytest.approx((6, 20), abs=1e-3)
    glitches = {"shaking": {"stations": folder / "stationlist_CentralItaly2016_3stations.json"}}
    assert "no instrument's reading" in refusal(merged(mapping, glitches))
