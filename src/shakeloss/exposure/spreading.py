"""Placing the buildings of aggregated rows on weighted points."""

import numpy as np

from shakeloss.numerics.arrays import Array, distinct, runs


def spread(count: Array, variate: Array, weight: Array) -> tuple[Array, Array, Array]:
    """Deal each row's ceil(count) buildings over the points by systematic sampling.

    Point j gets floor(n W_j + u) - floor(n W_j-1 + u) of them, W being the running share of the
    weight and u the row's uniform `variate`. That is n w_j on average, and within one of it always.
    Returns, for each piece, its row, its point, and its number of buildings.
    """
    buildings = np.maximum(np.ceil(count), 1).astype(np.int64)
    running = np.cumsum(weight)
    running /= running[-1]
    pieces = []
    few = np.flatnonzero(buildings <= len(weight))
    if len(few):
        row, number = runs(buildings[few])
        row = few[row]
        point = np.searchsorted(running, (number + 1 - variate[row]) / buildings[row])
        pair, dealt = np.unique(row * len(weight) + point, return_counts=True)
        pieces.append((pair // len(weight), pair % len(weight), dealt))
    for many in np.flatnonzero(buildings > len(weight)):
        reached = np.minimum(np.floor(buildings[many] * running + variate[many]), buildings[many])
        dealt = np.diff(reached.astype(np.int64), prepend=0)
        point = np.flatnonzero(dealt)
        pieces.append((np.full(len(point), many), point, dealt[point]))
    row, point, dealt = (np.concatenate(values) for values in zip(*pieces, strict=True))
    return row, point, dealt


def in_blocks(lon: Array, lat: Array, weight: Array, across: int) -> tuple[Array, Array, Array]:
    """Weighted points gathered in a grid of blocks: their centres and their shares."""
    lon, lat, weight = (values[weight > 0] for values in (np.unwrap(lon, period=360), lat, weight))
    steps = (((v - v.min()) / (np.ptp(v) * 1.000001 or 1) * across).astype(int) for v in (lat, lon))
    block, _ = distinct(*steps)
    total = np.bincount(block, weight)
    lon, lat = (np.bincount(block, weight * values) / total for values in (lon, lat))
    return (lon + 180) % 360 - 180, lat, total / total.sum()
