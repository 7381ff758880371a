"""Laying out a scenario's sites and its fields of shaking."""

import numpy as np

from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.arrays import Array
from shakeloss.execution import Runner
from shakeloss.geo import sphere
from shakeloss.geo.grid import Cells
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.fields import Residuals, ScenarioShaking
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.sites import Sites, Spots
from shakeloss.shaking.soil import SOIL_FACTORS


def lay_out_shaking(inputs: ScenarioInputs, runner: Runner) -> ScenarioShaking:
    settings, ground, rupture = inputs.job.shaking, inputs.ground, inputs.rupture
    if settings.cell_km:
        sites = Sites.at_centres(inputs.plane, Cells.holding(*inputs.xy_km, settings.cell_km))
    else:
        positions = inputs.portfolio.buildings.register.positions
        sites = Sites.at(positions.lon, positions.lat)
    spots = Spots.of(sites, ground.soil)

    residuals = factor = None
    if ground.range_km:
        points = sphere.cartesian_km(sites.lon, sites.lat)
        factor = CorrelationFactor.exponential(points, ground.range_km, runner.map)
    if settings.residuals:
        residuals = Residuals(inputs.job.seed, len(sites.lon), factor, settings.truncation)

    factors, distances = (
        SOIL_FACTORS.get(settings.soil_factors),
        rupture.distances(sites.lon, sites.lat),
    )

    def predict(distances: Distances, vs30: Array | float) -> Prediction:
        found = ground.model.evaluate(ground.measure, rupture, distances, settings.site(vs30))
        if (share := settings.between_event_share) is None:
            return found
        return Prediction(
            found.ln_median, found.phi * np.sqrt(share), found.phi * np.sqrt(1 - share)
        )

    return ScenarioShaking(
        ground.measure,
        sites,
        spots,
        rock=predict(distances, settings.vs30),
        ground=predict(distances.take(spots.site), settings.vs30 if factors else spots.soil),
        soil_factors=factors,
        residuals=residuals,
    )
