"""The event loss table and the year loss table, as insurers' tools take them."""

import numpy as np
import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.core.wording import is_money
from shakeloss.numerics import draws

_MOST_ROWS = 2_000_000


def event_losses(events: pd.DataFrame, totals: list[str]) -> pd.DataFrame:
    """The earthquakes that cost anything, with their annual rates."""
    columns = list(dict.fromkeys([*totals, *filter(is_money, events)]))
    table = events.loc[events[totals].to_numpy().any(axis=1), ["event", "rate", *columns]]
    return table.reset_index(drop=True).astype(float)  # as it comes back from its CSV file


def year_losses(
    table: pd.DataFrame, years: int, seed: int, notes: Notes
) -> tuple[pd.DataFrame, int]:
    """Each occurrence of those earthquakes in so many Poissonian years, and the number of years."""
    if (rows := table["rate"].sum() * years) > _MOST_ROWS:
        years = max(int(years * _MOST_ROWS / rows), 1)
        notes.warn(f"The year loss table has {years:,} years, to stay within {_MOST_ROWS:,} rows.")
    random = np.random.default_rng(draws.name_key(seed, "years"))
    event = np.repeat(np.arange(len(table)), random.poisson(table["rate"] * years))
    year = random.integers(1, years + 1, len(event))
    order = np.lexsort((random.random(len(event)), year))
    occurrences = table.drop(columns="rate").iloc[event[order]].reset_index(drop=True)
    occurrences.insert(0, "year", year[order].astype(float))
    return occurrences, years
