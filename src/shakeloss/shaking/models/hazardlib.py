"""Any ground-motion model of OpenQuake's hazardlib, where the user has installed that."""

import re
import warnings
from collections.abc import Iterable
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

import numpy as np

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.wording import listed, printable, quoted
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models.base import GroundMotionModel, Quake, Site, ry0_of

PREFIX = "openquake:"
# hazardlib's names, and ours.
_OF_QUAKE = {
    "mag": "magnitude",
    "rake": "rake",
    "dip": "dip",
    "ztor": "top_km",
    "hypo_depth": "depth_km",
    "width": "width_km",
}
_OF_SITE = {
    "vs30": "vs30",
    "vs30measured": "vs30_measured",
    "z1pt0": "z1pt0_m",
    "z2pt5": "z2pt5_km",
    "region": "region",
    "slope": "slope",
    "geology": "geology",
    "xvf": "xvf_km",
    "backarc": "backarc",
}
_DISTANCES = frozenset({"rjb", "rrup", "rx", "ry0", "repi", "rhypo"})
_THROUGH_VOLCANIC_ZONE = "rvolc"  # hazardlib itself takes it as 0
_COMPONENTS = {
    "GMRotI50": "gmroti50",
    "RotD50": "rotd50",
    "RotD100": "rotd100",
    "RANDOM_HORIZONTAL": "random",
    "GREATER_OF_TWO_HORIZONTAL": "larger",
    "VERTICAL": "vertical",
}
# By these attributes hazardlib reshapes a model's distribution after its median and sigma.
_NOT_LOGNORMAL = {
    "mixture_model": "a mixture of distributions",
    "weights_signs": "a weighted mean over several medians",
    "weights": "a weighted mean over several models",
}
_TRIED_PERIODS = (0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1,
                  1.5, 2, 3, 4, 5, 7.5, 10)  # fmt: skip
_TRIAL_QUAKE: Any = SimpleNamespace(magnitude=6, rake=0, dip=90, depth_km=10, top_km=5, width_km=9)
_TRIAL_SITE = Site(760, True, 50, 1, slope=0.1, xvf_km=150)


def is_installed() -> bool:
    try:
        return find_spec("openquake.hazardlib") is not None
    except ImportError:
        return False


def require_installed(choices: Iterable[object], file: str | None = None) -> None:
    """One refusal that names every model of hazardlib among a job's choices."""
    names = [name for name in choices if isinstance(name, str) and name.startswith(PREFIX)]
    if names and not is_installed():
        shown = dict.fromkeys(quoted(" ".join(n.removeprefix(PREFIX).split())) for n in names)
        raise refusal(
            f"Not built in: {listed(shown, 20)}. That needs OpenQuake's hazardlib, which is not "
            "installed.",
            "Install openquake.engine beside shakeloss, or choose from `shakeloss models`.",
            file,
        )


def _folder_in(text: str) -> str:
    """hazardlib drops the folder from the path of a model's table, and wants it given apart."""
    folder = re.search(r"""_(?:file|table)\s*=\s*["']([^"']+)[/\\][^"']+["']""", text)
    return folder[1] if folder else ""


class HazardlibModel(GroundMotionModel):
    """hazardlib does not say for which magnitudes and distances a model holds.

    Its total sigma need not be that of its tau and phi, which are then scaled to it.
    """

    magnitudes, max_distance_km = (0, 10), 1000

    def __init__(self, text: str) -> None:
        self._text, self._makers = text, dict[float, Any]()
        require_installed([PREFIX + text])
        try:
            with warnings.catch_warnings(action="ignore"):
                self._model = import_module("openquake.hazardlib.valid").gsim(
                    text, _folder_in(text)
                )
        except Exception as error:
            raise self._failure(error) from None
        self._refuse_what_is_not_reproduced()
        self._declare_needs()
        deviations = self._model.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        self.has_split = {"Inter event", "Intra event"} <= set(deviations)
        component = getattr(self._model.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", "")
        self.component = _COMPONENTS.get(component, "geometric_mean")
        self.source = f"{self.name}, as OpenQuake's hazardlib implements it"

    def _failure(self, error: Exception) -> InputError:
        why = printable(f"{type(error).__name__}: {error}"[:150])
        what = f"hazardlib cannot give the model {quoted(self.name)}: {why}"
        return refusal(what, "Check its name and its parameters.")

    def _refuse_what_is_not_reproduced(self) -> None:
        for attribute, form in _NOT_LOGNORMAL.items():
            if hasattr(self._model, attribute):
                raise refusal(
                    f"{quoted(self.name)} is {form}, which shakeloss cannot reproduce.",
                    "Give each of its parts as a weighted model.",
                )
        needs = {*self._model.REQUIRES_DISTANCES, *self._model.REQUIRES_RUPTURE_PARAMETERS}
        if lacking := sorted(needs - {*_DISTANCES, *_OF_QUAKE, _THROUGH_VOLCANIC_ZONE}):
            what = f"{quoted(self.name)} needs {listed(lacking)}, which shakeloss does not supply."
            raise refusal(what, "Choose another model.")

    def _declare_needs(self) -> None:
        of_quake = self._model.REQUIRES_RUPTURE_PARAMETERS
        of_site = sorted(self._model.REQUIRES_SITES_PARAMETERS)
        self.uses_rx = bool(self.distances_used & {"rx", "ry0"})
        self.distance = next(
            (d for d in ("rrup", "rjb", "rhypo", "repi") if d in self.distances_used), "rjb"
        )
        self.quake_parameters = frozenset(_OF_QUAKE[name] for name in of_quake) - {"magnitude"}
        self.other_site_parameters = tuple(name for name in of_site if name not in _OF_SITE)
        self.site_parameters = tuple(dict.fromkeys(_OF_SITE.get(n, "others") for n in of_site))
        self.required_site_parameters = tuple(
            name for name in self.site_parameters if getattr(Site(0), name) is None
        )

    def __reduce__(self) -> Any:
        return type(self), (self._text,)

    @property
    def name(self) -> str:
        return " ".join(self._text.split())

    @property
    def distances_used(self) -> frozenset[str]:
        used = _DISTANCES & self._model.REQUIRES_DISTANCES
        return used | ({"rjb", "rx"} if "ry0" in used else set())

    @cached_property
    def periods(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(period for period in _TRIED_PERIODS if self.covers(Measure(period)))

    @cached_property
    def has_pgv(self) -> bool:  # type: ignore[override]
        return self.covers(PGV)

    def covers(self, measure: Measure) -> bool:
        defined = {kind.__name__ for kind in self._model.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        if measure.other or str(measure).partition("(")[0] not in defined:
            return False
        try:
            self._trial(measure)
        except InputError:
            return False
        return True

    def sigma_over_its_parts(self, measure: Measure) -> float:
        """The total sigma over that of tau and phi, for one middling earthquake."""
        _, sigma, tau, phi = self._trial(measure)[:, 0]
        return float(sigma / np.hypot(tau, phi)) if self.has_split and (tau or phi) else 1.0

    def _trial(self, measure: Measure) -> Array:
        distances = Distances(*np.full((5, 1), 20.0))
        with warnings.catch_warnings(action="ignore"):
            return self._computed(measure.period, _TRIAL_QUAKE, distances, _TRIAL_SITE)

    def predict(self, period: float, quake: Quake, distances: Distances, site: Site) -> Any:
        ln_median, sigma, tau, phi = self._computed(period, quake, distances, site)
        if not self.has_split:
            return ln_median, 0, sigma
        angle = np.arctan2(np.abs(tau), phi)
        return ln_median, sigma * np.sin(angle), sigma * np.cos(angle)

    def _computed(self, period: float, quake: Quake, distances: Distances, site: Site) -> Array:
        """ln median, sigma, tau and phi."""
        values = {theirs: getattr(site, ours) for theirs, ours in _OF_SITE.items()}
        values |= {"geology": np.char.upper(site.geology), "mag": quake.magnitude, **site.others}
        for name in self._model.REQUIRES_RUPTURE_PARAMETERS:
            values[name] = getattr(quake, _OF_QUAKE[name])
        for name in self.distances_used:
            values[name] = ry0_of(distances, quake) if name == "ry0" else getattr(distances, name)
        try:
            if period not in self._makers:
                make = import_module("openquake.hazardlib.contexts").simple_cmaker
                self._makers[period] = make([self._model], [str(Measure(period))])
            context = self._makers[period].new_ctx(len(distances.rjb))
            for name in context.dtype.names:
                if values.get(name) is not None:
                    context[name] = values[name]
            with np.errstate(divide="ignore"):  # its tables take the logarithm of a distance of 0
                return self._makers[period].get_mean_stds([context], split_by_mag=False)[:, 0, 0]
        except Exception as error:
            raise self._failure(error) from None
