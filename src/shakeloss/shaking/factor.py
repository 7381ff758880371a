"""A factor of the sites' correlation matrix that never forms the matrix for many sites."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.numerics.vectors import Vector, aligned_zeros, load, repeat, sqrt, store, where
from shakeloss.shaking.ordering import NEIGHBOURS, SiteTree

EXACT_SITES = 2000
_WIDTH = 32
_CHUNK = 4096
_NUGGET = 1e-10  # keeps the matrix positive definite where two sites all but coincide

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class CorrelationFactor:
    """Each site, in `order`, is a weighted sum of earlier sites plus its own noise.

    x_i = sum_j w_ij x_j + s_i z_i, with w = C_cc^-1 C_ci and s² = 1 - w' C_ci over the
    conditioning sites c. Up to EXACT_SITES these are all earlier sites, which is the Cholesky
    factor. Above that they are the NEIGHBOURS nearest in maximin order (Vecchia 1988).
    The rows of `neighbours`, `weights` and `own_share` follow `order`.
    """

    order: Array
    neighbours: Array
    weights: Array
    own_share: Array

    @classmethod
    def exponential(
        cls, points_km: Array, range_km: float, mapper: Mapper = map
    ) -> "CorrelationFactor":
        """For rho = exp(-3 h / range) between distinct Earth-centred points, h being the chord."""
        if len(points_km) <= EXACT_SITES:
            return _exact(points_km, 3 / range_km)
        return _nearest_neighbour(points_km, 3 / range_km, mapper)

    def correlate(self, noise: Array) -> Array:
        """Correlated standard normals from independent ones, both float32 (site, field)."""
        return self._through(_correlate, noise)

    def transposed(self, weights: Array) -> Array:
        """L' a, where `correlate` is L z: sums over the sites as weights on the noise."""
        return self._through(_transposed, weights)

    def _through(self, solve: Callable[..., None], columns: Array) -> Array:
        sites, fields = columns.shape
        padded = aligned_zeros((sites, fields + -fields % _WIDTH), np.float32)
        padded[:, :fields] = columns
        solve(self.order, self.neighbours, self.weights, self.own_share, padded)
        return padded[:, :fields]


def _exact(points: Array, decay: float) -> CorrelationFactor:
    sites = np.arange(len(points))
    squared = sum((axis[:, None] - axis) ** 2 for axis in points.T)
    lower = np.linalg.cholesky(np.exp(-decay * np.sqrt(squared)) + _NUGGET * np.eye(len(points)))
    own_share = np.diag(lower)
    weights = np.tril(-own_share[:, None] * np.linalg.inv(lower), -1)
    neighbours = np.tile(sites.astype(np.int32), (len(points), 1))
    return CorrelationFactor(sites, neighbours, weights.astype("f4"), own_share.astype("f4"))


def _nearest_neighbour(points: Array, decay: float, mapper: Mapper) -> CorrelationFactor:
    tree = SiteTree.of(points)
    order = tree.maximin_order()
    rank = np.argsort(order)
    neighbours = np.empty((len(points), NEIGHBOURS), np.int32)
    weights = np.empty((len(points), NEIGHBOURS), np.float32)
    own_share = np.empty(len(points), np.float32)

    def solve(start: int) -> None:
        stop = min(start + _CHUNK, len(points))
        found = tree.nearest_earlier(rank, start, stop)
        solved = np.empty((stop - start, NEIGHBOURS + 1), np.float32)
        xyz = aligned_zeros((NEIGHBOURS + 1, 3 * _WIDTH), np.float64)
        lower = aligned_zeros((NEIGHBOURS + 1, (NEIGHBOURS + 1) * _WIDTH), np.float64)
        _solve_weights(tree.points, found, start, decay, xyz, lower, solved)
        rows = rank[start:stop]
        neighbours[rows] = tree.site[found]
        weights[rows], own_share[rows] = solved[:, :-1], solved[:, -1]

    for _ in mapper(solve, range(0, len(points), _CHUNK)):
        pass
    return CorrelationFactor(tree.site[order], neighbours, weights, own_share)


@inline
def _exp_minus(x: Vector) -> Vector:
    """exp(-x) for x >= 0, to 1e-12: the series in x / 1024, squared ten times."""
    t = where(x < 40, x, 40) * (-1 / 1024)
    y = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120)))))
    for _ in range(10):
        y = y * y
    return y


@inline
def _entry(matrix: Array, i: int, j: int) -> Vector:
    return load(matrix, i, j * _WIDTH, _WIDTH)


@kernel
def _solve_weights(
    points: Array, found: Array, first: int, decay: float, xyz: Array, lower: Array, out: Array
) -> None:
    """Write each site's weights and, last, its own share. _WIDTH sites are solved side by side.

    With the site placed after its neighbours, the last row of the Cholesky factor L holds
    L_cc^-1 C_ci and s, so one back substitution gives the weights.
    """
    last = found.shape[1]
    for start in range(0, len(found), _WIDTH):
        for lane in range(_WIDTH):
            row = min(start + lane, len(found) - 1)
            for i in range(last + 1):
                point = found[row, i] if i < last else first + row
                for axis in range(3):
                    # An absent neighbour stands far from everything, and gets no weight.
                    position = points[point, axis] if point >= 0 else 1e9 * (i + 1)
                    xyz[i, axis * _WIDTH + lane] = position
        for j in range(last + 1):
            inverse = repeat(1.0, _WIDTH)
            for i in range(j, last + 1):
                squared = repeat(0.0, _WIDTH)
                for axis in range(3):
                    step = _entry(xyz, i, axis) - _entry(xyz, j, axis)
                    squared = squared + step * step
                rest = _exp_minus(sqrt(squared) * decay)
                for k in range(j):
                    rest = rest - _entry(lower, i, k) * _entry(lower, j, k)
                if i == j:
                    rest = where(rest < 0, 0, rest) + _NUGGET
                    inverse = 1 / sqrt(rest)
                store(lower, i, j * _WIDTH, rest * inverse)
        for i in range(last - 1, -1, -1):
            rest = _entry(lower, last, i)
            for k in range(i + 1, last):
                rest = rest - _entry(lower, k, i) * _entry(lower, last, k)
            store(lower, last, i * _WIDTH, rest / _entry(lower, i, i))
        for lane in range(min(_WIDTH, len(found) - start)):
            for i in range(last + 1):
                out[start + lane, i] = lower[last, i * _WIDTH + lane]


@kernel
def _correlate(order: Array, neighbours: Array, weights: Array, own_share: Array, x: Array) -> None:
    for rank in range(len(order)):
        for field in range(0, x.shape[1], _WIDTH):
            total = load(x, order[rank], field, _WIDTH) * own_share[rank]
            for j in range(min(rank, neighbours.shape[1])):
                total = total + load(x, neighbours[rank, j], field, _WIDTH) * weights[rank, j]
            store(x, order[rank], field, total)


@kernel
def _transposed(
    order: Array, neighbours: Array, weights: Array, own_share: Array, x: Array
) -> None:
    for rank in range(len(order) - 1, -1, -1):
        for field in range(0, x.shape[1], _WIDTH):
            value = load(x, order[rank], field, _WIDTH)
            for j in range(min(rank, neighbours.shape[1])):
                other = neighbours[rank, j]
                store(x, other, field, load(x, other, field, _WIDTH) + value * weights[rank, j])
            store(x, order[rank], field, value * own_share[rank])
