"""The buildings that an analysis works on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from shakeloss.numerics.arrays import Array, Labels


@dataclass(frozen=True)
class Mixture:
    """Entries that are the classes which one row's buildings may have, and share its key.

    In each simulation a building draws a class variate v, and is of the entry with low < v <= high.
    """

    interval: Array  # float32 (entry, 2); from 0 to 1 for an entry whose class is sure
    count: Array  # all the buildings of the entry's row

    @property
    def weight(self) -> Array:
        return np.diff(self.interval.astype(float))[:, 0]

    def take(self, index: Array) -> "Mixture":
        return Mixture(self.interval[index], self.count[index])


@dataclass(frozen=True)
class Stock:
    """One entry per class of each row of the register; amounts are the entry's totals.

    An entry stands for ceil(count) buildings of weight count / ceil(count), which draw
    independently. `key` is its identity, from which all its random numbers follow. In a `mixture`,
    an entry's totals are those that it has on average.
    """

    key: Array
    class_index: Array  # index into the damage model's classes
    count: Array
    value: Array | None = None
    occupants: Array | None = None
    residents: Array | None = None
    deductible: Array | None = None  # as a share of a building's value
    limit: Array | None = None  # of the payment, likewise
    strength: Array | None = None  # per class: the factor by which it withstands more shaking
    groups: tuple[Labels, ...] = ()
    mixture: Mixture | None = None
    amounts: Mapping[str, Array] = field(default_factory=dict)  # what further totals are rated by
    use: Array | None = None  # index into the uses that the rates tell apart
    patch: Array | None = None  # of ground that can fail; -1 on firm ground

    @property
    def value_or_count(self) -> Array:
        """What weighs the entries against each other."""
        return self.count if self.value is None else self.value

    def as_if_sure(self) -> "Stock":
        """Each entry of a mixture with the totals that it has when its class is drawn."""
        assert self.mixture is not None
        weight = self.mixture.weight
        return replace(self._with_totals(lambda totals: totals / weight), count=self.mixture.count)

    def take(self, index: Array) -> "Stock":
        """These entries, without their groups."""
        others = {
            name: values[index]
            for name in ("key", "class_index", "deductible", "limit", "use")
            if (values := getattr(self, name)) is not None
        }
        mixture = self.mixture.take(index) if self.mixture else None
        taken = self._with_totals(lambda totals: totals[index])
        return replace(taken, **others, mixture=mixture, groups=())

    def _with_totals(self, change: Callable[[Array], Array]) -> "Stock":
        plain = {name: getattr(self, name) for name in ("count", "value", "occupants", "residents")}
        arrays = {id(a): a for a in (*plain.values(), *self.amounts.values()) if a is not None}
        changed = {identity: change(totals) for identity, totals in arrays.items()}
        return replace(
            self,
            **{name: changed[id(totals)] for name, totals in plain.items() if totals is not None},  # type: ignore[arg-type]
            amounts={name: changed[id(totals)] for name, totals in self.amounts.items()},
        )
