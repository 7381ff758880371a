"""Standard normal residuals of shaking, correlated across space and period."""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.factor import CorrelationFactor

_MOST_STRATA, _FEWEST_PER_STRATUM = 64, 5
_TABLE_STEP = 2.0**-9


@dataclass(frozen=True)
class Strata:
    """Equally likely classes of a field's severity. Each run of `count` fields visits them all."""

    count: int
    seed: int

    @classmethod
    def dividing(cls, fields: int, seed: int) -> "Strata":
        """As many as leave each the same number of fields, and enough for its variance."""
        most = max(min(_MOST_STRATA, fields // _FEWEST_PER_STRATUM), 1)
        return cls(max(n for n in range(1, most + 1) if fields % n == 0), seed)

    def of(self, fields: Array) -> Array:
        """Each run starts at a random stratum, so a field on its own is a fair draw."""
        shift = draws.combine(draws.name_key(self.seed, "strata"), fields // self.count)
        return (fields + (shift % np.uint64(self.count)).astype(int)) % self.count

    def scores(self, fields: Array) -> Array:
        from scipy.special import ndtri

        within = draws.uniforms(draws.combine(draws.name_key(self.seed, "stratum"), fields))
        return ndtri(((self.of(fields) + within) / self.count).clip(max=1 - 1e-16))


@dataclass(frozen=True)
class Residuals:
    """Each field has a random stream of its own.

    Independent noise is mixed across the measures by `mixing`, the lower Cholesky factor of their
    correlation, and each measure's is then correlated in space by its own factor. With `strata`,
    the noise's component along `direction`, a unit vector, is stratified.
    """

    stream: int
    sites: int
    factors: tuple[CorrelationFactor | None, ...]
    mixing: Array
    truncation: float | None = None
    within_stream: int | None = None  # for other within-event residuals with the same event terms
    strata: Strata | None = None
    direction: Array | None = None
    between_mixing: Array | None = None  # where that of the between-event residuals differs

    @property
    def _of_between(self) -> Array:
        return self.mixing if self.between_mixing is None else self.between_mixing

    def draw(self, fields: range) -> tuple[Array, list[Array]]:
        """Between events (measure, field); and per measure, within them (site, field)."""
        measures = len(self.factors)
        noise = np.empty((len(fields), measures * (1 + self.sites)), np.float32)
        for row, field in zip(noise, fields, strict=True):
            normals(self.stream, field, row)
            if self.within_stream is not None:
                normals(self.within_stream, field, row[measures:])
        if self.strata is not None and self.direction is not None:
            for row, score in zip(noise, self.strata.scores(np.array(fields)), strict=True):
                row += self.direction * np.float32(score - np.einsum("n,n", self.direction, row))
        between = np.array(_mixed(self._of_between, noise[:, :measures].T))
        by_site = noise[:, measures:].reshape(len(fields), measures, -1).transpose(1, 2, 0)
        within = [
            mixed if factor is None else factor.correlate(mixed)
            for factor, mixed in zip(self.factors, _mixed(self.mixing, by_site), strict=True)
        ]
        if self.truncation is None:
            return between, within
        return truncate(between, self.truncation), [truncate(w, self.truncation) for w in within]

    def of_noise(self, between: Array, within: Array) -> tuple[Array, Array]:
        """Weighted sums of the residuals as weights on the independent noise.

        The weights are (measure, sum) and (measure, site, sum), and so is the answer.
        """
        spread = [
            of_measure if factor is None else factor.transposed(of_measure)
            for factor, of_measure in zip(self.factors, within, strict=True)
        ]
        on_within = np.einsum("mn,msk->nsk", self.mixing.astype("f4"), spread)
        return self._of_between.T @ between, on_within

    def covariances(self, between: Array, within: Array) -> tuple[Array, list[Array]]:
        """Of every residual with each of these sums, exactly as the fields are drawn."""
        on_between, on_within = self.of_noise(between, within)
        return self._of_between @ on_between, [
            mixed if factor is None else factor.correlate(mixed)
            for factor, mixed in zip(self.factors, _mixed(self.mixing, on_within), strict=True)
        ]


def _mixed(mixing: Array, noise: Array) -> list[Array]:
    if len(noise) == 1:
        return list(noise)
    return [
        np.asarray(sum(np.float32(w) * part for w, part in zip(row, noise, strict=True) if w))
        for row in mixing
    ]


def normals(stream: int, field: int, out: Array) -> None:
    np.random.Generator(np.random.SFC64([stream, field])).standard_normal(out=out, dtype=np.float32)


def truncate(normal: Array, limit: float) -> Array:
    """Map standard normals, quantile to quantile, onto a normal cut at ±limit.

    Done after correlating, this keeps both the bound at every site and the rank correlation. It
    reads a table, to 1e-6.
    """
    table = _truncation_table(limit)
    place = np.minimum(np.abs(normal) * (1 / _TABLE_STEP), len(table) - 2)
    below = place.astype(np.int32)
    mapped = table[below] + (place - below.astype(place.dtype)) * np.diff(table)[below]
    return np.copysign(mapped, normal).astype(normal.dtype, copy=False)


@lru_cache(maxsize=8)
def _truncation_table(limit: float) -> Array:
    normal = NormalDist()
    cut = math.erfc(limit / math.sqrt(2)) / 2
    tails = (math.erfc(z / math.sqrt(2)) / 2 for z in np.arange(0, 8.5, _TABLE_STEP))
    return np.array([-normal.inv_cdf(cut + tail * (1 - 2 * cut)) for tail in tails], np.float32)
