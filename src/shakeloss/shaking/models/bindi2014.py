"""Bindi et al. (2014), for Europe and the Middle East: geometric mean of the horizontals."""

import numpy as np

from shakeloss.arrays import Array
from shakeloss.seismicity.rupture import Distances, Rupture
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import CM_S2_PER_G, GroundMotionModel, Prediction, Validity

LN10 = np.log(10)


class Bindi2014(GroundMotionModel):
    """log10 Y[cm/s²] = e1 + F_D + F_M + F_S + F_sof.

    Its four forms take Rjb or hypocentral distance, and Vs30 or a Eurocode 8 class.
    """

    source = "Bindi et al. (2014), Bull. Earthq. Eng. 12, 391-430 and 431-448"
    validity = Validity(magnitude=(4.0, 7.6), distance_km=300, depth_km=35)

    def predict(
        self, measure: Measure, rupture: Rupture, distances: Distances, vs30: Array
    ) -> Prediction:
        c = self.coefficients(measure)
        log_median = (
            c["e1"]
            + _distance_term(c, rupture.magnitude, getattr(distances, self.distance))
            + _magnitude_term(c, rupture.magnitude)
            + _site_term(c, vs30)
            + _faulting_term(c, rupture.rake)
        )
        return Prediction(
            ln_median=log_median * LN10 - np.log(CM_S2_PER_G),
            tau=np.full_like(log_median, c["tau"] * LN10),
            phi=np.full_like(log_median, c["phi"] * LN10),
        )


def _distance_term(c: dict[str, float], magnitude: float, distance_km: Array) -> Array:
    r = np.hypot(distance_km, c["h"])
    return (c["c1"] + c["c2"] * (magnitude - 5.5)) * np.log10(r) - c["c3"] * (r - 1)


def _magnitude_term(c: dict[str, float], magnitude: float) -> float:
    past_hinge = magnitude - 6.75
    if past_hinge < 0:
        return c["b1"] * past_hinge + c["b2"] * past_hinge**2
    return c["b3"] * past_hinge


def _site_term(c: dict[str, float], vs30: Array) -> Array:
    if "gamma" in c:
        return c["gamma"] * np.log10(vs30 / 800)
    return np.array([c["eD"], c["eC"], c["eB"], 0.0])[np.digitize(vs30, [180, 360, 800])]


def _faulting_term(c: dict[str, float], rake: float) -> float:
    if 30 < rake < 150:
        return c["sofR"]
    if -150 < rake < -30:
        return c["sofN"]
    return c["sofS"]
