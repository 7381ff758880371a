"""Elastic response spectra, by the exact step of Nigam and Jennings (1969)."""

import math

import numpy as np

from shakeloss.dynamics.records import Record
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import kernel

# The providers' convention (Nigam and Jennings 1969): the peak is sought at the samples, and
# between them only where a cycle has fewer than this. A peak between two looks can be 5 % higher.
_LOOKS_PER_CYCLE = 10
_MOST_LOOKS = 400  # per sample: a stiffer oscillator just follows the ground


def response_spectrum(record: Record, periods_s: Array, damping: float) -> tuple[Array, Array]:
    """The pseudo-acceleration and the absolute acceleration, in g, at periods above 0."""
    out = np.empty((2, len(periods_s)))
    _peaks(record.from_rest(periods_s.max() / 2), record.step_s, periods_s, damping, out)
    return out[0], out[1]


@kernel
def _peaks(ground: Array, step_s: float, periods_s: Array, zeta: float, out: Array) -> None:
    for index in range(len(periods_s)):
        omega = 2 * math.pi / periods_s[index]
        looks = min(math.ceil(_LOOKS_PER_CYCLE * step_s / periods_s[index] - 1e-9), _MOST_LOOKS)
        h, damped = step_s / looks, omega * math.sqrt(1 - zeta * zeta)
        decay = math.exp(-zeta * omega * h)
        cos, sin = decay * math.cos(damped * h), decay * math.sin(damped * h)
        u = v = displacement = acceleration = 0.0
        for sample in range(len(ground) - 1):
            # The forced part of the motion is p + q t; the rest is a free vibration.
            q = -(ground[sample + 1] - ground[sample]) / (step_s * omega**2)
            p = -ground[sample] / omega**2 - 2 * zeta * q / omega
            for _ in range(looks):
                a = u - p
                b = (v - q + zeta * omega * a) / damped
                p += q * h
                u = a * cos + b * sin + p
                v = (
                    (damped * b - zeta * omega * a) * cos
                    - (damped * a + zeta * omega * b) * sin
                    + q
                )
                displacement = max(displacement, abs(u))
                acceleration = max(acceleration, abs(omega**2 * u + 2 * zeta * omega * v))
        out[0, index], out[1, index] = omega**2 * displacement, acceleration
