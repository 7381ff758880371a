"""What every damage model gives: state probabilities, or the distribution of a loss ratio."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure

# Table 3 of Bessason et al. (2023): the loss ratios above which DS1 to DS4 start.
STATE_BOUNDS = (0.0, 0.05, 0.2, 0.5)


@dataclass(frozen=True)
class DamageCurves(ABC):
    """Each field but `bounds` has one item per class. `levels` are (class, level), or broadcast."""

    classes: tuple[str, ...]
    measures: tuple[Measure, ...]

    @property
    @abstractmethod
    def states(self) -> int:
        """The number of damage states above DS0."""

    @abstractmethod
    def exceedance(self, levels: Array) -> Array:
        """The chance of each state or worse, (class, state, level)."""

    @abstractmethod
    def span(self) -> Array:
        """The levels between which the curves are worth drawing, (class, 2)."""

    def outcomes(self, levels: Array) -> Array:
        """`exceedance`, and after its states any mean loss ratio."""
        return self.exceedance(levels)

    def take(self, index: Array) -> Self:
        def part(values: Any) -> Any:
            return tuple(values[i] for i in index) if isinstance(values, tuple) else values[index]

        names = (field.name for field in fields(self) if field.name != "bounds")
        return replace(self, **{name: part(getattr(self, name)) for name in names})

    def per_class(self, levels: Array) -> Array:
        return np.broadcast_to(levels, (len(self.classes), np.shape(levels)[-1]))


@dataclass(frozen=True)
class LossCurves(DamageCurves):
    """A model of the loss ratio. A building is in state k + 1 or worse if it is above bound k."""

    bounds: tuple[float, ...]

    @property
    def states(self) -> int:
        return len(self.bounds)

    @abstractmethod
    def mean(self, levels: Array) -> Array:
        """The mean loss ratio, (class, level)."""

    @abstractmethod
    def survival(self, levels: Array, ratio: float) -> Array:
        """The chance of a loss ratio above this one, (class, level)."""

    def exceedance(self, levels: Array) -> Array:
        chances = np.empty((len(self.classes), self.states, np.shape(levels)[-1]))
        for k, bound in enumerate(self.bounds):
            chances[:, k] = self.survival(levels, bound)
        return chances

    def outcomes(self, levels: Array) -> Array:
        return np.concatenate([self.exceedance(levels), self.mean(levels)[:, None]], axis=1)
