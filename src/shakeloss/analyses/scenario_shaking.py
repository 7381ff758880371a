"""Laying out a scenario's sites and its fields of shaking."""

import numpy as np

from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.execution import Runner
from shakeloss.geo import sphere
from shakeloss.geo.grid import Cells
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.fields import Residuals, ScenarioShaking
from shakeloss.shaking.models import GROUND_MOTION_MODELS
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

    model, factors = GROUND_MOTION_MODELS[settings.model], SOIL_FACTORS.get(settings.soil_factors)
    distances = rupture.distances(sites.lon, sites.lat)
    rock_vs30 = np.full(len(sites.lon), settings.vs30)
    ground_vs30 = rock_vs30[spots.site] if factors else spots.soil
    return ScenarioShaking(
        ground.measure,
        sites,
        spots,
        rock=model.predict(ground.measure, rupture, distances, rock_vs30),
        ground=model.predict(ground.measure, rupture, distances.take(spots.site), ground_vs30),
        soil_factors=factors,
        residuals=residuals,
    )
