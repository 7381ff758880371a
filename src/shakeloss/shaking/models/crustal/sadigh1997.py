"""Sadigh et al. (1997), for shallow earthquakes in California."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel


class Sadigh1997(PublishedModel):
    """Rock above a Vs30 of 750 m/s, and deep soil otherwise. It has a total sigma only."""

    source = "Sadigh et al. (1997), Seismol. Res. Lett. 68, 180-189"
    magnitudes, max_distance_km = (4.0, 8.0), 100
    has_split = False
    quake_parameters = frozenset({"rake"})

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m, reverse = self.coefficients(period), quake.magnitude, 45 <= quake.rake <= 135
        rock, soil = (form(c, m, reverse, distances.rrup) for form in (_on_rock, _on_deep_soil))
        is_rock = site.vs30 > 750
        return np.where(is_rock, rock[0], soil[0]), 0.0, np.where(is_rock, rock[1], soil[1])


def _on_rock(c: Coefficients, m: float, reverse: bool, rrup: Array) -> tuple[Array, float]:
    c1, c2, c5, c6 = (
        (c["c1_small"], 1.0, 1.29649, 0.25) if m <= 6.5 else (c["c1_large"], 1.1, -0.48451, 0.524)
    )
    ln_median = (
        c1
        + c2 * m
        + c["c3"] * max(8.5 - m, 0) ** 2.5
        + c["c4"] * np.log(rrup + np.exp(c5 + c6 * m))
        + c["c7"] * np.log(rrup + 2)
        + np.log(1.2) * reverse
    )
    return ln_median, c["sigma0"] - 0.14 * m if m <= 7.21 else c["sigma_large"]


def _on_deep_soil(c: Coefficients, m: float, reverse: bool, rrup: Array) -> tuple[Array, float]:
    c4, c5 = (2.1863, 0.32) if m <= 6.5 else (0.3825, 0.5882)
    mechanism = c["soil_c6_reverse"] - 1.92 if reverse else c["soil_c6_ss"] - 2.17
    path = -1.70 * np.log(rrup + c4 * np.exp(c5 * m))
    return mechanism + m + path + c["soil_c7"] * max(8.5 - m, 0) ** 2.5, c[
        "soil_sigma0"
    ] - 0.16 * min(m, 7)
