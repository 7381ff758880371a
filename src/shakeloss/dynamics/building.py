"""A shear building: a mass at each floor, and a bilinear spring in each storey."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import METRES_PER_S2_PER_G

USUAL_MASS_T = 100.0  # no result but the forces and the energies depends on it


@dataclass(frozen=True)
class ShearBuilding:
    """Storeys are listed from the ground up, in t, kN and m.

    `hardening` is the stiffness after yield over that before, and is kinematic. `ultimate_m` is the
    drift at which a storey fails in one push.
    """

    mass_t: Array
    stiffness_kn_m: Array
    yield_kn: Array
    ultimate_m: Array
    hardening: float
    damping: float

    @staticmethod
    def stiffness_for(mass_t: Array, period_s: float) -> Array:
        """The same in each storey."""
        ones = np.ones(len(mass_t))
        return ones * (2 * np.pi / period_s / _modes(mass_t, ones)[0][0]) ** 2

    @staticmethod
    def strength_for(mass_t: Array, yield_coefficient: float) -> Array:
        """The storey shears of floor forces in proportion to mass x height."""
        shear = np.cumsum((mass_t * np.arange(1, len(mass_t) + 1))[::-1])[::-1]
        return shear / shear[0] * yield_coefficient * mass_t.sum() * METRES_PER_S2_PER_G

    @cached_property
    def _frequencies(self) -> Array:
        return _modes(self.mass_t, self.stiffness_kn_m)[0]

    @property
    def periods_s(self) -> Array:
        return 2 * np.pi / self._frequencies

    @property
    def participation(self) -> float:
        """The first mode's displacement at the top over that of its oscillator."""
        shape = _modes(self.mass_t, self.stiffness_kn_m)[1][:, 0]
        return float(shape[-1] * (self.mass_t @ shape) / (self.mass_t @ shape**2))

    @property
    def yield_sa_g(self) -> float:
        """The SA at the first period at which the first storey to yield does so, in that mode."""
        shape = _modes(self.mass_t, self.stiffness_kn_m)[1][:, 0]
        drift = np.abs(np.diff(shape / shape[-1], prepend=0)) * self.participation
        metres_per_g = drift * METRES_PER_S2_PER_G / self._frequencies[0] ** 2
        return float((self.yield_kn / self.stiffness_kn_m / metres_per_g).min())

    @property
    def rayleigh(self) -> tuple[float, float]:
        """C = a M + b K, with the elastic K and the damping ratio in the first two modes."""
        first, second = self._frequencies[0], self._frequencies[:2][-1]
        on_stiffness = 2 * self.damping / (first + second)
        return float(on_stiffness * first * second), float(on_stiffness)


def _modes(mass: Array, stiffness: Array) -> tuple[Array, Array]:
    """Circular frequencies, rising, and the shapes as columns."""
    drift = np.eye(len(mass)) - np.eye(len(mass), k=-1)
    scaled = drift / np.sqrt(mass)
    squares, shapes = np.linalg.eigh(scaled.T @ (stiffness[:, None] * scaled))
    return np.sqrt(squares), shapes / np.sqrt(mass)[:, None]
