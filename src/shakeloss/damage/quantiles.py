"""Loss models as tables of quantiles, from which the kernel reads a loss ratio for any variate.

A table's columns are the chances v of a larger loss, from near 0 to near 1. They are evenly spaced
within each halving of min(v, 1 - v), so that a float's bits give its column, and both tails are
resolved. Reading is linear between columns, and between the rows of two neighbouring nodes. Each
row is scaled to its exact mean.
"""

from typing import NamedTuple

import numpy as np

from shakeloss.damage.model import LossCurves
from shakeloss.damage.vulnerability import LossTable, Vulnerability, beta_shapes
from shakeloss.damage.zero_inflated import ZeroInflatedBeta, logistic
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import RJB

HALVINGS, PER_HALVING = 21, 32
MIDDLE = HALVINGS * PER_HALVING
TABULATED, ZERO_INFLATED, LISTED = 0, 1, 2

_TAIL = (0x3F000000 - (np.arange(MIDDLE + 1) << 18)).astype(np.int32).view(np.float32).astype(float)
CHANCES = np.concatenate([_TAIL[::-1], 1 - _TAIL[1:]])
WEIGHTS = np.diff([0, *(CHANCES[1:] + CHANCES[:-1]) / 2, 1])
_EXACT_SCORES = np.linspace(-5.05, 5.05, 161)
_LOGIT_STEP, _WIDEST_LOGIT = 0.025, 16
_RELATIVE_STEP, _MOST_PIECES = 0.15, 6


class QuantileTables(NamedTuple):
    """A node's `key` is its level; in a zero-inflated class, its mean mu.

    A listed class holds, in place of quantiles, the chance of each of its ratios or more.
    """

    form: Array
    node_start: Array
    key: Array
    quantiles: Array  # (node, column)
    means: Array  # (node, 1)
    coefficients: Array  # (class, 6): beta0, beta1, theta0, theta1, ln floor, the lowest level
    ratio_steps: Array  # (class, ratio): from each listed ratio to the next
    scores: Array  # the normal score of each column


def tabulate(curves: LossCurves) -> QuantileTables:
    from scipy.special import ndtri

    classes, scores = len(curves.classes), ndtri(CHANCES)
    coefficients, steps = np.zeros((classes, 6)), np.zeros((classes, 1))
    if isinstance(curves, ZeroInflatedBeta):
        form = [ZERO_INFLATED] * classes
        nodes = [_zero_inflated(curves.take(np.array([i])), scores) for i in range(classes)]
        coefficients[:, :4] = curves.parameters[:, :4]
        coefficients[:, 4] = np.log(np.maximum(curves.floor, 1e-30))
        coefficients[:, 5] = curves.lowest
    else:
        assert isinstance(curves, Vulnerability)
        form = [LISTED if t.distribution == "listed" else TABULATED for t in curves.tables]
        nodes = [_tabulated(table, scores) for table in curves.tables]
        steps = np.zeros((classes, max(len(table.ratios) for table in curves.tables) + 1))
        for row, table in zip(steps, curves.tables, strict=True):
            row[: len(table.ratios)] = np.diff(table.ratios, prepend=0)
    quantiles = np.concatenate([rows for _, rows in nodes])
    return QuantileTables(
        np.array(form),
        np.cumsum([0, *(len(key) for key, _ in nodes)]),
        np.concatenate([key for key, _ in nodes]),
        # A spare column, as the last one is read together with the next.
        np.pad(quantiles.astype("f4"), ((0, 0), (0, 1)), "edge"),
        np.einsum("nc,c->n", quantiles, WEIGHTS).astype("f4")[:, None],
        coefficients,
        steps.astype("f4"),
        np.append(scores, scores[-1]).astype("f4")[None],
    )


def _zero_inflated(curves: ZeroInflatedBeta, scores: Array) -> tuple[Array, Array]:
    ends = (1e-3, 2e4) if curves.measures[0] == RJB else (1e-5, 100)
    _, mu, phi = curves.parts(np.array(ends))
    low, high = np.sort(np.log(mu / (1 - mu)).ravel()).clip(-_WIDEST_LOGIT, _WIDEST_LOGIT)
    mean = logistic(np.arange(low, high + 1.5 * _LOGIT_STEP, _LOGIT_STEP))
    return mean, _beta_rows(mean * phi[0], (1 - mean) * phi[0], scores)


def _tabulated(table: LossTable, scores: Array) -> tuple[Array, Array]:
    if table.distribution == "listed":
        rows = np.zeros((len(table.levels), len(scores)))
        rows[:, : len(table.ratios)] = np.cumsum(table.chances[:, ::-1], axis=1)[:, ::-1]
        return table.levels, rows
    levels = _refined(table)
    mean, cov = table.at(levels, table.means), table.at(levels, table.covs)
    rows, spread = np.repeat(mean[:, None], len(scores), axis=1), table.has_spread(mean, cov)
    if table.distribution == "beta" and spread.any():
        rows[spread] = _beta_rows(*beta_shapes(mean[spread], cov[spread]), scores)
    elif spread.any():
        shape = np.exp(-np.sqrt(np.log1p(cov[spread] ** 2))[:, None] * scores)
        rows[spread] *= shape / np.einsum("nc,c->n", shape, WEIGHTS)[:, None]
    return levels, rows


def _refined(table: LossTable) -> Array:
    """With nodes between levels whose distributions differ much, so that the spread is kept."""
    if not table.has_spread(table.means, table.covs).any():
        return table.levels
    changes = (
        np.abs(np.diff(values)) / np.maximum(np.maximum(values[1:], values[:-1]), 1e-4)
        for values in (table.means, table.covs)
    )
    pieces = np.ceil(np.maximum(*changes) / _RELATIVE_STEP).clip(1, _MOST_PIECES).astype(int)
    spans = zip(table.levels, table.levels[1:], pieces, strict=False)
    return np.concatenate(
        [*(np.linspace(*span, endpoint=False) for span in spans), table.levels[-1:]]
    )


def _beta_rows(a: Array, b: Array, scores: Array) -> Array:
    """Exact at evenly spaced normal scores, and a monotone cubic of the logit between them."""
    from scipy.interpolate import PchipInterpolator
    from scipy.special import betainccinv, ndtr

    exact = betainccinv(a[:, None], b[:, None], ndtr(_EXACT_SCORES)).clip(1e-37, 1 - 1e-15)
    rows = logistic(PchipInterpolator(_EXACT_SCORES, np.log(exact / (1 - exact)), axis=1)(scores))
    found, mean = np.einsum("nc,c->n", rows, WEIGHTS)[:, None], (a / (a + b))[:, None]
    # Either way the ratios stay between 0 and 1.
    return np.where(found >= mean, rows * mean / found, 1 - (1 - rows) * (1 - mean) / (1 - found))
