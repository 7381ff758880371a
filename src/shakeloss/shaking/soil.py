"""Eurocode 8 ground classes, and the factors that turn shaking on rock into shaking on them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGA, Measure

SOIL_CLASSES = "ABCDEF"
VS30_RANGE = (50, 5000)  # m/s
# m/s, for models that need a velocity where only a class is known: the geometric middle of the
# 2004 bounds for B and C. Classes E and F are defined by layering, and have none.
TYPICAL_VS30 = np.array([800.0, 540.0, 255.0, 150.0, np.nan, np.nan])


class SoilFactors(ABC):
    source: str
    validity: str
    classes: str
    unconfirmed = ""  # classes whose factors could not be checked against a source
    vs30_bounds: tuple[float, float, float]  # the lowest Vs30 of A, B and C

    def class_of(self, vs30: Array) -> Array:
        """Index into SOIL_CLASSES. Vs30 alone never gives E or F."""
        return np.digitize(vs30, self.vs30_bounds)

    def covers(self, measure: Measure) -> bool:
        return measure == PGA

    def on_rock(self, ln_surface: Array, soil: Array, measure: Measure) -> Array:
        """Undoes `amplify`, by bisection."""
        low, high = ln_surface - 3, ln_surface + 3
        for _ in range(50):
            middle = (low + high) / 2
            short = self.amplify(middle, soil, measure) < ln_surface
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high

    @abstractmethod
    def amplify(self, ln_rock: Array, soil: Array, measure: Measure) -> Array:
        """ln of the surface motion from ln of the rock motion, in g; `soil` broadcasts."""


class Ec8Draft(SoilFactors):
    """Surface PGA = F x rock PGA, with F = a (1 - k s) and s = 2.5 x rock PGA in g.

    As drafted, the product peaks at s = 1 / (2k) and then falls. Here it holds its peak, and F
    is never below 1, so stronger shaking on rock never means weaker shaking at the surface.
    """

    source = "Draft of the second-generation Eurocode 8 (prEN 1998-1-1), default factors"
    validity = "PGA; classes A to F, of which the factors for E and F are unconfirmed"
    classes = "ABCDEF"
    unconfirmed = "EF"
    vs30_bounds = (800, 400, 250)
    _A = np.array([1.0, 1.3, 1.6, 1.8, 2.2, 1.7])
    _K = np.array([0.0, 0.1, 0.2, 0.3, 0.5, 0.3])

    def amplify(self, ln_rock: Array, soil: Array, measure: Measure) -> Array:
        a, k = self._A[soil].astype(ln_rock.dtype), self._K[soil].astype(ln_rock.dtype)
        rising = np.minimum(np.exp(ln_rock), 1 / np.maximum(5 * k, 1e-9))
        rising *= a - 2.5 * a * k * rising
        return np.maximum(np.log(np.maximum(rising, 1e-30)), ln_rock)


@dataclass(frozen=True)
class Ec8Of2004(SoilFactors):
    """The ratio of a class's elastic spectrum to that of class A; for PGA it is the factor S."""

    validity: str
    spectra: tuple[tuple[float, float, float, float], ...]  # S, TB, TC, TD per class

    source = "EN 1998-1:2004, Tables 3.1 to 3.3"
    classes = "ABCDE"
    vs30_bounds = (800, 360, 180)

    def covers(self, measure: Measure) -> bool:
        return measure.is_acceleration and measure.period <= 4

    def amplify(self, ln_rock: Array, soil: Array, measure: Measure) -> Array:
        ordinates = np.array([_ordinate(measure.period, *shape) for shape in self.spectra])
        return ln_rock + np.log(ordinates / ordinates[0]).astype(ln_rock.dtype)[soil]


def _ordinate(period: float, s: float, tb: float, tc: float, td: float) -> float:
    """Se(T) / ag at 5 % damping: EN 1998-1:2004, equations 3.2 to 3.5."""
    if period <= tb:
        return s * (1 + 1.5 * period / tb)
    return 2.5 * s * min(1, tc / period) * min(1, td / period)


SOIL_FACTORS: dict[str, SoilFactors] = {
    "ec8_draft": Ec8Draft(),
    "ec8_2004": Ec8Of2004(
        "PGA and SA to 4 s; classes A to E; type 1 spectrum, for Ms above 5.5",
        (
            (1.0, 0.15, 0.4, 2.0),
            (1.2, 0.15, 0.5, 2.0),
            (1.15, 0.20, 0.6, 2.0),
            (1.35, 0.20, 0.8, 2.0),
            (1.4, 0.15, 0.5, 2.0),
        ),
    ),
    "ec8_2004_type2": Ec8Of2004(
        "PGA and SA to 4 s; classes A to E; type 2 spectrum, for Ms up to 5.5",
        (
            (1.0, 0.05, 0.25, 1.2),
            (1.35, 0.05, 0.25, 1.2),
            (1.5, 0.10, 0.25, 1.2),
            (1.8, 0.10, 0.30, 1.2),
            (1.6, 0.05, 0.25, 1.2),
        ),
    ),
}
