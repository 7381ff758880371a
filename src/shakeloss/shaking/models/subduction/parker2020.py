"""Parker, Stewart, Boore, Atkinson and Hassani (2020), of NGA-Subduction."""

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

# A zone's region, and the magnitudes at which the scaling breaks: on its interface, in its slab.
_ZONES = {
    "global": ("global", 7.9, 7.6),
    "alaska": ("alaska", 8.6, 7.2),
    "aleutians": ("alaska", 8.0, 7.98),
    "cascadia": ("cascadia", 7.7, 7.2),
    "central_america_north": ("central_america", 7.4, 7.4),
    "central_america_south": ("central_america", 7.4, 7.6),
    "japan_pacific": ("japan", 8.5, 7.65),
    "japan_philippine": ("japan", 7.7, 7.55),
    "south_america_north": ("south_america", 8.5, 7.3),
    "south_america_south": ("south_america", 8.6, 7.25),
    "taiwan_east": ("taiwan", 7.1, 7.7),
    "taiwan_west": ("taiwan", 7.1, 7.7),
}
# θ0, θ1, and the middle in m/s and the width of the step by which Z2.5 falls with Vs30.
_BASINS = {"japan": (3.05, -0.8, 500, 0.33), "cascadia": (3.94, -0.42, 200, 0.2)}


class Parker2020(PublishedModel):
    """ln Y[g or cm/s] = c0 + F_P + F_M + F_D + F_lin + F_nl + F_b, globally or in one `zone`.

    Only Japan and Cascadia have the basin term F_b.
    """

    source = "Parker, Stewart, Boore, Atkinson and Hassani (2020), PEER report 2020/03"
    max_distance_km, vs30_range = 1000, (150, 2000)
    component = "rotd50"
    defaults: ClassVar[Mapping[str, Any]] = {"zone": tuple(_ZONES)}

    def __init__(self, name: str, setting: str) -> None:
        """`setting` is "interface" or "slab"."""
        super().__init__(name, "rrup")
        self.in_slab = setting == "slab"
        self.magnitudes = (4.5, 8.5) if self.in_slab else (4.5, 9.5)
        self.min_distance_km, self.max_depth_km = (35, 200) if self.in_slab else (20, 40)
        self.quake_parameters = frozenset({"depth_km"} if self.in_slab else ())

    @property
    def _region(self) -> str:
        return _ZONES[self.options["zone"]][0]

    @property
    def site_parameters(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("vs30", "z2pt5_km") if self._region in _BASINS else ("vs30",)

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, rrup = self.coefficients(period), distances.rrup
        ln_median = self._on_rock(c, quake, rrup) + self._linear_term(c, site.vs30)
        if period < 3:
            rock_pga = np.exp(self._on_rock(self.coefficients(0), quake, rrup))
            ln_median = ln_median + _nonlinear_term(c, site.vs30, rock_pga)
        if self._region in _BASINS and site.z2pt5_km is not None:
            ln_median = ln_median + _basin_term(c, self._region, site)
        return ln_median, c["tau"], _phi(c, rrup, site.vs30)

    def _on_rock(self, c: Coefficients, quake: Quake, rrup: Array) -> Array:
        m, zone = quake.magnitude, self.options["zone"]
        _, interface_break, slab_break = _ZONES[zone]
        if self.in_slab:
            past = m - slab_break
            h = 35 * (35 / 3.12) ** (min(past, 0) / (slab_break - 4))
            depth_km = 20 if quake.depth_km <= 20 else min(quake.depth_km, c["db"])
            f_d = c["d"] + c["m"] * (depth_km - c["db"])
        else:
            past, h, f_d = m - interface_break, 10 ** (-0.82 + 0.252 * m), 0.0
        r, a0 = np.hypot(rrup, h), c.get(f"a0_{self._region}", c["a0"])
        f_p = c["c1"] * np.log(r) + 0.1 * m * np.log(r / np.hypot(1, h)) + a0 * r
        f_m = past * (c["c6"] if past > 0 else c["c4"] + c["c5"] * past)
        return c.get(f"c0_{zone}", c["c0"]) + f_p + f_m + f_d

    def _linear_term(self, c: Coefficients, vs30: Array) -> Array:
        s2 = c.get(f"s2_{self._region}", c["s2"])
        s1 = c.get(f"s1_{self._region}", s2)
        soft, stiff = np.minimum(vs30, 270) / 270, np.clip(vs30, 270, c["V2"]) / 760
        return s1 * np.log(soft) + s2 * np.log(stiff)


def _nonlinear_term(c: Coefficients, vs30: Array, rock_pga: Array) -> Array:
    f2 = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, 760) - 200)) - np.exp(c["f5"] * 560))
    return f2 * np.log1p(rock_pga / 0.05)


def _basin_term(c: Coefficients, region: str, site: Site) -> Array:
    """Straight in the ln of Z2.5 over its typical value, and level at e1 and e2."""
    from scipy.special import ndtr

    theta0, theta1, middle, width = _BASINS[region]
    typical_m = 10 ** (theta0 + 2 * theta1 * ndtr(np.log10(site.vs30 / middle) / width))
    deeper = np.log(np.maximum(known_or(1000 * site.z2pt5_km, typical_m), 1e-3) / typical_m)
    e1, e2, e3 = (c[f"{name}_{region}"] for name in ("e1", "e2", "e3"))
    if not e3:
        return 0 * deeper
    return np.where(deeper <= e1 / e3, e1, np.where(deeper >= e2 / e3, e2, e3 * deeper))


def _phi(c: Coefficients, rrup: Array, vs30: Array) -> Array:
    """The variance grows from 200 to 500 km; soft ground lowers it at the nearer sites."""
    far = np.log(np.clip(rrup, 200, 500) / 200) / np.log(500 / 200)
    soft = np.log(500 / np.clip(vs30, 200, 500)) / np.log(500 / 200)
    near_variance = c["phi1_squared"] + c["phiV_squared"] * soft
    return np.sqrt((1 - far) * near_variance + far * c["phi2_squared"])
