"""Where a scenario's shaking comes from: a rupture with its models, a ShakeMap, or a file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Array
from shakeloss.errors import refusal
from shakeloss.formats.shakemaps import ShakeMap, read_shakemap
from shakeloss.formats.source import Source
from shakeloss.geo import sphere
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.earthquake import AnyRupture, build_rupture
from shakeloss.inputs.field_files import FieldFile, read_fields
from shakeloss.inputs.ground_motion import read_model
from shakeloss.inputs.maps import Lookup, placed
from shakeloss.inputs.register import Register
from shakeloss.inputs.stations import Stations, read_stations
from shakeloss.job.jobs import ScenarioJob
from shakeloss.job.shaking import Shaking
from shakeloss.notes import Notes
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models import GroundMotionModel
from shakeloss.wording import listed, quoted

OFF_MAP, GIVEN_SITE = "shaking", "site of the given fields"  # the register's marks


@dataclass(frozen=True)
class Modelled:
    rupture: AnyRupture
    models: list[tuple[GroundMotionModel, float]]
    stations: Stations | None


Origin = Modelled | ShakeMap | FieldFile


def read_origin(job: ScenarioJob, notes: Notes) -> Origin:
    settings = job.shaking

    def source(key: str) -> Source | None:
        return file.source(f"shaking.{key}") if (file := getattr(settings, key)) else None

    if grid := source("shakemap"):
        return read_shakemap(grid, source("uncertainty"), notes)
    if file := source("file"):
        return read_fields(file, source("sites"), notes)
    assert job.earthquake is not None
    rupture = build_rupture(job.earthquake, notes)
    models = [
        (read_model(choice, setting, settings, notes), weight)
        for choice, weight, setting in settings.weighted_models()
    ]
    readings = source("stations")
    return Modelled(rupture, models, read_stations(readings, notes) if readings else None)


def look_up(origin: ShakeMap | FieldFile, settings: Shaking, register: Register) -> Lookup:
    """Mark the buildings of which the ShakeMap or the file says nothing."""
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
            f"Each building shakes as the nearest site of {origin.name}, at most "
            f"{km[km <= reach].max(initial=0):.2g} km away."
        )
    off = register.marks[OFF_MAP] = placed(register.positions) & (km > reach)
    if off.all():
        what = f"It covers no building: the nearest is {np.nanmin(km):,.1f} km away."
        raise refusal(what, "Check the register's coordinates, and the earthquake.", origin.name)
    shown = Source(None, OFF_MAP, shown_as=origin.name)
    return Lookup(
        settings.outside, shown, km_outside, '"drop" or "keep"', "kept with no shaking or damage"
    )


def require_given(
    origin: ShakeMap | FieldFile, users: Mapping[Measure, str], settings: Shaking
) -> None:
    """`users` names a class for each measure."""
    given = origin.medians if isinstance(origin, ShakeMap) else origin.ln_motion
    for measure, name in users.items():
        if measure not in given:
            what = (
                f"The class {quoted(name)} needs {measure}, and it has {listed(given) or 'none'}."
            )
            raise refusal(what, "Give that class curves in one of those measures.", origin.name)
        if isinstance(origin, ShakeMap) and settings.residuals and measure not in origin.deviations:
            raise refusal(
                f"It has no deviations of {measure}.",
                "Name its uncertainty.xml in shaking.uncertainty, or set shaking.residuals = "
                "false.",
                origin.name,
            )
