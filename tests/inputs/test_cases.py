"""Inputs that once gave a wrong number in silence, or were refused though ordinary.

Each is synthetic, and lies in tests/cases/inputs. Its right value is that of a clean twin, which is
made here from the same files, or follows by hand from a few rows.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shakeloss
from samples import EARTHQUAKE, assert_same, refusal, warnings_of
from shakeloss.core.notes import Notes
from shakeloss.formats.seismology.accelerograms import read_traces
from shakeloss.formats.source import Source

CASES = Path(__file__).parents[1] / "cases/inputs"


def run(case, job="job.toml", **overrides):
    settings = {key.replace("__", "."): value for key, value in overrides.items()}
    return shakeloss.run(CASES / case / job, overrides=settings)


def mean(result, total="loss"):
    return result.summary["totals"][total]["mean"]


def table(case, name):
    return pd.read_csv(CASES / case / name)


@pytest.fixture(scope="module")
def town():
    """The twelve buildings that several cases disguise."""
    return table("count-column-ignored", "register.csv").drop(columns="number")


@pytest.mark.parametrize(
    ("case", "settings", "buildings", "value"),
    [
        ("cadastre-gml", {"consequences__cost_per_m2": 1000}, 1, 100_000),
        ("cadastre-value-is-area", {}, 2, 600_000),
        ("camel-case-headers", {}, 50, 5e6),
        ("count-column-ignored", {}, 120, 4_641_859.28),
        ("gem-exposure-rounded-count", {}, 120, 9_030_000),
        ("nrml-area-per-building", {}, 10, 1e6),
        ("nrml-area-square-feet", {}, 1, 1000 * 0.3048**2 * 1000),
        ("register-area-square-feet", {"exposure__units__floor_area": "ft2"}, 1, 148_644.864),
        ("thousands-point-read-as-decimal", {"exposure__decimal": ","}, 12, 4_641_862),
        ("totals-row-counted", {}, 250, 7e7),
        ("xml-asian-encoding-refused", {}, 9, 9 * 125_000.5),
    ],
)
def test_the_stock_is_what_the_rows_add_up_to(case, settings, buildings, value):
    summary = run(case, **settings).summary
    assert (summary["buildings"], summary["value"]) == pytest.approx((buildings, value))


def test_a_footprint_times_its_storeys_is_the_floor_area():
    """pyproj's geodesic area, to 1e-6."""
    import pyproj

    lon, lat = [13.4, 13.4002, 13.4002, 13.4], [42.35, 42.35, 42.3501, 42.3501]
    area, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)
    assert run("footprint-without-area").summary["value"] == pytest.approx(3 * area * 1000)


@pytest.mark.parametrize(
    "case",
    [
        "formatted-numbers-refused",
        "median-header-read-as-displacement",
        "merged-cells-read-as-blank",
        "stray-far-cell-in-workbook",
    ],
)
def test_a_disguised_town_gives_the_towns_loss(case, town):
    twin = run("count-column-ignored", exposure__file=town)
    assert mean(run(case)) == mean(twin)


@pytest.mark.parametrize("case", ["header-with-unit-ignored", "vs30-missing-code-has-no-rule"])
def test_a_disguised_vs30_is_used(case, town):
    twin = run(case, exposure__file=town.drop(columns="soil").assign(vs30=400))
    assert mean(run(case)) == mean(twin)


@pytest.mark.parametrize("case", ["catalogue-dates-refused", "year-column-hides-date"])
def test_dates_are_read_whole(case):
    events = table("year-column-hides-date", "catalogue.csv").drop(columns="year")
    assert_same(run(case), run(case, catalogue__file=events), ignoring=["row"])


def test_years_of_two_digits_need_the_first_year():
    case, start = "two-digit-years", {"catalogue__start_year": 1985}
    assert "two digits" in refusal(CASES / case / "job.toml")
    events = table(case, "catalogue.csv")
    events["year"] += np.where(events["year"] < 50, 2000, 1900)
    assert_same(run(case, **start), run(case, catalogue__file=events, **start), ignoring=["row"])


def test_depths_in_metres_are_named_and_can_be_stated():
    case = "catalogue-depth-metres"
    assert 'fit in "m"' in refusal(CASES / case / "job.toml")
    result = run(case, catalogue__units__depth_km="m")
    metres = table(case, "c.csv")["depth"].to_numpy()
    assert result.tables["catalogue"]["depth_km"].to_numpy() == pytest.approx(metres / 1000)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("ground-motion-table-unit", ["m/s2", "shaking.model.units"]),
        ("mixed-currencies", ["LocCurrency", "EUR", "JPY"]),
        ("off-shakemap-unnamed", ['"A2"', "4,251 km", "swapped"]),
        ("shaking-in-wrong-unit", ["%g", "shaking.stations.units.PGA"]),
        ("soil-points-conflict", ["rows 2 and 3", "vs30"]),
        ("stated-limit-not-enforced", ["13 damage states", "limit is 12"]),
        ("stations-far-away", ["stations.csv", "swapped"]),
        ("stray-position-with-sources", ["row 3", '"A2"', "missing position"]),
        ("tabulated-levels-wrong-unit", ["%g", "damage.model.units"]),
        ("thousands-point-read-as-decimal", ["711.020", "exposure.decimal"]),
    ],
)
def test_what_is_surely_wrong_is_refused_with_its_cause(case, words):
    text = refusal(CASES / case / "job.toml")
    assert all(word in text for word in words), text


@pytest.mark.parametrize(
    ("case", "key", "file", "column", "unit", "per_g"),
    [
        ("shaking-in-wrong-unit", "shaking__stations", "stations.csv", "PGA", "%g", 100),
        ("tabulated-levels-wrong-unit", "damage__model", "fragility.csv", "level_g", "%g", 100),
        ("ground-motion-table-unit", "shaking__model", "g.csv", "median_g", "m/s2", 9.80665),
    ],
)
def test_a_stated_unit_gives_the_result_in_g(case, key, file, column, unit, per_g):
    in_g = table(case, file)
    in_g[column] /= per_g
    stated = run(case, **{key: {"file": CASES / case / file, "units": unit}})
    assert mean(stated) == pytest.approx(mean(run(case, **{key: in_g})), rel=1e-6)


@pytest.mark.parametrize(
    ("case", "words", "settling"),
    [
        ("damage-factor-above-one", "In row 7 the loss exceeds the value", None),
        ("gem-exposure-rounded-count", "row 3: a count of 0", None),
        ("join-repeats-building", "rows 2 and 3", {"exposure__accept": "repeats"}),
        ("missing-code-taken-as-value", "9999 looks like a code", {"exposure__accept": "codes"}),
        ("region-at-one-point", "exposure.spread", {"exposure__accept": "concentration"}),
        ("register-area-square-feet", "looks like ft²", {"exposure__units__floor_area": "m2"}),
        ("station-dead-channel", "taken as dead", None),
        ("totals-row-counted", "left out row 6", None),
    ],
)
def test_a_suspicion_is_a_warning_that_a_key_settles(case, words, settling):
    assert words in warnings_of(run(case))
    assert settling is None or words not in warnings_of(run(case, **settling))


def test_a_region_over_many_points_raises_no_suspicion():
    case = "region-at-one-point"
    result = run(case, exposure__file=CASES / case / "spread.csv", shaking__fields=100)
    assert not result.summary["warnings"]


def test_the_reading_of_a_hazard_curve_is_told():
    readings = " ".join(run("hazard-curve-reading-untold").summary["readings"])
    assert "in 50 years" in readings and "probability of 1" in readings


@pytest.mark.parametrize(
    ("case", "observed"),
    [
        ("station-dead-channel", 0.3),
        ("station-soil-free-text", 0.25),
        ("station-vertical-channel", 0.4),
    ],
)
def test_a_station_gives_its_live_horizontal_channels(case, observed):
    assert run(case).tables["stations"]["observed_g"].tolist() == pytest.approx([observed])


def test_free_text_for_a_stations_soil_leaves_its_vs30():
    case = "station-soil-free-text"
    plain = table(case, "s.csv").drop(columns="SOIL_TYPE")
    assert_same(run(case), run(case, shaking__stations=plain))


@pytest.mark.parametrize("name", ["HNZ", "UD", "UP"])
def test_a_vertical_record_is_known_as_such(name):
    source = Source(CASES / f"peer-vertical-unnoticed/SYN_{name}.AT2", "records")
    assert read_traces(source, Notes())[0].is_vertical


def test_no_quakeml_event_is_lost_in_silence():
    job = {"analysis": "seismicity", "catalogue": CASES / "quakeml-event-dropped/catalogue.xml"}
    assert "left out 2 events" in warnings_of(shakeloss.run(job))


@pytest.mark.parametrize(
    ("case", "terms"),
    [
        ("insurance-limit-zero", {"limit": "Cap"}),
        ("insurance-share-as-money", {"deductible": 20_000}),
    ],
)
def test_oed_terms_have_oeds_meaning(case, terms):
    plain = table(case, "b.csv").filter(regex="^(?!LocLimit|LocDed)")
    plain["Cap"] = [1e9, 50_000][: len(plain)]
    paid = mean(run(case, exposure__file=plain, insurance=terms), "insured_loss")
    assert mean(run(case), "insured_loss") == mean(run(case, insurance={}), "insured_loss") == paid


def test_elsewhere_a_limit_of_0_pays_nothing_and_a_tiny_deductible_is_doubted():
    case = "insurance-limit-zero"
    plain = table(case, "b.csv").rename(columns={"LocLimit1Building": "Cap"}).assign(Excess=0.1)
    result = run(case, exposure__file=plain, insurance={"limit": "Cap", "deductible": "Excess"})
    assert result.tables["buildings"]["insured_loss"][0] == 0
    assert "limit of 0 pays nothing, in 1 row" in warnings_of(result)
    assert "look like shares" in warnings_of(result)


def test_a_shakemap_is_the_larger_component():
    """The station's two channels are 22 %g and 22 / 1.1² %g, so both ways give 20 %g."""
    case = "shakemap-larger-component"
    assert mean(run(case)) == pytest.approx(mean(run(case, "stations.toml")), rel=1e-4)
    as_it_is = run(case, shaking__shakemap__component="geometric_mean")
    assert as_it_is.tables["cells"]["shaking_surface"][0] == pytest.approx(0.22)
    assert mean(run(case, damage__component="larger")) == pytest.approx(mean(as_it_is), rel=1e-5)


def test_a_rupture_file_supplies_what_the_job_leaves_out():
    """By hand from its corners: 2 to 14 km deep, and 7.96 km to the south-west of the top edge."""
    case = "shakemap-rupture-json"
    given = {"file": CASES / case / "rupture.json"}
    quake = run(case, earthquake=given).summary["job"]["earthquake"]
    assert (quake["magnitude"], quake["rake"], quake["top_km"]) == (6.2, -90, 2)
    assert quake["top_edge"] == [[13.35, 42.42], [13.5, 42.31]]
    assert quake["dip"] == pytest.approx(np.degrees(np.arctan2(12, 8)), abs=0.3)
    assert shakeloss.Rupture(**given, top_km=3).bottom_km == pytest.approx(15, abs=0.01)


def handed_on(case, table_name, folder):
    """The first job's shaking in each form that a user may hand on, and in a bare format 1."""
    first = shakeloss.run(CASES / case / "first.toml", folder / "first", report=False)
    [file] = (folder / "first").glob(f"{table_name}.*")
    old = shutil.copytree(folder / "first", folder / "old")
    summary = json.loads((old / "summary.json").read_bytes())
    del summary["saved_shaking"]
    (old / "summary.json").write_text(json.dumps(summary))
    bare = first.tables[table_name].drop(columns="vs30", errors="ignore")
    bare.attrs = {}
    (bare.to_parquet if table_name == "fields" else bare.to_csv)(old / file.name, index=False)
    copy = shutil.copy(file, folder)
    return first, [folder / "first", file, copy, first.tables[table_name], old]


def test_saved_fields_on_rock_get_their_soil_again(tmp_path):
    case = "saved-fields-lose-soil"
    first, forms = handed_on(case, "fields", tmp_path)
    for form in forms:
        again = run(case, shaking__file=form)
        assert mean(again) == pytest.approx(mean(first), rel=1e-5)
        assert mean(again, "fatalities") == pytest.approx(mean(first, "fatalities"), rel=1e-5)


def test_saved_fields_get_the_same_soil_factors_and_never_twice():
    case, factors = "saved-fields-lose-soil", {"shaking__soil_factors": "ec8_draft"}
    first = run(case, "first.toml", **factors)
    assert mean(run(case, shaking__file=first.tables["fields"])) == pytest.approx(mean(first), 1e-5)
    quake = shakeloss.Rupture(**EARTHQUAKE)
    at_surface = shakeloss.correlated_fields(quake, 14.7, 46, vs30=200)
    settings = {"shaking.file": at_surface, "shaking.soil_factors": "ec8_draft"}
    assert "twice" in refusal(CASES / case / "job.toml", overrides=settings)


def test_hazard_curves_on_soil_are_not_amplified_again(tmp_path):
    case = "hazard-on-soil-amplified-again"
    _, forms = handed_on(case, "curves", tmp_path)
    right = mean(run(case, hazard__curves=forms[0], shaking__soil_factors="none"))
    for form in forms:
        assert mean(run(case, hazard__curves=form)) == pytest.approx(right, rel=1e-9)
    on_rock = run(case, hazard__curves=[{"file": forms[0], "ground": "rock"}])
    assert mean(on_rock) > 1.5 * right
