"""Fragility from graded buildings: an ordinal probit, with the shaking known or estimated.

    P(grade >= k | x) = Phi((x - ln median_k) / beta),  x = ln of the shaking

Where x is estimated, its error is a Gaussian field that is fitted together with the curves
(Bodenmann, Baker and Stojadinovic 2023). They sample it; here it is integrated out by a Gaussian
variational approximation (Opper and Archambeau 2009), which takes seconds.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg
from scipy.special import log_ndtr, ndtr, ndtri

from shakeloss.numerics.arrays import Array

_ITERATIONS, _HALVINGS, _NODES = 200, 30, 5
_SETTLED, _FIELD_SETTLED = 1e-12, 1e-3  # the squared step, in standard errors
_FAR = 1e3  # stands for the bound of the lowest and the highest grade
_LN_BETAS = np.log([0.01, 20])  # beyond these there is no maximum worth seeking


@dataclass(frozen=True)
class ErrorField:
    """The error of ln shaking is `basis[place] @ z` with z standard normal, plus a local rest."""

    basis: Array  # (place, term)
    place: Array  # of each row
    local_variance: Array  # of each row, independent between buildings


@dataclass(frozen=True)
class Graded:
    """Rows of a survey. In each class, `rank` numbers the grades that occur from 0."""

    class_index: Array
    rank: Array
    count: Array
    ln_level: Array
    error: ErrorField | None = None

    def of_class(self, index: int) -> "Graded":
        """With the shaking taken as known."""
        rows = np.flatnonzero(self.class_index == index)
        return Graded(
            np.zeros(len(rows), int), self.rank[rows], self.count[rows], self.ln_level[rows]
        )


@dataclass(frozen=True)
class Curves:
    """Per class: ln of the medians of its ranks from 1, then ln beta; and their covariance.

    `ln_level` and `variance` are each row's shaking, given the damage too.
    """

    estimates: list[Array]
    covariances: list[Array]
    log_likelihood: float
    ln_level: Array
    variance: Array = field(repr=False)


def reached(estimates: Array, ln_level: Array, variance: Array | float = 0) -> Array:
    """The chance of each rank or a higher one, (rank from 1, row), where ln_level is uncertain."""
    return ndtr((ln_level - estimates[:-1, None]) / np.sqrt(np.exp(2 * estimates[-1]) + variance))


def fit(survey: Graded, start: list[Array] | None = None) -> Curves | None:
    """By maximum likelihood. None if there is no maximum, as where damage falls with shaking."""
    model = _Likelihood(survey)
    theta = np.concatenate(start or first_guess(survey))
    terms = np.zeros(model.basis.shape[1])
    spread = np.zeros(len(model.basis))  # of each place's error, given the damage
    for _ in range(_ITERATIONS):
        try:
            value, score, information = model.slopes(theta, terms, spread)
            if len(terms):  # a spread that lags a step behind the curves makes both swing
                spread = model.spread(information[len(theta) :, len(theta) :])
                value, score, information = model.slopes(theta, terms, spread)
            factor = linalg.cho_factor(information)
        except (linalg.LinAlgError, ValueError):
            return None
        step = linalg.cho_solve(factor, score)
        if step @ score < (_FIELD_SETTLED if len(terms) else _SETTLED):
            covariance = linalg.cho_solve(factor, np.eye(len(score), len(theta)))[: len(theta)]
            return model.curves(theta + step[: len(theta)], covariance, terms, spread, value)
        enough = value - 1e-12 * abs(value)
        for _ in range(_HALVINGS):
            tried = theta + step[: len(theta)], terms + step[len(theta) :]
            if model.is_ordered(tried[0]) and model.value(*tried, spread) >= enough:
                break
            step /= 2
        else:
            return None
        theta, terms = tried
        if np.any((theta[model.beta_at] < _LN_BETAS[0]) | (theta[model.beta_at] > _LN_BETAS[1])):
            return None
    return None


def first_guess(survey: Graded) -> list[Array]:
    guesses = []
    for index in range(survey.class_index.max() + 1):
        rows = survey.of_class(index)
        counts = np.bincount(rows.rank, rows.count)
        shares = 1 - np.cumsum(counts)[:-1] / counts.sum()
        centre = np.average(rows.ln_level, weights=rows.count)
        width = np.sqrt(1 + np.average((rows.ln_level - centre) ** 2, weights=rows.count))
        guesses.append(np.append(centre - width * ndtri(shares), 0.0))
    return guesses


class _Likelihood:
    """Of the curves `theta` and the field's `terms`, averaged over the `spread` of the field."""

    def __init__(self, survey: Graded) -> None:
        self.survey, error = survey, survey.error
        self.basis = error.basis if error else np.zeros((1, 0))
        self.place = error.place if error else np.zeros(len(survey.rank), int)
        self.local_variance = error.local_variance if error else 0.0
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES if error else 1)
        self.nodes, self.weights = nodes[:, None], weights[:, None] / weights.sum() * survey.count
        medians = np.zeros(survey.class_index.max() + 1, int)
        np.maximum.at(medians, survey.class_index, survey.rank)
        self.beta_at = np.cumsum(medians + 1) - 1
        self.size = int(self.beta_at[-1]) + 1
        first = (self.beta_at - medians)[survey.class_index]
        # Each row's two medians and its beta, as places in theta; the two after theta are bounds.
        self.at = (
            np.where(survey.rank > 0, first + survey.rank - 1, self.size),
            np.where(survey.rank < medians[survey.class_index], first + survey.rank, self.size + 1),
            self.beta_at[survey.class_index],
        )

    def is_ordered(self, theta: Array) -> bool:
        return all(
            np.all(np.diff(part[:-1]) > 0) for part in np.split(theta, self.beta_at[:-1] + 1)
        )

    def _scores(self, theta: Array, terms: Array, spread: Array) -> tuple[Array, ...]:
        """Per node and row: the normal scores at its two medians, and ln of its chance."""
        lower, upper, ln_beta = (np.append(theta, [-_FAR, _FAR])[at] for at in self.at)
        sigma = np.sqrt(np.exp(2 * ln_beta) + self.local_variance)
        x = self.survey.ln_level + (self.basis @ terms)[self.place]
        x = x + self.nodes * np.sqrt(spread)[self.place]
        u, v = (x - lower) / sigma, (x - upper) / sigma
        # Phi(u) - Phi(v), from the tail in which it keeps its digits.
        is_mirrored = u + v > 0
        high, low = log_ndtr(np.where(is_mirrored, -v, u)), log_ndtr(np.where(is_mirrored, -u, v))
        return u, v, high + np.log1p(-np.exp(low - high)), sigma, np.exp(2 * ln_beta) / sigma**2

    def value(self, theta: Array, terms: Array, spread: Array) -> float:
        with np.errstate(all="ignore"):  # a step too far is halved
            ln_chance = self._scores(theta, terms, spread)[2]
            return float(np.sum(self.weights * ln_chance) - terms @ terms / 2)

    def slopes(self, theta: Array, terms: Array, spread: Array) -> tuple[float, Array, Array]:
        """The value, its gradient and Gauss-Newton information, of theta and then the terms."""
        u, v, ln_chance, sigma, beta_share = self._scores(theta, terms, spread)
        a, b = (np.exp(-(z**2) / 2 - np.log(2 * np.pi) / 2 - ln_chance) for z in (u, v))
        uu, vv, uv = a * (a + u), b * (b - v), -a * b
        # How u and v move with the lower median, the upper one, ln beta and x.
        moves: list[tuple[Array | int, ...]] = [
            (-1 / sigma, 0),
            (0, -1 / sigma),
            (-beta_share * u, -beta_share * v),
            (1 / sigma,) * 2,
        ]

        def by_row(values: Array) -> Array:
            return np.sum(self.weights * values, axis=0)

        def curvature(i: int, j: int) -> Array:
            (ui, vi), (uj, vj) = moves[i], moves[j]
            return by_row(ui * uj * uu + vi * vj * vv + (ui * vj + vi * uj) * uv)

        size, places, kept = self.size + 2, len(self.basis), slice(self.size)
        score, among, with_x = np.zeros(size), np.zeros(size * size), np.zeros(size * places)
        for i, at in enumerate(self.at):
            score += np.bincount(at, by_row(a * moves[i][0] - b * moves[i][1]), size)
            with_x += np.bincount(at * places + self.place, curvature(i, 3), size * places)
            for j, other in enumerate(self.at):
                among += np.bincount(at * size + other, curvature(i, j), size * size)
        on_x = np.bincount(self.place, by_row((a - b) / sigma), places)
        weighted = (
            self.basis
            * np.sqrt(np.bincount(self.place, curvature(3, 3), places).clip(0, np.inf))[:, None]
        )
        mixed = with_x.reshape(size, places)[kept] @ self.basis
        information = np.block(
            [
                [among.reshape(size, size)[kept, kept], mixed],
                [mixed.T, weighted.T @ weighted + np.eye(len(terms))],
            ]
        )
        value = float(np.sum(self.weights * ln_chance) - terms @ terms / 2)
        return value, np.concatenate([score[kept], on_x @ self.basis - terms]), information

    def spread(self, of_terms: Array) -> Array:
        """The variance of each place's error, from the information on the terms."""
        whitened = linalg.solve_triangular(
            linalg.cholesky(of_terms, lower=True), self.basis.T, lower=True
        )
        return np.einsum("tp,tp->p", whitened, whitened)

    def curves(
        self, theta: Array, covariance: Array, terms: Array, spread: Array, value: float
    ) -> Curves:
        parts = np.split(np.arange(self.size), self.beta_at[:-1] + 1)
        return Curves(
            [theta[part] for part in parts],
            [covariance[np.ix_(part, part)] for part in parts],
            value,
            self.survey.ln_level + (self.basis @ terms)[self.place],
            spread[self.place] + self.local_variance,
        )
