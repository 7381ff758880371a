"""Logistic and beta regression by maximum likelihood, with Fisher's scoring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, expit, gammaln

from shakeloss.numerics.arrays import Array

_ITERATIONS, _HALVINGS = 200, 40
_SETTLED = 1e-17  # the squared step in standard errors


@dataclass(frozen=True)
class Fit:
    """The covariance is the inverse of the expected information, as in R's glm and betareg."""

    estimates: Array
    covariance: Array
    log_likelihood: float


def logistic_regression(
    design: Array, outcome: Array, weight: Array, start: Array | None = None
) -> Fit | None:
    """logit p = b' x, with `design` as (term, case). None if it does not converge."""

    def likelihood(b: Array) -> float:
        eta = b @ design
        return float(weight @ (outcome * eta - np.maximum(eta, 0) - np.log1p(np.exp(-np.abs(eta)))))

    def slopes(b: Array) -> tuple[Array, Array]:
        p = expit(b @ design)
        information = np.einsum("an,bn->ab", design * (weight * p * (1 - p)), design)
        return design @ (weight * (outcome - p)), information

    return _maximise(likelihood, slopes, np.zeros(len(design)) if start is None else start)


def beta_regression(
    design: Array, ratio: Array, weight: Array, start: Array | None = None
) -> Fit | None:
    """logit mu = b' x with a constant phi (Ferrari and Cribari-Neto 2004); ln phi comes last."""
    ln_ratio, ln_rest = np.log(ratio), np.log1p(-ratio)
    total = weight.sum()

    def shapes(x: Array) -> tuple[Array, Array, float]:
        eta, phi = x[:-1] @ design, np.exp(x[-1])
        return expit(eta) * phi, expit(-eta) * phi, phi

    def likelihood(x: Array) -> float:
        a, b, phi = shapes(x)
        terms = (a - 1) * ln_ratio + (b - 1) * ln_rest - gammaln(a) - gammaln(b)
        return float(weight @ terms + total * gammaln(phi))

    def slopes(x: Array) -> tuple[Array, Array]:
        a, b, phi = shapes(x)
        for_a, for_b = ln_ratio - digamma(a) + digamma(phi), ln_rest - digamma(b) + digamma(phi)
        curve_a, curve_b, change = _trigamma(a), _trigamma(b), a * b / phi  # change is da / d eta
        score = np.append(
            design @ (weight * change * (for_a - for_b)), weight @ (a * for_a + b * for_b)
        )
        mean = (design * (weight * change**2 * (curve_a + curve_b))) @ design.T
        mixed = design @ (weight * change * (a * curve_a - b * curve_b))
        curvature = weight @ (a**2 * curve_a + b**2 * curve_b) - total * phi**2 * _trigamma(
            np.array(phi)
        )
        return score, np.block([[mean, mixed[:, None]], [mixed, curvature]])

    if start is None:  # the mean alone, and the precision that the moments give
        mean = weight @ ratio / total
        precision = mean * (1 - mean) / (weight @ (ratio - mean) ** 2 / total) - 1
        flat = np.linalg.lstsq(design @ design.T, design.sum(axis=1) * np.log(mean / (1 - mean)))[0]
        start = np.append(flat, np.log(max(precision, 0.1)))
    return _maximise(likelihood, slopes, start)


def _trigamma(x: Array) -> Array:
    """Six steps of its recurrence and then its series, to 1e-10; far faster than SciPy's."""
    t = 1 / (x + 6)
    series = t * (1 + t * (1 / 2 + t * (1 / 6 - t * t * (1 / 30 - t * t * (1 / 42 - t * t / 30)))))
    return series + sum(1 / (x + k) ** 2 for k in range(6))


def _maximise(
    likelihood: Callable[[Array], float], slopes: Callable[[Array], tuple[Array, Array]], x: Array
) -> Fit | None:
    with np.errstate(all="ignore"):  # a step too far gives NaN, and is halved
        value = likelihood(x)
        for _ in range(_ITERATIONS):
            score, information = slopes(x)
            try:
                np.linalg.cholesky(information)
                covariance = np.linalg.inv(information)
            except np.linalg.LinAlgError:
                return None
            step = covariance @ score
            if step @ score < _SETTLED * max(abs(value), 1):
                return Fit(x + step, covariance, value)
            for _ in range(_HALVINGS):
                if (tried := likelihood(x + step)) >= value - 1e-10 * abs(value):
                    break
                step = step / 2
            else:
                return None
            x, value = x + step, tried
    return None
