"""Chiou and Youngs (2014), of NGA-West2."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel
from shakeloss.shaking.models.site import known_or
from shakeloss.shaking.models.terms import typical_z1pt0_m


class ChiouYoungs2014(PublishedModel):
    """Their equations 11 to 13, for California and with no directivity.

    Up to 0.3 s, SA is no less than PGA.
    """

    source = "Chiou and Youngs (2014), Earthq. Spectra 30, 1117-1153"
    magnitudes, max_distance_km, vs30_range = (3.5, 8.5), 300, (180, 1500)
    component = "rotd50"
    uses_rx = True
    other_distances = ("rjb", "rx")
    quake_parameters = frozenset({"rake", "dip", "top_km"})
    site_parameters = ("vs30", "vs30_measured", "z1pt0_m")

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c = self.coefficients(period)
        ln_median, gain = _at_surface(c, quake, distances, site)
        if 0 < period <= 0.3:
            ln_pga, _ = _at_surface(self.coefficients(0), quake, distances, site)
            ln_median = np.maximum(ln_median, ln_pga)
        tau, sigma = (
            np.interp(quake.magnitude, (5, 6.5), (c[f"{s}1"], c[f"{s}2"])) for s in ("tau", "sig")
        )
        of_vs30 = np.where(site.vs30_measured, 0.7, c["sig3"])
        return ln_median, np.abs(gain) * tau, sigma * np.sqrt(of_vs30 + gain**2)


def _at_surface(
    c: Coefficients, quake: Quake, distances: Distances, site: Site
) -> tuple[Array, Array]:
    """ln of the median, and its derivative by ln of the motion on reference rock."""
    ln_rock = (
        _source_term(c, quake)
        + _path_term(c, quake.magnitude, distances.rrup)
        + _hanging_wall_term(c, quake, distances)
    )
    rock, vs30 = np.exp(ln_rock), np.minimum(site.vs30, 1130)
    b = c["phi2"] * (np.exp(c["phi3"] * (vs30 - 360)) - np.exp(c["phi3"] * (1130 - 360)))
    typical_m = typical_z1pt0_m(site.vs30)
    deeper_m = known_or(site.z1pt0_m, typical_m) - typical_m
    ln_median = (
        ln_rock
        + c["phi1"] * np.log(vs30 / 1130)
        + b * np.log1p(rock / c["phi4"])
        + c["phi5"] * (1 - np.exp(-deeper_m / 300))
    )
    return ln_median, 1 + b * rock / (rock + c["phi4"])


def _source_term(c: Coefficients, quake: Quake) -> float:
    m, reverse = quake.magnitude, 30 <= quake.rake <= 150
    if_small = 1 / np.cosh(2 * max(m - 4.5, 0))
    root, fall, hinge = (2.704, 1.226, 5.849) if reverse else (2.673, 1.136, 4.970)
    typical_top_km = max(root - fall * max(m - hinge, 0), 0) ** 2
    return (
        c["c1"]
        + (c["c1a"] + c["c1c"] * if_small) * reverse
        + (c["c1b"] + c["c1d"] * if_small) * (-120 <= quake.rake <= -60)
        + (c["c7"] + c["c7b"] * if_small) * (quake.top_km - typical_top_km)
        + c["c11b"] * if_small * np.cos(np.radians(quake.dip)) ** 2
        + 1.06 * (m - 6)
        + (1.06 - c["c3"]) / c["cn"] * np.logaddexp(0, c["cn"] * (c["cm"] - m))
    )


def _path_term(c: Coefficients, m: float, rrup: Array) -> Array:
    return (
        -2.1 * np.log(rrup + c["c5"] * np.cosh(c["c6"] * max(m - c["chm"], 0)))
        + (2.1 - 0.5) * np.log(np.hypot(rrup, 50))
        + (c["cg1"] + c["cg2"] / np.cosh(max(m - c["cg3"], 0))) * rrup
    )


def _hanging_wall_term(c: Coefficients, quake: Quake, distances: Distances) -> Array:
    by_rx = (distances.rx >= 0) * (c["c9a"] + (1 - c["c9a"]) * np.tanh(distances.rx / c["c9b"]))
    by_rrup = 1 - np.hypot(distances.rjb, quake.top_km) / (distances.rrup + 1)
    return c["c9"] * np.cos(np.radians(quake.dip)) * by_rx * by_rrup
