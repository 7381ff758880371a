"""Terms that several ground-motion models take from the same source."""

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGV

LN10 = np.log(10)


def soil_response(ratio: Array, rock: Array, b: float, c: float, n: float) -> Array:
    """The nonlinear part of the site term of Walling, Silva and Abrahamson (2008).

    `ratio` is Vs30 over the velocity from which the ground is linear, and `rock` the motion that
    drives it. From a ratio of 1 on, the term is b n ln(ratio).
    """
    softened = np.log((rock + c * np.minimum(ratio, 1) ** n) / (rock + c))
    return b * (softened + n * np.log(np.maximum(ratio, 1)))


def soil_response_slope(ratio: Array, rock: Array, b: float, c: float, n: float) -> Array:
    """The derivative of `soil_response` by ln rock, which carries the rock's scatter upwards."""
    return b * rock * (1 / (rock + c * np.minimum(ratio, 1) ** n) - 1 / (rock + c))


def typical_z1pt0_m(vs30: Array, in_japan: bool = False) -> Array:
    """Chiou and Youngs (2014), equations 1 (California) and 2 (Japan)."""
    power, corner, fall = (2.0, 412.39, 5.23) if in_japan else (4.0, 570.94, 7.15)
    return ((vs30**power + corner**power) / (1360**power + corner**power)) ** (-fall / power)


def al_atik_tau(period: float, magnitude: float) -> float:
    """The global model of Al Atik (2015), PEER report 2015/07."""
    is_pgv = period == PGV.period
    taus = (0.3733, 0.3639, 0.3434, 0.3236) if is_pgv else (0.4518, 0.4270, 0.3863, 0.3508)
    return float(np.interp(magnitude, (4.5, 5.0, 5.5, 6.5), taus))
