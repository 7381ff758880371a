"""The construction period of each building, for the results by period."""

from collections.abc import Sequence

import numpy as np

from shakeloss.arrays import Array, Labels
from shakeloss.exposure.classes import ClassRules
from shakeloss.inputs.columns import RANGES
from shakeloss.inputs.register import Register

_WITHOUT_RULES = (1950, 1975, 2000)
UNKNOWN = "unknown"


def construction_periods(
    register: Register,
    row: Array,
    classes: Labels,
    rules: ClassRules | None,
    starts: Sequence[int] | None,
) -> Labels | None:
    """Per entry, oldest first: from its year, or else from its class's rule. None if neither tells."""
    if starts is None and rules is not None:
        low, high = rules.bounds["year"].T
        edges = np.concatenate([np.ceil(low), np.floor(high) + 1])
        starts = np.unique(edges[np.abs(edges) < 1e4]).astype(int).tolist()
    starts = starts or _WITHOUT_RULES
    if "year" in register.numbers or register.table.has("year"):
        year = register.numbers.get("year")
        year = register.table.parse("year").values if year is None else year
        first = last = np.where(RANGES["year"].excludes(year), np.nan, year)[row]
    elif rules is not None:
        kind = rules.classes.lookup(classes.names)
        earliest, latest = np.full((2, len(classes.names) + 1), np.nan)
        np.fmin.at(earliest, kind, rules.bounds["year"][:, 0])
        np.fmax.at(latest, kind, rules.bounds["year"][:, 1])
        first, last = earliest[classes.codes], latest[classes.codes]
    else:
        return None
    period = np.searchsorted(starts, first, "right")
    unknown = np.isnan(first) | (period != np.searchsorted(starts, last, "right"))
    if unknown.all():
        return None
    between = (f"{a} to {b - 1}" for a, b in zip(starts, starts[1:], strict=False))
    names = [f"before {starts[0]}", *between, f"from {starts[-1]}", UNKNOWN]
    period[unknown] = len(names) - 1
    used = np.bincount(period, minlength=len(names)) > 0
    return Labels((np.cumsum(used) - 1)[period], tuple(np.array(names, object)[used]))
