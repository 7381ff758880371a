"""Akkar and Bommer (2010), for Europe, the Mediterranean and the Middle East."""

from typing import Any

import numpy as np

from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import PublishedModel, ln_unit
from shakeloss.shaking.models.terms import LN10


class AkkarBommer2010(PublishedModel):
    """Their equation 1, in log10 of cm/s² or cm/s, for rock, stiff soil and soft soil."""

    source = (
        "Akkar and Bommer (2010), Seismol. Res. Lett. 81, 195-206; Bommer et al. (2012), "
        "Bull. Earthq. Eng. 10, 379-399"
    )
    magnitudes, max_distance_km = (5.0, 7.6), 100
    quake_parameters = frozenset({"rake"})

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m = self.coefficients(period), quake.magnitude
        log_median = (
            c["b1"]
            + c["b2"] * m
            + c["b3"] * m**2
            + (c["b4"] + c["b5"] * m) * np.log10(np.hypot(distances.rjb, c["b6"]))
            + np.where(site.vs30 < 360, c["b7"], c["b8"] * (site.vs30 <= 750))
            + c["b9"] * (-135 <= quake.rake <= -45)
            + c["b10"] * (45 <= quake.rake <= 135)
        )
        return log_median * LN10 - ln_unit(period), c["tau"] * LN10, c["phi"] * LN10
