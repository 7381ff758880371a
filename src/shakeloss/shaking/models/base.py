"""What a ground-motion model takes and gives."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from typing import Any, NamedTuple, Protocol

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import LN_STILL, Measure

CM_S2_PER_G = 980.665
Coefficients = dict[str, float]


class Quake(Protocol):
    """Mw; rake and dip in degrees; the depth of the hypocentre and of the top edge in km."""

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


@dataclass(frozen=True)
class Site:
    """Vs30 in m/s, one value or one per distance; and the depths to 1 and 2.5 km/s, if known."""

    vs30: Any
    vs30_measured: bool = False
    z1pt0_m: float | None = None
    z2pt5_km: float | None = None


class Prediction(NamedTuple):
    """Per site: ln of the median in g, and the between- and within-event deviations of the ln."""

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
    and gives that sigma as phi.
    """

    periods: tuple[float, ...]
    magnitudes: tuple[float, float]
    max_distance_km: float
    min_distance_km: float = 0
    max_depth_km: float = np.inf
    vs30_range: tuple[float, float] = (0, np.inf)
    distance = "rjb"  # the one that `max_distance_km` is about
    has_split = True
    uses_rx = False
    source = ""

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def predict(
        self, period: float, quake: Quake, distances: Distances, site: Site
    ) -> tuple[Any, Any, Any]:
        """ln of the median in g, tau and phi: each an array like the distances, or one number."""

    def covers(self, measure: Measure) -> bool:
        spectral = [period for period in self.periods if period]
        in_span = bool(spectral) and min(spectral) <= measure.period <= max(spectral)
        return not measure.other and (in_span or measure.period in self.periods)

    def offers(self) -> str:
        spectral = [period for period in self.periods if period]
        span = [f"SA from {min(spectral):g} to {max(spectral):g} s"] if spectral else []
        return ", and ".join(["PGA"] * (0 in self.periods) + span)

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


class PublishedModel(GroundMotionModel):
    """Its coefficients are the table `data/ground_motion/<name>.csv`, a row per period."""

    def __init__(self, name: str, distance: str = "rjb") -> None:
        self._name, self.distance = name, distance
        self._rows: dict[float, Coefficients] = {}

    @property
    def name(self) -> str:
        return self._name

    @cached_property
    def _table(self) -> dict[str, Array]:
        table = resources.files("shakeloss") / "data" / "ground_motion" / f"{self.name}.csv"
        lines = table.read_text("utf-8").splitlines()
        header, *rows = [line for line in lines if not line.startswith("#")]
        return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))

    @cached_property
    def periods(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(self._table["period"].tolist())

    def coefficients(self, period: float) -> Coefficients:
        """The period's row, linear in ln period between the tabulated ones."""
        if period not in self._rows:
            ln_periods = np.log(self._table["period"][1:])
            self._rows[period] = {
                name: float(
                    np.interp(np.log(period), ln_periods, column[1:]) if period else column[0]
                )
                for name, column in self._table.items()
            }
        return self._rows[period]
