"""How much of a stock is out of use, day by day, with and without a limit on rebuilding."""

from collections.abc import Iterable

import numpy as np

from shakeloss.numerics.arrays import Array

_PREFIX = "unusable"


def unusable_total(quantity: str, day: float) -> str:
    """The name of the sum of a quantity that is out of use until that day."""
    return f"{_PREFIX}/{quantity}/{day:g}"


def unusable_among(totals: Iterable[str]) -> tuple[list[str], list[float]]:
    """The quantities and the days, rising, that these totals name."""
    parts = [name.split("/") for name in totals if name.startswith(f"{_PREFIX}/")]
    return list(dict.fromkeys(part[1] for part in parts)), sorted({float(p[2]) for p in parts})


def still_out(ready: Array, buildings: Array, day: float, per_day: float | None) -> Array:
    """The share of each group of buildings (group, simulation) that is still out of use on a day.

    A group is `ready` on its day, in rising order. Builders who finish only `per_day` buildings
    take the quickest repairs first, and have been at work since the earthquake.
    """
    done = np.broadcast_to((ready <= day)[:, None], buildings.shape).astype(float)
    if per_day is not None:
        ahead = np.cumsum(buildings, axis=0) - buildings
        done *= ((per_day * day - ahead) / np.where(buildings > 0, buildings, 1)).clip(0, 1)
    return 1 - done
