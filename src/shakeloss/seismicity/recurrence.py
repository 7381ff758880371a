"""Fitting a doubly truncated Gutenberg-Richter law, with beta = b ln 10, and its upper bound."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.catalogue import Catalogue, Completeness

Z95 = 1.959964
FEWEST_EVENTS = 10
UNBOUNDED_MARGIN = 0.5
_WIDEST_MARGIN = 1.0
_BETAS = 0.1 * math.log(10), 4 * math.log(10)


@dataclass(frozen=True)
class Estimate:
    """With its standard error and its 95 % interval; an end that the data do not bound is NaN."""

    value: float
    error: float
    low: float
    high: float


@dataclass(frozen=True)
class Counts:
    """Earthquakes per magnitude bin, and the years for which each bin is complete."""

    edges: Array
    events: Array
    years: Array

    @classmethod
    def of(
        cls, catalogue: Catalogue, completeness: Completeness, end: float, width: float, step: float
    ) -> "Counts":
        """A magnitude rounded to `step` stands for one up to half a step lower."""
        lowest = completeness.magnitudes[0]
        lower = lowest + width * np.arange(math.ceil((10.5 - lowest) / width))
        starts = completeness.start_of(lower)
        bins = np.floor((catalogue.magnitude - lowest + step / 2) / width + 1e-6).astype(int)
        counted = (bins >= 0) & (catalogue.year >= starts[np.maximum(bins, 0)])
        events = np.bincount(bins[counted], minlength=len(lower))
        return cls(np.append(lower, lower[-1] + width) - step / 2, events, end - starts)

    def shares(self, beta: float, highest: float) -> Array:
        above = np.exp(-beta * (np.minimum(self.edges, highest) - self.edges[0]))
        return -np.diff(above) / (1 - above[-1])

    def exposure(self, beta: float, highest: float) -> float:
        """The expected count for a rate of one earthquake a year."""
        return float(self.shares(beta, highest) @ self.years)

    def ln_likelihood(self, beta: float, highest: float) -> float:
        """Poisson, with the rate at its best value for this beta (Weichert 1980)."""
        seen = self.events > 0
        chances = (self.shares(beta, highest) * self.years)[seen] / self.exposure(beta, highest)
        return float(self.events[seen] @ np.log(chances))


@dataclass(frozen=True)
class Recurrence:
    """`rate` is per year from `lowest` on. `is_bounded`: Kijko's equation had a root."""

    lowest: float
    b_value: Estimate
    rate: Estimate
    highest: Estimate
    is_bounded: bool


def fit_recurrence(
    counts: Counts,
    largest: float,
    largest_error: float,
    step: float,
    highest: float | None,
    lowest: float | None,
) -> Recurrence | str:
    """The law, or the reason why there is none. `highest` fixes the upper bound.

    With one period and fine bins the likelihood is Aki's (1965), corrected for the upper bound.
    The b-value and the bound depend on each other, so they are found in turns.
    """
    total = int(counts.events.sum())
    if total < FEWEST_EVENTS:
        return f"it needs {FEWEST_EVENTS} main shocks in the complete periods, and has {total}"
    if np.count_nonzero(counts.events) < 2:
        return "all its earthquakes have the same magnitude"
    top = Estimate(highest or largest + UNBOUNDED_MARGIN, 0, highest or 0, highest or 0)
    is_bounded, h = True, 1e-3
    for _ in range(1 if highest else 8):
        bound = max(top.value, largest + step / 2 + 1e-6)

        def slope(beta: float, bound: float = bound) -> float:
            return (
                counts.ln_likelihood(beta + h, bound) - counts.ln_likelihood(beta - h, bound)
            ) / (2 * h)

        if not slope(_BETAS[0]) > 0 > slope(_BETAS[1]):
            return "its magnitudes do not fall off with a b-value between 0.1 and 4"
        beta = brentq(slope, *_BETAS)
        rate = total / counts.exposure(beta, bound)
        if not highest:
            chances = rate * counts.years[np.searchsorted(counts.edges, largest + 1e-9) - 1]
            top, is_bounded = _kijko(beta, counts.edges[0], chances, largest, largest_error, step)

    beta_error = math.sqrt(2 * h / (slope(beta - h) - slope(beta + h)))
    lowest = counts.edges[0] if lowest is None else lowest
    if lowest >= top.value:
        return f"its largest magnitude, {top.value:.2f}, is not above the source's lowest"

    def ln_rate(beta: float) -> float:
        """Of the earthquakes from `lowest` on."""
        share = 1 - _cdf(lowest, beta, counts.edges[0], bound)
        return math.log(total / counts.exposure(beta, bound) * share)

    ln_error = math.hypot(
        total**-0.5, beta_error * (ln_rate(beta + h) - ln_rate(beta - h)) / (2 * h)
    )
    rate, b, b_error = math.exp(ln_rate(beta)), beta / math.log(10), beta_error / math.log(10)
    return Recurrence(
        lowest,
        Estimate(b, b_error, b - Z95 * b_error, b + Z95 * b_error),
        Estimate(
            rate, rate * ln_error, rate * math.exp(-Z95 * ln_error), rate * math.exp(Z95 * ln_error)
        ),
        top,
        is_bounded,
    )


def _cdf(magnitude: float, beta: float, lowest: float, highest: float) -> float:
    return math.expm1(-beta * (magnitude - lowest)) / math.expm1(-beta * (highest - lowest))


def _kijko(
    beta: float, lowest: float, events: float, largest: float, error: float, step: float
) -> tuple[Estimate, bool]:
    """Kijko-Sellevoll: m = largest + D, D the integral of F^N up to m; variance error² + D².

    That error understates the upper side, so the interval is the exact one: the bounds m for which
    the largest of N earthquakes would be this small in 97.5 % and in 2.5 % of catalogues
    (Pisarenko 1991), widened by the magnitude's own rounding and error.
    """

    def excess(highest: float) -> float:
        knee = max(highest - 1.5, lowest)
        parts = ((lowest, knee), (knee, highest))
        integral = sum(
            quad(lambda m: _cdf(m, beta, lowest, highest) ** events, *p, limit=200)[0]
            for p in parts
        )
        return highest - largest - integral

    def bound(observed: float, chance: float) -> float:
        remaining = 1 + math.expm1(-beta * (observed - lowest)) / chance ** (1 / events)
        return lowest - math.log(remaining) / beta if remaining > 0 else math.nan

    is_bounded = excess(largest + _WIDEST_MARGIN) > 0
    highest = (
        brentq(excess, largest, largest + _WIDEST_MARGIN)
        if is_bounded
        else largest + UNBOUNDED_MARGIN
    )
    doubt = math.hypot(step / 2, Z95 * error)
    low = bound(largest - doubt, 0.975)
    low = largest - doubt if math.isnan(low) else min(low, highest)
    return Estimate(
        highest, math.hypot(error, highest - largest), low, bound(largest + doubt, 0.025)
    ), is_bounded
