"""PAGER's deaths from the residents at each intensity (Jaiswal and Wald 2010)."""

import numpy as np

from shakeloss.damage.fragility import exceedance
from shakeloss.numerics.arrays import Array

SOURCE = "Jaiswal and Wald (2010), Earthq. Spectra 26, 1017-1037"
_LOWEST, _HIGHEST = 5, 9


def death_rate(intensity: Array, theta: float, beta: float) -> Array:
    """Phi(ln(I / theta) / beta), at the nearest whole I. Below V none die; X counts as IX."""
    rates = np.zeros(_HIGHEST + 1)
    rates[_LOWEST:] = exceedance(np.arange(_LOWEST, _HIGHEST + 1), np.array(theta), np.array(beta))
    return rates[np.floor(np.clip(intensity, 1, _HIGHEST) + 0.5).astype(int)]
