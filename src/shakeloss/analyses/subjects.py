"""A portfolio made ready for the kernels."""

from dataclasses import replace

import numpy as np

from shakeloss.analyses.portfolio import Portfolio
from shakeloss.arrays import Array
from shakeloss.consequences.simulation import Simulation, laws_of
from shakeloss.consequences.study import MAIN, Subject
from shakeloss.damage.model import LossCurves
from shakeloss.job.stages import SampledDamage
from shakeloss.shaking.fields import Ground


def rows_in_shaking(portfolio: Portfolio, ground: Ground) -> Array:
    """Each entry's row in a block of fields: its spot, in its class's measure."""
    spot = ground.spots.of_building[portfolio.entries.row]
    if len(ground.measures) == 1:
        return spot
    measure = np.array([ground.measures.index(own) for own in portfolio.curves.measures])
    return measure[portfolio.stock.kind] * len(ground.spots.site) + spot


def subject_of(
    portfolio: Portfolio, ground: Ground, settings: SampledDamage, detailed: bool = True
) -> Subject:
    def prepared(own: Portfolio) -> Simulation:
        laws = laws_of(own.curves, own.consequences, settings.loss_correlation)
        rows = rows_in_shaking(own, ground)
        simulation = Simulation.prepare(own.stock, rows, own.curves, own.consequences, laws)
        return replace(simulation, draws=getattr(settings, "draws", True))

    parts = {name: prepared(own) for name, own in {MAIN: portfolio, **portfolio.parts}.items()}
    return Subject(parts, portfolio.main_name, detailed)


def severity(portfolio: Portfolio, levels: Array) -> Array:
    """The mean loss ratio, or else the mean state, (class, level)."""
    curves, ratios = portfolio.curves, portfolio.consequences.cost_ratios
    if isinstance(curves, LossCurves):
        return curves.mean(levels)
    steps = np.ones((1, curves.states)) if ratios is None else np.diff(ratios, prepend=0)
    return (curves.exceedance(levels) * steps[..., None]).sum(axis=1)
