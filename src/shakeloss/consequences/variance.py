"""The shares of a total's variance, by the law of total variance applied from the inside out."""

import numpy as np

from shakeloss.numerics.arrays import Array


def nested_shares(base: Array, reruns: list[Array], cluster: int) -> tuple[Array, Array, float]:
    """The shares from the innermost source outwards, their standard errors, and the variance.

    Rerun k has fresh random numbers for sources 0 to k, and the same for the rest, so half its mean
    squared difference from the base is the variance that those sources add (Jansen 1999). The
    errors are by the jackknife, over the runs of `cluster` samples that share a field.
    """
    centre = base.mean()
    first, last = base - centre, reruns[-1] - centre
    terms = [
        *((base - rerun) ** 2 / 2 for rerun in reruns),
        (first**2 + last**2) / 2,
        (first + last) / 2,
    ]
    by_field = np.array(terms).reshape(len(terms), -1, cluster).mean(axis=2)

    def split(moments: Array) -> tuple[Array, Array]:
        variance = moments[-2] - moments[-1] ** 2
        parts = np.diff(np.array([0 * variance, *moments[:-2], variance]), axis=0)
        return parts / np.where(variance > 0, variance, np.nan), variance

    fields = by_field.shape[1]
    shares, variance = split(by_field.mean(axis=1))
    left_out = split((by_field.sum(axis=1, keepdims=True) - by_field) / max(fields - 1, 1))[0]
    return shares, left_out.std(axis=1) * np.sqrt(fields - 1), float(variance)
