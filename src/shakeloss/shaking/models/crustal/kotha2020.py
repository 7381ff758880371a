"""Kotha et al. (2020), in the forms of the 2020 European hazard and risk models."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models.base import Quake, Site
from shakeloss.shaking.models.published import (
    Coefficients,
    PublishedModel,
    at_period,
    is_number,
    ln_unit,
)
from shakeloss.shaking.models.site import GEOLOGY
from shakeloss.shaking.models.terms import (
    al_atik_tau,
)

_REGIONS = range(6)


class Kotha2020(PublishedModel):
    """ln Y[cm/s² or cm/s] = e1 + f_M + f_R + f_S + δL2L, with the site term in Vs30.

    The options make the branches of a logic tree. `c3_epsilon` moves the anelastic attenuation of
    the site's region, and `sigma_mu_epsilon` the source term δL2L, by so many of their standard
    deviations. `source_region = "iceland"` takes that term's mean and deviation in Iceland, and
    `dl2l` gives it outright by measure. Unless `ergodic`, phi is that of a single station.
    """

    source = "Kotha et al. (2020), after Weatherill et al. (2020), Bull. Earthq. Eng. 18, 5087-5117"
    table = "kotha2020_eshm20"
    magnitudes, max_distance_km, max_depth_km = (3.0, 7.4), 545, 39
    component = "rotd50"
    quake_parameters = frozenset({"depth_km"})
    depth_classes_km = (10, 20)
    site_parameters: tuple[str, ...] = ("vs30", "vs30_measured", "region")
    defaults: ClassVar[Mapping[str, Any]] = {
        "sigma_mu_epsilon": 0.0,
        "c3_epsilon": 0.0,
        "source_region": ("europe", "iceland"),
        "dl2l": {},
        "ergodic": True,
    }

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m = self.coefficients(period), quake.magnitude
        h = 4 if quake.depth_km <= 10 else 8 if quake.depth_km <= 20 else 12
        r, reference = np.hypot(distances.rjb, h), np.hypot(30, h)
        past_hinge, (site_term, phi_s2s) = m - 5.7, self._site_term(c, site)
        c3 = [c[f"c3_{i}"] + self.options["c3_epsilon"] * c[f"tau_c3_{i}"] for i in _REGIONS]
        ln_median = (
            c["e1"]
            + past_hinge * (c["b3"] if past_hinge > 0 else c["b1"] + c["b2"] * past_hinge)
            + (c["c1"] + c["c2"] * (m - 4.5)) * np.log(r / reference)
            + np.take(c3, site.region) / 100 * (r - reference)
            + site_term
            + self._source_term(c, period, quake)
        )
        single_station = np.interp(m, (5.0, 6.5), (c["phi0_a"], c["phi0_b"]))
        phi = np.hypot(single_station, phi_s2s * self.options["ergodic"])
        return ln_median - ln_unit(period), al_atik_tau(period, m), phi

    def _site_term(self, c: Coefficients, site: Site) -> tuple[Array, Any]:
        """With the site-to-site deviation that it leaves."""
        d0, d1, phi_s2s = (
            np.where(site.vs30_measured, c[f"{name}_obs"], c[f"{name}_inf"])
            for name in ("d0", "d1", "phi_s2s")
        )
        return d0 + d1 * np.log(np.minimum(site.vs30, 1100)), phi_s2s

    def _source_term(self, c: Coefficients, period: float, quake: Quake) -> float:
        """The deviation between regions; or above Mw 7.4 that of the fit, if it is larger."""
        epsilon = self.options["sigma_mu_epsilon"]
        if self.options["dl2l"]:
            return at_period(*self._given_terms(), period)
        if self.options["source_region"] == "iceland":
            return c["l2l_iceland"] + epsilon * c["tau_l2l_iceland"]
        if quake.magnitude < 7.4:
            return epsilon * c["tau_l2l"]
        km = quake.depth_km
        depth = "shallow" if km < 10 else "intermediate" if km < 20 else "deep"
        ends = c[f"sigma_mu_m7.4_{depth}"], c[f"sigma_mu_m8_{depth}"]
        return epsilon * max(c["tau_l2l"], np.interp(quake.magnitude, (7.4, 8), ends))

    def _given_terms(self) -> tuple[Array, Array]:
        rows = sorted((Measure.named(key).period, v) for key, v in self.options["dl2l"].items())
        periods, terms = np.array(rows).T
        return periods, terms

    def with_options(self, options: Mapping[str, Any]) -> Self:
        other = super().with_options(options)
        if terms := other.options["dl2l"]:
            if not all(Measure.parse(key) and is_number(term) for key, term in terms.items()):
                remedy = 'Write it like {PGA=-0.3, "SA(0.3)"=-0.35}.'
                raise refusal(f"The dl2l of {self.name} is not numbers by measure.", remedy)
            if other.options["sigma_mu_epsilon"] or other.options["source_region"] != "europe":
                raise refusal(f"{other.name} sets its source term twice.", "Keep dl2l alone.")
            given = other._given_terms()[0].tolist()
            other.periods = tuple(p for p in given if p >= 0 and self.covers(Measure(p)))
        return other

    @property
    def has_pgv(self) -> bool:  # type: ignore[override]
        if self.options["dl2l"]:
            return bool(self._given_terms()[0][0] == PGV.period)
        return self.options["source_region"] == "europe"


class Kotha2020SlopeGeology(Kotha2020):
    """The site term is straight in ln slope, with an intercept and a gradient for each era."""

    source = f"{Kotha2020.source}; with the site term of the 2020 European Seismic Risk Model"
    site_parameters = ("slope", "geology", "region")
    required_site_parameters = ("slope",)

    def _site_term(self, c: Coefficients, site: Site) -> tuple[Array, Any]:
        intercept, gradient = c["v1"], c["v2"]
        for era in GEOLOGY:
            is_era = site.geology == era
            intercept = intercept + c[f"v1_{era}"] * is_era
            gradient = gradient + c[f"v2_{era}"] * is_era
        return intercept + gradient * np.log(np.clip(site.slope, 0.0005, 0.3)), c["phi_s2s_slope"]
