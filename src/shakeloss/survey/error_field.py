"""The error of estimated shaking at a survey's buildings, as a few hundred independent terms."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.models.base import Prediction
from shakeloss.survey.probit import ErrorField

_MOST_PLACES, _MOST_TERMS = 4000, 700
_FIRST_CELL_KM = 0.05
_MEAN_OFFSET = 0.38  # of a point from the centre of its square, in sides
_NUGGET = 1e-5


@dataclass(frozen=True)
class Points:
    """Cartesian positions in km, (point, 3), and the model's prediction at each."""

    km: Array
    prior: Prediction


def _covariance(first: Points, second: Points, range_km: float) -> Array:
    """tau tau' + phi phi' exp(-3 h / range); with a range of 0, only one place is correlated."""
    correlation = np.exp(-3 * cdist(first.km, second.km) / max(range_km, 1e-9))
    within = first.prior.phi[:, None] * correlation * second.prior.phi
    return np.outer(first.prior.tau, second.prior.tau) + within


def _places(buildings: Points, count: Array) -> tuple[Points, Array, float]:
    """The distinct positions, or else the centres of the smallest cells that are few enough."""
    cell_km, (place, example) = 0.0, distinct(*buildings.km.T)
    while len(example) > _MOST_PLACES:
        cell_km = 1.25 * cell_km or _FIRST_CELL_KM
        place, example = distinct(*np.floor(buildings.km / cell_km).astype(np.int64).T)

    def mean(values: Array) -> Array:
        return np.bincount(place, count * values) / np.bincount(place, count)

    km = np.column_stack([mean(axis) for axis in buildings.km.T])
    return Points(km, Prediction(*map(mean, buildings.prior))), place, cell_km


def error_field(
    buildings: Points,
    count: Array,
    range_km: float,
    stations: tuple[Points, Array, Array] | None = None,
) -> tuple[Array, ErrorField]:
    """Each row's expected ln shaking, and its error. `stations` come with ln readings and errors.

    The covariance given the readings (Worden et al. 2018) is factored by a pivoted Cholesky, which
    takes next the place where most buildings still have most variance. The rest counts as local.
    """
    places, place, cell_km = _places(buildings, count)
    shift, explained = np.zeros(len(places.km)), np.zeros((0, len(places.km)))
    if stations:
        at, ln_reading, error = stations
        factor = linalg.cholesky(
            _covariance(at, at, range_km) + np.diag(error**2 + _NUGGET), lower=True
        )
        explained = linalg.solve_triangular(factor, _covariance(at, places, range_km), lower=True)
        shift = (
            linalg.solve_triangular(factor, ln_reading - at.prior.ln_median, lower=True) @ explained
        )
    left = places.prior.tau**2 + places.prior.phi**2 - np.sum(explained**2, axis=0)
    held, terms = np.bincount(place, count), np.zeros((min(len(left), _MOST_TERMS), len(left)))
    for used in range(len(terms)):
        pivot = int(np.argmax(np.where(left > _NUGGET, left * held, -1)))
        if left[pivot] <= _NUGGET:
            terms = terms[:used]
            break
        one = Points(places.km[[pivot]], places.prior.take(np.array([pivot])))
        column = _covariance(one, places, range_km)[0] - explained[:, pivot] @ explained
        terms[used] = (column - terms[:used, pivot] @ terms[:used]) / np.sqrt(left[pivot])
        left = left - terms[used] ** 2
    in_cell = -np.expm1(-3 * _MEAN_OFFSET * cell_km / max(range_km, 1e-9)) * buildings.prior.phi**2
    field = ErrorField(np.ascontiguousarray(terms.T), place, np.maximum(left, 0)[place] + in_cell)
    return buildings.prior.ln_median + shift[place], field
