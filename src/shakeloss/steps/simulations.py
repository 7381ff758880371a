"""A portfolio made ready for the kernels."""

import numpy as np

from shakeloss.consequences.simulation import Simulation, laws_of
from shakeloss.consequences.study import MAIN, PreparedStock
from shakeloss.damage.model import LossCurves
from shakeloss.job.stages import SampledDamage
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import Ground
from shakeloss.steps.portfolio import Portfolio


def rows_in_shaking(portfolio: Portfolio, ground: Ground) -> Array:
    """Each entry's row in a block of fields: its soil site, in its class's measure."""
    soil_site = ground.soil_sites.of_building[portfolio.entries.row]
    if len(ground.measures) == 1:
        return soil_site
    measure = np.array([ground.measures.index(used) for used in portfolio.curves.measures])
    return measure[portfolio.stock.class_index] * len(ground.soil_sites.site) + soil_site


def prepared_stock(
    portfolio: Portfolio, ground: Ground, settings: SampledDamage, detailed: bool = True
) -> PreparedStock:
    def prepared(part: Portfolio) -> Simulation:
        laws = laws_of(part.curves, part.consequences, settings.loss_correlation)
        rows = rows_in_shaking(part, ground)
        draws = getattr(settings, "draws", True)
        return Simulation.prepare(part.stock, rows, part.curves, part.consequences, laws, draws)

    parts = {name: prepared(part) for name, part in {MAIN: portfolio, **portfolio.parts}.items()}
    return PreparedStock(parts, portfolio.main_name, detailed)


def severity(portfolio: Portfolio, levels: Array) -> Array:
    """The mean loss ratio, or else the mean state, (class, level)."""
    curves, ratios = portfolio.curves, portfolio.consequences.cost_ratios
    if isinstance(curves, LossCurves):
        return curves.mean(levels)
    steps = np.ones((1, curves.states)) if ratios is None else np.diff(ratios, prepend=0)
    return (curves.exceedance(levels) * steps[..., None]).sum(axis=1)
