"""Classes that are drawn in each simulation, against the closed forms of a mixture."""

import numpy as np
import pandas as pd
import pytest

import shakeloss
from given_shaking import ZAGREB, assert_sampled, means, rows, shaken, state_chances
from samples import job, merged, register
from shakeloss.consequences.sampling import Sampling

BUILDING = {"year": 1975, "storeys": 4, "value": 1e6, "occupants": 10}


def moments(result, level):
    """Each class's weight, and the mean and variance of its loss ratio."""
    model = result.tables["model"].set_index("class")
    mixture = result.tables["mixtures"].set_index("class").weight[model.index]
    medians = model.filter(like="median").to_numpy()
    chances = np.array(
        [state_chances(level, *of, 0) for of in zip(medians, model.beta_ds1, strict=True)]
    )
    ratios = np.array([0.05, 0.15, 0.6, 1, 1])
    mean = chances @ ratios
    return mixture.to_numpy() / mixture.sum(), mean, chances @ ratios**2 - mean**2


@pytest.mark.parametrize("count", [1, 0.5, 7, 20_000])
def test_a_mixture_has_the_mean_and_the_variance_of_its_law(count):
    """The variance is that within the classes plus that between them; to 6 %."""
    result = shakeloss.run(shaken(rows(ZAGREB, **BUILDING, count=count), 0.6, "esrm20", 12_000))
    weight, mean, variance = moments(result, 0.6)
    assert len(weight) > 3
    assert_sampled(result, {"loss": 1e6 * weight @ mean})
    within, between = weight @ variance, weight @ mean**2 - (weight @ mean) ** 2
    assert between > 0.15 * within
    drawn, by_class = result.tables["simulations"], result.tables["by_class"]
    assert drawn.loss.var() == pytest.approx(1e12 * (within + between) / np.ceil(count), rel=0.06)
    assert drawn.filter(regex="^ds").sum(axis=1).to_numpy() == pytest.approx(count, rel=1e-9)
    for name in ("ds0", "ds4", "loss", "fatalities"):
        assert by_class[name].sum() == pytest.approx(drawn[name].mean(), rel=1e-6)
    assert result.tables["buildings"].loss[0] == pytest.approx(drawn.loss.mean(), rel=1e-6)


def test_without_draws_a_mixture_is_its_mean():
    result = shakeloss.run(shaken(rows(ZAGREB, **BUILDING), 0.6, "esrm20"))
    weight, mean, _ = moments(result, 0.6)
    assert means(result)["loss"] == pytest.approx(1e6 * weight @ mean, rel=3e-5)


@pytest.mark.parametrize("count", [1, 5000])
def test_a_vulnerability_table_takes_a_mixture_too(count):
    stock = rows(ZAGREB, **BUILDING, count=count)
    mixture = shakeloss.run(shaken(stock, 0.6, "esrm20")).tables["mixtures"]
    ratios = np.linspace(0.1, 0.9, len(mixture))
    lines = [
        {
            "class": name,
            "measure": "PGA",
            "level_g": level,
            "loss_ratio": ratio,
            "cov": 0,
            "distribution": "beta",
        }
        for name, ratio in zip(mixture["class"], ratios, strict=True)
        for level in (0.1, 1)
    ]
    sections = {"exposure": {"classes": "esrm20"}, "damage": {"state_bounds": [0.5]}}
    result = shakeloss.run(shaken(stock, 0.6, pd.DataFrame(lines), 8000, **sections))
    mean = mixture.weight @ ratios
    assert_sampled(result, {"loss": 1e6 * mean})
    drawn, variance = result.tables["simulations"], mixture.weight @ ratios**2 - mean**2
    assert drawn.loss.var() == pytest.approx(1e12 * variance / count, rel=0.07)
    assert (drawn.ds0 + drawn.ds1).to_numpy() == pytest.approx(count, rel=1e-6)


def test_mixtures_are_the_same_in_any_order_and_a_programme_keeps_the_class_drawn():
    stock = register(80).replace({"material": {"other": ""}})
    programme = [{"name": "Nothing", "median_factor": 1, "cost_share": 0.1}]
    sections = {
        "exposure": {"classes": None},
        "damage": {"model": "esrm20"},
        "programme": programme,
    }
    mapping = merged(job(stock, **sections), {"shaking": {"soil_factors": "model"}})
    first = shakeloss.run(mapping, workers=1)
    second = shakeloss.run(merged(mapping, {"exposure": {"file": stock[::-1]}}), workers=3)
    for name in ("simulations", "by_class", "mixtures"):
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], check_exact=True)
    assert first.tables["programme_simulations"].loss_avoided.abs().max() == 0
    guessed, buildings = first.summary["classed_by_guess"], first.tables["buildings"]
    blank = (stock.material == "").to_numpy()
    assert guessed["structure_unknown"] == pytest.approx(
        buildings.value[blank].sum() / buildings.value.sum()
    )


def halved_medians(sampling, simulations):
    return np.full(len(simulations), np.log(0.5))


def test_a_common_factor_moves_every_median(monkeypatch):
    stock = rows(ZAGREB, value=1e6, **{"class": "MUR_LWAL-DNO_H2"})
    doubled = means(shakeloss.run(shaken(stock, 0.6, "esrm20")))
    monkeypatch.setattr(
        "shakeloss.analyses.scenario.inputs.Sampling",
        lambda *sizes, **_: Sampling(*sizes, ln_common_factor=halved_medians),
    )
    assert means(shakeloss.run(shaken(stock, 0.3, "esrm20"))) == pytest.approx(doubled, rel=1e-5)
