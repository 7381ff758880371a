"""Means, percentiles and standard errors of simulated totals."""

import numpy as np

from shakeloss.arrays import Array

PERCENTILES = {"p05": 0.05, "p50": 0.50, "p95": 0.95}


def percentiles(samples: Array) -> dict[str, Array]:
    """Along the last axis, linear between order statistics."""
    ordered = np.sort(samples, axis=-1)  # faster than NumPy's selection, as sorting is vectorised
    found = {}
    for name, share in PERCENTILES.items():
        below, fraction = divmod(share * (samples.shape[-1] - 1), 1)
        low = ordered[..., int(below)].astype(float)
        high = ordered[..., min(int(below) + 1, samples.shape[-1] - 1)]
        found[name] = low + fraction * (high - low)
    return found


def standard_error(samples: Array, cluster: int) -> Array:
    """Of the mean along the last axis, where each run of `cluster` samples shares a field.

    The runs are independent, so it is the deviation of their means over the root of their
    number. With one run it cannot be known, and is NaN.
    """
    means = samples.reshape(*samples.shape[:-1], -1, cluster).mean(axis=-1, dtype=float)
    if means.shape[-1] < 2:
        return np.full(samples.shape[:-1], np.nan)
    return means.std(axis=-1, ddof=1) / np.sqrt(means.shape[-1])
