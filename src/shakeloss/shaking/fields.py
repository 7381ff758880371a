"""Fields of shaking: ln Y = ln median + tau eta + phi epsilon (Babič et al. 2021, eq. 1)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from shakeloss.arrays import Array
from shakeloss.draws import name_key
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.sites import Sites, Spots
from shakeloss.shaking.soil import SoilFactors

_QUADRATURE_NODES = 9


class Shaking(Protocol):
    """Anything that yields blocks of fields. A field is the same in whichever block it is asked."""

    def ln_surface(self, fields: range) -> Array:
        """ln of the motion in g, float32 (spot, field)."""


@dataclass(frozen=True)
class Residuals:
    """Standard normal residuals; each field has a random stream of its own."""

    seed: int
    sites: int
    factor: CorrelationFactor | None = None
    truncation: float | None = None

    def draw(self, fields: range) -> tuple[Array, Array]:
        """The between-event residual per field, and the within-event one per (site, field)."""
        noise = np.empty((len(fields), 1 + self.sites), np.float32)
        for row, field in zip(noise, fields, strict=True):
            stream = np.random.SFC64([name_key(self.seed, "shaking"), field])
            np.random.Generator(stream).standard_normal(out=row, dtype=np.float32)
        between, within = noise[:, 0].copy(), noise[:, 1:].T
        if self.factor is not None:
            within = self.factor.correlate(within)
        if self.truncation is None:
            return between, within
        return truncate(between, self.truncation), truncate(within, self.truncation)


def truncate(normal: Array, limit: float) -> Array:
    """Map standard normals, quantile to quantile, onto a normal cut at ±limit.

    Done after correlating, this keeps both the bound at every site and the rank correlation.
    """
    from scipy.special import ndtr, ndtri  # slow to import, and most jobs do not truncate

    cut = ndtr(-limit)
    lower_tail = ndtri(cut + ndtr(-np.abs(normal, dtype=float)) * (1 - 2 * cut))
    return np.copysign(lower_tail, normal).astype(normal.dtype)


@dataclass(frozen=True)
class ScenarioShaking:
    """The fields of one rupture; without residuals, every field is the median.

    `rock` is per site. `ground` is per spot: on rock where soil factors follow, else on its soil.
    """

    measure: Measure
    sites: Sites
    spots: Spots
    rock: Prediction
    ground: Prediction
    soil_factors: SoilFactors | None
    residuals: Residuals | None

    def ln_rock(self, fields: range) -> Array:
        """ln of the motion on rock in g, float32 (site, field)."""
        return self._sample(self.rock, slice(None), fields)

    def ln_surface(self, fields: range) -> Array:
        return self._amplify(self._sample(self.ground, self.spots.site, fields))

    def ln_median_surface(self) -> Array:
        """Per spot. Soil factors never fall as the motion rises, so they keep the median."""
        return self._amplify(self.ground.ln_median[:, None])[:, 0]

    def means(self) -> tuple[Array, Array]:
        """The expected motion in g, on rock per site and at the surface per spot.

        By Gauss-Hermite quadrature over both residuals, so it has no sampling noise.
        """
        nodes, weights = np.zeros(1), np.ones(1)
        if self.residuals is not None:
            nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
            if self.residuals.truncation is not None:
                nodes = truncate(nodes, self.residuals.truncation)
        nodes, weights = nodes.astype(np.float32), weights / weights.sum()
        rock, surface = np.zeros(len(self.rock.tau)), np.zeros(len(self.ground.tau))
        for between, weight in zip(nodes[:, None], weights, strict=True):
            on_rock, on_ground = (_motion(p, between, nodes) for p in (self.rock, self.ground))
            rock += weight * np.einsum("sn,n->s", np.exp(on_rock), weights)
            surface += weight * np.einsum("sn,n->s", np.exp(self._amplify(on_ground)), weights)
        return rock, surface

    def _sample(self, prediction: Prediction, site: Array | slice, fields: range) -> Array:
        if self.residuals is None:
            return np.repeat(prediction.ln_median.astype(np.float32)[:, None], len(fields), axis=1)
        between, within = self.residuals.draw(fields)
        return _motion(prediction, between, within[site])

    def _amplify(self, ln_motion: Array) -> Array:
        if self.soil_factors is None:
            return ln_motion
        return self.soil_factors.amplify(ln_motion, self.spots.soil[:, None], self.measure)


def _motion(prediction: Prediction, between: Array, within: Array) -> Array:
    ln_median, tau, phi = (
        values.astype(np.float32)[:, None]
        for values in (prediction.ln_median, prediction.tau, prediction.phi)
    )
    motion = phi * within
    motion += ln_median
    motion += tau * between
    return motion
