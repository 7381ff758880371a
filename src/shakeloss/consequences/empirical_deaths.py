"""PAGER's deaths from the residents at each intensity (Jaiswal and Wald 2010)."""

import numpy as np
from scipy.special import ndtr

from shakeloss.numerics.arrays import Array

SOURCE = "Jaiswal and Wald (2010), Earthq. Spectra 26, 1017-1037"
_LOWEST, _HIGHEST = 5, 9


def death_rate(intensity: Array, theta: Array | float, beta: Array | float) -> Array:
    """Phi(ln(I / theta) / beta), at the nearest whole I. Below V none die; X counts as IX."""
    whole = np.floor(np.clip(intensity, 1, _HIGHEST) + 0.5)
    return np.where(whole >= _LOWEST, ndtr(np.log(whole / theta) / beta), 0)
