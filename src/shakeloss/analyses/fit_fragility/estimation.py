"""The shaking at a survey's buildings, from an earthquake and its stations, or from a ShakeMap."""

from dataclasses import dataclass

import numpy as np

from shakeloss.analyses.fit_fragility.job import FitFragilityJob
from shakeloss.core.errors import refusal
from shakeloss.core.wording import counted, listed
from shakeloss.formats.gis.coordinates import Positions, read_positions
from shakeloss.formats.gis.strays import check_against
from shakeloss.formats.seismology.shakemaps import ShakeMap
from shakeloss.formats.tables.table import Table
from shakeloss.geo import sphere
from shakeloss.inputs.exposure.soil import read_soil_columns
from shakeloss.inputs.shaking.earthquake import SWAP_KM, check_places
from shakeloss.inputs.shaking.ground_motion import warn_outside_range_of
from shakeloss.inputs.shaking.origin import Modelled, read_origin, require_given
from shakeloss.inputs.shaking.settings import check_models, station_soil
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.soil import TYPICAL_VS30


@dataclass(frozen=True)
class Readings:
    km: Array  # cartesian
    prior: Prediction
    ln_value: Array
    error: Array


@dataclass(frozen=True)
class Estimate:
    km: Array  # of each row, cartesian
    prior: Prediction
    range_km: float  # of the correlation
    readings: Readings | None = None


def estimate_shaking(job: FitFragilityJob, table: Table, measure: Measure) -> Estimate:
    notes, range_km = table.notes, 0.0
    positions = read_positions(table)
    origin = read_origin(job.earthquake, job.shaking, notes)
    if correlation := CORRELATION_MODELS.get(job.shaking.correlation):
        range_km = correlation.range_km(measure.equivalent_period)
        notes.cite(correlation.source)
    if job.shaking.residuals:
        notes.cite(
            "Bodenmann, Baker and Stojadinovic (2023), Accounting for ground motion uncertainty "
            "in empirical seismic fragility modeling"
        )
        notes.assume(
            f"The error of the estimated shaking correlates over {range_km:.3g} km, and is fitted "
            "together with the curves. If it truly varies over less, the curves come out too steep."
        )
    else:
        notes.warn(
            "The estimated shaking is taken as exact (shaking.residuals = false), which flattens "
            "the curves and narrows the intervals."
        )
    km = sphere.cartesian_km(positions.lon, positions.lat)
    if isinstance(origin, ShakeMap):
        return Estimate(km, _from_shakemap(job, table, positions, origin, measure), range_km)
    assert isinstance(origin, Modelled)
    prior = _from_models(job, table, positions, origin, measure)
    return Estimate(km, prior, range_km, _readings(job, table, origin, measure))


def _from_shakemap(
    job: FitFragilityJob, table: Table, positions: Positions, grid: ShakeMap, measure: Measure
) -> Prediction:
    def km_outside(lon: Array, lat: Array) -> Array:
        return sphere.distance_km(lon, lat, *grid.nearest_inside(lon, lat))

    require_given(grid, {measure: "survey.measure"}, job.shaking)
    lon, lat, km = positions.lon, positions.lat, km_outside(positions.lon, positions.lat)
    check_against(table, positions, km, km_outside, 100, grid.name)
    off = table.unreported(km > 1e-6, "lon")
    table.complain(off, "lon", f"It lies off {grid.name}.", "Remove these rows.")
    table.notes.stop_if_wrong()
    ln_median = grid.at(np.log(np.maximum(grid.medians[measure], 1e-9)), lon, lat)
    sigma = grid.at(grid.deviations[measure], lon, lat) if job.shaking.residuals else 0 * ln_median
    return Prediction(ln_median, 0 * sigma, sigma).split(job.shaking.between_event_share or 0)


def _from_models(
    job: FitFragilityJob, table: Table, positions: Positions, origin: Modelled, measure: Measure
) -> Prediction:
    notes, rupture, lon, lat = table.notes, origin.rupture, positions.lon, positions.lat
    km = sphere.distance_km(rupture.lon, rupture.lat, lon, lat)
    check_places(table, positions, rupture, km, SWAP_KM)
    soil, models = read_soil_columns(table), [model for model, _ in origin.models]
    table.warn_if_passed_over("vs30", "the soil is its class's, or else the job's")
    notes.stop_if_wrong()
    exact = job.shaking.model_copy(update={"cell_km": 0})
    check_models(exact, models, {measure: "measures"}, job.shaking.residuals, notes)
    vs30 = np.where(np.isnan(soil.vs30), np.append(TYPICAL_VS30, np.nan)[soil.ec8_class], soil.vs30)
    vs30 = np.where(np.isnan(vs30), origin.site_parameters.vs30_at(lon, lat), vs30)
    if (unknown := np.isnan(vs30)).any() and not job.shaking.changed("vs30"):
        notes.warn(
            f"No Vs30 is known in {counted(unknown.sum(), 'row')}, so rock is assumed. On softer "
            "ground the curves then come out too weak. Add a column vs30, or set shaking.vs30."
        )
    vs30, distances = np.nan_to_num(vs30, nan=job.shaking.vs30), rupture.distances(lon, lat)
    for model in models:
        warn_outside_range_of(model, notes, rupture, getattr(distances, model.distance), vs30)
    return _predicted(job, origin, measure, lon, lat, vs30)


def _predicted(
    job: FitFragilityJob, origin: Modelled, measure: Measure, lon: Array, lat: Array, vs30: Array
) -> Prediction:
    """Of several models, the weighted mean; their disagreement adds to the between-event part."""
    distances, site = origin.rupture.distances(lon, lat), origin.site_parameters.at(lon, lat, vs30)
    each, weights = [], [weight for _, weight in origin.models]
    for model, _ in origin.models:
        found = model.evaluate(measure, origin.rupture, distances, site)
        each.append(found if model.has_split else found.split(job.shaking.between_event_share or 0))
    ln_median, tau, phi = np.swapaxes(each, 0, 1)
    mean = np.average(ln_median, 0, weights)
    variances = (np.average(v, 0, weights) for v in (tau**2 + (ln_median - mean) ** 2, phi**2))
    return Prediction(mean, *map(np.sqrt, variances))


def _readings(
    job: FitFragilityJob, table: Table, origin: Modelled, measure: Measure
) -> Readings | None:
    if (stations := origin.stations) is None:
        return None
    if measure not in stations.values:
        what = f"It has no reading of {measure}, only of {listed(stations.values)}."
        raise refusal(what, "Set survey.measure to one of those.", stations.name)
    read = np.flatnonzero(~np.isnan(stations.values[measure]))
    vs30 = station_soil(job.shaking, stations, origin.site_parameters, table.notes)[read]
    lon, lat = stations.lon[read], stations.lat[read]
    table.notes.assume(f"The shaking honours {counted(len(read), 'reading')} in {stations.name}.")
    return Readings(
        sphere.cartesian_km(lon, lat),
        _predicted(job, origin, measure, lon, lat, vs30),
        np.log(stations.values[measure][read]),
        stations.errors[measure][read],
    )
