"""The BC Hydro model of Abrahamson, Gregor and Addo (2016), and its form in ESHM20."""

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
    soil_response,
)

_C1, _C, _N, _ROCK_VS30 = 7.8, 1.88, 1.18, 1000.0


class BcHydro2016(PublishedModel):
    """ln Y[g] = θ1 + θ4 ΔC1 + f_path + f_mag + f_depth + f_FABA + f_site.

    An interface takes Rrup, and a slab the hypocentral distance. `break_shift` moves ΔC1, the
    magnitude at which the scaling breaks; the authors' branches are ±0.2. `theta6_adjustment`
    adds to the anelastic term, and `sigma_mu_epsilon` moves the median as in ESHM20.
    """

    source = "Abrahamson, Gregor and Addo (2016), Earthq. Spectra 32, 23-44"
    table = "bchydro2016"
    max_distance_km = 300
    site_parameters: tuple[str, ...] = ("vs30", "backarc")
    defaults: ClassVar[Mapping[str, Any]] = {
        "break_shift": 0.0,
        "theta6_adjustment": 0.0,
        "sigma_mu_epsilon": 0.0,
        "ergodic": True,
    }

    def __init__(self, name: str, setting: str) -> None:
        """`setting` is "interface" or "slab"."""
        self.setting, self.in_slab = setting, setting == "slab"
        super().__init__(name, "rhypo" if self.in_slab else "rrup")
        self.magnitudes = (5.0, 7.9) if self.in_slab else (6.0, 9.0)
        self.quake_parameters = frozenset({"depth_km"} if self.in_slab else ())

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, of_pga = self.coefficients(period), self.coefficients(0)
        km, backarc = getattr(distances, self.distance), self._backarc_share(site)
        ln_rock_pga = self._below_site(of_pga, quake, km, backarc)
        rock_pga = np.exp(ln_rock_pga + _site_term(of_pga, _ROCK_VS30, np.zeros(1)))
        ln_median = (
            self._below_site(c, quake, km, backarc)
            + _site_term(c, site.vs30, rock_pga)
            + self.options["sigma_mu_epsilon"] * c[f"range_{self.setting}"] / 1.65
        )
        phi = c["phi"] if self.options["ergodic"] else np.sqrt(c["sigma_ss"] ** 2 - c["tau"] ** 2)
        return ln_median, c["tau"], phi

    def _below_site(self, c: Coefficients, quake: Quake, km: Array, backarc: Any) -> Array:
        m = quake.magnitude
        shift = (-0.3 if self.in_slab else c["dC1_interface"]) + self.options["break_shift"]
        f_mag = 0.9 * min(m - _C1 - shift, 0) + c["theta13"] * (10 - m) ** 2
        spreading = c["theta2"] + c["theta14"] * self.in_slab + 0.1 * (m - _C1)
        anelastic = self._theta6(c) + self.options["theta6_adjustment"]
        f_path = spreading * np.log(km + 10 * np.exp(0.4 * (m - 6))) + anelastic * km
        if self.in_slab:
            f_depth = c["theta10"] + c["theta11"] * (min(quake.depth_km, 120) - 60)
            f_faba = c["theta7"] + c["theta8"] * np.log(np.maximum(km, 85) / 40)
        else:
            f_depth, f_faba = 0, c["theta15"] + c["theta16"] * np.log(np.maximum(km, 100) / 40)
        return c["theta1"] + 0.9 * shift + f_mag + f_path + f_depth + f_faba * backarc

    def _theta6(self, c: Coefficients) -> float:
        return c["theta6"]

    def _backarc_share(self, site: Site) -> Any:
        return site.backarc > 0


class BcHydroEshm20(BcHydro2016):
    """With the anelastic term fitted to European records, and a gradual start of the back-arc.

    Its share rises along an S of two parabolas, within `taper_km` of the volcanic front. A site
    whose distance from the front is not known lies in the fore-arc.
    """

    source = f"{BcHydro2016.source}, as adjusted for ESHM20"
    site_parameters = ("vs30", "xvf_km")
    defaults: ClassVar[Mapping[str, Any]] = {
        **BcHydro2016.defaults,
        "taper_km": 100.0,
        "backarc_term": True,
    }

    def _theta6(self, c: Coefficients) -> float:
        return c[f"theta6_eshm20_{self.setting}"]

    def _backarc_share(self, site: Site) -> Any:
        behind_km, taper_km = -known_or(site.xvf_km, np.inf), abs(self.options["taper_km"])
        if not (taper_km and self.options["backarc_term"]):
            return (behind_km > 0) * self.options["backarc_term"]
        x = np.clip(behind_km / taper_km, -1, 1)
        return 0.5 + x - x * np.abs(x) / 2


def _site_term(c: Coefficients, vs30: Any, rock_pga: Array) -> Array:
    ratio = np.minimum(vs30, _ROCK_VS30) / c["Vlin"]
    if c["Vlin"] > _ROCK_VS30:  # the cap then leaves linear ground with a ratio under 1
        rock_pga = rock_pga * (vs30 < c["Vlin"])
    return c["theta12"] * np.log(ratio) + soil_response(ratio, rock_pga, c["b"], _C, _N)
