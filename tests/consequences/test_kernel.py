"""The compiled pieces, each against SciPy."""

import platform
import re

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from given_shaking import ZAGREB, rows, shaken
from samples import curves
from shakeloss.consequences.kernels.binomial import binomial
from shakeloss.consequences.kernels.lanes import LANES, uniform
from shakeloss.damage.normal import normal_cdf
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import distinct, exact_sum
from shakeloss.numerics.vectors import load, rounded, store


@numba.njit
def apply_cdf(z):
    for row in range(len(z)):
        store(z, row, 0, normal_cdf(load(z, row, 0, LANES)))


@numba.njit
def fill_uniforms(keys, halves, out):
    for row in range(len(keys)):
        store(out, row, 0, uniform(keys[row], halves))


@numba.njit
def apply_rounding(x, out):
    for row in range(len(x)):
        store(out, row, 0, rounded(load(x, row, 0, LANES)))


def test_rounding_is_numpys():
    random = np.random.default_rng(0)
    x = 2 ** random.uniform(-3, 62.5, (200, LANES)) * random.choice([-1, 1], (200, LANES))
    x[0, :5] = 0, 0.5, 1.5, 2**31, 2**32 - 0.5
    found = np.zeros(x.shape, np.int64)
    apply_rounding(x, found)
    assert np.array_equal(found, np.rint(x).astype(np.int64))


def test_the_normal_distribution_is_right_far_into_the_tail():
    """Relative error under 1e-5 down to z = -6.4; beyond, less than any uniform number."""
    z = np.append(np.linspace(-9, 9, 4000 * LANES - 2), [-np.inf, np.inf]).astype("f4")
    found = z.reshape(-1, LANES).copy()
    apply_cdf(found)
    found, inside = found.ravel(), z >= -6.4
    assert np.abs(found[inside] / stats.norm.cdf(z[inside].astype(float)) - 1).max() < 1e-5
    assert found[~inside].max() < 2.0**-32
    assert found[-1] == 1


def test_uniforms_are_uniform_and_independent_across_buildings_and_simulations():
    """Each statistic within five standard deviations, or at a p-value of 0.1 %."""
    buildings = 40_000
    halves = draws.combine(2, np.arange(LANES)).view(np.uint32).reshape(-1, 2).T.copy()
    u = np.empty((buildings, LANES), np.float32)
    fill_uniforms(draws.combine(1, np.arange(buildings)), halves, u)
    assert u.min() > 0 and u.max() <= 1
    assert stats.chisquare(np.histogram(u, 1000, (0, 1))[0]).pvalue > 0.001
    assert abs((u < 1e-4).sum() - 512) < 5 * np.sqrt(512)
    assert np.abs(np.corrcoef(u.T) - np.eye(LANES)).max() < 5 / np.sqrt(buildings)
    # A dependence between buildings would widen the totals, and one between lanes the means.
    hits = u < 0.1
    assert hits.sum(1).var() / (LANES * 0.09) == pytest.approx(1, abs=5 * np.sqrt(2 / buildings))
    blocks = hits.reshape(40, 1000, LANES).sum(1)
    assert blocks.var() / 90 == pytest.approx(1, abs=5 * np.sqrt(2 / blocks.size))


@pytest.mark.parametrize(
    ("trials", "p"),
    [(300, 0.001), (300, 0.033), (300, 0.034), (20, 0.5), (70_000, 0.3), (500, 0.99), (10**9, 0.6)],
)
def test_binomials_follow_the_binomial_distribution(trials, p):
    """Chi-square over up to 40 quantile bins, at 0.1 %."""
    sample = [binomial(trials, p, key) for key in draws.combine(9, np.arange(40_000))]
    law = stats.binom(trials, p)
    edges = np.unique(law.ppf(np.linspace(0.001, 0.999, 40)))
    edges = edges[edges < trials]
    observed = np.bincount(np.searchsorted(edges, sample), minlength=len(edges) + 1)
    assert stats.chisquare(observed, 40_000 * np.diff([0, *law.cdf(edges), 1])).pvalue > 0.001


def test_sums_and_numbering_do_not_depend_on_order():
    random = np.random.default_rng(0)
    amounts = random.lognormal(10, 3, 100_000)
    assert exact_sum(amounts) == exact_sum(amounts[::-1]) == pytest.approx(amounts.sum(), rel=1e-13)
    columns = random.integers(-5, 5, 500), random.choice([0.5, 1e9, -3.0], 500)
    expected = np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1]
    assert np.array_equal(distinct(*columns)[0], expected.ravel())


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it knows x86 instructions only")
def test_the_kernels_steps_compile_to_vector_instructions():
    apply_cdf(np.zeros((1, LANES), "f4"))
    code = apply_cdf.inspect_asm(apply_cdf.signatures[0])
    assert re.search(r"mulps", code)
    assert not re.search(r"(mul|fmadd\d+)ss", code)


def test_passing_over_far_buildings_changes_no_draw():
    """Tabulated curves are never passed over, so a fine table of the same curves is the check.

    It is linear between its levels, which may move one draw in ten thousand across a threshold.
    """
    stock = pd.concat([rows(ZAGREB, value=1, **{"class": "RC1"})] * 2000, ignore_index=True)
    levels = np.geomspace(0.01, 0.1, 2001)
    chances = stats.norm.cdf(np.log(levels[:, None] / [0.1, 0.2, 0.4, 0.8]) / 0.5)
    table = pd.DataFrame(chances, columns=[f"p_ds{k}" for k in (1, 2, 3, 4)])
    table = table.assign(level_g=levels, measure="PGA", **{"class": "RC1"})
    for level in (0.015, 0.025, 0.045):
        passed, whole = (
            shakeloss.run(shaken(stock, level, model, 256)).tables["buildings"].p_ds0
            for model in (curves(), table)
        )
        assert (1 - whole).sum() > 0
        assert (passed - whole).abs().sum() <= 2e-4 * (1 - whole).sum()


def test_narrow_sums_do_not_overflow():
    """A thousand like buildings all collapse, so the totals are the register's own, to 1e-12."""
    largest = 2.0**20 - 2.0**-23  # every bit of its fixed point is set
    amounts = dict.fromkeys(("value", "occupants", "residents"), largest / 1024)
    stock = rows(ZAGREB, *[{}] * 1000, **amounts | {"value": largest, "class": "RC1"})
    model = curves(collapse_share=1, fatality_rate=1, **{f"beta_ds{k}": 0.1 for k in (1, 2, 3, 4)})
    model[[f"cost_ratio_ds{k}" for k in (1, 2, 3, 4)]] = [0.02, 0.1, 0.4, 1]
    totals = shakeloss.run(shaken(stock, 3, model, 130)).tables["simulations"]
    assert (totals.collapses == 1000).all()
    for total, column in {"loss": "value", "fatalities": "occupants"}.items():
        assert totals[total].to_numpy() == pytest.approx(stock[column].sum(), rel=1e-12)
