"""Further totals against closed forms. The rates are those printed in the Hazus 6.1 manual."""

import numpy as np
import pandas as pd
import pytest

import shakeloss
from given_shaking import OAKLAND, ZAGREB, assert_sampled, means, rows, shaken, state_chances
from samples import SOURCE, assert_same, curves, job, merged, refusal, register, warnings_of

# URML at pre-code, at 0.36 g: Tables 5-40 and 12-8.
P = state_chances(0.36, [0.13, 0.17, 0.26, 0.37], 0.4, 0.15)
INDOORS = {
    "injured_light": [5e-4, 0.0035, 0.02, 0.1, 0.4],
    "injured_hospital": [0, 0.004, 0.002, 0.02, 0.2],
    "injured_critical": [0, 1e-5, 2e-5, 2e-4, 0.05],
    "fatalities": [0, 1e-5, 2e-5, 2e-4, 0.1],
}
SHOP = {"class": "URML-pre", "value": 1e6, "floor_area": 500, "use": "shop"}
SHOP |= {"occupants": 40, "residents": 10}


def shop_totals():
    totals = {name: 40 * P @ rates for name, rates in INDOORS.items()}
    return totals | {
        "loss": 1e6 * P @ [0.02, 0.1, 0.414, 1, 1],
        "displaced": 10 * P[2:].sum(),
        "sheltered": 0.25 * 10 * P[2:].sum(),
        "repair_days": P @ [5, 30, 90, 180, 180],
        "contents_loss": 1e6 * P @ [0.01, 0.05, 0.25, 0.5, 0.5],
        "interruption_loss": 1e6 * 0.05 / 365 * P @ [1, 9, 81, 144, 144],
    }


def test_every_need_matches_its_closed_form():
    """To the kernel's 1e-5, with each building at its mean."""
    found = means(shakeloss.run(shaken(rows(OAKLAND, **SHOP), 0.36, "hazus")))
    assert {name: found[name] for name in shop_totals()} == pytest.approx(shop_totals(), rel=3e-5)
    assert found["debris_t"] == pytest.approx(
        found["debris_brick_wood_t"] + found["debris_concrete_steel_t"], rel=1e-5
    )


@pytest.mark.parametrize("count", [1, 2.5, 5000])
def test_drawn_needs_follow_the_state_that_was_drawn(count):
    result = shakeloss.run(shaken(rows(OAKLAND, **SHOP, count=count), 0.36, "hazus", 4000))
    assert_sampled(result, shop_totals() | {"repair_days": count * shop_totals()["repair_days"]})
    drawn = result.tables["simulations"]
    states = np.column_stack(
        [drawn[["ds1", "ds2", "ds3"]], drawn.ds4 - drawn.collapses, drawn.collapses]
    )
    for name, rates in INDOORS.items():
        assert drawn[name].to_numpy() == pytest.approx(
            40 / count * states @ rates, rel=1e-7, abs=1e-12
        )
        for table in ("buildings", "by_class", "cells"):
            assert result.tables[table][name].sum() == pytest.approx(drawn[name].mean(), rel=1e-7)


def test_debris_follows_the_published_weights(shared):
    """One US ton per 1,000 ft² is 9.765 kg/m²; to 0.01 %."""
    table = pd.read_csv(shared / "data/models/hazus/debris.csv").query("type == 'URML'")
    shares = table[["slight", "moderate", "extensive", "complete", "complete"]].to_numpy() @ P
    tonnes = (500 * 0.009765 * table.us_tons_per_1000_sqft * shares).groupby(table.material).sum()
    found = means(shakeloss.run(shaken(rows(OAKLAND, **SHOP), 0.36, "hazus")))
    assert found["debris_brick_wood_t"] == pytest.approx(tonnes["brick_wood_other"], rel=1e-4)
    assert found["debris_concrete_steel_t"] == pytest.approx(tonnes["concrete_steel"], rel=1e-4)


def test_the_rates_give_the_totals_of_an_independent_program(shared):
    """hazus-loss, to 0.1 %. Its states come from displacement, so the job's curves are those."""
    folder = shared / "data/models/hazus"
    spectral = pd.read_csv(folder / "fragility_spectral.csv")
    for case in pd.read_csv(folder / "test_consequences.csv").itertuples():
        totals = {}
        for part, level in (("structural", case.sd_in), ("nonstructural_acceleration", case.sa_g)):
            of = spectral.query(
                "component == @part and type == @case.type and code_level == @case.code_level"
            )
            model = {"class": case.type, "collapse_share": 0}
            for k, (median, beta) in enumerate(zip(of["median"], of.beta, strict=True), 1):
                model |= {f"median_ds{k}_g": median / level * 0.3, f"beta_ds{k}": beta}
            amounts = {"value": 1, "occupants": 1, "contents_value": 1, "interruption_per_day": 1}
            stock = rows(OAKLAND, use=case.occupancy, **amounts, **{"class": case.type})
            mapping = shaken(stock, 0.3, curves(**model), consequences={"needs": True})
            totals[part] = means(shakeloss.run(mapping))
        found = [
            totals["structural"][n]
            for n in ("interruption_loss", "injured_hospital", "injured_critical")
        ]
        found.append(totals["nonstructural_acceleration"]["contents_loss"])
        expected = case.interruption_days, case.severity_2_no_collapse, case.severity_3_no_collapse
        assert found == pytest.approx([*expected, case.contents_ratio], rel=1e-3)


def test_a_school_is_full_by_day_and_empty_at_night_and_displaces_nobody():
    """Of 500 pupils, 72 % are indoors at 14:00 and 8 % outdoors; 40 and 10 % at 17:00."""
    school = rows(OAKLAND, use="Primary school", occupants=500, **{"class": "URML-pre"})
    indoors, outdoors = P @ INDOORS["fatalities"], P @ [0, 4e-6, 6e-6, 0.006, 0.006]
    day, transit = 360 * indoors + 40 * outdoors, 200 * indoors + 50 * outdoors
    found = means(shakeloss.run(shaken(school, 0.36, "hazus", earthquake={"time_of_day": "day"})))
    assert found["fatalities"] == found["fatalities_day"] == pytest.approx(day, rel=1e-4)
    assert found["fatalities_night"] == found["displaced"] == found["sheltered"] == 0
    result = shakeloss.run(shaken(school, 0.36, "hazus", 9000, earthquake={"time_of_day": "any"}))
    assert_sampled(result, {"fatalities": (day + transit) / 3, "fatalities_day": day})
    drawn = result.tables["simulations"].query("collapses == 1")
    assert np.mean(drawn.fatalities == 0) == pytest.approx(1 / 3, abs=0.08)


def test_the_recovery_curve_and_a_shortage_of_builders():
    """Houses are back after 360 days from DS3, and 720 from DS4 (Table 11-8)."""
    houses = rows(OAKLAND, count=1000, residents=2500, floor_area=1e5, **{"class": "URML-pre"})
    needs = {"needs": {"buildings_per_day": 0.5}}
    table = shakeloss.run(shaken(houses, 0.36, "hazus", consequences=needs)).tables["recovery"]
    usable = table.set_index(["quantity", "builders", "day"]).usable
    extensive, complete = 1000 * P[2], 1000 * P[3:].sum()
    free = [usable["homes", "enough", day] for day in (0, 359, 360, 719, 720)]
    first = 1000 - extensive - complete
    assert free == pytest.approx(
        [first, first, first + extensive, first + extensive, 1000], rel=1e-4
    )
    assert usable["floor_area", "enough", 0] == pytest.approx(100 * first, rel=1e-4)
    slow = [usable["homes", "limited", day] for day in (359, 360, 720)]
    assert slow == pytest.approx([first, first + 180, first + 360], rel=1e-4)


def test_key_buildings_and_beds_are_weighed_simulation_by_simulation():
    stock = rows(
        OAKLAND,
        {"id": "H", "name": "General", "use": "hospital", "beds": 30, "occupants": 0, "count": 1},
        {"id": "homes", "use": "house", "occupants": 1000, "count": 400},
        {"id": "F", "use": "Fire station", "occupants": 0, "count": 1, "class": "W1-high"},
        **{"class": "URML-pre"},
    )
    result = shakeloss.run(shaken(stock, 0.2, "hazus", 4000))
    key, drawn = result.tables["key_buildings"], result.tables["simulations"]
    usable = 1 - state_chances(0.2, [0.13, 0.17, 0.26, 0.37], 0.4, 0.15)[1:].sum()
    assert list(key.id) == ["H", "F"] and key.name[0] == "General"
    assert key.p_usable[0] == pytest.approx(usable, abs=0.03)
    assert set(drawn.beds_left.round(6)) == {0, 30}
    needed = drawn.injured_hospital + drawn.injured_critical
    assert drawn.beds_short.to_numpy() == pytest.approx((needed - drawn.beds_left).clip(0))
    assert result.summary["beds"]["p_short"] == pytest.approx(1 - key.p_usable[0])


def test_a_table_of_rates_adds_a_total_with_no_code():
    rates = pd.DataFrame(
        [
            ["pupils_out", "pupils", "", "school", 0, 0.5, 1, 1, None],
            ["trapped", "occupants", "", "", 0, 0, 0, 0.01, 0.5],
            ["trapped", "occupants", "W1-high", "", 0, 0, 0, 0, 0],
        ],
        columns=["total", "per", "class", "use", "ds1", "ds2", "ds3", "ds4", "collapse"],
    )
    uses = {"use": "school"}, {"use": "shop"}, {"use": "shop", "class": "W1-high"}
    stock = rows(OAKLAND, *uses, pupils=200, occupants=10, **{"class": "URML-pre"})
    mapping = shaken(stock, 0.36, "hazus", consequences={"rates": rates, "needs": False})
    found = means(shakeloss.run(mapping))
    assert found["pupils_out"] == pytest.approx(200 * P @ [0, 0.5, 1, 1, 1], rel=3e-5)
    assert found["trapped"] == pytest.approx(20 * P @ [0, 0, 0, 0.01, 0.5], rel=3e-5)
    assert "sheltered" not in found
    for change, words in (
        ({"total": "loss"}, "already use"),
        ({"per": "teachers"}, 'no column "teachers"'),
        ({"class": ["C1L-low", "URML-pre", "W1-high"]}, '"pupils_out" has no rates for the class'),
        ({"ds5": 1}, "last state is DS4"),
        ({"ds2": -1}, "impossible"),
    ):
        assert words in refusal(
            merged(mapping, {"consequences": {"rates": rates.assign(**change)}})
        )


def test_other_models_borrow_the_rates_through_a_stated_match():
    plain = shakeloss.run(job())
    result = shakeloss.run(job(consequences={"needs": True}))
    assert "American" in warnings_of(result)
    assert result.summary["totals"].items() >= plain.summary["totals"].items()
    types = result.tables["model"].set_index("class").hazus_type
    assert types["masonry_to1964_4+"] == "URMM"
    stock = rows(ZAGREB, occupants=40, **{"class": "old"})
    five = curves(**{"class": "old", "median_ds5_g": 1, "beta_ds5": 0.5})
    mapping = shaken(stock, 0.36, five, consequences={"needs": True})
    assert "needs.states" in refusal(mapping)
    needs = {"states": ["none", "slight", "moderate", "extensive", "complete"]}
    assert "no Hazus type" in refusal(merged(mapping, {"consequences": {"needs": needs}}))
    mapping = merged(mapping, {"consequences": {"needs": needs | {"classes": {"old": "URML"}}}})
    chances = state_chances(0.36, [0.2, 0.4, 0.8, 1], 0.5, 0.2)
    expected = 40 * chances @ INDOORS["injured_light"]
    assert means(shakeloss.run(mapping))["injured_light"] == pytest.approx(expected, rel=3e-5)


PROGRAMME = [{"name": "All", "median_factor": 2, "cost_share": 0.1}]


def test_needs_are_the_same_in_any_order_and_a_programme_avoids_them(tmp_path):
    stock = register(300).assign(use=np.resize(["school", "flats", "", "shop"], 300))
    sections = {"consequences": {"needs": True}, "earthquake": {"time_of_day": "any"}}
    first = shakeloss.run(
        job(stock, **sections, programme=PROGRAMME), tmp_path, workers=1, report=False
    )
    assert_same(first, shakeloss.load(tmp_path))
    second = shakeloss.run(job(stock[::-1], **sections, programme=PROGRAMME), workers=3)
    for name in ("simulations", "by_district", "recovery", "programmes", "key_buildings"):
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], check_exact=True)
    for name in ("injured_hospital", "sheltered", "debris_t"):
        assert 0 < first.tables["programmes"][f"{name}_avoided"][0] < means(first)[name]
        assert f"{name}_p95" in first.tables["by_district"]


@pytest.mark.parametrize("analysis", ["annual_loss", "event_loss"])
def test_needs_over_time_keep_their_rates(analysis, tmp_path):
    """The yearly totals of one building are its yearly states times the same rates."""
    mapping = {
        "analysis": analysis,
        "exposure": {"file": rows({"lon": 14.5, "lat": 46.1}, **SHOP), "soil": "A"},
        "hazard": {"source": [SOURCE]},
        "damage": {"model": "hazus"},
    }
    extra = {"events": {"count": 256}} if analysis == "event_loss" else {"programme": PROGRAMME}
    result = shakeloss.run(mapping | extra, tmp_path, report=False)
    found = means(result)
    states = [
        found["ds1"],
        found["ds2"],
        found["ds3"],
        found["ds4"] - found["collapses"],
        found["collapses"],
    ]
    for name, rates in INDOORS.items():
        assert found[name] == pytest.approx(40 * np.dot(states, rates), rel=1e-6)
        assert result.tables["by_class"][name].sum() == pytest.approx(found[name], rel=1e-5)
    assert shakeloss.load(tmp_path).summary["totals"] == result.summary["totals"]


def test_a_collapse_never_has_more_casualties_than_occupants():
    """ESRM20 kills 66.5 % in this class, and Hazus would injure 65 % more."""
    stock = rows(ZAGREB, occupants=100, **{"class": "MUR_LWAL-DNO_H5"})
    rules = {"needs": True, "collapse_share": 1}
    found = means(shakeloss.run(shaken(stock, 3, "esrm20", consequences=rules)))
    assert sum(found[name] for name in INDOORS) == pytest.approx(100 * found["collapses"], rel=2e-3)
