"""Boore, Stewart, Seyhan and Atkinson (2014), of NGA-West2: global form, with no basin term."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Coefficients, PublishedModel, Quake, Site


class Boore2014(PublishedModel):
    """ln Y[g] = F_E + F_P + F_S."""

    source = "Boore, Stewart, Seyhan and Atkinson (2014), Earthq. Spectra 30, 1057-1085"
    magnitudes, max_distance_km, vs30_range = (3.0, 8.5), 400, (150, 1500)

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m, rjb = self.coefficients(period), quake.magnitude, distances.rjb
        rock_pga = np.exp(_on_rock(self.coefficients(0), quake, rjb))
        far = np.log(np.clip(rjb, c["R1"], c["R2"]) / c["R1"]) / np.log(c["R2"] / c["R1"])
        soft = np.log(300 / np.clip(site.vs30, 225, 300)) / np.log(300 / 225)
        tau, phi = (np.interp(m, (4.5, 5.5), (c[f"{s}1"], c[f"{s}2"])) for s in ("tau", "phi"))
        ln_median = _on_rock(c, quake, rjb) + _site_term(c, site.vs30, rock_pga)
        return ln_median, tau, phi + c["dphi_R"] * far - c["dphi_V"] * soft


def _on_rock(c: Coefficients, quake: Quake, rjb: Array) -> Array:
    mechanism = "e3" if 30 < quake.rake < 150 else "e2" if -150 < quake.rake < -30 else "e1"
    past_hinge, r = quake.magnitude - c["Mh"], np.hypot(rjb, c["h"])
    size = c["e6"] * past_hinge if past_hinge > 0 else (c["e4"] + c["e5"] * past_hinge) * past_hinge
    path = (c["c1"] + c["c2"] * (quake.magnitude - 4.5)) * np.log(r) + c["c3"] * (r - 1)
    return c[mechanism] + size + path


def _site_term(c: Coefficients, vs30: Array, rock_pga: Array) -> Array:
    f2 = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, 760) - 360)) - np.exp(c["f5"] * 400))
    return c["c"] * np.log(np.minimum(vs30, c["Vc"]) / 760) + f2 * np.log1p(rock_pga / 0.1)
