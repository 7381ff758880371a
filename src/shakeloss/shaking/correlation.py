"""Correlation of residuals: in space, rho(h) = exp(-3 h / range); and between periods."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array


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

BAKER_JAYARAM = "Baker and Jayaram (2008), Earthq. Spectra 24, 299-317"


def between_periods(first: float, second: float) -> float:
    """Baker and Jayaram (2008), for 0.01 to 10 s; PGA counts as 0.01 s."""
    short, long = (min(max(period, 0.01), 10) for period in sorted((first, second)))
    c1 = 1 - math.sin(0.366 * math.log(long / max(short, 0.109)))
    if short > 0.109:
        return c1
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short / 0.109))
    if long >= 0.2:
        return c4
    c2 = 1 - 0.105 * (1 - 1 / (1 + math.exp(100 * long - 5))) * (long - short) / (long - 0.0099)
    return c2 if long < 0.109 else min(c2, c4)


def period_mixing(periods: Sequence[float]) -> Array:
    """The lower Cholesky factor of the periods' correlation."""
    matrix = np.array([[between_periods(a, b) for a in periods] for b in periods])
    # Many close periods can leave the published formula just short of positive definite.
    lift = max(1e-9 - np.linalg.eigvalsh(matrix)[0], 0)
    return np.linalg.cholesky((matrix + lift * np.eye(len(periods))) / (1 + lift))
