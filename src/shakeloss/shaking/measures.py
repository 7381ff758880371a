"""Measures of shaking, written PGA and SA(0.3)."""

import re
from dataclasses import dataclass

_SPECTRAL = re.compile(r"SA\(([0-9]*[.,]?[0-9]+)S?\)")


@dataclass(frozen=True, order=True)
class Measure:
    """5 %-damped spectral acceleration at a period in s, in g. Period 0 is PGA."""

    period: float

    @classmethod
    def parse(cls, text: str) -> "Measure | None":
        compact = "".join(text.upper().split())
        if compact == "PGA":
            return cls(0.0)
        match = _SPECTRAL.fullmatch(compact)
        return cls(float(match[1].replace(",", "."))) if match else None

    def __str__(self) -> str:
        return f"SA({self.period})" if self.period else "PGA"


PGA = Measure(0.0)
