"""A portfolio made ready for the kernels."""

from dataclasses import replace

import numpy as np

from shakeloss.consequences.simulation import Simulation, laws_of
from shakeloss.consequences.study import MAIN, PreparedStock
from shakeloss.damage.ground_failure import PGV_PER_SA1, GroundFailure
from shakeloss.damage.model import LossCurves
from shakeloss.job.stages import SampledDamage
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.fields import Ground
from shakeloss.shaking.measures import PGA, PGV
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
        patch, failure = _patches(part, ground) if part.ground else (None, None)
        stock = replace(part.stock, patch=patch)
        return Simulation.prepare(stock, rows, part.curves, part.consequences, laws, draws, failure)

    parts = {name: prepared(part) for name, part in {MAIN: portfolio, **portfolio.parts}.items()}
    return PreparedStock(parts, portfolio.main_name, detailed)


def _patches(portfolio: Portfolio, ground: Ground) -> tuple[Array, GroundFailure]:
    """Each entry's patch of ground that can fail, or -1; and those patches."""
    of, soil_sites = portfolio.ground, ground.soil_sites
    assert of is not None
    rows = np.flatnonzero(of.susceptibility > 0)
    soil_site, index = soil_sites.of_building[rows], np.nan_to_num(of.index[rows], nan=np.inf)
    patch = np.full(len(of.susceptibility), -1)
    patch[rows], example = distinct(
        soil_site, of.susceptibility[rows], of.water_table_m[rows], index, of.deep[rows].astype(int)
    )
    rows, soil_site, size = rows[example], soil_site[example], len(soil_sites.site)
    failure = GroundFailure(
        key=soil_sites.site[soil_site].astype(np.uint64),
        pga_row=ground.measures.index(PGA) * size + soil_site,
        pgv_row=ground.measures.index(of.velocity or PGA) * size + soil_site,
        pgv_factor=1 if of.velocity == PGV else PGV_PER_SA1,
        susceptibility=of.susceptibility[rows],
        water_table_m=of.water_table_m[rows],
        index=of.index[rows],
        deep=of.deep[rows],
        magnitude=of.magnitude,
    )
    return patch[portfolio.entries.row], failure


def severity(portfolio: Portfolio, levels: Array) -> Array:
    """The mean loss ratio, or else the mean state, (class, level)."""
    curves, ratios = portfolio.curves, portfolio.consequences.cost_ratios
    if isinstance(curves, LossCurves):
        return curves.mean(levels)
    steps = np.ones((1, curves.states)) if ratios is None else np.diff(ratios, prepend=0)
    return (curves.exceedance(levels) * steps[..., None]).sum(axis=1)
