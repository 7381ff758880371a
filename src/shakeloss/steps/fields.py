"""Fields of shaking from ground-motion models."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
import pandas as pd

from shakeloss.consequences.sampling import Sampling
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.execution import Runner
from shakeloss.geo import sphere
from shakeloss.inputs.shaking.origin import Modelled
from shakeloss.inputs.shaking.stations import Stations
from shakeloss.job.shaking import Fields, Shaking
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.seismicity.rupture import Distances, Rupture
from shakeloss.shaking.conditioning import Conditioning, Readings
from shakeloss.shaking.correlation import CORRELATION_MODELS, period_mixing
from shakeloss.shaking.cycles import model_cycle, with_strikes
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.fields import Branch, Ground, LognormalShaking
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import GroundMotionModel, Prediction
from shakeloss.shaking.residuals import Residuals
from shakeloss.shaking.sites import Sites, SoilSites
from shakeloss.shaking.soil import SOIL_FACTORS

_ODD_READING = 4  # standard deviations


class Inputs(Protocol):
    """What an analysis has checked for its fields."""

    @property
    def settings(self) -> Shaking: ...
    @property
    def notes(self) -> Notes: ...
    @property
    def measures(self) -> tuple[Measure, ...]: ...
    @property
    def station_soil(self) -> Array: ...
    @property
    def sampling(self) -> Sampling: ...


def ground_of(inputs: Inputs, soil_sites: SoilSites) -> Ground:
    floors = inputs.settings.floors(inputs.measures)
    factors = SOIL_FACTORS.get(inputs.settings.soil_factors)
    return Ground(inputs.measures, soil_sites, factors, floors, inputs.settings.min_levels_together)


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
        **{name: of_measure.ravel() for name, of_measure in zip(names, motion, strict=True)},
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
            CorrelationFactor.exponential(points, model.range_km(m.equivalent_period), runner.map)
            for m in measures
        ]
    within = period_mixing(measures, settings.period_correlation)
    between = period_mixing(
        measures, settings.between_event_correlation or settings.period_correlation
    )
    return Residuals(
        stream, len(lon), tuple(factors), within, settings.truncation, between_mixing=between
    )


def from_models(
    inputs: Inputs,
    origin: Modelled,
    sites: Sites,
    ground: Ground,
    runner: Runner,
    still: Array | None = None,
    any_strike: bool = False,
) -> LognormalShaking:
    """`still` marks sites that are not shaken. With `any_strike`, the fields turn the rupture."""
    settings, stations, rupture = inputs.settings, origin.stations, origin.rupture
    lon, lat, readings, residuals = sites.lon, sites.lat, None, None
    if stations:
        lon, lat, readings = _with_stations(inputs, stations, sites)
    if settings.residuals or stations:
        residuals = residuals_at(
            lon, lat, inputs.measures, settings, inputs.sampling.stream("shaking"), runner
        )
    parameters = origin.site_parameters.at(lon, lat)
    pattern = _pattern(inputs, [weight for _, weight in origin.models])
    cases = [(model, rupture) for model, _ in origin.models]
    if any_strike and isinstance(rupture, Rupture):
        followed, strikes = with_strikes(pattern, 180 if rupture.dip == 90 else 360)
        turned = (replace(rupture, strike=float(strike)) for strike in strikes)
        cases = [(origin.models[m][0], plane) for m, plane in zip(followed, turned, strict=True)]
        pattern = np.arange(len(cases))
    distances = rupture.distances(lon, lat)

    def predict(
        model: GroundMotionModel, measure: Measure, at: Distances, site: Array, vs30: Array | float
    ) -> Prediction:
        found = model.evaluate(measure, rupture, at, replace(parameters.take(site), vs30=vs30))
        return found if model.has_split else found.split(settings.between_event_share or 0)

    def within_reach(
        model: GroundMotionModel, site: Array, vs30: Array | float
    ) -> list[Prediction]:
        at = distances.take(site)
        far = at.rrup > (settings.max_distance_km or np.inf)
        far = far if still is None else far | still[site]
        return [predict(model, measure, at, site, vs30).stilled(far) for measure in inputs.measures]

    branches, soil_sites = [], ground.soil_sites
    for model, plane in cases:
        if plane is not rupture:
            rupture, distances = plane, plane.distances(lon, lat)
        conditioning = None
        if stations and readings and residuals:
            vs30 = settings.vs30 if ground.soil_factors else inputs.station_soil[readings.station]
            each = [
                predict(model, measure, distances.take(readings.site), readings.site, vs30)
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
            on_soil = [prediction.take(soil_sites.site) for prediction in rock]
        else:
            on_soil = within_reach(model, soil_sites.site, soil_sites.soil)
        branches.append(Branch(rock, on_soil, conditioning))
    return LognormalShaking(
        ground, tuple(branches), pattern, residuals if settings.residuals else None
    )


def _pattern(inputs: Inputs, weights: list[float]) -> Array:
    pattern = model_cycle(weights)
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
            "The fields honour that; check that the readings are in g, and PGV in cm/s."
        )
