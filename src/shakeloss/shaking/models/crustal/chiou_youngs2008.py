"""Chiou and Youngs (2008), of NGA-West1, for main shocks."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel
from shakeloss.shaking.models.site import known_or


class ChiouYoungs2008(PublishedModel):
    """Their equations 13, 19 and 20. Without a depth to 1 km/s, their equation 1 gives it."""

    source = "Chiou and Youngs (2008), Earthq. Spectra 24, 173-215"
    magnitudes, max_distance_km, vs30_range = (4.0, 8.5), 200, (150, 1500)
    component = "gmroti50"
    uses_rx = True
    other_distances = ("rjb", "rx")
    quake_parameters = frozenset({"rake", "dip", "top_km"})
    site_parameters = ("vs30", "vs30_measured", "z1pt0_m")

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, vs30 = self.coefficients(period), np.asarray(site.vs30, float)
        ln_rock = _on_reference_rock(c, quake, distances)
        rock = np.exp(ln_rock)
        b = c["phi2"] * (
            np.exp(c["phi3"] * (np.minimum(vs30, 1130) - 360)) - np.exp(c["phi3"] * 770)
        )
        depth_m = known_or(site.z1pt0_m, np.exp(28.5 - 3.82 / 8 * np.log(vs30**8 + 378.7**8)))
        ln_median = (
            ln_rock
            + c["phi1"] * np.minimum(np.log(vs30 / 1130), 0)
            + b * np.log1p(rock / c["phi4"])
            + c["phi5"] * (1 - 1 / np.cosh(c["phi6"] * np.maximum(depth_m - c["phi7"], 0)))
            + c["phi8"] / np.cosh(0.15 * np.clip(depth_m - 15, 0, 1000))
        )
        gain = 1 + b * rock / (rock + c["phi4"])  # of the surface on the rock motion, in logs
        tau, sigma = (
            np.interp(quake.magnitude, (5, 7), (c[f"{s}1"], c[f"{s}2"])) for s in ("tau", "sig")
        )
        return (
            ln_median,
            np.abs(gain) * tau,
            sigma * np.sqrt(np.where(site.vs30_measured, 0.7, c["sig3"]) + gain**2),
        )


def _on_reference_rock(c: Coefficients, quake: Quake, distances: Distances) -> Array:
    m, rrup = quake.magnitude, distances.rrup
    hanging_wall = np.tanh(
        np.maximum(distances.rx, 0) * np.cos(np.radians(quake.dip)) ** 2 / c["c9a"]
    )
    return (
        c["c1"]
        + c["c1a"] * (30 <= quake.rake <= 150)
        + c["c1b"] * (-120 <= quake.rake <= -60)
        + c["c7"] * (quake.top_km - 4)
        + 1.06 * (m - 6)
        + (1.06 - 3.45) / c["cn"] * np.log1p(np.exp(c["cn"] * (c["cm"] - m)))
        - 2.1 * np.log(rrup + c["c5"] * np.cosh(c["c6"] * max(m - 3, 0)))
        + (2.1 - 0.5) * np.log(np.hypot(rrup, 50))
        + (c["cg1"] + c["cg2"] / np.cosh(max(m - 4, 0))) * rrup
        + c["c9"] * hanging_wall * (1 - np.hypot(distances.rjb, quake.top_km) / (rrup + 0.001))
    )
