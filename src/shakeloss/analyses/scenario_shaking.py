"""Laying out a scenario's sites and its fields of shaking."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from shakeloss.analyses.fields_inputs import FieldsInputs
from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.arrays import Array, distinct
from shakeloss.execution import Runner
from shakeloss.formats.shakemaps import ShakeMap
from shakeloss.geo import sphere
from shakeloss.geo.grid import Cells
from shakeloss.inputs.field_files import FieldFile
from shakeloss.inputs.shaking_origin import GIVEN_SITE, OFF_MAP, Modelled
from shakeloss.inputs.stations import Stations
from shakeloss.job.shaking import Fields
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.conditioning import Conditioning, Readings
from shakeloss.shaking.correlation import CORRELATION_MODELS, period_mixing
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.fields import Branch, GivenShaking, Ground, LognormalShaking
from shakeloss.shaking.measures import LN_STILL, RJB, Measure
from shakeloss.shaking.models.base import GroundMotionModel, Prediction
from shakeloss.shaking.residuals import Residuals
from shakeloss.shaking.sites import Sites, Spots
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.wording import listed, quoted

_LONGEST_PATTERN = 1000
_ODD_READING = 4  # standard deviations


Inputs = ScenarioInputs | FieldsInputs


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
        own = register.marks[GIVEN_SITE]
        off = register.marks[OFF_MAP]
        # A building with no site keeps its position, and is not shaken there.
        pairs = (
            (register.positions.lon, origin.sites.lon),
            (register.positions.lat, origin.sites.lat),
        )
        sites = Sites.at(*(np.where(off, its, given[own]) for its, given in pairs))
    elif settings.cell_km and inputs.measures != (RJB,):
        sites = Sites.at_centres(inputs.plane, Cells.holding(*inputs.xy_km, settings.cell_km))
    else:
        sites = Sites.at(register.positions.lon, register.positions.lat)
    if isinstance(origin, ShakeMap):
        return Layout(sites, _from_shakemap(inputs, origin, sites, runner))
    ground = ground_of(inputs, Spots.of(sites, inputs.soil))
    if inputs.measures == (RJB,):
        km = origin.rupture.distances(sites.lon, sites.lat).rjb
        ln_km = np.log(np.maximum(km, 1e-9)).astype(np.float32)
        return Layout(sites, GivenShaking(replace(ground, soil_factors=None), ln_km[None, :, None]))
    still = np.bincount(sites.of_building, register.marks[OFF_MAP]) > 0 if origin.sites else None
    return Layout(sites, from_models(inputs, origin, sites, ground, runner, still))


def ground_of(inputs: Inputs, spots: Spots) -> Ground:
    given = {Measure.parse(name): level for name, level in inputs.settings.min_levels.items()}
    floors = tuple(given.get(measure, given.get(None, 0)) for measure in inputs.measures)
    return Ground(inputs.measures, spots, SOIL_FACTORS.get(inputs.settings.soil_factors), floors)


def field_table(
    lon: Array, lat: Array, names: Sequence[str], count: int, ln_motion: Callable[[range], Array]
) -> pd.DataFrame:
    """From blocks (measure, site, field)."""
    motion = np.empty((len(names), count, len(lon)), np.float32)
    for start in range(0, count, 32):
        motion[:, start : start + 32] = np.exp(
            ln_motion(range(count)[start : start + 32])
        ).swapaxes(1, 2)
    columns = {
        "field": np.repeat(np.arange(count, dtype=np.int32), len(lon)),
        "lon": np.tile(lon, count),
        "lat": np.tile(lat, count),
        **{name: own.ravel() for name, own in zip(names, motion, strict=True)},
    }
    table = pd.DataFrame(columns, copy=False)
    return table.dropna().reset_index(drop=True) if np.isnan(lon).any() else table


def residuals_at(
    lon: Array,
    lat: Array,
    measures: tuple[Measure, ...],
    settings: Fields,
    stream: int,
    runner: Runner,
) -> Residuals:
    factors: list[CorrelationFactor | None] = [None] * len(measures)
    if model := CORRELATION_MODELS.get(settings.correlation):
        points = sphere.cartesian_km(lon, lat)
        factors = [
            CorrelationFactor.exponential(points, model.range_km(m.period), runner.map)
            for m in measures
        ]
    mixing = np.eye(len(measures))
    if settings.period_correlation != "none" and len(measures) > 1:
        mixing = period_mixing([measure.period for measure in measures])
    return Residuals(stream, len(lon), tuple(factors), mixing, settings.truncation)


def _from_file(inputs: ScenarioInputs, file: FieldFile) -> Layout:
    register = inputs.portfolio.buildings.register
    own = np.where(register.marks[OFF_MAP], -1, register.marks[GIVEN_SITE])
    of_building, example = distinct(own)
    used = own[example]
    lon, lat = (np.where(used < 0, np.nan, degrees[used]) for degrees in (file.lon, file.lat))
    sites = Sites(lon, lat, of_building)
    ln_motion = np.array([file.ln_motion[measure][used] for measure in inputs.measures])
    ln_motion[:, used < 0] = LN_STILL
    return Layout(sites, GivenShaking(ground_of(inputs, Spots.of(sites, inputs.soil)), ln_motion))


def _from_shakemap(
    inputs: ScenarioInputs, grid: ShakeMap, sites: Sites, runner: Runner
) -> LognormalShaking:
    settings = inputs.settings
    spots = Spots.of(sites, inputs.portfolio.buildings.register.marks[OFF_MAP].astype(int))
    covered = np.bincount(spots.site, spots.soil == 0) > 0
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
        ground.append(found.take(spots.site).stilled(spots.soil == 1))
    stream = inputs.sampling.stream("shaking")
    residuals = (
        residuals_at(sites.lon, sites.lat, inputs.measures, settings, stream, runner)
        if settings.residuals
        else None
    )
    return LognormalShaking(
        ground_of(inputs, spots), (Branch(rock, ground),), np.zeros(1, int), residuals
    )


def from_models(
    inputs: Inputs,
    origin: Modelled,
    sites: Sites,
    ground: Ground,
    runner: Runner,
    still: Array | None = None,
) -> LognormalShaking:
    """`still` marks sites that are not shaken."""
    settings, stations, rupture = inputs.settings, origin.stations, origin.rupture
    lon, lat, readings, residuals = sites.lon, sites.lat, None, None
    if stations:
        lon, lat, readings = _with_stations(inputs, stations, sites)
    if settings.residuals or stations:
        residuals = residuals_at(
            lon, lat, inputs.measures, settings, inputs.sampling.stream("shaking"), runner
        )
    distances = rupture.distances(lon, lat)

    def predict(
        model: GroundMotionModel, measure: Measure, at: Distances, vs30: Array | float
    ) -> Prediction:
        found = model.evaluate(measure, rupture, at, settings.site(vs30))
        return found if model.has_split else found.split(settings.between_event_share or 0)

    def within_reach(
        model: GroundMotionModel, site: Array, vs30: Array | float
    ) -> list[Prediction]:
        at = distances.take(site)
        far = at.rrup > (settings.max_distance_km or np.inf)
        far = far if still is None else far | still[site]
        return [predict(model, measure, at, vs30).stilled(far) for measure in inputs.measures]

    branches, spots = [], ground.spots
    for model, _ in origin.models:
        conditioning = None
        if stations and readings and residuals:
            vs30 = settings.vs30 if ground.soil_factors else inputs.station_soil[readings.station]
            each = [
                predict(model, measure, distances.take(readings.site), vs30)
                for measure in inputs.measures
            ]
            prior = Prediction(
                *np.array(each)[readings.measure, :, np.arange(len(readings.site))].T
            )
            _warn_of_odd_readings(inputs, stations, readings, prior)
            conditioning = Conditioning.of(
                readings, prior, residuals, inputs.sampling.stream("stations")
            )
        rock = within_reach(model, np.arange(len(sites.lon)), settings.vs30)
        if ground.soil_factors:
            on_soil = [own.take(spots.site) for own in rock]
        else:
            on_soil = within_reach(model, spots.site, spots.soil)
        branches.append(Branch(rock, on_soil, conditioning))
    pattern = _pattern(inputs, [weight for _, weight in origin.models])
    return LognormalShaking(
        ground, tuple(branches), pattern, residuals if settings.residuals else None
    )


def _pattern(inputs: Inputs, weights: list[float]) -> Array:
    """The shortest cycle of models that has their weights, with each spread evenly through it."""
    parts = (Fraction(weight).limit_denominator(_LONGEST_PATTERN).denominator for weight in weights)
    counts = np.maximum(
        np.rint(np.multiply(weights, min(math.lcm(*parts), _LONGEST_PATTERN))), 1
    ).astype(int)
    turns = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    pattern = np.repeat(np.arange(len(counts)), counts)[np.argsort(turns, kind="stable")]
    fields = inputs.sampling.fields
    shares = np.bincount(np.resize(pattern, fields), minlength=len(weights)) / fields
    if np.abs(shares - weights).max() > 0.005:
        inputs.notes.warn(
            f"With {fields:,} fields, the models get the shares "
            f"{listed(f'{s:.3g}' for s in shares)} "
            f"and not their weights. Make shaking.fields a multiple of {len(pattern)}."
        )
    return pattern


def _with_stations(
    inputs: Inputs, stations: Stations, sites: Sites
) -> tuple[Array, Array, Readings]:
    """The sites followed by the stations that are none of them, and the readings."""
    lon, lat = np.append(sites.lon, stations.lon), np.append(sites.lat, stations.lat)
    place, _ = distinct(lat, lon)
    site_of_place = np.full(place.max() + 1, -1)
    site_of_place[place[: len(sites.lon)]] = np.arange(len(sites.lon))
    new = np.flatnonzero(site_of_place < 0)
    site_of_place[new] = len(sites.lon) + np.arange(len(new))
    site = site_of_place[place]
    positions = np.empty((2, len(site_of_place)))
    positions[:, site] = lon, lat
    factors, columns = SOIL_FACTORS.get(inputs.settings.soil_factors), []
    for index, measure in enumerate(inputs.measures):
        if measure in stations.values:
            read = np.flatnonzero(~np.isnan(stations.values[measure]))
            ln_value = np.log(stations.values[measure][read])
            if factors:
                ln_value = factors.on_rock(ln_value, inputs.station_soil[read], measure)
            columns.append(
                (read, np.full(len(read), index), ln_value, stations.errors[measure][read])
            )
    station, *rest = map(np.concatenate, zip(*columns, strict=True))
    return positions[0], positions[1], Readings(station, site[len(sites.lon) + station], *rest)


def _warn_of_odd_readings(
    inputs: Inputs, stations: Stations, readings: Readings, prior: Prediction
) -> None:
    sigma = np.sqrt(prior.tau**2 + prior.phi**2 + readings.error**2)
    if (odd := np.abs(readings.ln_value - prior.ln_median) > _ODD_READING * sigma).any():
        names = listed(quoted(stations.ids[i]) for i in np.unique(readings.station[odd]))
        inputs.notes.warn(
            f"{stations.name}: {names} read over {_ODD_READING} standard deviations from the "
            "model. "
            "The fields honour that; check that the readings are in g."
        )
