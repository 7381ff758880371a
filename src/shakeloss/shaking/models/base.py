"""What a ground-motion model takes and gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from importlib import resources

import numpy as np

from shakeloss.arrays import Array
from shakeloss.seismicity.rupture import Distances, Rupture
from shakeloss.shaking.measures import Measure

CM_S2_PER_G = 980.665


@dataclass(frozen=True)
class Prediction:
    """Per site: ln of the median in g, and the between- and within-event deviations of the ln."""

    ln_median: Array
    tau: Array
    phi: Array


@dataclass(frozen=True)
class Validity:
    """The range of the data that a model was fitted to."""

    magnitude: tuple[float, float]
    distance_km: float
    depth_km: float


class GroundMotionModel(ABC):
    """A model's coefficients are the table `data/ground_motion/<name>.csv`, a row per period."""

    source: str
    validity: Validity

    def __init__(self, name: str, distance: str) -> None:
        self.name = name
        self.distance = distance

    @abstractmethod
    def predict(
        self, measure: Measure, rupture: Rupture, distances: Distances, vs30: Array
    ) -> Prediction:
        """The distribution of the measure at sites with these distances and Vs30 (m/s)."""

    @cached_property
    def _table(self) -> dict[str, Array]:
        table = resources.files("shakeloss") / "data" / "ground_motion" / f"{self.name}.csv"
        header, *rows = [
            line for line in table.read_text("utf-8").splitlines() if not line.startswith("#")
        ]
        return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))

    @property
    def periods(self) -> tuple[float, float]:
        """The shortest and the longest spectral period, in s."""
        return float(self._table["period"][1]), float(self._table["period"][-1])

    def covers(self, measure: Measure) -> bool:
        return measure.period == 0 or self.periods[0] <= measure.period <= self.periods[1]

    def coefficients(self, measure: Measure) -> dict[str, float]:
        """The measure's row, linear in ln period between the tabulated ones."""
        if not self.covers(measure):
            raise ValueError(f"{self.name} has no {measure}")
        if measure.period == 0:
            return {name: float(column[0]) for name, column in self._table.items()}
        ln_periods = np.log(self._table["period"][1:])
        return {
            name: float(np.interp(np.log(measure.period), ln_periods, column[1:]))
            for name, column in self._table.items()
        }
