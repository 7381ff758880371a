"""ESRM20 and Hazus against their published curves and an independent program."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from given_shaking import OAKLAND, ZAGREB, means, rows, shaken
from samples import SOURCE, job, merged, refusal, register, warnings_of
from shakeloss.core.notes import Notes
from shakeloss.formats.source import built_in
from shakeloss.inputs.damage.model import read_damage_model

FUNCTION = re.compile(r'id="([^"]+)">\s*<imls imt="([^"]+)">([^<]+)</imls>\s*<meanLRs>([^<]+)')


def model_of(name):
    return read_damage_model(built_in("damage", name, "damage.model"), Notes())


def published(path, model):
    """The levels, and the means (class, level), in the model's order."""
    found = {name: rest for name, *rest in FUNCTION.findall(path.read_text())}
    assert [found[name][0] for name in model.curves.classes] == list(
        map(str, model.curves.measures)
    )
    return (np.array([found[n][k].split() for n in model.curves.classes], float) for k in (1, 2))


def test_all_511_mean_losses_match_the_published_curves(shared):
    """To 0.5 %. The files give 1e-8 for any loss under 1e-4."""
    model = model_of("esrm20")
    path = shared / "data/exposure/vulnerability_total-repl-cost_ESRM20_VariousIM.xml"
    levels, expected = published(path, model)
    steps = np.diff(model.facts["cost_ratios"], prepend=0)
    found = np.einsum("csl,cs->cl", model.curves.exceedance(levels), steps)
    assert len(found) == 511
    assert np.abs(found / expected - 1)[expected > 1e-8].max() < 5e-3
    assert found[expected <= 1e-8].max() < 1e-4


@pytest.mark.parametrize("time", ["day", "night"])
def test_deaths_match_the_published_curves_but_for_their_shifted_rows(shared, time):
    model = model_of("esrm20").at_time(time)
    path = shared / f"data/hindcasts/models/vulnerability_loss-of-life_ESRM20_VariousIM_{time}.xml"
    levels, expected = published(path, model)
    rate = model.facts["collapse_share"] * model.facts["fatality_rate"]
    found = model.curves.exceedance(levels)[:, 3] * rate[:, None]
    differs = ~np.isclose(found, expected, rtol=5e-3, atol=1e-9).all(axis=1)
    names = np.array(model.curves.classes)[differs]
    assert len(names) == 23 and all(name.startswith("MUR") for name in names)


def test_hazus_matches_pelicun(shared):
    """Its 40,000 samples are good to 0.0003."""
    assert len(model_of("hazus").curves.classes) == 128
    for case in pd.read_csv(shared / "data/models/hazus/test_damage_pelicun.csv").itertuples():
        stock = rows(OAKLAND, **{"class": f"{case.type}-{case.code_level}"})
        found = means(shakeloss.run(shaken(stock, case.pga_g, "hazus")))
        states = [found["ds1"], found["ds2"], found["ds3"], found["ds4"] - found["collapses"]]
        assert [*states, found["collapses"]] == pytest.approx(case[5:], abs=3e-4)


@pytest.mark.parametrize(
    ("time", "people", "trapped"),
    [("day", 30, 0.25), ("night", 80, 0.95), ("transit", 40, 0.6), (None, 50, 0.6)],
)
def test_the_time_of_day_picks_the_occupants_and_the_rates(time, people, trapped):
    """Deaths = P(DS4) x 0.01 lethal x 1 x trapped x 0.4; the curve is 3.1225 g and 0.35943."""
    timed = {
        f"OCCUPANTS_PER_ASSET_{t}": n for t, n in (("DAY", 30), ("NIGHT", 80), ("TRANSIT", 40))
    }
    stock = rows(ZAGREB, TAXONOMY="CR_LDUAL-DUH_H1", **timed)
    section = {"earthquake": {"time_of_day": time}} if time else {}
    found = means(shakeloss.run(shaken(stock, 3, "esrm20", **section)))
    complete = stats.norm.cdf(np.log(3 / 3.1225331) / 0.35942546)
    assert found["fatalities"] == pytest.approx(people * complete * 0.01 * trapped * 0.4, rel=1e-4)


def test_a_time_that_the_register_lacks_is_refused():
    stock = rows(ZAGREB, TAXONOMY="CR_LDUAL-DUH_H1", occupants_night=3)
    mapping = shaken(stock, 1, "esrm20", earthquake={"time_of_day": "day"})
    assert "occupants_day" in refusal(mapping)


def test_a_shakemap_takes_the_variant_for_its_measures(tmp_path):
    names = ("LON", "LAT", "PGA", "PSA03", "PSA10")
    fields = "".join(
        f'<grid_field index="{i}" name="{n}" units="pctg"/>' for i, n in enumerate(names, 1)
    )
    nodes = " ".join(f"{lon} {lat} 30 60 30" for lat in (46, 45) for lon in (15, 17))
    (tmp_path / "grid.xml").write_text(
        '<shakemap_grid><event magnitude="6" depth="10" lat="45.5" lon="16"/><grid_specification '
        f'lon_min="15" lat_min="45" lon_max="17" lat_max="46" nlon="2" nlat="2"/>{fields}'
        f"<grid_data>{nodes}</grid_data></shakemap_grid>"
    )
    mapping = shaken(rows(ZAGREB, **{"class": "CR_LDUAL-DUH_H10"}), 1, "esrm20")
    mapping["shaking"] = {"shakemap": tmp_path / "grid.xml", "residuals": False, "fields": 1}
    model = shakeloss.run(mapping).tables["model"]
    assert (model.measure[0], model.median_ds1_g[0]) == ("SA(1.0)", pytest.approx(0.753854))


@pytest.mark.parametrize(
    ("model", "name", "home", "abroad"),
    [
        ("esrm20", "MUR_LWAL-DNO_H2", ZAGREB, {"lon": 85.32, "lat": 27.7}),
        ("hazus", "W1-high", OAKLAND, ZAGREB),
        ("slovenia", "rc_to1964_1-3", {"lon": 15.59, "lat": 45.9}, ZAGREB),
        ("bitola", "RC1", {"lon": 21.33, "lat": 41.03}, {"lon": 14.25, "lat": 40.85}),
    ],
)
def test_a_built_in_model_warns_abroad_and_only_there(model, name, home, abroad):
    for place, is_borrowed in ((home, False), (abroad, True)):
        result = shakeloss.run(shaken(rows(place, **{"class": name}), 0.3, model))
        assert ("curves are borrowed" in warnings_of(result)) == is_borrowed


def test_only_jobs_with_the_new_models_get_a_regional_ground_motion_model():
    def chosen(model, place, **earthquake):
        stock = rows(place, material="brick", year=1930, storeys=2, vs30=400)
        mapping = {
            "analysis": "scenario",
            "exposure": {"file": stock, "classes": model},
            "earthquake": {"magnitude": 6, **place, **earthquake},
            "shaking": {"fields": 20},
            "damage": {"model": model, "simulations": 1},
        }
        shaking = shakeloss.run(mapping).summary["job"]["shaking"]
        return [entry["model"] for entry in shaking["models"] or [shaking]]

    assert chosen("slovenia", ZAGREB) == ["bindi2014"]
    assert chosen("esrm20", ZAGREB) == ["kotha2020_eshm20", "akkar2014", "bindi2014"]
    assert chosen("esrm20", {"lon": 26.6, "lat": 45.7}, depth_km=120) == ["bchydro_eshm20_slab"]
    assert chosen("hazus", {"lon": -90.05, "lat": 35.15}) == ["eshm20_craton"]
    assert len(chosen("hazus", OAKLAND)) == 4


@pytest.mark.parametrize(
    ("analysis", "model", "place", "expected"),
    [
        ("annual_loss", "esrm20", ZAGREB, ["kotha2020_eshm20", "akkar2014", "bindi2014"]),
        ("annual_loss", "slovenia", ZAGREB, ["bindi2014"]),
        ("event_loss", "hazus", {"lon": -90.05, "lat": 35.15}, ["eshm20_craton"]),
        ("probabilistic_scenario", "hazus", {"lon": -90.05, "lat": 35.15}, ["eshm20_craton"]),
    ],
)
def test_jobs_from_sources_get_it_too_unless_they_name_one(analysis, model, place, expected):
    source = {key: value for key, value in SOURCE.items() if key != "polygon"}
    stock = rows(place, material="concrete", year=1970, storeys=4, vs30=400, value=1e6)
    mapping = {
        "analysis": analysis,
        "exposure": {"file": stock, "classes": model},
        "hazard": {"source": [source | {"point": [place["lon"] + 0.1, place["lat"]]}]},
        "damage": {"model": model},
    } | ({"events": {"count": 128}} if analysis == "event_loss" else {})
    chosen = shakeloss.run(mapping).summary
    shaking = chosen["job"]["shaking"]
    assert [entry["model"] for entry in shaking["models"] or [shaking]] == expected
    models = [{"model": name, "weight": 1 / len(expected)} for name in expected]
    same, other = (
        shakeloss.run(mapping | {"shaking": keys}).summary["totals"]["loss"]["mean"]
        for keys in ({"models": models}, {"model": "boore2014"})
    )
    assert same == chosen["totals"]["loss"]["mean"] != other


def test_the_classes_of_the_other_model_are_refused_in_one_sentence():
    mapping = shaken(rows(OAKLAND, material="brick"), 0.3, "hazus", exposure={"classes": "esrm20"})
    message = refusal(mapping)
    assert "Give both the same name" in message and message.count("Fix:") == 1


def test_an_unknown_strike_is_the_mean_over_all_strikes():
    """Ten fixed strikes, in the median field; a north-south rupture alone would be far off."""
    stock = register(1).assign(lon=14.5, lat=46.3, material="masonry", year=1900)
    sections = {
        "shaking": {"residuals": False, "fields": 20},
        "damage": {"draws": False, "simulations": 500},
    }

    def loss(**strike):
        quake = {"magnitude": 7, "lon": 14.5, "lat": 46.1, **strike}
        return means(shakeloss.run(job(stock, **sections) | {"earthquake": quake}))["loss"]

    fixed = [loss(strike=strike) for strike in range(9, 180, 18)]
    assert loss() == pytest.approx(np.mean(fixed), rel=0.03)
    assert fixed[0] > 1.5 * np.mean(fixed)


def test_a_town_stands_for_the_epicentre():
    def epicentre(place):
        mapping = job() | {"earthquake": {"magnitude": 6, "place": place, "rake": 90}}
        return shakeloss.run(merged(mapping, {"shaking": {"fields": 20}})).summary["job"][
            "earthquake"
        ]

    found = epicentre("skofja loka")
    assert (found["lon"], found["lat"]) == pytest.approx((14.31, 46.17), abs=0.02)
    assert (found["depth_km"], found["dip"]) == (10, 40)
    assert epicentre("Laibach, Slovenia")["lat"] == pytest.approx(46.05, abs=0.02)
    for place, words in (
        ("Springfield", "could be"),
        ("Ljubljanna", 'mean "Ljubljana"'),
        ("Kranj, Oz", "no country"),
    ):
        assert words in refusal(job() | {"earthquake": {"magnitude": 6, "place": place}})
