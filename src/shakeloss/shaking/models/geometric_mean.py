"""A model of another horizontal component, turned into one of the geometric mean."""

from typing import Any

import numpy as np

from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.components import GEOMETRIC_MEAN, LARGER, over_geometric_mean
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models.base import GroundMotionModel, Prediction, Quake, Site

BOORE_KISHIDA = "Boore and Kishida (2017), Bull. Seismol. Soc. Am. 107, 334-343"
# Their median ratios to the geometric mean, straight in ln period between these periods.
_RATIOS = {
    "rotd50": ((0.09, 0.58, 4.59, 8.93), (1.009, 1.028, 1.042, 1.077)),
    LARGER: ((0.1, 0.53, 4.48, 8.7), (1.117, 1.165, 1.195, 1.266)),
}
CONVERTIBLE = (*_RATIOS, "gmroti50", "random")
_DECLARED = (
    *("periods", "magnitudes", "max_distance_km", "min_distance_km", "max_depth_km", "vs30_range"),
    *("distance", "has_split", "has_pgv", "uses_rx", "source", "quake_parameters"),
    *("depth_classes_km", "site_parameters", "required_site_parameters", "other_site_parameters"),
)


class AsGeometricMean(GroundMotionModel):
    """With `in_full`, any of CONVERTIBLE; else only the larger one, as for a file of shaking."""

    component = GEOMETRIC_MEAN

    def __init__(self, model: GroundMotionModel, in_full: bool) -> None:
        self.model, self.in_full = model, in_full
        vars(self).update({name: getattr(model, name) for name in _DECLARED})

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def distances_used(self) -> frozenset[str]:
        return self.model.distances_used

    def covers(self, measure: Measure) -> bool:
        return self.model.covers(measure)

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        measure = Measure(period)
        ln_median, tau, phi = self.model.evaluate(measure, quake, distances, site)
        shrunk = self._sigma_ratio(measure, np.hypot(tau, phi))
        return Prediction(ln_median - np.log(self._ratio(measure)), tau * shrunk, phi * shrunk)

    def _ratio(self, measure: Measure) -> float:
        component = self.model.component
        if not self.in_full or component not in _RATIOS or measure == PGV:
            return over_geometric_mean(component, measure)
        periods, ratios = _RATIOS[component]
        return float(np.interp(np.log(max(measure.period, 0.01)), np.log(periods), ratios))

    def _sigma_ratio(self, measure: Measure, sigma: Any) -> Any:
        """Beyer and Bommer (2006): what the ratio's own scatter adds to a sigma is taken off."""
        long = float(np.interp(np.log(max(measure.period, 0.01)), np.log((0.15, 0.8)), (0, 1)))
        if self.model.component == "random":
            scatter, growth = 0.07 + 0.04 * long, 1.05 if measure.period > 0 else 1.03
        elif self.model.component == "gmroti50":
            scatter, growth = 0.03 + 0.01 * long if measure.period else 0.02, 1.0
        else:
            return 1.0
        return np.sqrt(1 - (scatter / np.maximum(sigma, scatter)) ** 2) / growth
