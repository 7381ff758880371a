"""Means, percentiles and standard errors of simulated totals."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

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


@dataclass(frozen=True)
class Design:
    """Each run of `cluster` samples shares a field; `stratum` is that of each field, if any."""

    cluster: int = 1
    stratum: Array | None = None

    def standard_error(self, samples: Array) -> Array:
        """Of the mean along the last axis.

        The runs are independent, so it is the deviation of their means, within the strata, over
        the root of their number. With one run it cannot be known, and is NaN.
        """
        means = samples.reshape(*samples.shape[:-1], -1, self.cluster).mean(axis=-1, dtype=float)
        runs = means.shape[-1]
        if runs < 2:
            return np.full(samples.shape[:-1], np.nan)
        if self.stratum is None:
            return means.std(axis=-1, ddof=1) / np.sqrt(runs)
        by_stratum = means[..., np.argsort(self.stratum, kind="stable")]
        by_stratum = by_stratum.reshape(*means.shape[:-1], self.stratum.max() + 1, -1)
        return np.sqrt(by_stratum.var(axis=-1, ddof=1).mean(axis=-1) / runs)

    def statistics(self, values: Array) -> dict[str, float | None]:
        error = float(self.standard_error(values))
        spread = {name: float(value) for name, value in percentiles(values).items()}
        known_error = None if np.isnan(error) else error
        return {"mean": float(values.mean()), "standard_error": known_error, **spread}
