"""Akkar, Sandıkkaya and Bommer (2014), for Europe and the Middle East."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel

_HINGE, _REFERENCE_VS30, _STIFFEST_VS30 = 6.75, 750, 1000


class Akkar2014(PublishedModel):
    """ln Y[g or cm/s] = ln Y_ref + ln S, for Rjb, epicentral or hypocentral distance."""

    source = "Akkar, Sandıkkaya and Bommer (2014), Bull. Earthq. Eng. 12, 359-387"
    magnitudes, max_distance_km, max_depth_km, vs30_range = (4.0, 8.0), 200, 30, (150, 1200)
    quake_parameters = frozenset({"rake"})

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, km = self.coefficients(period), getattr(distances, self.distance)
        rock_pga = np.exp(_on_reference_rock(self.coefficients(0), quake, km))
        ln_median = _on_reference_rock(c, quake, km) + _site_term(c, site.vs30, rock_pga)
        return ln_median, c["tau"], c["phi"]


def _on_reference_rock(c: Coefficients, quake: Quake, km: Array) -> Array:
    past_hinge = quake.magnitude - _HINGE
    return (
        c["a1"]
        + c["a2" if past_hinge <= 0 else "a7"] * past_hinge
        + c["a3"] * (8.5 - quake.magnitude) ** 2
        + (c["a4"] + c["a5"] * past_hinge) * np.log(np.hypot(km, c["a6"]))
        + c["a8"] * (-135 < quake.rake < -45)
        + c["a9"] * (45 < quake.rake < 135)
    )


def _site_term(c: Coefficients, vs30: Array, rock_pga: Array) -> Array:
    softness = np.minimum(vs30 / _REFERENCE_VS30, 1) ** 3.2  # at 1, the nonlinear part vanishes
    nonlinear = np.log((rock_pga + 2.5 * softness) / ((rock_pga + 2.5) * softness))
    return (
        c["b1"] * np.log(np.minimum(vs30, _STIFFEST_VS30) / _REFERENCE_VS30) + c["b2"] * nonlinear
    )
