"""From everyday words and taxonomy strings to the classes of ESRM20 and Hazus."""

import math

import pandas as pd
import pytest

import shakeloss
from given_shaking import OAKLAND, ZAGREB, rows, shaken
from samples import job, refusal, register
from shakeloss.exposure import esrm20, hazus, words
from shakeloss.exposure.description import Description
from shakeloss.exposure.uses import use_of

INF = math.inf


def test_the_rules_give_the_official_mapping(shared):
    """All but three rows, which give ten storeys the curves of twelve."""
    table = pd.read_csv(shared / "data/exposure/esrm20_exposure_vulnerability_mapping.csv")
    classifier = esrm20.Classifier(esrm20.Country())
    found = [" ".join(classifier.classify(Description.from_gem(text))) for text in table.taxonomy]
    differing = table[table.conversion != found]
    assert len(table) == 1739
    assert [text.rpartition("/")[2] for text in differing.taxonomy] == ["H:10"] * 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Concrete", words.CONCRETE),
        ("RC frame", {"infilled frame", "bare frame"}),
        ("stone and brick", {"stone", "rubble", "brick"}),
        ("Confined masonry", {"confined masonry"}),
        ("unreinforced brick with timber floors", {"brick"}),
        ("concrete frame with brick infill", {"infilled frame"}),
        ("Armirani beton", words.CONCRETE),
        ("mud brick", {"adobe"}),
        ("wood frame", {"timber"}),
        ("Wood/Steel", words.STEEL | {"timber"}),
        ("unreinforced concrete", {"block"}),
        ("Οπλισμένο σκυρόδεμα", words.CONCRETE),
        ("Λιθοδομή", {"stone", "rubble"}),
        ("стоманобетон", words.CONCRETE),
        ("not concrete", None),
        ("glass", None),
    ],
)
def test_words_for_structures(text, expected):
    assert words.structures_of(text) == expected


def test_words_for_years_storeys_and_uses():
    years = {"1890s": (1890, 1899), "1908..1939": (1908, 1939), "1961-70": (1961, 1970)}
    years |= {"pre-1960": (-INF, 1959), "after 1905": (1906, INF), "2012?": (2012, 2012)}
    years |= {"19th century": (1800, 1899), "1975-06-01": (1975, 1975), "75": None}
    years |= {"1930, renovated 2005": (1930, 1930), "renovated in 2005": (-INF, 2005)}
    assert {text: words.years_of(text) for text in years} == years
    storeys = {"P+2": (3, 3), "Po+P+2+Pk": (3, 4), "G+3": (4, 4), "3.5": (3, 4), "6+": (6, INF)}
    storeys |= {"4-6": (4, 6), "two": (2, 2), "3 floors": (3, 3), "2+1": None, "tall": None}
    assert {text: words.storeys_of(text) for text in storeys} == storeys
    uses = {"Osnovna škola": "EDU1", "fire_station": "GOV2", "RES1-2SNB": "RES1", "1106": "COM6"}
    uses |= {"Non-residential": "COM1", "former school": None, "School No 5": "EDU1"}
    assert {text: use_of(text) for text in uses} == uses


def classes_of(model, place, exposure=None, **columns):
    result = shakeloss.run(shaken(rows(place, **columns), 0.3, model, exposure=exposure or {}))
    by_class = result.tables["by_class"]
    return dict(zip(by_class["class"], by_class.buildings, strict=True))


def test_facts_narrow_the_european_classes():
    assert classes_of("esrm20", ZAGREB, material="brick", year="1890s", storeys="P+2") == {
        "MUR-CL99_LWAL-DNO_H3": 1
    }
    assert classes_of("esrm20", ZAGREB, taxonomy="CR/LFINF+CDL+LFC:7.5/HBET:3-5") == {
        "CR_LFINF-CDL-5_H4": 1
    }
    for year, level in ((1955, "CDN"), (1975, "CDL"), (1990, "CDM")):
        found = classes_of("esrm20", ZAGREB, material="RC frame", year=year, storeys=9)
        assert all(level in name and name.endswith("H6") for name in found)
    found = classes_of("esrm20", ZAGREB, material="RC frame", year="1960s", storeys=2)
    assert sum(w for name, w in found.items() if "CDN" in name) == pytest.approx(0.4, abs=0.01)


def test_facts_narrow_the_american_classes():
    """Code levels by zone and year; Table A-3 gives a West Coast school's systems."""
    zone = {"seismic_zone": 4}
    assert classes_of("hazus", OAKLAND, zone, material="C2", year=1980, storeys=5) == {
        "C2M-high": 1
    }
    assert classes_of("hazus", OAKLAND, zone, material="stone", year=1990, storeys=3) == {
        "URMM-low": 1
    }
    assert classes_of("hazus", OAKLAND, taxonomy="CR/LFINF+CDL/H:2") == {"C3L-low": 1}
    found = classes_of(
        "hazus", OAKLAND, zone, material="concrete", year=1930, storeys=2, use="school"
    )
    assert found == pytest.approx({"C2L-pre": 21 / 25, "C3L-pre": 4 / 25}, abs=0.005)


def test_the_local_stock_weighs_what_is_open():
    """The district's 3 to 1, with 5 % of the country's 1 to 1."""
    stone, brick = "MUR+STRUB/LWAL+CDN/H:2", "MUR+CL/LWAL+CDN/H:2"
    far = {"lon": 16.4, "lat": 43.5}
    stock = rows(
        ZAGREB,
        {"taxonomy": stone, "buildings": 300},
        {"taxonomy": brick, "buildings": 100},
        {"taxonomy": stone, "buildings": 100} | far,
        {"taxonomy": brick, "buildings": 300} | far,
    )
    found = classes_of("esrm20", ZAGREB, {"stock": stock}, material="masonry", storeys=2)
    assert found["MUR-STRUB_LWAL-DNO_H2"] == pytest.approx((0.75 + 0.025) / 1.05, abs=1e-4)


def test_a_strange_word_is_refused_until_an_alias_explains_it():
    stock = rows(ZAGREB, material="Ytong", year="old", storeys=2)
    message = refusal(shaken(stock, 0.3, "esrm20"))
    assert '"Ytong" = "brick"' in message and '"old" cannot be read' in message
    aliases = {"aliases": {"ytong": "unreinforced block", "old": "before 1900"}}
    found = classes_of("esrm20", ZAGREB, aliases, material="Ytong", year="old", storeys=2)
    assert found == {"MUR-CB99_LWAL-DNO_H2": 1}


def test_a_table_of_rules_understands_the_same_words():
    stock = register(3).assign(
        material=["RC frame", "Stone and brick", "rc"],
        year=["1890s", "1970", "2000"],
        storeys=["P+3", "2", "8"],
    )
    found = shakeloss.run(job(stock)).tables["buildings"]["class"]
    assert list(found) == ["rc_to1964_4+", "masonry_1965-1981_1-3", "rc_from1982_7+"]
    assert "spans two classes" in refusal(job(stock.assign(year="1960s")))


def test_other_models_classes_have_a_hazus_type():
    expected = {"MUR-ADO_LWAL-DNO_H3": "URMM", "CR_LWAL-DUL_H9": "C2H", "RC1M-LC": "C1M"}
    expected |= {"MCF/LWAL/H:2": "RM1L", "rc_from1982_4-6": "C3M", "type 7": None}
    assert {name: hazus.nearest_type(name) for name in expected} == expected
