"""Bindi et al. (2014), for Europe and the Middle East: geometric mean of the horizontals."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel, ln_unit
from shakeloss.shaking.models.terms import LN10


class Bindi2014(PublishedModel):
    """log10 Y[cm/s² or cm/s] = e1 + F_D + F_M + F_S + F_sof.

    Its four forms take Rjb or hypocentral distance, and Vs30 or a Eurocode 8 class.
    """

    source = "Bindi et al. (2014), Bull. Earthq. Eng. 12, 391-430 and 431-448"
    magnitudes, max_distance_km, max_depth_km = (4.0, 7.6), 300, 35
    quake_parameters = frozenset({"rake"})

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c = self.coefficients(period)
        log_median = (
            c["e1"]
            + _distance_term(c, quake.magnitude, getattr(distances, self.distance))
            + _magnitude_term(c, quake.magnitude)
            + _site_term(c, site.vs30)
            + _faulting_term(c, quake.rake)
        )
        return log_median * LN10 - ln_unit(period), c["tau"] * LN10, c["phi"] * LN10


def _distance_term(c: Coefficients, magnitude: float, distance_km: Array) -> Array:
    r = np.hypot(distance_km, c["h"])
    return (c["c1"] + c["c2"] * (magnitude - 5.5)) * np.log10(r) - c["c3"] * (r - 1)


def _magnitude_term(c: Coefficients, magnitude: float) -> float:
    past_hinge = magnitude - 6.75
    if past_hinge < 0:
        return c["b1"] * past_hinge + c["b2"] * past_hinge**2
    return c["b3"] * past_hinge


def _site_term(c: Coefficients, vs30: Array) -> Array:
    if "gamma" in c:
        return c["gamma"] * np.log10(vs30 / 800)
    return np.array([c["eD"], c["eC"], c["eB"], 0.0])[np.digitize(vs30, [180, 360, 800])]


def _faulting_term(c: Coefficients, rake: float) -> float:
    if 30 < rake < 150:
        return c["sofR"]
    if -150 < rake < -30:
        return c["sofN"]
    return c["sofS"]
