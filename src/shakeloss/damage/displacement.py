"""From spectral acceleration to the inelastic displacement at a building's top."""

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import METRES_PER_S2_PER_G

MIRANDA = "Miranda (2000), J. Struct. Eng. 126, 1150-1159"
_MOST_DUCTILE = 1e9


def inelastic_ratio(period_s: Array, ductility: Array) -> Array:
    """Miranda (2000), for firm ground: 1 / (1 + (1 / mu - 1) exp(-12 T mu^-0.8))."""
    return 1 / (1 + (1 / ductility - 1) * np.exp(-12 * period_s * ductility**-0.8))


def metres_per_g(period_s: Array, ductility: Array, participation: Array) -> Array:
    """Top displacement = participation x inelastic ratio x SA (T / 2 pi)²."""
    elastic = METRES_PER_S2_PER_G * (period_s / (2 * np.pi)) ** 2
    return participation * inelastic_ratio(period_s, ductility) * elastic


def strength_ratio(period_s: Array, ductility: Array) -> Array:
    """The SA that demands this ductility, over the SA at yield: mu / C(mu), with C = 1 up to yield.

    It rises with the ductility at every period, so each SA has one ductility demand.
    """
    return ductility / inelastic_ratio(period_s, np.maximum(ductility, 1))


def ductility_demand(period_s: Array, ratio: Array) -> Array:
    """The inverse of `strength_ratio`. Below yield it is the ratio itself."""
    ductility = np.geomspace(1, _MOST_DUCTILE, 20_000)
    demand = np.array(ratio, float)
    for period in np.unique(period_s):
        yielded = (period_s == period) & (ratio > 1)
        ln_ratios = np.log(strength_ratio(period, ductility))
        demand[yielded] = np.exp(np.interp(np.log(ratio[yielded]), ln_ratios, np.log(ductility)))
    return demand
