"""Measures of shaking, written PGA, PGV and SA(0.3), and the distance that stands in for one."""

import re
from dataclasses import dataclass

_SPECTRAL = re.compile(r"SA\(([0-9]*[.,]?[0-9]+)S?\)")
METRES_PER_S2_PER_G = 9.80665
LN_STILL = -120.0  # stands for the logarithm of no shaking at all


@dataclass(frozen=True, order=True)
class Measure:
    """5 %-damped spectral acceleration at a period in s, in g. Period 0 is PGA.

    Period -1 stands for PGV, in cm/s, as in most tables of coefficients.

    With `other`, it is a quantity of that name, which no ground-motion model gives.
    """

    period: float
    other: str = ""

    @classmethod
    def parse(cls, text: str) -> "Measure | None":
        """PGA, PGV or SA."""
        compact = "".join(text.upper().split())
        if compact in ("PGA", "PGV"):
            return PGA if compact == "PGA" else PGV
        match = _SPECTRAL.fullmatch(compact)
        return cls(float(match[1].replace(",", "."))) if match else None

    @classmethod
    def named(cls, text: str) -> "Measure":
        if text.strip().lower() in ("rjb", "rjb_km"):
            return RJB
        return cls.parse(text) or cls(0.0, text.strip())

    @property
    def is_acceleration(self) -> bool:
        return not self.other and self.period >= 0

    @property
    def equivalent_period(self) -> float:
        """The period in s of the SA whose residuals this measure's resemble: 1 s for PGV."""
        return 1.0 if self == PGV else self.period

    @property
    def per_g(self) -> float:
        """Roughly how many of its units go with a PGA of 1 g, to scale limits and thresholds by."""
        return 100.0 if self == PGV else 1.0

    @property
    def unit(self) -> str:
        return "g" if self.is_acceleration else {RJB: "km", PGV: "cm/s"}.get(self, "")

    @property
    def label(self) -> str:
        return f"{self} ({self.unit})" if self.unit else str(self)

    def __str__(self) -> str:
        if self == PGV:
            return "PGV"
        return self.other or (f"SA({self.period})" if self.period else "PGA")


PGA = Measure(0.0)
PGV = Measure(-1.0)
RJB = Measure(0.0, "Rjb")
