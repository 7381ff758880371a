"""A report's opening says what its tables say, also in the awkward cases."""

import re

import numpy as np
import pandas as pd
import pytest

import shakeloss
from given_shaking import OAKLAND, rows, shaken
from samples import curves, job, one_row, over_time, own_job, register
from shakeloss.analyses.scenario.page import totals_grid
from shakeloss.analyses.scenario.sentences import headlines, lead
from shakeloss.report.decisions import verdict
from shakeloss.report.naming.classes import ClassNames, plain_names
from shakeloss.report.naming.places import located
from shakeloss.report.naming.terms import Glossary
from shakeloss.report.page import plainly

SIZES = {None: 1, "million": 1e6, "billion": 1e9}


def numbers_in(sentence):
    found = re.finditer(r"(?<![\w.])(\d[\d,]*(?:\.\d+)?)(?: (million|billion))?", sentence)
    return [float(match[1].replace(",", "")) * SIZES[match[2]] for match in found]


def to_two_digits(values):
    return pytest.approx([float(f"{value:.2g}") for value in values])


def starting(sentences, words):
    return next(sentence for sentence in sentences if sentence.startswith(words))


def test_each_number_of_the_opening_is_that_of_the_simulations():
    result = shakeloss.run(job(register(60).assign(count=400, residents=3000)))
    table, sentences = (
        result.tables["simulations"][["fatalities", "collapses", "loss"]],
        lead(result),
    )
    assert numbers_in(starting(sentences, "The typical")) == to_two_digits(table.median())
    ranges = table.quantile([0.05, 0.95]).T.to_numpy().ravel()
    assert numbers_in(starting(sentences, "Nine")) == pytest.approx(ranges, rel=0.05, abs=1)
    assert numbers_in(sentences[0])[-2:] == [24_000, 180_000]


def test_with_a_median_of_no_deaths_the_chance_comes_first():
    schools = register(8).drop(columns="residents").assign(occupants=500, name=list("ABCDEFGH"))
    result = shakeloss.run(job(schools))
    deaths, sentences = result.tables["simulations"]["fatalities"], lead(result)
    chance = (deaths > 0).mean()
    assert 0 < chance < 0.5 and "no deaths" not in " ".join(sentences)
    assert sentences[1].startswith("The chance of deaths")
    assert numbers_in(sentences[1]) == to_two_digits(
        [100 * chance, 1, round(1 / chance), deaths.mean(), deaths[deaths > 0].mean()]
    )
    assert headlines(result)[0].label == "Chance of deaths"
    worst = result.tables["buildings"].nlargest(1, "p_collapse").iloc[0]
    assert f"most at risk is {worst['name']}," in sentences[-1]
    assert numbers_in(sentences[-1]) == to_two_digits([100 * worst["p_collapse"]])


def test_a_share_of_a_death_from_lesser_damage_does_not_hide_a_collapse():
    """At Hazus's rates moderate damage kills 0.001 %, so nearly every simulation has some."""
    school = rows(OAKLAND, *[{"class": "URML-pre"}] * 2, occupants=900)
    mild = shakeloss.run(shaken(school, 0.1, "hazus", 2000))
    assert 0 < mild.tables["simulations"]["fatalities"].max() < 1
    assert "The chance of deaths" not in str(lead(mild)) and "one death" in str(lead(mild))
    result = shakeloss.run(shaken(school, 0.25, "hazus", 2000))
    deaths, sentences = result.tables["simulations"]["fatalities"], lead(result)
    chance = (deaths >= 1).mean()
    assert 0 < chance < 0.5 and chance < (deaths > 0).mean()
    assert sentences[1].startswith("The chance of deaths") and "less than" not in str(sentences)
    assert numbers_in(sentences[1]) == to_two_digits(
        [100 * chance, 1, round(1 / chance), deaths.mean(), deaths[deaths >= 1].mean()]
    )


def test_occupants_are_not_called_residents_and_nobody_is_displaced_from_a_school():
    pupils = register(8).drop(columns="residents").assign(occupants=500)
    unknown = shakeloss.run(job(pupils))
    assert lead(unknown)[0].endswith("8 buildings with 4,000 occupants.")
    assert "Displaced people" not in [card.label for card in headlines(unknown)]
    assert "as if all occupants lived there" in str(unknown.summary["assumptions"])
    schools = shakeloss.run(job(pupils.assign(use="school"), earthquake={"time_of_day": "day"}))
    assert "km deep, by day." in lead(schools)[0]
    assert not any("Displaced" in row[0] for row in totals_grid(schools).rows)
    assert schools.summary["pager"]["fatalities"]["p50"] > 0
    mixed = shakeloss.run(job(pupils.assign(use=["school", "house"] * 4)))
    assert lead(mixed)[0].endswith("2,000 residents among 4,000 occupants.")


def test_a_range_has_the_numbers_of_the_table():
    result = shakeloss.run(job(register(60).assign(count=40, residents=300)))
    _, low, _, high, _ = next(row for row in totals_grid(result).rows if row[0] == "Deaths")
    assert 1 < result.summary["totals"]["fatalities"]["p05"] < 10
    assert f"give {low} to {high} deaths" in starting(lead(result), "Nine")


FRAIL = curves(collapse_share=1, **{f"median_ds{k}_g": 0.003 * k for k in range(1, 5)})


@pytest.mark.parametrize(
    ("mapping", "said", "unsaid"),
    [
        (own_job(one_row()), "covers 1 building with", "1 buildings"),
        (own_job(one_row(lat=48), earthquake={"magnitude": 4}), "no damage", "typical"),
        (own_job(one_row().drop(columns="occupants")), "a collapse", "death"),
        (own_job(one_row(occupants=0)), "no deaths", "chance of deaths"),
        (own_job(one_row(occupants=2)), "a collapse with people inside", "chance of deaths"),
        (
            own_job(one_row(), FRAIL),
            "1 death, 1 collapsed building and a loss of 1.0 million",
            " to ",
        ),
        (own_job(one_row(), shaking={"residuals": False}), "too narrow", "assumption"),
    ],
    ids=["one", "no damage", "no people", "empty", "a house", "total loss", "fixed shaking"],
)
def test_the_awkward_cases(mapping, said, unsaid):
    text = " ".join(lead(shakeloss.run(mapping)))
    assert said in text and unsaid not in text
    assert not re.search(r"\b(nan|inf|None)\b|  | ,", text)


def test_a_stock_of_no_buildings_has_a_report(tmp_path):
    shakeloss.run(job(register(5).assign(count=0.0)), tmp_path)
    assert "covers 0 buildings" in (tmp_path / "report.html").read_text("utf-8")


def test_a_range_from_an_assumed_correlation_says_so():
    house = one_row(**{"class": "C-NL"}, count=50)
    mapping = own_job(house, "iceland2000", damage={"loss_correlation": 0.1})
    result = shakeloss.run(mapping | {"shaking": {}, "consequences": {}})
    assert "an assumption: a correlation of 0.1" in " ".join(lead(result))
    assert "Bindi" not in str(result.summary["citations"])  # no ground motion is computed


@pytest.mark.parametrize(("cost_share", "words"), [(0.002, "pays"), (0.5, "does not pay")])
def test_the_verdict_is_that_of_the_best_programme(cost_share, words):
    programmes = [
        {"name": name, "median_factor": factor, "cost_share": cost_share}
        for name, factor in (("Little", 1.1), ("Much", 2))
    ]
    result = shakeloss.run(over_time("annual_loss", programme=programmes))
    first, ratio = verdict(result)[0], result.tables["programmes"]["benefit_cost_ratio"].max()
    assert first.startswith(f"Strengthening {words} ") and "“Much”" in first
    assert (ratio > 1) == (words == "pays")
    assert numbers_in(first)[-2:] == to_two_digits([ratio, 1])


@pytest.mark.parametrize(
    ("lon", "lat", "words"),
    [
        (15.98, 45.815, "at Zagreb, Croatia (45.8"),
        (-21.75, 63.95, "22\xa0km south of Reykjavík, Iceland"),
        (-179.9, 10, "at 10.00° N, 179.90° W"),
    ],
)
def test_a_place_is_named(lon, lat, words):
    assert located(lon, lat).startswith(words)


def test_classes_get_plain_names_only_where_the_scheme_is_certain():
    assert list(plain_names(["M1.2", "RC1"]).values()) == ["Simple stone", "Concrete frame"]
    assert list(plain_names(["RC1", "old_brick"]).values()) == ["RC1", "Old brick"]
    mixed = ClassNames.of(["M1.2", "RC1"]).plain("RC1 or 2 others (mixture 3)")
    assert mixed == "Concrete frame; or 2 others"
    assert plain_names(["C3L-low"])["C3L-low"].endswith("masonry infill, low-rise, low code")


@pytest.mark.parametrize("model", ["slovenia", "bitola", "iceland2008", "hazus", "esrm20"])
def test_every_built_in_class_has_a_name_of_its_own(model):
    codes = shakeloss.damage_probabilities(model, np.array([0.1]))["class"].unique()
    names = pd.Series(plain_names(codes))
    assert names.is_unique and (names != names.index).all()


def test_a_term_is_explained_once_and_a_warning_opens_with_words():
    glossary = Glossary()
    assert [term for term, _ in glossary.new_in(["A PGA of 0.2 g"])] == ["PGA", "g"]
    assert glossary.new_in(["PGA again"]) == []
    assert plainly("exposure.gaps.year: some were drawn.").startswith("Some were drawn (setting")
