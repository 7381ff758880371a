"""The fields against the model's exp(-3 h / b), exactly through the factor and by sampling."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve_triangular
from scipy.spatial.distance import cdist

from shakeloss.geo import sphere
from shakeloss.geo.grid import Cells, Plane
from shakeloss.shaking.factor import EXACT_SITES, CorrelationFactor
from shakeloss.shaking.ordering import NEIGHBOURS, SiteTree
from shakeloss.shaking.residuals import Residuals
from shakeloss.shaking.sites import Sites

PLANE = Plane(14.5, 46.1)


def cell_centres(x_km, y_km):
    sites = Sites.at_centres(PLANE, Cells.holding(x_km, y_km, 0.5))
    return sphere.cartesian_km(sites.lon, sites.lat)


def drawn(seed, points, fields, truncation=None):
    factor = CorrelationFactor.exponential(points, 40.7)
    between, within = Residuals(seed, len(points), (factor,), np.eye(1), truncation).draw(fields)
    return between[0], within[0]


def villages(buildings, seed=0):
    random = np.random.default_rng(seed)
    centres = random.uniform(-60, 60, (300, 2))
    return cell_centres(
        *(random.choice(centres, buildings) + random.normal(0, 1.5, (buildings, 2))).T
    )


def implied_covariance(factor, sites):
    """Columns of (I - W)^-1 S² (I - W)^-T, by two triangular solves."""
    size, width = factor.neighbours.shape
    rank = np.argsort(factor.order)
    used = np.arange(width) < np.arange(size)[:, None]
    where = np.nonzero(used)[0], rank[factor.neighbours[used]]
    lower = sparse.eye_array(size) - sparse.csr_array(
        (factor.weights[used].astype(float), where), (size, size)
    )
    units = np.zeros((size, len(sites)))
    units[rank[sites], np.arange(len(sites))] = 1
    half = spsolve_triangular(lower.T.tocsr(), units, lower=False)
    return spsolve_triangular(lower.tocsr(), half * factor.own_share[:, None].astype(float) ** 2)[
        rank
    ]


def assert_faithful(points, range_km):
    """Within 0.01 on average at each distance, 0.04 for any pair, and 1 % in variance."""
    probes = np.random.default_rng(0).choice(len(points), 300, replace=False)
    covariance = implied_covariance(CorrelationFactor.exponential(points, range_km), probes)
    km = cdist(points, points[probes])
    error = covariance - np.exp(-3 * km / range_km)
    assert np.abs(covariance[probes, np.arange(300)] - 1).max() < 0.01
    assert np.abs(error).max() < 0.04
    band = np.digitize(km, np.geomspace(0.45, 100, 16)).ravel()
    assert np.abs(np.bincount(band, error.ravel()) / np.maximum(np.bincount(band), 1)).max() < 0.01


@pytest.mark.parametrize("range_km", [8.5, 40.7])
def test_many_sites_keep_the_correlation(range_km):
    points = villages(30_000)
    assert len(points) > 5 * EXACT_SITES
    assert_faithful(points, range_km)


@pytest.mark.slow
def test_slovenias_cells_keep_the_correlation(shared):
    stock = pd.read_parquet(shared / "data/slovenia/stock.parquet")
    assert_faithful(cell_centres(*PLANE.project(stock.lon.values, stock.lat.values)), 40.7)


def test_few_sites_are_exact():
    """To 1e-5: the weights are single precision."""
    points = villages(500)
    covariance = implied_covariance(
        CorrelationFactor.exponential(points, 40.7), np.arange(len(points))
    )
    assert covariance == pytest.approx(np.exp(-3 * cdist(points, points) / 40.7), abs=1e-5)


@pytest.mark.parametrize("copies", [300, 1500])
def test_sites_a_millimetre_apart_shake_alike(copies):
    points = villages(copies)
    points = np.concatenate([points, points + 1e-6])
    _, within = drawn(1, points, range(50))
    assert np.abs(np.subtract(*np.split(within, 2))).max() < 0.01
    assert within.std() == pytest.approx(1, abs=0.1)


def test_the_order_and_the_neighbours_match_brute_force():
    tree = SiteTree.of(np.random.default_rng(3).normal(0, 20, (700, 3)))
    order, km = tree.maximin_order(), cdist(tree.points, tree.points)
    rank = np.argsort(order)
    found = tree.nearest_earlier(rank, 0, 700)
    for position, point in enumerate(order[1:], 1):
        earlier = order[:position]
        assert point == km[:, earlier].min(axis=1).argmax()
        nearest = earlier[np.argsort(km[point, earlier])][:NEIGHBOURS]
        assert set(found[point]) - {-1} == set(nearest)


def test_sampled_residuals_have_the_models_covariance():
    """4,000 fields estimate a covariance to 0.022 at worst; the bound is five times that."""
    points = villages(3000)
    between, within = drawn(5, points, range(4000))
    expected = np.exp(-3 * cdist(points[::30], points[::30]) / 40.7)
    assert np.cov(within[::30]) == pytest.approx(expected, abs=0.11)
    assert stats.kstest(between, "norm").pvalue > 0.001
    assert np.abs(within @ between / 4000).max() < 0.08
    assert np.array_equal(drawn(5, points, range(77, 78))[1][:, 0], within[:, 77])


def test_truncated_residuals_follow_the_truncated_normal_at_every_site():
    """Against SciPy's truncnorm, by a Kolmogorov-Smirnov test at 0.1 %."""
    points = villages(60)
    between, within = drawn(2, points, range(5000), truncation=1.5)
    assert np.abs(within).max() <= 1.5
    for sample in (between, within[0], within[-1]):
        assert stats.kstest(sample, stats.truncnorm(-1.5, 1.5).cdf).pvalue > 0.001
