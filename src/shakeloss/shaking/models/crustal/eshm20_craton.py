"""The model for the stable craton of north-eastern Europe, of the 2020 European hazard model."""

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
from shakeloss.shaking.models.terms import (
    al_atik_tau,
)

_HARD_ROCK, _UPPER = 3000.0, 2000.0  # m/s


class Eshm20Craton(PublishedModel):
    """ln Y[g] = e1 + f_M + f_R on hard rock, and the site terms of NGA-East above it.

    The options make the branches of a logic tree: `epsilon` moves the median on hard rock, and
    `site_epsilon` the amplification, by so many of their epistemic standard deviations.
    """

    source = "Weatherill and Cotton (2020), the craton model of ESHM20"
    magnitudes, max_distance_km, vs30_range = (4.0, 8.0), 500, (200, 3000)
    component = "rotd50"
    quake_parameters = frozenset()
    defaults: ClassVar[Mapping[str, Any]] = {"epsilon": 0.0, "site_epsilon": 0.0, "ergodic": True}

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m, vs30 = self.coefficients(period), quake.magnitude, site.vs30
        rock_pga = np.exp(_on_hard_rock(self.coefficients(0), m, distances.rrup))
        drive = np.log1p(rock_pga / c["f3"])
        ln_median = (
            _on_hard_rock(c, m, distances.rrup)
            + self.options["epsilon"] * c["sigma_mu"]
            + _linear_term(c, vs30)
            + _nonlinear_slope(c, period, vs30) * drive
        )
        if site_epsilon := self.options["site_epsilon"]:
            ln_median = ln_median + site_epsilon * _site_uncertainty(c, vs30, drive)
        single_station = np.interp(m, (5.0, 6.5), (c["phi_ss_a"], c["phi_ss_b"]))
        between_sites = np.interp(vs30, (1200, 1500), (c["phi_s2s_1"], c["phi_s2s_2"]))
        phi = np.hypot(single_station, between_sites * self.options["ergodic"])
        return ln_median, al_atik_tau(period, m), phi


def _on_hard_rock(c: Coefficients, m: float, rrup: Array) -> Array:
    past_hinge, r, reference = m - 6.2, np.hypot(rrup, 5), np.hypot(1, 5)
    return (
        c["e1"]
        + past_hinge * (c["b3"] if past_hinge > 0 else c["b1"] + c["b2"] * past_hinge)
        + (c["c1"] + c["c2"] * (m - 4.5)) * np.log(r / reference)
        + c["c3"] / 100 * (r - reference)
    )


def _ramp(vs30: Array, speeds: tuple[float, float], values: tuple[float, float]) -> Array:
    """Straight in ln Vs30 between two speeds, and level beyond them."""
    return np.interp(np.log(vs30), np.log(speeds), values)


def _by_profile(c: Coefficients, name: str, vs30: Array) -> Array:
    """Stiffer sites more often have a sharp contrast of impedance than a gradient."""
    share = _ramp(vs30, (400, 600), (0.1, 0.767))
    return share * c[f"{name}_impedance"] + (1 - share) * c[f"{name}_gradient"]


def _linear_term(c: Coefficients, vs30: Array) -> Array:
    """F_V + F_760 of Stewart et al. (2020), which fades out towards hard rock."""
    f_v = c["c"] * np.log(np.clip(vs30, c["V1"], c["V2"]) / 760)
    return (f_v + _by_profile(c, "f760", vs30)) * _ramp(vs30, (_UPPER, _HARD_ROCK), (1, 0))


def _nonlinear_slope(c: Coefficients, period: float, vs30: Array) -> Array:
    """f2 of Hashash et al. (2020)."""
    linear_from = 760 if period < 0.4 else _HARD_ROCK
    soft, stiff = (
        np.exp(c["f5"] * (v - 360)) for v in (np.minimum(vs30, linear_from), linear_from)
    )
    return c["f4"] * (soft - stiff) * (vs30 < c["Vc"])


def _site_uncertainty(c: Coefficients, vs30: Array, drive: Array) -> Array:
    """Of F_V, which is least in the middle of its range; of F_760; and of f2."""
    softness = np.maximum(c["Vf"] - vs30, 0) / (c["Vf"] - 200)
    stiffness = np.clip((vs30 - c["V2"]) / (_UPPER - c["V2"]), 0, 1)
    of_f_v = _ramp(vs30, (_UPPER, _HARD_ROCK), (1, 0)) * (
        c["sigma_vc"]
        + (c["sigma_l"] - c["sigma_vc"]) * softness**2
        + (c["sigma_u"] - c["sigma_vc"]) * stiffness**2
    )
    of_f2 = _ramp(vs30, (300, 1000), (c["sigma_c"], 0))
    return np.sqrt(of_f_v**2 + _by_profile(c, "sigma", vs30) ** 2 + (of_f2 * drive) ** 2)
