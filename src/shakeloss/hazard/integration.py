"""Hazard curves as rates of shaking in narrow bins, to integrate over."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

_STEP = 0.025  # of ln level; the midpoint rule is then good to 0.1 % for slopes up to 4
LN_EDGES = np.arange(np.log(1e-4), np.log(2000), _STEP)  # in g, or in cm/s for PGV
LN_LEVELS = LN_EDGES + _STEP / 2  # the last bin takes everything above its edge


@dataclass(frozen=True)
class Curves:
    """Rates per year at levels in g, both (curve, point) with the levels rising.

    A rate is infinite where a probability was 1, and both are NaN past a short curve's end.
    """

    levels: Array
    rates: Array

    def binned(self, chosen: Array, extend: bool) -> tuple[Array, Array]:
        """Per (curve, bin): the rate above its lower edge, and whether it is off the curve.

        Between points the curve is straight in log-log. If `extend`, the end segments run on; else
        nothing happens below the first level, and all that exceeds the last happens at it. In
        either case nothing exceeds a level whose rate is 0.
        """
        with np.errstate(divide="ignore"):
            xs, ys = np.log(self.levels[chosen]), np.log(self.rates[chosen])
        ln_above = np.full((len(chosen), len(LN_EDGES)), -np.inf)
        ends = np.zeros((len(chosen), 2))
        for row, (x, y) in enumerate(zip(xs, ys, strict=True)):
            stop = x[y == -np.inf].min(initial=np.inf)
            x, y = x[np.isfinite(y)], y[np.isfinite(y)]
            if len(x) == 0:
                continue
            ends[row] = x[0], x[-1]
            if extend and len(x) > 1:
                low, high = (y[1] - y[0]) / (x[1] - x[0]), (y[-1] - y[-2]) / (x[-1] - x[-2])
                x = np.concatenate([[x[0] - 30], x, [x[-1] + 30]])
                y = np.concatenate([[y[0] - 30 * low], y, [y[-1] + 30 * high]])
            reached = np.searchsorted(LN_EDGES, min(stop, x[-1]))
            ln_above[row, :reached] = np.interp(LN_EDGES[:reached], x, y)
        beyond = (ends[:, :1] > LN_LEVELS) | (ends[:, 1:] < LN_LEVELS)
        return np.exp(np.minimum(ln_above, 200)), beyond


def in_bins(above: Array) -> Array:
    """The rate of shaking in each bin, from the rates of exceeding the bins' lower edges."""
    return -np.diff(above, axis=-1, append=0)
