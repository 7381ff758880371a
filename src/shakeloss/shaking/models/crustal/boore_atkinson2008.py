"""Boore and Atkinson (2008), for shallow crustal earthquakes."""

from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import Coefficients, PublishedModel

_LINEAR_BELOW_G, _LOW_G, _NONLINEAR_ABOVE_G = 0.03, 0.06, 0.09


class BooreAtkinson2008(PublishedModel):
    """ln Y[g or cm/s] = F_M + F_D + F_S, with the deviations for a known style of faulting."""

    source = "Boore and Atkinson (2008), Earthq. Spectra 24, 99-138"
    magnitudes, max_distance_km, vs30_range = (5.0, 8.0), 200, (180, 1300)
    component = "gmroti50"
    quake_parameters = frozenset({"rake"})

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, vs30 = self.coefficients(period), np.asarray(site.vs30, float)
        ln_rock_pga = _on_rock(self.coefficients(0), quake, distances.rjb)
        site_term = c["blin"] * np.log(vs30 / 760) + _slope(c, vs30) * _nonlinearity(ln_rock_pga)
        return _on_rock(c, quake, distances.rjb) + site_term, c["tau"], c["sigma"]


def _on_rock(c: Coefficients, quake: Quake, rjb: Array) -> Array:
    """Equations 3 to 5."""
    style = "e4" if 30 < quake.rake < 150 else "e3" if -150 < quake.rake < -30 else "e2"
    past = quake.magnitude - c["mh"]
    size = c["e5"] * past + c["e6"] * past**2 if past <= 0 else c["e7"] * past
    r = np.hypot(rjb, c["h"])
    spreading = (c["c1"] + c["c2"] * (quake.magnitude - 4.5)) * np.log(r)
    return c[style] + size + spreading + c["c3"] * (r - 1)


def _slope(c: Coefficients, vs30: Array) -> Array:
    """Equation 13: straight in ln Vs30 between 180, 300 and 760 m/s."""
    return np.interp(np.log(vs30), np.log([180, 300, 760]), [c["b1"], c["b2"], 0])


def _nonlinearity(ln_rock_pga: Array) -> Array:
    """Equations 8 to 12 over the slope: flat, then a cubic, then ln(PGA / 0.1)."""
    x = ln_rock_pga - np.log(_LINEAR_BELOW_G)
    dx, dy = np.log(_NONLINEAR_ABOVE_G / _LINEAR_BELOW_G), np.log(_NONLINEAR_ABOVE_G / _LOW_G)
    bent = (3 * dy - dx) / dx**2 * x**2 - (2 * dy - dx) / dx**3 * x**3
    return np.where(x > dx, ln_rock_pga, np.log(_LOW_G) + bent * (x > 0)) - np.log(0.1)
