"""The 95 % intervals of a fitted recurrence, as branches of a logic tree."""

import math
from collections.abc import Mapping

from shakeloss.seismicity.changes import LawChange, RateFactor
from shakeloss.seismicity.logic_tree import BranchSet, Change
from shakeloss.seismicity.sources import SeismicSource

ESTIMATES = ("rate", "b_value", "max_magnitude")
# Three points at 0 and 1.96 sigma have the normal distribution's variance with 1 / (2 x 1.96²).
_WEIGHTS = (0.13, 0.74, 0.13)
_NAMES = ("low", "best", "high")
_WIDEST_MARGIN, _LARGEST, _LEAST_B = 1.0, 9.5, 0.1
INTERVALS_AS_BRANCHES = (
    "Each source's rate, b-value and maximum magnitude are independent sets of three branches: "
    "the estimate, and the ends of its 95 % interval with 13 % each. A maximum magnitude reaches "
    f"at most {_WIDEST_MARGIN:g} above its estimate."
)


def interval_branches(source: SeismicSource, row: Mapping[str, float]) -> list[BranchSet]:
    """`row` has `min_magnitude`, and each estimate with its `_low` and `_high`, or NaN.

    The mean rate of earthquakes stays the fitted one. A catalogue often puts no upper bound on the
    maximum magnitude, or a huge one, so that end is held in.
    """
    sets = []
    for name in ESTIMATES if row["max_magnitude"] > row["min_magnitude"] else ESTIMATES[:1]:
        low, best, high = row[f"{name}_low"], row[name], row[f"{name}_high"]
        if name == "max_magnitude" and low < best:
            highest = max(min(best + _WIDEST_MARGIN, _LARGEST), best)
            low = max(low, (row["min_magnitude"] + best) / 2)
            high = highest if math.isnan(high) else min(high, highest)
        if not low < high or math.isnan(best):
            continue
        values = max(low, min(_LEAST_B, best) if name == "b_value" else 0), best, high
        mean = sum(weight * value for weight, value in zip(_WEIGHTS, values, strict=True))
        changes: tuple[Change, ...] = tuple(
            RateFactor(f"{name}_{end}", value / mean)
            if name == "rate"
            else LawChange(f"{name}_{end}", ((name, value),), keep="rate")
            for end, value in zip(_NAMES, values, strict=True)
        )
        sets.append(BranchSet(_NAMES, _WEIGHTS, changes=changes, applies_to=lambda s: s is source))
    return sets
