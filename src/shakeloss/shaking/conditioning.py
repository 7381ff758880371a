"""Residuals that honour the readings of stations (Worden et al. 2018; Engler et al. 2022).

A field is drawn as if there were no readings, and then moved by K (observed - drawn), with
K = C_YD (C_DD + N)^-1. That gives it the conditional mean and covariance, and needs only the
covariances of the sites with the readings.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import kernel
from shakeloss.numerics.vectors import aligned_zeros, load, store
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.residuals import Residuals, normals

_NUGGET = 1e-5  # of variance: two readings at one place are then averaged
_WIDTH = 32


@dataclass(frozen=True)
class Readings:
    """Each has a station, its site, a measure, its ln in g, and the deviation of that ln."""

    station: Array
    site: Array
    measure: Array
    ln_value: Array
    error: Array


@dataclass(frozen=True)
class Conditioning:
    """`between` and `within` are the residuals' covariances with the whitened readings."""

    readings: Readings
    prior: Prediction  # at each reading
    whitening: Array
    between: Array  # (measure, reading)
    within: list[Array]  # per measure, (site, reading)
    stream: int

    @classmethod
    def of(
        cls, readings: Readings, prior: Prediction, residuals: Residuals, stream: int
    ) -> "Conditioning":
        count, measures = len(readings.site), len(residuals.factors)
        on_between = np.zeros((measures, count))
        on_within = np.zeros((measures, residuals.sites, count), np.float32)
        on_between[readings.measure, np.arange(count)] = prior.tau
        on_within[readings.measure, readings.site, np.arange(count)] = prior.phi
        between, within = residuals.covariances(on_between, on_within)
        among = _at_readings(readings, prior, between, within)
        among = (among + among.T) / 2 + np.diag(readings.error**2 + _NUGGET)
        whitening = np.linalg.inv(np.linalg.cholesky(among))
        within = [(residuals @ whitening.T).astype(np.float32) for residuals in within]
        return cls(readings, prior, whitening, between @ whitening.T, within, stream)

    @property
    def _observed(self) -> Array:
        return self.readings.ln_value - self.prior.ln_median

    def apply(
        self, fields: Sequence[int], between: Array, within: list[Array]
    ) -> tuple[Array, list[Array]]:
        noise = np.empty((len(fields), len(self._observed)), np.float32)
        for row, field in zip(noise, fields, strict=True):
            normals(self.stream, field, row)
        drawn = _at_readings(self.readings, self.prior, between, within)
        gap = self._observed[:, None] - drawn - self.readings.error[:, None] * noise.T
        white = _plus_product(0 * gap, self.whitening, gap)
        moved = [
            _plus_product(residuals, k, white)
            for residuals, k in zip(within, self.within, strict=True)
        ]
        return _plus_product(between, self.between, white), moved

    def event_terms(self) -> Array:
        """The mean of each measure's between-event residual, given the readings."""
        return self.between @ self.whitening @ self._observed

    def posterior(self, measure: int, prior: Prediction, site: Array) -> Prediction:
        """At these sites, with its whole deviation as phi."""
        mean, variance = prior.ln_median.copy(), prior.tau**2 + prior.phi**2
        white = self.whitening @ self._observed
        for start in range(0, len(site), 2**14):
            part = slice(start, start + 2**14)
            covariance = prior.phi[part, None] * self.within[measure][site[part]]
            covariance += prior.tau[part, None] * self.between[measure]
            mean[part] += np.einsum("sr,r->s", covariance, white)
            variance[part] -= np.einsum("sr,sr->s", covariance, covariance)
        return Prediction(mean, 0 * mean, np.sqrt(np.maximum(variance, 0)))


def _at_readings(
    readings: Readings, prior: Prediction, between: Array, within: list[Array]
) -> Array:
    """tau eta + phi epsilon, (reading, column)."""
    local = np.array([within[m][s] for m, s in zip(readings.measure, readings.site, strict=True)])
    return prior.tau[:, None] * between[readings.measure] + prior.phi[:, None] * local


def _plus_product(start: Array, left: Array, right: Array) -> Array:
    """start + left @ right. Unlike a library's, a column does not depend on those beside it."""
    width = start.shape[1]
    out, padded = (
        aligned_zeros((len(a), width + -width % _WIDTH), np.float32) for a in (start, right)
    )
    out[:, :width], padded[:, :width] = start, right
    _add_product(np.ascontiguousarray(left, np.float32), padded, out)
    return out[:, :width]


@kernel
def _add_product(left: Array, right: Array, out: Array) -> None:
    for row in range(len(left)):
        for column in range(0, out.shape[1], _WIDTH):
            total = load(out, row, column, _WIDTH)
            for k in range(len(right)):
                total = total + load(right, k, column, _WIDTH) * left[row, k]
            store(out, row, column, total)
