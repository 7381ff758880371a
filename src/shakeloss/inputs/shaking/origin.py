"""Where a scenario's shaking comes from: a rupture with its models, a ShakeMap, or a file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.formats.gis.coordinates import Positions, reject_conflicts
from shakeloss.formats.gis.strays import check_against
from shakeloss.formats.seismology.shakemaps import ShakeMap, read_shakemap
from shakeloss.formats.source import Source
from shakeloss.geo import sphere
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.exposure.maps import Lookup, placed
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.shaking.earthquake import AnyRupture, build_rupture
from shakeloss.inputs.shaking.field_files import FieldFile, read_fields
from shakeloss.inputs.shaking.ground_motion import read_model
from shakeloss.inputs.shaking.levels import as_geometric_mean
from shakeloss.inputs.shaking.site_parameters import SiteParameters
from shakeloss.inputs.shaking.sites import HazardSites, sites_in
from shakeloss.inputs.shaking.stations import (
    Stations,
    doubt_unit_of_readings,
    only_those,
    read_stations,
)
from shakeloss.job.shaking import FieldsAtSites, Shaking
from shakeloss.job.stages import Plane
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.components import LARGER
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models import GroundMotionModel

_OFF_BY_KM = 100  # nearer than this, a building may just lie beyond the edge
OFF_MAP, GIVEN_SITE = "shaking", "site of the given fields"  # the register's marks


@dataclass(frozen=True)
class Modelled:
    rupture: AnyRupture
    models: list[tuple[GroundMotionModel, float]]
    stations: Stations | None
    site_parameters: SiteParameters
    sites: HazardSites | None = None  # in place of cells; a Vs30 is NaN where they give none


Origin = Modelled | ShakeMap | FieldFile


def _source(settings: FieldsAtSites, key: str) -> Source | None:
    return file.source(f"shaking.{key}") if (file := getattr(settings, key)) else None


def _sites_source(settings: FieldsAtSites) -> Source | None:
    if not settings.points:
        return _source(settings, "sites")
    frame = pd.DataFrame(settings.points, columns=["lon", "lat"])
    return Source(frame, "shaking.points", shown_as="shaking.points", accept=("positions",))


def read_given_fields(settings: FieldsAtSites, notes: Notes) -> FieldFile | None:
    file = _source(settings, "file")
    return read_fields(file, _sites_source(settings), notes) if file else None


def read_listed_sites(settings: FieldsAtSites, notes: Notes) -> HazardSites | None:
    source = _sites_source(settings)
    sites = sites_in(source, np.nan, notes) if source else None
    if sites and sites.table:
        _refuse_two_soils(sites)
    return sites


def read_origin(earthquake: Plane | None, settings: Shaking, notes: Notes) -> Origin:
    if grid := _source(settings, "shakemap"):
        shakemap = read_shakemap(grid, _source(settings, "uncertainty"), notes)
        medians = as_geometric_mean(
            shakemap.medians, grid.component or LARGER, shakemap.name, notes
        )
        return replace(shakemap, medians=medians)
    if fields := read_given_fields(settings, notes):
        return fields
    assert earthquake is not None
    listed_sites = read_listed_sites(settings, notes)
    return replace(read_modelled(earthquake, settings, notes, listed_sites), sites=listed_sites)


def read_modelled(
    earthquake: Plane, settings: Shaking, notes: Notes, sites: HazardSites | None = None
) -> Modelled:
    rupture, readings = build_rupture(earthquake, notes), _source(settings, "stations")
    models = [
        (read_model(choice, key, settings, notes), weight)
        for choice, weight, key in settings.weighted_models()
    ]
    parameters = SiteParameters.read(settings, [model for model, _ in models], notes, sites)
    stations = None
    if readings:
        stations = read_stations(readings, rupture, notes)
        ground = parameters.at(stations.lon, stations.lat, stations.soil.vs30)
        doubt_unit_of_readings(stations, rupture, models[0][0], ground)
        if reach := settings.max_station_distance_km:
            near = rupture.distances(stations.lon, stations.lat).rrup <= reach
            stations = only_those(stations, near, f"within {reach:g} km", notes)
    return Modelled(rupture, models, stations, parameters)


def _refuse_two_soils(sites: HazardSites) -> None:
    """A building takes the nearest site, which must be one."""
    assert sites.table is not None
    if len(sites.table) == len(sites.lon):
        positions = Positions(sites.lon, sites.lat, sites.lon, sites.lat)
        reject_conflicts(sites.table, positions, sites.vs30, "vs30")


def look_up(
    origin: ShakeMap | FieldFile | HazardSites, settings: FieldsAtSites, register: Register
) -> Lookup:
    """Mark the buildings that the ShakeMap or the sites do not cover."""
    name = "the list of sites" if isinstance(origin, HazardSites) else origin.name
    lon, lat = register.positions.lon, register.positions.lat
    if isinstance(origin, ShakeMap):

        def km_outside(lon: Array, lat: Array) -> Array:
            return sphere.distance_km(lon, lat, *origin.nearest_inside(lon, lat))

        km, reach = km_outside(lon, lat), 1e-6
    else:
        points = NearestPoints(origin.lon, origin.lat)

        def km_outside(lon: Array, lat: Array) -> Array:
            return points.to(lon, lat)[1]

        (register.marks[GIVEN_SITE], km), reach = points.to(lon, lat), settings.site_distance_km
        register.table.notes.assume(
            f"Each building shakes as the nearest site of {name}, at most "
            f"{km[km <= reach].max(initial=0):.2g} km away."
        )
    off = register.marks[OFF_MAP] = placed(register.positions) & (km > reach)
    if settings.outside != "drop" or off.all():
        check_against(register.table, register.positions, km, km_outside, _OFF_BY_KM, name)
    if off.all():
        what = f"It covers no building: the nearest is {np.nanmin(km):,.1f} km away."
        raise refusal(what, "Check the register's coordinates, and the earthquake.", name)
    shown = Source(None, OFF_MAP, shown_as=name)
    return Lookup(
        settings.outside, shown, km_outside, '"drop" or "keep"', "kept with no shaking or damage"
    )


def require_given(
    origin: ShakeMap | FieldFile, users: Mapping[Measure, str], settings: FieldsAtSites
) -> None:
    """`users` names a class for each measure."""
    is_sampled = isinstance(settings, Shaking) and settings.residuals
    given = origin.medians if isinstance(origin, ShakeMap) else origin.ln_motion
    for measure, name in users.items():
        if measure not in given:
            what = (
                f"The class {quoted(name)} needs {measure}, and it has {listed(given) or 'none'}."
            )
            raise refusal(what, "Give that class curves in one of those measures.", origin.name)
        if isinstance(origin, ShakeMap) and is_sampled and measure not in origin.deviations:
            raise refusal(
                f"It has no deviations of {measure}.",
                "Name its uncertainty.xml in shaking.uncertainty, or set shaking.residuals = "
                "false.",
                origin.name,
            )


def observed_measures(
    origin: Modelled, users: dict[Measure, str], notes: Notes
) -> dict[Measure, str]:
    """For a measure that no station read, the nearest that one did is drawn too, and informs it."""
    if origin.stations is None:
        return {}
    read, name = origin.stations.values, origin.stations.name

    def remoteness(needed: Measure, measure: Measure) -> tuple[bool, float]:
        ratio = (measure.equivalent_period + 0.05) / (needed.equivalent_period + 0.05)
        return measure.unit != needed.unit, abs(math.log(ratio))

    nearest = {min(read, key=partial(remoteness, needed)) for needed in users}
    settings: Any = origin.site_parameters.settings
    if settings.period_correlation == "none" and (unread := set(users) - set(read)):
        notes.warn(
            f"No station of {name} read {listed(sorted(unread))}, and with "
            'shaking.period_correlation = "none" other readings say nothing of it nearby.'
        )
    if settings.correlation == "none":
        notes.warn(
            'With shaking.correlation = "none", a reading says nothing of the shaking beside its '
            "station: it moves only the term that the whole earthquake shares."
        )
    count = sum(int((~np.isnan(read[measure])).sum()) for measure in nearest)
    notes.cite("Worden et al. (2018), Bull. Seismol. Soc. Am. 108, 866-875")
    notes.assume(
        f"The fields honour {counted(count, 'reading')} of {listed(sorted(nearest))} in {name}."
    )
    if unused := sorted(set(read) - nearest):
        notes.read_as(f"{name}: no class needs {listed(unused)}, so those readings are unused.")
    return {measure: name for measure in sorted(nearest) if measure not in users}
