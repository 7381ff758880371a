"""The error that real earthquakes show in simulated totals.

reported = simulated x exp(bias + scatter z),  z standard normal
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_SLIGHT = 1e-9  # keeps a normal score finite


@dataclass(frozen=True)
class ModelError:
    bias: float
    scatter: float

    def chance_below(self, ln_value: float, samples: Array) -> float:
        """A simulation of nothing stays nothing."""
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):
            return float(np.mean(ndtr((ln_value - np.log(samples) - self.bias) / self.scatter)))

    def percentiles(self, samples: Array, most: float = np.inf) -> dict[str, float]:
        """`most` is all that there is to lose."""
        from scipy.optimize import brentq

        def at(level: float) -> float:
            if np.mean(samples <= 0) >= level:
                return 0.0
            ln_value = brentq(lambda x: self.chance_below(x, samples) - level, -800, 100)
            return float(min(np.exp(ln_value), most))

        return {name: at(level) for name, level in LEVELS.items()}

    @classmethod
    def fitted(cls, cases: Sequence[tuple[float, Array]]) -> "ModelError":
        """From reported values, each with its simulations: their normal scores become standard.

        The likelihood would instead seek out single simulations that lie near the reported values.
        """
        from scipy.optimize import least_squares
        from scipy.special import ndtri

        def departure(parameters: Array) -> list[float]:
            error = cls(*parameters)
            chances = [error.chance_below(np.log(value), samples) for value, samples in cases]
            scores = ndtri(np.clip(chances, _SLIGHT, 1 - _SLIGHT))
            return [scores.mean(), np.sqrt(scores @ scores / (len(scores) - 2)) - 1]

        return cls(*map(float, least_squares(departure, [0, 1], bounds=([-5, 0.01], 5)).x))
