"""Kotha et al. (2020), in the form of the 2020 European Seismic Hazard Model."""

from typing import Any

import numpy as np

from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.models.base import CM_S2_PER_G, PublishedModel, Quake, Site

# The global model of Al Atik (2015), PEER report 2015/07.
_TAU_MAGNITUDES, _TAUS = (4.5, 5.0, 5.5, 6.5), (0.4518, 0.4270, 0.3863, 0.3508)


class Kotha2020(PublishedModel):
    """ln Y[cm/s²] = e1 + f_M + f_R + f_S, on the central branch, with no regional attenuation."""

    source = "Kotha et al. (2020), after Weatherill et al. (2020), Bull. Earthq. Eng. 18, 5087-5117"
    magnitudes, max_distance_km, max_depth_km = (3.0, 7.4), 545, 39

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        c, m = self.coefficients(period), quake.magnitude
        h = 4 if quake.depth_km <= 10 else 8 if quake.depth_km <= 20 else 12
        r, reference = np.hypot(distances.rjb, h), np.hypot(30, h)
        past_hinge, vs30 = m - 5.7, "obs" if site.vs30_measured else "inf"
        ln_median = (
            c["e1"]
            + past_hinge * (c["b3"] if past_hinge > 0 else c["b1"] + c["b2"] * past_hinge)
            + (c["c1"] + c["c2"] * (m - 4.5)) * np.log(r / reference)
            + c["c3"] / 100 * (r - reference)
            + c[f"d0_{vs30}"]
            + c[f"d1_{vs30}"] * np.log(np.minimum(site.vs30, 1100))
        )
        single_station = np.interp(m, (5.0, 6.5), (c["phi0_a"], c["phi0_b"]))
        phi = np.hypot(single_station, c[f"phi_s2s_{vs30}"])
        return ln_median - np.log(CM_S2_PER_G), np.interp(m, _TAU_MAGNITUDES, _TAUS), phi
