"""Spatial correlation of within-event residuals: rho(h) = exp(-3 h / range)."""

from collections.abc import Callable
from dataclasses import dataclass


def _clustered(period: float) -> float:
    return 40.7 - 15.0 * period if period < 1 else 22.0 + 3.7 * period


def _unclustered(period: float) -> float:
    return 8.5 + 17.2 * period if period < 1 else 22.0 + 3.7 * period


@dataclass(frozen=True)
class CorrelationModel:
    range_km: Callable[[float], float]  # of the period in s
    source: str
    validity: str


_JAYARAM_BAKER = "Jayaram and Baker (2009), Earthq. Eng. Struct. Dyn. 38, 1687-1708"
CORRELATION_MODELS = {
    "jayaram_baker2009": CorrelationModel(
        _clustered, _JAYARAM_BAKER, "PGA and SA to 10 s; Vs30 clustered in space"
    ),
    "jayaram_baker2009_unclustered": CorrelationModel(
        _unclustered, _JAYARAM_BAKER, "PGA and SA to 10 s; Vs30 varying from site to site"
    ),
}
