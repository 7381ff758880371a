"""The normal distribution function, for vectors in compiled code."""

from shakeloss.numerics.compiled import inline
from shakeloss.numerics.vectors import Vector, absolute, where

# A least-squares Chebyshev fit of Phi(-a)^(1/16) on 0 <= a <= 6.4, in powers of a / 3.2 - 1.
_REACH = 6.4
_POWERS = (
    0.6343299777990109,
    -0.4401736614798486,
    -0.037143951476839146,
    0.09038103753085183,
    -0.004139818747872904,
    -0.01290621455624203,
    0.0026812042658507194,
    0.0006095737228358879,
    -0.00021319900671382545,
)


@inline
def normal_cdf(z: Vector) -> Vector:
    """Phi(z) in float32, with a relative error under 1e-5 for z >= -6.4.

    Below that it stays at 8e-11, which is less than the kernel's smallest uniform number.
    """
    c0, c1, c2, c3, c4, c5, c6, c7, c8 = _POWERS
    size = absolute(z)
    t = where(size < _REACH, size, _REACH) * (2 / _REACH) - 1
    tail = c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * (c5 + t * (c6 + t * (c7 + t * c8)))))))
    for _ in range(4):
        tail = tail * tail
    return where(z < 0, tail, 1 - tail)
