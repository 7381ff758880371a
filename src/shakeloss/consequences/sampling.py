"""How many simulations there are, their keys, and how they are cut into tasks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shakeloss.exposure.uses import TIMES
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array

LANES = 128  # simulations that the kernel takes at once
_FIELDS_PER_BLOCK = 32
_LARGEST_BLOCK = 8 * LANES


@dataclass(frozen=True)
class Sampling:
    """N fields x M simulations each. Simulation s is number s % M of field s // M.

    The purposes in `redrawn` get other random numbers, and all the rest stay the same.
    `ln_common_factor` gives, for some simulations, ln of a factor on the medians of every class.
    """

    seed: int
    fields: int
    per_field: int
    redrawn: frozenset[str] = frozenset()
    ln_common_factor: Callable[["Sampling", Array], Array] | None = None

    @property
    def size(self) -> int:
        return self.fields * self.per_field

    @property
    def block_size(self) -> int:
        """A number of simulations that fills the kernel's lanes and is worth a task."""
        return min(math.ceil(_FIELDS_PER_BLOCK * self.per_field / LANES) * LANES, _LARGEST_BLOCK)

    def blocks(self, first: int = 0) -> list[range]:
        """Of the simulations from `first` on."""
        step = self.block_size
        return [range(at, min(at + step, self.size)) for at in range(first, self.size, step)]

    def stream(self, purpose: str) -> int:
        return draws.name_key(self.seed, purpose + " again" * (purpose in self.redrawn))

    def times(self, simulations: Array) -> Array:
        """Each simulation's time of day, for a job that samples it."""
        return (draws.uniforms(self.keys("time", simulations)) * len(TIMES)).astype(int)

    def keys(self, purpose: str, simulations: Array) -> Array:
        field, number = np.divmod(simulations, self.per_field)
        return draws.combine(draws.combine(self.stream(purpose), field), number)
