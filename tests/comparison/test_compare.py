"""Results side by side: the differences, their errors, and the command."""

from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

import shakeloss
from samples import job, register
from shakeloss.comparison import figures
from shakeloss.comparison.differences import Case, difference, differing_inputs, differing_settings
from shakeloss.comparison.page import lead, render_comparison
from shakeloss.comparison.saved import case_names, write_comparison
from shakeloss.formats.results.result import Result

RELEASED = Path(__file__).parents[1] / "released/format1"


def case(name="case", frame=None, **sections):
    return Case(name, shakeloss.run(job(frame, **sections)))


@pytest.fixture(scope="module")
def base():
    return case("base")


def test_another_seed_is_within_the_sampling_error_and_a_stronger_earthquake_is_not(base):
    reseeded, stronger = case("again", seed=8), case("stronger", earthquake={"magnitude": 6.25})
    found = difference(base.result, reseeded.result, "loss")
    errors = [c.result.summary["totals"]["loss"]["standard_error"] for c in (base, reseeded)]
    assert found.standard_error == pytest.approx(np.hypot(*errors)) and not found.exceeds_error
    # The change is less than either run's own error, and only the pairing shows it.
    found = difference(base.result, stronger.result, "loss")
    assert found.is_paired and found.exceeds_error and 0 < found.change < errors[0]
    assert differing_settings([base, stronger]) == {"earthquake.magnitude": ["6.2", "6.25"]}
    assert "more than sampling explains" in lead([base, stronger])[0]


@pytest.mark.slow
@pytest.mark.parametrize("stratify", [False, True])
def test_the_paired_error_is_the_scatter_over_seeds(stratify):
    """The deviation of 40 differences is good to 11 %; the bound is three times that."""
    found = [
        difference(
            *(
                case(seed=seed, earthquake={"magnitude": m}, shaking={"stratify": stratify}).result
                for m in (6.2, 6.3)
            ),
            "loss",
        )
        for seed in range(40)
    ]
    assert all(one.is_paired for one in found)
    stated = np.sqrt(np.mean([one.standard_error**2 for one in found]))
    assert np.std([one.change for one in found], ddof=1) == pytest.approx(stated, rel=0.33)


def test_the_map_adds_up_to_the_change_though_the_epicentre_moved():
    first, moved = (case(frame=register(1100), earthquake={"lon": lon}) for lon in (14.4, 14.6))
    damage, loss = figures.changes(first.result, moved)
    assert loss.table["change"].sum() == pytest.approx(
        difference(first.result, moved.result, "loss").change
    )
    assert np.corrcoef(damage.table["x"], damage.table["change"])[0, 1] > 0.5


def test_other_inputs_and_currencies_are_named_and_money_is_not_subtracted(base):
    other = case("other", register(41), consequences={"currency": "</b>USD"})
    assert list(differing_inputs([base, other])) == ["exposure"]
    page = render_comparison([base, other])
    assert "The stocks differ" in page and "the currencies differ" in page
    assert "</b>USD" not in page and "mean loss" not in " ".join(lead([base, other]))


def test_what_cannot_be_compared_is_refused(base):
    annual = Case("annual", shakeloss.Result({"analysis": "annual_loss"}, {}))
    for cases, words in (([base], "at least two"), ([base, annual], "different questions")):
        with pytest.raises(shakeloss.InputError, match=words):
            render_comparison(cases)


def test_the_setting_that_was_changed_comes_before_the_rates_that_follow_from_it():
    def at(time):
        sections = {"exposure": {"classes": "esrm20"}, "damage": {"model": "esrm20"}}
        shaking = {"soil_factors": "ec8_2004", "fields": 6}
        return case(time, earthquake={"time_of_day": time}, shaking=shaking, **sections)

    causes = lead([at("day"), at("night")])[-1]
    assert causes == "They differ in earthquake.time_of_day and consequences.fatality_rate."


def test_a_key_that_an_earlier_release_lacked_differs_only_if_it_is_set(base):
    earlier = deepcopy(base.result.summary)
    del earlier["job"]["shaking"]["geology"]
    old = Case("old", Result(earlier, base.result.tables))
    assert differing_settings([old, base]) == {}
    assert list(differing_settings([old, case(shaking={"geology": "holocene"})])) == [
        "shaking.geology"
    ]


def test_cases_are_named_by_what_tells_them_apart():
    assert case_names([Path("a/out"), Path("b/out")]) == ["a/out", "b/out"]
    assert case_names([Path("a"), Path("a")]) == ["a (1)", "a (2)"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "analysis", sorted(path.parent.name for path in RELEASED.glob("*/summary.json"))
)
def test_every_released_result_compares_with_itself(analysis, tmp_path):
    saved = RELEASED / analysis
    sentences, page = write_comparison([saved, saved], tmp_path)
    assert sentences[-1] == "Their settings and their inputs are the same."
    assert "What differs" in page.read_text("utf-8")


@pytest.mark.slow
def test_the_command_replaces_only_its_own_page(cli, base, tmp_path):
    shakeloss.save(base.result, tmp_path / "a", report=False)
    shakeloss.run(job(earthquake={"magnitude": 6.5}), tmp_path / "b", report=False)
    for _ in range(2):
        assert "They differ in earthquake.magnitude." in cli("compare", "a", "b").stdout
    assert cli("compare", "a", "b", "--out", "a/by_class.csv").returncode == 2
    assert cli("compare", "a", "nowhere").returncode == 2
