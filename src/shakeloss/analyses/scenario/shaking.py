"""Laying out a scenario's sites and its fields of shaking."""

from dataclasses import dataclass, replace

import numpy as np

from shakeloss.analyses.scenario.given import ln_site_terms
from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.execution import Runner
from shakeloss.formats.seismology.shakemaps import ShakeMap
from shakeloss.geo.grid import Cells
from shakeloss.inputs.shaking.field_files import FieldFile
from shakeloss.inputs.shaking.origin import GIVEN_SITE, OFF_MAP, Modelled
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.fields import Branch, GivenShaking, Ground, LognormalShaking
from shakeloss.shaking.measures import LN_STILL, RJB
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.sites import Sites, SoilSites
from shakeloss.steps.fields import from_models, ground_of, residuals_at


@dataclass(frozen=True)
class Layout:
    sites: Sites
    shaking: LognormalShaking | GivenShaking


def lay_out_shaking(inputs: ScenarioInputs, runner: Runner) -> Layout:
    origin, settings, register = (
        inputs.origin,
        inputs.settings,
        inputs.portfolio.buildings.register,
    )
    if isinstance(origin, FieldFile):
        return _from_file(inputs, origin)
    if isinstance(origin, Modelled) and origin.sites:
        nearest = register.marks[GIVEN_SITE]
        off = register.marks[OFF_MAP]
        # A building with no site keeps its position, and is not shaken there.
        pairs = (
            (register.positions.lon, origin.sites.lon),
            (register.positions.lat, origin.sites.lat),
        )
        sites = Sites.at(*(np.where(off, its, given[nearest]) for its, given in pairs))
    elif settings.cell_km and inputs.measures != (RJB,):
        sites = Sites.at_centres(inputs.plane, Cells.holding(*inputs.xy_km, settings.cell_km))
    else:
        sites = Sites.at(register.positions.lon, register.positions.lat)
    if isinstance(origin, ShakeMap):
        return Layout(sites, _from_shakemap(inputs, origin, sites, runner))
    ground = ground_of(inputs, SoilSites.of(sites, inputs.soil))
    if inputs.measures == (RJB,):
        km = origin.rupture.distances(sites.lon, sites.lat).rjb
        ln_km = np.log(np.maximum(km, 1e-9)).astype(np.float32)
        return Layout(sites, GivenShaking(replace(ground, soil_factors=None), ln_km[None, :, None]))
    still = np.bincount(sites.of_building, register.marks[OFF_MAP]) > 0 if origin.sites else None
    shaking = from_models(inputs, origin, sites, ground, runner, still, inputs.samples_strike)
    return Layout(sites, shaking)


def _from_file(inputs: ScenarioInputs, file: FieldFile) -> Layout:
    register = inputs.portfolio.buildings.register
    nearest = np.where(register.marks[OFF_MAP], -1, register.marks[GIVEN_SITE])
    of_building, example = distinct(nearest)
    used = nearest[example]
    lon, lat = (np.where(used < 0, np.nan, degrees[used]) for degrees in (file.lon, file.lat))
    sites = Sites(lon, lat, of_building)
    ln_motion = np.array([file.ln_motion[measure][used] for measure in inputs.measures])
    ln_motion[:, used < 0] = LN_STILL
    ground = ground_of(inputs, SoilSites.of(sites, inputs.soil))
    if inputs.site_term is None:
        return Layout(sites, GivenShaking(ground, ln_motion))
    site, vs30 = ground.soil_sites.site, ground.soil_sites.soil
    terms = ln_site_terms(inputs.site_term, inputs.measures, lon[site], lat[site], vs30)
    return Layout(sites, GivenShaking(_WithSiteTerms(**vars(ground), ln_terms=terms), ln_motion))


@dataclass(frozen=True, kw_only=True)
class _WithSiteTerms(Ground):
    ln_terms: Array  # (measure, soil site)

    def amplify(self, ln_motion: Array, measure: int) -> Array:
        return super().amplify(ln_motion + self.ln_terms[measure][:, None], measure)


def _from_shakemap(
    inputs: ScenarioInputs, grid: ShakeMap, sites: Sites, runner: Runner
) -> LognormalShaking:
    settings = inputs.settings
    soil_sites = SoilSites.of(sites, inputs.portfolio.buildings.register.marks[OFF_MAP].astype(int))
    covered = np.bincount(soil_sites.site, soil_sites.soil == 0) > 0
    rock, ground = [], []
    for measure in inputs.measures:
        ln_median = grid.at(np.log(np.maximum(grid.medians[measure], 1e-9)), sites.lon, sites.lat)
        sigma = (
            grid.at(grid.deviations[measure], sites.lon, sites.lat)
            if settings.residuals
            else 0 * ln_median
        )
        found = Prediction(ln_median, 0 * sigma, sigma).split(settings.between_event_share or 0)
        rock.append(found.stilled(~covered))
        ground.append(found.take(soil_sites.site).stilled(soil_sites.soil == 1))
    stream = inputs.sampling.stream("shaking")
    residuals = (
        residuals_at(sites.lon, sites.lat, inputs.measures, settings, stream, runner)
        if settings.residuals
        else None
    )
    return LognormalShaking(
        ground_of(inputs, soil_sites), (Branch(rock, ground),), np.zeros(1, int), residuals
    )
