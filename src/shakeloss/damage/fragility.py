"""Fragility curves: lognormal in two stages (Babič et al. 2021, section 4.2), or tabulated."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.damage.model import DamageCurves
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure

_WORTH_SCIPY = 20_000  # values; for fewer, importing SciPy takes longer than doing without
NO_LIMITS = (0.0, 0.0, np.inf)


@dataclass(frozen=True)
class Points:
    """Chances (level, state) that are linear between levels, 0 below them and flat above."""

    levels: Array
    chances: Array


@dataclass(frozen=True)
class Fragility(DamageCurves):
    """P(state >= k | Y, f) = Phi(ln(Y / (f median_k)) / beta_k), with Y and the medians in g.

    The class factor f is uniform in 1 ± spread, drawn once per class and simulation. The paper's
    second stage draws a median for each building and then its damage; both are fresh in every
    simulation, so they are exactly one draw with beta² = beta_within_class² + beta_building².
    Where curves cross, a state's probability is capped at that of the state below.
    `medians` and `betas` are (class, state). `limits` is (class, 3): the level up to which there is
    no damage, and two between which Y is held before that test. A class with `points` follows
    them, and its medians and betas are unused.
    """

    medians: Array
    betas: Array
    spread: Array
    limits: Array
    points: tuple[Points | None, ...]

    @classmethod
    def lognormal(
        cls,
        classes: tuple[str, ...],
        measures: tuple[Measure, ...],
        medians: Array,
        betas: Array,
        spread: Array,
    ) -> "Fragility":
        limits = np.tile(NO_LIMITS, (len(classes), 1))
        return cls(classes, measures, medians, betas, spread, limits, (None,) * len(classes))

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
        betas = np.sqrt(betas**2 - variance[:, None])
        return cls.lognormal(classes, measures, medians, betas, spread)

    @property
    def states(self) -> int:
        return self.medians.shape[1]

    def exceedance(self, levels: Array) -> Array:
        """Of the average curves."""
        return np.minimum.accumulate(self._uncapped(levels, *self.average_curves()), axis=1)

    def _uncapped(self, levels: Array, medians: Array, betas: Array) -> Array:
        harmless, lowest, highest = self.limits.T[..., None]
        held = np.clip(self.per_class(levels), np.maximum(lowest, 1e-300), highest)
        chances = exceedance(held[:, None], medians[..., None], betas[..., None])
        for class_index, points in enumerate(self.points):
            if points is not None:
                chances[class_index] = [
                    np.interp(held[class_index], points.levels, curve, left=0)
                    for curve in points.chances.T
                ]
        return chances * (held > harmless)[:, None]

    def span(self) -> Array:
        ends = np.column_stack([self.medians[:, 0] / 4, self.medians[:, -1] * 2.5])
        for class_index, points in enumerate(self.points):
            if points is not None:
                ends[class_index] = (
                    max(points.levels[0], points.levels[-1] / 100),
                    points.levels[-1],
                )
        return ends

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
        curves = self._uncapped(levels, self.medians, self.betas)
        excess = (curves - np.minimum.accumulate(curves, axis=1)).max(axis=1)
        return excess.max(axis=1), levels[excess.argmax(axis=1)]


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
