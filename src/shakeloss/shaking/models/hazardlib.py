"""Any ground-motion model of OpenQuake's hazardlib, where the user has installed that."""

from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.wording import listed, printable, quoted
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import GroundMotionModel, Quake, Site

PREFIX = "openquake:"
# The names there of the models that are built in here.
BUILT_IN = {
    "AkkarEtAlRjb2014": "akkar2014",
    "AkkarEtAlRepi2014": "akkar2014_repi",
    "AkkarEtAlRhyp2014": "akkar2014_rhypo",
    "BindiEtAl2014Rjb": "bindi2014",
    "BindiEtAl2014Rhyp": "bindi2014_rhypo",
    "BindiEtAl2014RjbEC8": "bindi2014_ec8",
    "BindiEtAl2014RhypEC8": "bindi2014_rhypo_ec8",
    "BooreAtkinson2008": "boore_atkinson2008",
    "BooreEtAl2014": "boore2014",
    "ChiouYoungs2008": "chiou_youngs2008",
    "SadighEtAl1997": "sadigh1997",
}
_SUPPLIED = {
    *("mag", "rake", "dip", "ztor", "hypo_depth", "width"),
    *("rjb", "rrup", "rx", "ry0", "repi", "rhypo"),
    *("vs30", "vs30measured", "z1pt0", "z2pt5"),
}
_TRIED_PERIODS = (
    0,
    0.01,
    0.02,
    0.03,
    0.04,
    0.05,
    0.075,
    0.1,
    0.15,
    0.2,
    0.3,
    0.4,
    0.5,
    0.75,
    1,
    1.5,
    2,
    3,
    4,
    5,
    7.5,
    10,
)


def is_installed() -> bool:
    try:
        return find_spec("openquake.hazardlib") is not None
    except ImportError:
        return False


class HazardlibModel(GroundMotionModel):
    """hazardlib does not say for which magnitudes and distances a model holds."""

    magnitudes, max_distance_km = (0, 10), 1000

    def __init__(self, name: str) -> None:
        if not is_installed():
            raise refusal(
                f"The ground-motion model {quoted(name)} needs OpenQuake's hazardlib, which is not "
                "installed.",
                "Install openquake.engine beside shakeloss, or choose from `shakeloss models`.",
            )
        self._name = name
        try:
            self._model = import_module("openquake.hazardlib.valid").gsim(name)
        except Exception as error:
            what = f"hazardlib cannot give the model {quoted(name)}: {printable(str(error)[:150])}"
            raise refusal(what, "Check its name and its parameters.") from None
        kinds = ("DISTANCES", "RUPTURE_PARAMETERS", "SITES_PARAMETERS")
        self.needs = {need for kind in kinds for need in getattr(self._model, f"REQUIRES_{kind}")}
        if lacking := sorted(self.needs - _SUPPLIED):
            what = f"{quoted(name)} needs {listed(lacking)}, which shakeloss does not supply."
            raise refusal(what, "Choose another model.")
        deviations = self._model.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        self.has_split = {"Inter event", "Intra event"} <= set(deviations)
        self.uses_rx = bool(self.needs & {"rx", "ry0"})
        self.source = f"{name}, as OpenQuake's hazardlib implements it"
        self._makers: dict[float, Any] = {}

    def __reduce__(self) -> Any:
        return type(self), (self._name,)

    @property
    def name(self) -> str:
        return self._name

    @cached_property
    def periods(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(period for period in _TRIED_PERIODS if self.covers(Measure(period)))

    def covers(self, measure: Measure) -> bool:
        kinds = {kind.__name__ for kind in self._model.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        quake: Any = SimpleNamespace(magnitude=6, rake=0, dip=90, depth_km=10, top_km=5, width_km=9)
        try:
            self.predict(
                measure.period, quake, Distances(*np.full((5, 1), 20.0)), Site(760, True, 50, 1)
            )
        except (KeyError, ValueError):
            return False
        return not measure.other and ("SA" if measure.period else "PGA") in kinds

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        if period not in self._makers:
            make = import_module("openquake.hazardlib.contexts").simple_cmaker
            self._makers[period] = make([self._model], [str(Measure(period))])
        width = getattr(quake, "width_km", 0.0)
        beside = distances.rx - np.clip(distances.rx, 0, width * np.cos(np.radians(quake.dip)))
        values = vars(distances) | {
            "ry0": np.sqrt(np.maximum(distances.rjb**2 - beside**2, 0)),
            "mag": quake.magnitude,
            "rake": quake.rake,
            "dip": quake.dip,
            "ztor": quake.top_km,
            "hypo_depth": quake.depth_km,
            "width": width,
            "vs30": site.vs30,
            "vs30measured": site.vs30_measured,
            "z1pt0": site.z1pt0_m,
            "z2pt5": site.z2pt5_km,
        }
        context = self._makers[period].new_ctx(len(distances.rjb))
        for name in set(context.dtype.names) & _SUPPLIED:
            context[name] = values[name]
        ln_median, sigma, tau, phi = self._makers[period].get_mean_stds([context])[:, 0, 0]
        return (ln_median, tau, phi) if self.has_split else (ln_median, 0, sigma)
