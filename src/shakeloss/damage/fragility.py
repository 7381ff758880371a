"""Lognormal fragility in two stages, class and building (Babič et al. 2021, section 4.2)."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss import draws
from shakeloss.arrays import Array
from shakeloss.shaking.measures import Measure

_WORTH_SCIPY = 20_000  # values; for fewer, importing SciPy takes longer than doing without


@dataclass(frozen=True)
class Fragility:
    """P(state >= k | Y, f) = Phi(ln(Y / (f median_k)) / beta_k), with Y and the medians in g.

    The class factor f is uniform in 1 ± spread, drawn once per class and simulation. The paper's
    second stage draws a median for each building and then its damage; both are fresh in every
    simulation, so they are exactly one draw with beta² = beta_within_class² + beta_building².
    Where curves cross, a state's probability is capped at that of the state below.
    `medians` and `betas` are (class, state).
    """

    classes: tuple[str, ...]
    measures: tuple[Measure, ...]
    medians: Array
    betas: Array
    spread: Array

    @classmethod
    def from_average_curves(
        cls,
        classes: tuple[str, ...],
        measures: tuple[Measure, ...],
        medians: Array,
        betas: Array,
        spread: Array,
    ) -> "Fragility":
        """The two-stage model whose ln capacity has the mean and variance of these curves."""
        mean, variance = log_moments(spread)
        medians = medians * np.exp(-mean)[:, None]
        return cls(classes, measures, medians, np.sqrt(betas**2 - variance[:, None]), spread)

    @property
    def states(self) -> int:
        """The number of damage states above DS0."""
        return self.medians.shape[1]

    def take(self, index: Array) -> "Fragility":
        return Fragility(
            tuple(self.classes[i] for i in index),
            tuple(self.measures[i] for i in index),
            self.medians[index],
            self.betas[index],
            self.spread[index],
        )

    def average_curves(self) -> tuple[Array, Array]:
        """Medians and betas with the class stage folded in: undoes `from_average_curves`."""
        mean, variance = log_moments(self.spread)
        return self.medians * np.exp(mean)[:, None], np.sqrt(self.betas**2 + variance[:, None])

    def ln_class_factors(self, simulation_keys: Array) -> Array:
        """ln f, float32 (class, simulation). It follows the class's name, not its position."""
        keys = draws.combine(simulation_keys, draws.name_keys(self.classes)[:, None])
        return np.log1p(self.spread[:, None] * (2 * draws.uniforms(keys) - 1)).astype(np.float32)

    def largest_crossing(self) -> tuple[Array, Array]:
        """Per class, the most that the cap takes off any probability, and the shaking there."""
        levels = np.geomspace(1e-3, 10, 120)
        curves = exceedance(levels[:, None, None], self.medians, self.betas)
        excess = (curves - np.minimum.accumulate(curves, axis=2)).max(axis=2)
        return excess.max(axis=0), levels[excess.argmax(axis=0)]


def exceedance(level: Array, median: Array, beta: Array) -> Array:
    """A lognormal curve at these levels; the arguments broadcast."""
    z = np.log(median / level) / (beta * math.sqrt(2))
    if z.size < _WORTH_SCIPY:
        return 0.5 * np.vectorize(math.erfc, otypes=[float])(z)
    from scipy.special import erfc

    return 0.5 * erfc(z)


def log_moments(spread: Array) -> tuple[Array, Array]:
    """Mean and variance of ln f for f uniform in 1 ± spread, by Gauss-Legendre quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    logs = np.log1p(spread[:, None] * nodes)
    mean = (logs * weights).sum(1) / 2
    return mean, ((logs - mean[:, None]) ** 2 * weights).sum(1) / 2
