"""The buildings that an analysis works on."""

from dataclasses import dataclass

from shakeloss.numerics.arrays import Array, Labels


@dataclass(frozen=True)
class Stock:
    """One entry per class of each row of the register; amounts are the entry's totals.

    An entry stands for ceil(count) buildings of weight count / ceil(count), which draw
    independently. `key` is its identity, from which all its random numbers follow.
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

    @property
    def value_or_count(self) -> Array:
        """What weighs the entries against each other."""
        return self.count if self.value is None else self.value
