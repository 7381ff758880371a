"""Filling a gap with the value of a similar building."""

from collections.abc import Sequence

import numpy as np

from shakeloss.numerics.arrays import Array, distinct


def draw_donors(
    values: Array, known: Array, takers: Array, count: Array, alike: Sequence[Array], variate: Array
) -> tuple[Array, int]:
    """For each of the rows `takers`, a `known` row to take from; and how many had to look wider.

    A donor is drawn, in proportion to its `count`, among the rows that agree in all the `alike`
    columns. Where there is none, the last column is let go, and so on. Donors are ranked by value,
    so the value drawn depends on the taker's uniform `variate` and not on the order of rows.
    """
    donor = np.full(len(takers), -1)
    # Whole numbers add exactly, so the ranks are the same for any order.
    tickets = np.maximum(np.rint(count * 64), 1).astype(np.int64)
    widened = 0
    for kept in range(len(alike), -1, -1):
        group, _ = distinct(np.zeros(len(values), int), *alike[:kept])
        pool = np.flatnonzero(known)
        pool = pool[np.lexsort((values[pool], group[pool]))]
        running = np.concatenate([[0], np.cumsum(tickets[pool])])
        first, last = (
            running[np.searchsorted(group[pool], group[takers], side)] for side in ("left", "right")
        )
        served = (donor < 0) & (last > first)
        ticket = first + (variate * (last - first)).astype(np.int64)
        donor[served] = pool[np.searchsorted(running, ticket[served], "right") - 1]
        widened = max(widened, int((donor < 0).sum()))
        if (donor >= 0).all():
            break
    return donor, widened
