"""Lanzano and Luzi (2019), for the volcanic areas of Italy."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel, ln_unit
from shakeloss.shaking.models.terms import LN10


class LanzanoLuzi2019(PublishedModel):
    """log10 Y[cm/s² or cm/s] = a + b M + F_D + F_S, for Eurocode 8 classes A, B, and C with D.

    One form is for the shallow earthquakes of a volcano's flanks, and one for those below 5 km.
    """

    source = "Lanzano and Luzi (2019), A ground motion model for volcanic areas in Italy"
    table = "lanzano_luzi2019"
    magnitudes, max_distance_km = (3.0, 5.0), 200
    quake_parameters = frozenset()

    def __init__(self, name: str, is_shallow: bool) -> None:
        super().__init__(name, "rhypo")
        self.is_shallow = is_shallow
        self.max_depth_km = 5 if is_shallow else np.inf

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c = self.coefficients(period)
        log_median = (
            c["a"]
            + c["b"] * quake.magnitude
            + self._distance_term(c, distances.rhypo)
            + np.array([c["sC"], c["sB"], 0.0])[np.digitize(site.vs30, [360, 800])]
        )
        return log_median * LN10 - ln_unit(period), c["tau"] * LN10, c["phi"] * LN10

    def _distance_term(self, c: Coefficients, rhypo: Array) -> Array:
        if self.is_shallow:
            return c["c1"] * np.log10(np.hypot(rhypo, 2))
        r = np.hypot(rhypo, 5)
        return c["c2"] * np.log10(r) + c["c3"] * r
