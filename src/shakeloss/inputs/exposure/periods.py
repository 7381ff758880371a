"""The construction period of each building, for the results by period."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from shakeloss.exposure.classes import ClassRules
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics.arrays import Array, Labels, bands, distinct

_WITHOUT_RULES = (1950, 1975, 2000)
UNKNOWN = "unknown"


def construction_periods(
    register: Register,
    row: Array | slice,
    classes: Labels,
    rules: ClassRules | None,
    starts: Sequence[int] | None,
) -> Labels | None:
    """Per entry, oldest first: from its year, or else from its class's rule, if either tells."""
    if starts is None and rules is not None:
        low, high = rules.bounds["year"].T
        edges = np.concatenate([np.ceil(low), np.floor(high) + 1])
        starts = np.unique(edges[np.abs(edges) < 1e4]).astype(int).tolist()
    starts = starts or _WITHOUT_RULES
    if "year" in register.numbers or register.table.has("year"):
        year = register.numbers.get("year")
        year = register.table.parse("year").values if year is None else year
        period = bands(year, starts)
        period[np.isnan(year) | RANGES["year"].excludes(year)] = len(starts) + 1
        period = period[row]
    elif rules is not None:
        class_index = rules.classes.lookup(classes.names)
        earliest, latest = np.full((2, len(classes.names) + 1), np.nan)
        np.fmin.at(earliest, class_index, rules.bounds["year"][:, 0])
        np.fmax.at(latest, class_index, rules.bounds["year"][:, 1])
        within_one = ~np.isnan(earliest) & (bands(earliest, starts) == bands(latest, starts))
        period = np.where(within_one, bands(earliest, starts), len(starts) + 1)[classes.codes]
    else:
        return None
    between = (f"{first} to {following - 1}" for first, following in pairwise(starts))
    names = [f"before {starts[0]}", *between, f"from {starts[-1]}", UNKNOWN]
    code, example = distinct(period)
    used = tuple(names[index] for index in period[example])
    return None if used == (UNKNOWN,) else Labels(code, used)
