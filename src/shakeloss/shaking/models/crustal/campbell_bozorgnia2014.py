"""Campbell and Bozorgnia (2014), of NGA-West2."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel
from shakeloss.shaking.models.site import known_or
from shakeloss.shaking.models.terms import soil_response, soil_response_slope

_C, _N, _ROCK_VS30 = 1.88, 1.18, 1100.0


class CampbellBozorgnia2014(PublishedModel):
    """ln Y[g or cm/s] = f_mag + f_dis + f_flt + f_hng + f_site + f_sed + f_hyp + f_dip + f_atn.

    In the base region. Below 0.25 s, SA is no less than PGA.
    """

    source = "Campbell and Bozorgnia (2014), Earthq. Spectra 30, 1087-1115"
    magnitudes, max_distance_km, max_depth_km, vs30_range = (3.3, 8.5), 300, 20, (150, 1500)
    component = "rotd50"
    uses_rx = True
    other_distances = ("rjb", "rx")
    site_parameters = ("vs30", "z2pt5_km")

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, of_pga = self.coefficients(period), self.coefficients(0)
        pga_below_site = _source_and_path(of_pga, quake, distances)
        rock_pga = np.exp(pga_below_site + _site_terms(of_pga, Site(_ROCK_VS30), np.zeros(1)))
        below_site = _source_and_path(c, quake, distances) if period else pga_below_site
        ln_median = below_site + _site_terms(c, site, rock_pga)
        if 0 < period < 0.25:
            ln_median = np.maximum(ln_median, pga_below_site + _site_terms(of_pga, site, rock_pga))
        alpha = soil_response_slope(site.vs30 / c["k1"], rock_pga, c["k2"], _C, _N)
        tau, phi = (
            np.sqrt(y**2 + (alpha * pga) ** 2 + 2 * alpha * c["rho"] * y * pga)
            for y, pga in zip(_at_base(c, quake), _at_base(of_pga, quake), strict=True)
        )
        return ln_median, tau, np.hypot(phi, c["phi_lnAF"])


def _source_and_path(c: Coefficients, quake: Quake, distances: Distances) -> Array:
    m, rrup = quake.magnitude, distances.rrup
    hinges = c["c2"] * max(m - 4.5, 0) + c["c3"] * max(m - 5.5, 0) + c["c4"] * max(m - 6.5, 0)
    f_mag = c["c0"] + c["c1"] * m + hinges
    f_dis = (c["c5"] + c["c6"] * m) * np.log(np.hypot(rrup, c["c7"]))
    style = c["c8"] * (30 < quake.rake < 150) + c["c9"] * (-150 < quake.rake < -30)
    f_flt = np.interp(m, (4.5, 5.5), (0, style))
    f_hyp = min(max(quake.depth_km - 7, 0), 13) * np.interp(m, (5.5, 6.5), (c["c17"], c["c18"]))
    f_dip = np.interp(m, (4.5, 5.5), (c["c19"] * quake.dip, 0))
    f_atn = c["c20"] * np.maximum(rrup - 80, 0)
    return f_mag + f_dis + f_flt + _hanging_wall_term(c, quake, distances) + f_hyp + f_dip + f_atn


def _hanging_wall_term(c: Coefficients, quake: Quake, distances: Distances) -> Array | float:
    m, rx, rrup = quake.magnitude, distances.rx, distances.rrup
    if m <= 5.5 or quake.top_km > 16.66:
        return 0.0
    r1, r2 = max(quake.width_km * np.cos(np.radians(quake.dip)), 1e-9), 62 * m - 350
    over, past = rx / r1, (rx - r1) / (r2 - r1 or 1e-9)
    by_rx = (rx >= 0) * np.where(
        rx < r1,
        c["h1"] + c["h2"] * over + c["h3"] * over**2,
        np.maximum(1 + c["h5"] * past + c["h6"] * past**2, 0),
    )
    by_rrup = 1 - distances.rjb / np.maximum(rrup, 1e-9)
    by_magnitude = min(m - 5.5, 1) * (1 + c["a2"] * (m - 6.5))
    by_depth, by_dip = 1 - 0.06 * quake.top_km, (90 - quake.dip) / 45
    return c["c10"] * by_rx * by_rrup * by_magnitude * by_depth * by_dip


def _site_terms(c: Coefficients, site: Site, rock_pga: Array) -> Array:
    """f_site + f_sed. Without a depth to 2.5 km/s, that of California follows from Vs30."""
    ratio = site.vs30 / c["k1"]
    f_site = c["c11"] * np.log(ratio) + soil_response(ratio, rock_pga, c["k2"], _C, _N)
    km = known_or(site.z2pt5_km, np.exp(7.089 - 1.144 * np.log(site.vs30)))
    deep = c["c16"] * c["k3"] * np.exp(-0.75) * (1 - np.exp(-0.25 * np.maximum(km - 3, 0)))
    return f_site + c["c14"] * np.minimum(km - 1, 0) + deep


def _at_base(c: Coefficients, quake: Quake) -> tuple[float, float]:
    """tau and phi at the base of the soil."""
    tau, phi = (
        float(np.interp(quake.magnitude, (4.5, 5.5), (c[f"{s}1"], c[f"{s}2"])))
        for s in ("tau", "phi")
    )
    return tau, np.sqrt(phi**2 - c["phi_lnAF"] ** 2)
