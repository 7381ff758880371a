"""Fitting the zero-inflated beta model to one class's losses."""

from dataclasses import dataclass

import numpy as np

from shakeloss.damage.regression import Fit, beta_regression, logistic_regression
from shakeloss.numerics.arrays import Array

CERTAIN = 40.0  # a beta0 at which every building has a loss


@dataclass(frozen=True)
class Losses:
    """Damage factors in [0, 1), with their intensities and case weights."""

    intensity: Array
    factor: Array
    weight: Array

    def take(self, rows: Array) -> "Losses":
        return Losses(self.intensity[rows], self.factor[rows], self.weight[rows])


def fit_losses(
    losses: Losses, floor: float, fewest: int, claims_only: bool = False, start: Array | None = None
) -> Fit | str:
    """The five parameters, or why there are none. The two parts are independent.

    With `claims_only` the chance of a loss is fixed at 1, and its parameters have no covariance.
    """
    losses = losses if losses.weight.all() else losses.take(losses.weight > 0)
    x, has_loss = losses.intensity, losses.factor > 0
    hit = losses.take(has_loss)
    ln_level = np.log(np.maximum(hit.intensity, floor))
    if reason := _obstacle(losses, hit, ln_level, fewest, claims_only):
        return reason
    chance: Fit | None = Fit(np.array([CERTAIN, 0]), np.full((2, 2), np.nan), 0)
    if not claims_only:
        first = None if start is None else start[:2]
        chance = logistic_regression(np.array([np.ones(len(x)), x]), has_loss, losses.weight, first)
    design = np.array([np.ones(len(ln_level)), ln_level])
    size = beta_regression(design, hit.factor, hit.weight, None if start is None else start[2:])
    if chance is None or size is None:
        return f"the {'logistic' if chance is None else 'beta'} part does not converge"
    if size.estimates[-1] > 18:
        return "its losses have next to no scatter"
    covariance = np.zeros((5, 5))
    covariance[:2, :2], covariance[2:, 2:] = chance.covariance, size.covariance
    estimates = np.append(chance.estimates, size.estimates)
    return Fit(estimates, covariance, chance.log_likelihood + size.log_likelihood)


def _obstacle(losses: Losses, hit: Losses, ln_level: Array, fewest: int, claims_only: bool) -> str:
    spared = losses.intensity[losses.factor == 0]
    if len(hit.factor) < fewest:
        return f"it has too few losses, {len(hit.factor)} where {fewest} are needed"
    if np.ptp(losses.intensity) == 0:
        return "all its rows have one intensity"
    if np.ptp(ln_level) == 0:
        return "all its losses are at one intensity"
    if np.ptp(hit.factor) == 0:
        return "all its losses have one damage factor"
    if claims_only:
        return ""
    if len(spared) == 0:
        return "it has no undamaged building"
    if spared.max() <= hit.intensity.min() or spared.min() >= hit.intensity.max():
        return "the intensity separates damaged from undamaged buildings perfectly"
    return ""
