"""A portfolio made ready for the kernels."""

import numpy as np

from shakeloss.analyses.portfolio import Portfolio
from shakeloss.arrays import Array
from shakeloss.consequences.simulation import Simulation, laws_of
from shakeloss.consequences.study import MAIN, Subject
from shakeloss.shaking.fields import Ground


def rows_in_shaking(portfolio: Portfolio, ground: Ground) -> Array:
    """Each entry's row in a block of fields: its spot, in its class's measure."""
    spot = ground.spots.of_building[portfolio.entries.row]
    if len(ground.measures) == 1:
        return spot
    measure = np.array([ground.measures.index(own) for own in portfolio.curves.measures])
    return measure[portfolio.stock.kind] * len(ground.spots.site) + spot


def subject_of(
    portfolio: Portfolio, ground: Ground, correlation: float, detailed: bool = True
) -> Subject:
    parts = {
        name: Simulation.prepare(
            own.stock,
            rows_in_shaking(own, ground),
            own.curves,
            own.consequences,
            laws_of(own.curves, own.consequences, correlation),
        )
        for name, own in {MAIN: portfolio, **portfolio.parts}.items()
    }
    return Subject(parts, portfolio.main_name, detailed)
