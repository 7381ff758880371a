"""Correlation of residuals: in space, rho(h) = exp(-3 h / range); and between periods."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGV, Measure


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


def _goda_atkinson(first: float, second: float) -> float:
    """Goda and Atkinson (2009), for between-event residuals; PGA counts as 0.05 s."""
    short, long = sorted(period or 0.05 for period in (first, second))
    apart = math.log10(long / short)
    if_short = 5.586 * (short / long) ** 0.728 * min(math.log10(short / 0.25), 0)
    return min((2 - math.sin((1.374 + if_short) * apart) + math.cos(1.5 * apart)) / 3, 1)


# By name: the correlation of two periods, and its source.
PERIOD_CORRELATIONS: dict[str, tuple[Callable[[float, float], float], str]] = {
    "baker_jayaram2008": (between_periods, "Baker and Jayaram (2008), Earthq. Spectra 24, 299-317"),
    "goda_atkinson2009": (
        _goda_atkinson,
        "Goda and Atkinson (2009), Bull. Seismol. Soc. Am. 99, 3003-3020",
    ),
    "full": (lambda *_: 1.0, ""),
    "none": (lambda *_: 0.0, ""),
}
BRADLEY = "Bradley (2012), Earthq. Spectra 28, 17-35"
# Up to each period in s: the two levels, and the middle and steepness of the step between them.
_BRADLEY_PIECES = {
    0.1: (0.73, 0.54, 0.045, 1.8),
    0.75: (0.54, 0.81, 0.28, 1.5),
    2.5: (0.80, 0.76, 1.1, 3.0),
    math.inf: (0.76, 0.70, 5.0, 3.2),
}


def with_pgv(period: float) -> float:
    """Bradley (2012): the correlation of PGV with SA, or at 0 s with PGA."""
    if period < 0.01:
        return 0.733
    a, b, c, d = next(piece for end, piece in _BRADLEY_PIECES.items() if period < end)
    return (a + b) / 2 - (a - b) / 2 * math.tanh(d * math.log(period / c))


def period_mixing(measures: Sequence[Measure], name: str) -> Array:
    """The lower Cholesky factor of the measures' correlation."""
    if name == "none" or len(measures) == 1:
        return np.eye(len(measures))

    def rho(first: Measure, second: Measure) -> float:
        if first == second:
            return 1.0
        if PGV in (first, second) and name != "full":
            return with_pgv(max(first.period, second.period))
        return PERIOD_CORRELATIONS[name][0](first.period, second.period)

    matrix = np.array([[rho(a, b) for a in measures] for b in measures])
    # Many close periods can leave the published formula just short of positive definite.
    lift = max(1e-9 - np.linalg.eigvalsh(matrix)[0], 0)
    return np.linalg.cholesky((matrix + lift * np.eye(len(measures))) / (1 + lift))
