"""Boore, Stewart, Seyhan and Atkinson (2014), of NGA-West2."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import (
    Coefficients,
    PublishedModel,
)
from shakeloss.shaking.models.site import known_or
from shakeloss.shaking.models.terms import (
    typical_z1pt0_m,
)


class Boore2014(PublishedModel):
    """ln Y[g or cm/s] = F_E + F_P + F_S.

    `basin` adds the basin term, and names the region whose typical depth to 1 km/s it starts from.
    `attenuation` takes a region's anelastic term. Without `style_of_faulting`, the rake is unknown.
    """

    source = "Boore, Stewart, Seyhan and Atkinson (2014), Earthq. Spectra 30, 1057-1085"
    magnitudes, max_distance_km, vs30_range = (3.0, 8.5), 400, (150, 1500)
    component = "rotd50"
    quake_parameters = frozenset({"rake"})
    defaults: ClassVar[Mapping[str, Any]] = {
        "basin": ("none", "california", "japan"),
        "attenuation": ("global", "china_turkey", "italy_japan"),
        "style_of_faulting": True,
    }

    @property
    def site_parameters(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("vs30",) if self.options["basin"] == "none" else ("vs30", "z1pt0_m")

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m, rjb = self.coefficients(period), quake.magnitude, distances.rjb
        rock_pga = np.exp(self._on_rock(self.coefficients(0), quake, rjb))
        far = np.log(np.clip(rjb, c["R1"], c["R2"]) / c["R1"]) / np.log(c["R2"] / c["R1"])
        soft = np.log(300 / np.clip(site.vs30, 225, 300)) / np.log(300 / 225)
        tau, phi = (np.interp(m, (4.5, 5.5), (c[f"{s}1"], c[f"{s}2"])) for s in ("tau", "phi"))
        ln_median = self._on_rock(c, quake, rjb) + _site_term(c, site.vs30, rock_pga)
        if self.options["basin"] != "none" and period >= 0.65:
            ln_median = ln_median + _basin_term(c, site, self.options["basin"] == "japan")
        return ln_median, tau, phi + c["dphi_R"] * far - c["dphi_V"] * soft

    def _on_rock(self, c: Coefficients, quake: Quake, rjb: Array) -> Array:
        style = "e3" if 30 < quake.rake < 150 else "e2" if -150 < quake.rake < -30 else "e1"
        past, r = quake.magnitude - c["Mh"], np.hypot(rjb, c["h"])
        size = c["e6"] * past if past > 0 else (c["e4"] + c["e5"] * past) * past
        c3 = c["c3"] + c.get(f"dc3_{self.options['attenuation']}", 0)
        path = (c["c1"] + c["c2"] * (quake.magnitude - 4.5)) * np.log(r) + c3 * (r - 1)
        return c[style if self.options["style_of_faulting"] else "e0"] + size + path


def _site_term(c: Coefficients, vs30: Array, rock_pga: Array) -> Array:
    f2 = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, 760) - 360)) - np.exp(c["f5"] * 400))
    return c["c"] * np.log(np.minimum(vs30, c["Vc"]) / 760) + f2 * np.log1p(rock_pga / 0.1)


def _basin_term(c: Coefficients, site: Site, in_japan: bool) -> Array:
    typical_m = typical_z1pt0_m(site.vs30, in_japan)
    deeper_km = (known_or(site.z1pt0_m, typical_m) - typical_m) / 1000
    return np.minimum(c["f6"] * deeper_km, c["f7"])
