"""Liquefaction against OpenQuake's values, and whole runs against the closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from given_shaking import OAKLAND, assert_sampled, means, rows, shaken
from samples import SOURCE, boxes, job, merged, refusal, register
from shakeloss.damage import ground_failure


def test_hazus_matches_openquake(shared):
    table = pd.read_csv(shared / "data/models/ground_failure/test_hazus_liquefaction.csv")
    level = table.susceptibility.map(ground_failure.SUSCEPTIBILITIES.index).to_numpy()
    pga, magnitude, depth = table[["pga_g", "magnitude", "water_table_m"]].to_numpy().T
    chance = ground_failure.hazus_probability(level, pga, magnitude, depth)
    assert chance == pytest.approx(table.probability.to_numpy(), rel=1e-4)
    spread = ground_failure.lateral_spread(level, pga, magnitude)
    assert spread == pytest.approx(table.lateral_spread_in.to_numpy(), rel=1e-6)


def test_zhu_matches_openquake(shared):
    """Where the chance is 0, OpenQuake's area is 0.03 %, and ours is none."""
    table = pd.read_csv(shared / "data/models/ground_failure/test_liquefaction_geospatial.csv")
    water = np.minimum(table.coast_km, table.river_km)
    index = ground_failure.zhu_index(table.vs30, table.precip_mm, water, table.water_table_m)
    expected = table.zhu2017_general_area_pct * (table.zhu2017_general_p > 0)
    area = ground_failure.zhu_area(index, table.pgv_cms.to_numpy())
    assert 100 * area == pytest.approx(expected.to_numpy(), rel=1e-5)


def on_wet_ground(stock, draws=True, **liquefaction):
    """6,000 equal fields of 0.29 g, from a magnitude of 7.5."""
    mapping = shaken(stock, 0.29, "hazus", 1)
    fields = mapping["shaking"]["file"].assign(PGV=30.0)
    fields = fields.loc[[0] * 6000].assign(field=range(6000))
    sections = {"shaking": {"file": fields}, "earthquake": OAKLAND | {"magnitude": 7.5}}
    return merged(mapping, sections | {"damage": {"liquefaction": liquefaction, "draws": draws}})


HOUSE = {"class": "W1-high", "value": 1e6}
FROM_SHAKING = stats.norm.cdf(np.log(0.29 / np.array([0.26, 0.55, 1.28, 2.01])) / 0.4)
STEPS = 1e6 * np.diff([0, 0.02, 0.1, 0.447, 1])


def totals_with(failure):
    reached = 1 - (1 - FROM_SHAKING) * (1 - failure * np.array([1, 1, 1, 0.2]))
    return {"ds3": reached[2] - reached[3], "ds4": reached[3], "loss": STEPS @ reached}


@pytest.mark.parametrize(("draws", "deep"), [(True, "no"), (False, "no"), (True, "yes")])
def test_ground_and_shaking_combine_and_the_states_add_up(draws, deep):
    """The chance of 0.2369 and the spread of 46.78 in are OpenQuake's; the settlement is 12 in."""
    settled, spread = stats.norm.cdf(np.log([12 / 10, 46.78 / 60]) / 1.256)
    failure = 0.2369 * (max(settled, spread) if deep == "no" else max(settled / 10, spread / 2))
    stock = rows(OAKLAND, **HOUSE, susceptibility="Very high", deep_foundation=deep)
    result = shakeloss.run(on_wet_ground(stock, draws))
    assert_sampled(result, totals_with(failure))
    drawn, added = result.tables["simulations"], result.summary["liquefaction"]["loss"]
    assert drawn.filter(regex="^ds").sum(axis=1).to_numpy() == pytest.approx(1)
    assert drawn.liquefaction_loss.min() >= 0
    expected = totals_with(failure)["loss"] - totals_with(0)["loss"]
    assert added["mean"] == pytest.approx(expected, abs=4 * added["standard_error"])
    assert added["share"] == pytest.approx(added["mean"] / means(result)["loss"])


def test_vs30_and_water_give_the_chance():
    """X = 8.801 + 0.334 ln 30 - 1.918 ln 200 + 0.5408 - 0.2054 - 0.0666; the class is very high."""
    chance = 1 / (1 + np.exp(-0.0436))
    area = 0.4915 / (1 + 42.4 * np.exp(-9.165 * chance)) ** 2
    stock = rows(OAKLAND, **HOUSE, vs30=200)
    mapping = on_wet_ground(stock, water_km=1, water_table_m=2, rain_mm=1000)
    settled = stats.norm.cdf(np.log(12 / 10) / 1.256)
    assert_sampled(shakeloss.run(mapping), totals_with(area * settled))
    assert "needs a rain_mm" in refusal(on_wet_ground(stock, water_km=1, water_table_m=2))
    assert "nothing to go by" in refusal(on_wet_ground(stock))


def test_a_map_gives_the_susceptibility_and_it_is_off_unless_asked():
    stock = register(60)
    wet = boxes(West=(14.3, 45.9, 14.5, 46.3)).assign(susceptibility="very high")
    plain = shakeloss.run(job(stock.assign(susceptibility="high")))
    assert "liquefaction" not in plain.summary
    section = {"liquefaction": {"map": {"file": wet, "outside": "keep"}}}
    result = shakeloss.run(job(stock, damage=section))
    added = result.tables["buildings"].loss - plain.tables["buildings"].loss
    assert (added[stock.lon > 14.5] == 0).all() and added[stock.lon < 14.5].sum() > 0
    again = shakeloss.run(job(stock[::-1], damage=section), workers=1)
    assert again.summary["totals"] == result.summary["totals"]
    assert "does not cover" in refusal(job(stock, damage={"liquefaction": {"map": wet}}))


def test_each_earthquake_of_an_event_loss_liquefies_by_its_own_magnitude():
    stock = rows({"lon": 14.5, "lat": 46.1}, **HOUSE, count=100)
    mapping = {
        "analysis": "event_loss",
        "exposure": {"file": stock, "soil": "C"},
        "hazard": {"source": [SOURCE]},
        "events": {"count": 256},
        "damage": {"model": "hazus"},
    }
    firm = shakeloss.run(mapping).tables["events"]
    wet = merged(mapping, {"damage": {"liquefaction": {"susceptibility": "very_high"}}})
    added = shakeloss.run(wet).tables["events"].loss - firm.loss
    assert added.min() >= 0 and 0.02 < np.mean(added > 0) < 0.27
