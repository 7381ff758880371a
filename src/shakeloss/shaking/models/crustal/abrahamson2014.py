"""Abrahamson, Silva and Kamai (2014), of NGA-West2, for main shocks."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site, ry0_of
from shakeloss.shaking.models.published import Coefficients, PublishedModel
from shakeloss.shaking.models.site import known_or
from shakeloss.shaking.models.terms import soil_response, soil_response_slope

_M2, _N, _ROCK_VS30, _PHI_AMP = 5.0, 1.5, 1180.0, 0.4


class Abrahamson2014(PublishedModel):
    """ln Y[g or cm/s] = f1 + F_RV f7 + F_N f8 + f5 + F_HW f4 + f6 + f10, in the base region."""

    source = "Abrahamson, Silva and Kamai (2014), Earthq. Spectra 30, 1025-1055"
    magnitudes, max_distance_km, vs30_range = (3.0, 8.5), 300, (180, 1500)
    component = "rotd50"
    uses_rx = True
    other_distances = ("rjb", "rx", "ry0")
    quake_parameters = frozenset({"rake", "dip", "top_km", "width_km"})
    site_parameters = ("vs30", "vs30_measured", "z1pt0_m")

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m = self.coefficients(period), quake.magnitude
        below_site = (
            _basic_form(c, m, distances.rrup)
            + _faulting_term(c, quake)
            + _hanging_wall_term(c, quake, distances)
            + c["a15"] * min(quake.top_km / 20, 1)
        )
        v1 = 800 if period >= 3 else 1500 * (max(period, 0.5) / 0.5) ** -0.35
        rock_term = (c["a10"] + c["b"] * _N) * np.log(min(_ROCK_VS30, v1) / c["Vlin"])
        rock, ratio = np.exp(below_site + rock_term), np.minimum(site.vs30, v1) / c["Vlin"]
        site_term = c["a10"] * np.log(ratio) + soil_response(ratio, rock, c["b"], c["c"], _N)
        gain = 1 + soil_response_slope(ratio, rock, c["b"], c["c"], _N)
        tau = np.interp(m, (5, 7), (c["s3"], c["s4"])) * np.abs(gain)
        return below_site + site_term + _soil_depth_term(c, site), tau, _phi(c, m, site, gain)


def _basic_form(c: Coefficients, m: float, rrup: Array) -> Array:
    """f1. Below M2 it is that of M2, with a steeper scaling."""
    held, below = max(m, _M2), min(m - _M2, 0)
    r = np.hypot(rrup, np.interp(m, (4, 5), (1, c["c4"])))
    return (
        c["a1"]
        + c["a5" if m > c["M1"] else "a4"] * (held - c["M1"])
        + c["a8"] * (8.5 - held) ** 2
        + c["a6"] * below
        + c["a7"] * below**2
        + (c["a2"] + c["a3"] * (held - c["M1"])) * np.log(r)
        + c["a17"] * rrup
    )


def _faulting_term(c: Coefficients, quake: Quake) -> float:
    style = c["a11"] * (30 < quake.rake < 150) + c["a12"] * (-150 < quake.rake < -30)
    return style * min(max(quake.magnitude - 4, 0), 1)


def _hanging_wall_term(c: Coefficients, quake: Quake, distances: Distances) -> Array:
    """f4: a13 times five tapers, in dip, magnitude, Rx, depth and Ry0."""
    past, rx = quake.magnitude - 6.5, distances.rx
    by_dip = (90 - max(quake.dip, 30)) / 45
    by_magnitude = max(1 + 0.2 * past - 0.8 * min(past, 0) ** 2, 0)
    by_depth = max(1 - quake.top_km**2 / 100, 0)
    x = rx / max(quake.width_km * np.cos(np.radians(quake.dip)), 1e-9)
    by_rx = np.where(x < 1, 0.25 + 1.5 * x - 0.75 * x**2, np.maximum(3 - x, 0) / 2) * (rx >= 0)
    by_ry0 = np.clip(1 - (ry0_of(distances, quake) - rx * np.tan(np.radians(20))) / 5, 0, 1)
    return c["a13"] * by_dip * by_magnitude * by_depth * by_rx * by_ry0


def _soil_depth_term(c: Coefficients, site: Site) -> Array:
    """f10, with the slopes of its four bins of Vs30 joined by straight lines."""
    typical_m = ((site.vs30**4.0 + 610**4) / (1360**4 + 610**4)) ** (-7.67 / 4)
    slope = np.interp(site.vs30, (150, 250, 400, 700), (c["a43"], c["a44"], c["a45"], c["a46"]))
    return slope * np.log((known_or(site.z1pt0_m, typical_m) + 10) / (typical_m + 10))


def _phi(c: Coefficients, m: float, site: Site, gain: Array) -> Array:
    measured, inferred = (
        np.interp(m, (4, 6), (c[f"s1_{vs30}"], c[f"s2_{vs30}"]))
        for vs30 in ("measured", "inferred")
    )
    linear = np.where(site.vs30_measured, measured, inferred)
    # At long periods the linear phi of small earthquakes falls below that of the amplification.
    of_amplification = np.where(linear < _PHI_AMP, 0.99 * linear, _PHI_AMP)
    return np.sqrt((linear**2 - of_amplification**2) * gain**2 + of_amplification**2)
