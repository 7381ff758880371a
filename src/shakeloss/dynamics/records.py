"""An accelerogram."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array


@dataclass(frozen=True)
class Record:
    """The acceleration in g, straight between its samples."""

    name: str
    step_s: float
    acceleration: Array

    @property
    def pga(self) -> float:
        return float(np.abs(self.acceleration).max())

    def from_rest(self, quiet_s: float = 0) -> Array:
        """With a zero before it, so that it starts with no jolt, and a quiet time after it."""
        return np.pad(self.acceleration, (1, 1 + int(quiet_s / self.step_s)))
