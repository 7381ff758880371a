"""What a ground-motion model takes and gives."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import LN_STILL, PGV, Measure
from shakeloss.shaking.models.site import SITE_PARAMETERS
from shakeloss.shaking.models.site import Site as Site

QUAKE_PARAMETERS = frozenset({"rake", "dip", "depth_km", "top_km", "width_km"})


class Quake(Protocol):
    """Mw; rake and dip in degrees; in km, the hypocentre's and top edge's depth, and the width."""

    @property
    def magnitude(self) -> float: ...
    @property
    def rake(self) -> float: ...
    @property
    def dip(self) -> float: ...
    @property
    def depth_km(self) -> float: ...
    @property
    def top_km(self) -> float: ...
    @property
    def width_km(self) -> float: ...


class Prediction(NamedTuple):
    """Per site: ln of the median, and the between- and within-event deviations of the ln."""

    ln_median: Array
    tau: Array
    phi: Array

    def take(self, sites: Array) -> "Prediction":
        return Prediction(*(values[sites] for values in self))

    def split(self, between_share: float) -> "Prediction":
        """Where phi holds the total sigma."""
        shares = np.sqrt([between_share, 1 - between_share])
        return Prediction(self.ln_median, self.phi * shares[0], self.phi * shares[1])

    def stilled(self, sites: Array) -> "Prediction":
        """With no shaking at these."""
        return Prediction(
            np.where(sites, LN_STILL, self.ln_median), self.tau * ~sites, self.phi * ~sites
        )


class GroundMotionModel(ABC):
    """Subclass this with `predict` and the model's range, and give an instance as `shaking.model`.

    `periods` are those in s at which it is defined, 0 being PGA; it is asked for any between the
    shortest and the longest above 0. A model with a total sigma only sets `has_split` to False,
    and gives that sigma as phi. One that sets `has_pgv` is also asked for the period -1, and then
    gives PGV in cm/s. `component` says how the two horizontal components are combined.

    Declaring what the model reads lets the hazard integral share more of its work:
    `distances_used`, `quake_parameters` and `site_parameters`. By default it may read anything.
    """

    periods: tuple[float, ...]
    magnitudes: tuple[float, float]
    max_distance_km: float
    min_distance_km: float = 0
    max_depth_km: float = np.inf
    vs30_range: tuple[float, float] = (0, np.inf)
    distance = "rjb"  # the one that `max_distance_km` is about
    has_split = True
    has_pgv = False
    uses_rx = False
    component = "geometric_mean"  # or "rotd50", "gmroti50", "larger", "random", ...
    source = ""
    quake_parameters: frozenset[str] = QUAKE_PARAMETERS  # beside the magnitude
    depth_classes_km: tuple[float, ...] = ()  # if only these classes of depth matter: their ends
    site_parameters: tuple[str, ...] = SITE_PARAMETERS
    required_site_parameters: tuple[str, ...] = ()  # those with no default
    other_site_parameters: tuple[str, ...] = ()  # further columns that it needs, in `Site.others`

    @property
    def distances_used(self) -> frozenset[str]:
        return frozenset({"rjb", "rrup", "repi", "rhypo", *("rx", "ry0") * self.uses_rx})

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def predict(
        self, period: float, quake: Quake, distances: Distances, site: Site
    ) -> tuple[Any, Any, Any]:
        """ln of the median in g, tau and phi: each an array like the distances, or one number."""

    def covers(self, measure: Measure) -> bool:
        if measure == PGV:
            return self.has_pgv
        spectral = [period for period in self.periods if period]
        in_span = bool(spectral) and min(spectral) <= measure.period <= max(spectral)
        return not measure.other and (in_span or measure.period in self.periods)

    def offers(self) -> str:
        spectral = [period for period in self.periods if period]
        span = [f"SA from {min(spectral):g} to {max(spectral):g} s"] if spectral else []
        peaks = ["PGA"] * (0 in self.periods) + ["PGV"] * self.has_pgv
        return ", and ".join(filter(None, [", ".join(peaks), *span]))

    def evaluate(
        self, measure: Measure, quake: Quake, distances: Distances, site: Site
    ) -> Prediction:
        """`predict`, checked, and with an array for each part."""
        parts = np.empty((3, len(distances.rjb)))
        parts[0], parts[1], parts[2] = self.predict(measure.period, quake, distances, site)
        if not math.isfinite(parts.sum()) or parts[1:].min(initial=0) < 0:
            raise refusal(
                f"{self.name} has no value of {measure} for Mw {quake.magnitude:g} at these sites.",
                "Choose another measure, Vs30 or model.",
            )
        return Prediction(*parts)


def ry0_of(distances: Distances, quake: Quake) -> Array:
    """km beyond the rupture's ends. Where it is not given, Rjb and Rx fix it for one rectangle."""
    if (given := getattr(distances, "ry0", None)) is not None:
        return given
    breadth = quake.width_km * math.cos(math.radians(quake.dip))
    beside = distances.rx - np.clip(distances.rx, 0, breadth)
    return np.sqrt(np.maximum(distances.rjb**2 - beside**2, 0))
