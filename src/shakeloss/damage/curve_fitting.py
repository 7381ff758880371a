"""A lognormal curve through given chances."""

import math

import numpy as np

from shakeloss.numerics.arrays import Array

NARROWEST_BETA = 0.01


def fit_lognormal(levels: Array, chances: Array, start: tuple[float, float]) -> tuple[float, float]:
    """The median and beta with the least squared error in the chances, from a first guess."""
    from scipy.optimize import least_squares
    from scipy.special import ndtr

    found = least_squares(
        lambda x: ndtr((np.log(levels) - x[0]) / x[1]) - chances,
        [math.log(start[0]), min(max(start[1], 2 * NARROWEST_BETA), 2.9)],
        bounds=([-np.inf, NARROWEST_BETA], [np.inf, 3]),
        x_scale=0.1,
    )
    return math.exp(found.x[0]), float(found.x[1])
