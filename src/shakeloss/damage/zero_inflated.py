"""The zero-inflated beta model of Bessason, Rupakhety and Bjarnason (2023), section 3.3."""

from dataclasses import dataclass

import numpy as np

from shakeloss.damage.model import LossCurves
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import RJB

PARAMETERS = ("beta0", "beta1", "theta0", "theta1", "ln_phi")
RJB_FLOOR_KM = 1.0
_STILL = 1e-40


def logistic(x: Array) -> Array:
    return 1 / (1 + np.exp(np.minimum(-x, 700)))


def mean_given_loss(levels: Array, theta0: Array, theta1: Array, floor: Array) -> Array:
    """mu = logistic(theta0 + theta1 ln x), with x held at the floor; the arguments broadcast."""
    ln_level = np.log(np.maximum(levels, np.maximum(floor, 1e-30)))
    return logistic(theta0 + theta1 * ln_level).clip(1e-15, 1 - 1e-15)


@dataclass(frozen=True)
class ZeroInflatedBeta(LossCurves):
    """At an intensity x there is a loss with the chance p, and its ratio is then Beta(mu, phi).

    logit p = beta0 + beta1 x (equation 3); logit mu = theta0 + theta1 ln max(x, floor) (5 and 7).
    The shapes are mu phi and (1 - mu) phi. `fitted` is the range of x in the data, NaN if unknown.
    """

    parameters: Array  # (class, PARAMETERS)
    floor: Array
    fitted: Array  # (class, 2)

    @property
    def lowest(self) -> Array:
        """Per class, the level below which there is no loss: here, only no shaking at all."""
        return np.full(len(self.classes), _STILL)

    def cut_below(self) -> "ZeroInflatedBeta":
        return _CutBelow(**vars(self))

    def parts(self, levels: Array) -> tuple[Array, Array, Array]:
        """p, mu and phi."""
        beta0, beta1, theta0, theta1, ln_phi = self.parameters.T[..., None]
        mu = mean_given_loss(levels, theta0, theta1, self.floor[:, None])
        return logistic(beta0 + beta1 * levels), mu, np.exp(ln_phi)

    def mean(self, levels: Array) -> Array:
        """Equation 9."""
        p, mu, _ = self.parts(levels)
        return p * mu

    def variance(self, levels: Array) -> Array:
        """Equation 10."""
        p, mu, phi = self.parts(levels)
        return p * mu * (1 - mu) / (phi + 1) + (1 - p) * p * mu**2

    def survival(self, levels: Array, ratio: float | Array) -> Array:
        """One minus equation 11."""
        from scipy.special import betainc

        p, mu, phi = self.parts(levels)
        return p * betainc((1 - mu) * phi, mu * phi, 1 - np.clip(ratio, 0, 1))

    def quantile(self, levels: Array, share: float) -> Array:
        """0 up to the share 1 - p."""
        from scipy.special import betaincinv

        p, mu, phi = self.parts(levels)
        among_losses = 1 - (1 - share) / np.maximum(p, 1e-300)
        return betaincinv(mu * phi, (1 - mu) * phi, among_losses.clip(0, 1))

    def span(self) -> Array:
        usual = [(0.5, 60) if measure == RJB else (0.02, 2) for measure in self.measures]
        known = np.where(np.isnan(self.fitted), usual, self.fitted)
        return np.maximum(known, known[:, 1:] / 200)


@dataclass(frozen=True)
class _CutBelow(ZeroInflatedBeta):
    """With no loss below the weakest shaking that it was fitted to, to sum over earthquakes."""

    @property
    def lowest(self) -> Array:
        return np.maximum(self.fitted[:, 0], _STILL)

    def parts(self, levels: Array) -> tuple[Array, Array, Array]:
        p, mu, phi = super().parts(levels)
        return p * (levels >= self.lowest[:, None]), mu, phi
