"""Measures of shaking, written PGA and SA(0.3), and the distance that stands in for one."""

import re
from dataclasses import dataclass

_SPECTRAL = re.compile(r"SA\(([0-9]*[.,]?[0-9]+)S?\)")
METRES_PER_S2_PER_G = 9.80665
LN_STILL = -120.0  # stands for the logarithm of no shaking at all


@dataclass(frozen=True, order=True)
class Measure:
    """5 %-damped spectral acceleration at a period in s, in g. Period 0 is PGA.

    With `other`, it is a quantity of that name, which no ground-motion model gives.
    """

    period: float
    other: str = ""

    @classmethod
    def parse(cls, text: str) -> "Measure | None":
        """PGA or SA."""
        compact = "".join(text.upper().split())
        if compact == "PGA":
            return cls(0.0)
        match = _SPECTRAL.fullmatch(compact)
        return cls(float(match[1].replace(",", "."))) if match else None

    @classmethod
    def named(cls, text: str) -> "Measure":
        if text.strip().lower() in ("rjb", "rjb_km"):
            return RJB
        return cls.parse(text) or cls(0.0, text.strip())

    @property
    def unit(self) -> str:
        return "km" if self == RJB else "" if self.other else "g"

    @property
    def label(self) -> str:
        return f"{self} ({self.unit})" if self.unit else str(self)

    def __str__(self) -> str:
        return self.other or (f"SA({self.period})" if self.period else "PGA")


PGA = Measure(0.0)
RJB = Measure(0.0, "Rjb")
