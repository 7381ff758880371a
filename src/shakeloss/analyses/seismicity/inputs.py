"""A seismicity job's checked inputs."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from shakeloss.analyses.seismicity.catalogue import read_catalogue
from shakeloss.analyses.seismicity.job import SeismicityJob, Zones
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted
from shakeloss.geo.polygons import locate
from shakeloss.inputs.exposure.maps import NamedPolygons, read_named_polygons
from shakeloss.numerics.arrays import Array, Labels
from shakeloss.seismicity.catalogue import Catalogue
from shakeloss.steps.overview import Overview

_HULL_MARGIN_DEGREES = 0.01


@dataclass(frozen=True)
class SeismicityInputs:
    job: SeismicityJob
    notes: Notes
    catalogue: Catalogue
    zones: NamedPolygons
    zone: Array  # of each event; -1 outside
    start: float
    end: float

    def table_names(self) -> list[str]:
        return ["sources", "recurrence", "completeness", "catalogue", "source_shapes"]

    def overview(self) -> Overview:
        events, names = self.catalogue, self.zones.names.names
        facts = {
            "Events": f"{len(events):,}, of Mw {events.magnitude.min():.2f} to "
            f"{events.magnitude.max():.2f}",
            "Record": f"from {self.start:g} to {self.end:g}",
            "To compute": f"the recurrence of {counted(len(names), 'zone')}",
        }
        counts = np.bincount(self.zone + 1, minlength=len(names) + 1)[1:]
        return Overview(facts, pd.DataFrame({"zone": names, "events": counts}))

    def memory_needed(self, workers: int) -> tuple[float, str]:
        return 300 * len(self.catalogue), "Give a shorter catalogue."


def prepare(job: SeismicityJob, notes: Notes) -> SeismicityInputs:
    events = read_catalogue(job.catalogue, notes)
    zones = _zones(job.zones, events, notes)
    found, contested = locate(zones.polygons, zones.names.codes, events.lon, events.lat)
    if contested.any():
        notes.warn(
            f"Zones overlap at {counted(contested.sum(), 'event')}; each counts in the zone whose "
            "name sorts first."
        )
    if (found < 0).all():
        raise refusal(
            "No event lies in any zone.", "Check the zones; their corners are [lon, lat]."
        )
    start, end = job.catalogue.start_year, job.catalogue.end_year
    start = math.floor(events.year.min()) if start is None else start
    if end is None:
        # One mean interval past the last event, which is unbiased for a steady record.
        recent = np.sort(events.year)[-20:]
        end = math.ceil(100 * (recent[-1] + np.ptp(recent) / max(len(recent) - 1, 1)) + 1e-6) / 100
        notes.assume(
            f"The record stops at {end:g}, just after its last event; catalogue.end_year sets this."
        )
    for year, magnitude in job.recurrence.completeness or ():
        if not year < end:
            what = (
                f"Magnitude {magnitude:g} is complete from {year:g}, but the record stops at "
                f"{end:g}."
            )
            raise refusal(what, "Correct recurrence.completeness or catalogue.end_year.")
        if year < start and job.catalogue.start_year is not None:
            what = (
                f"Magnitude {magnitude:g} is complete from {year:g}, before catalogue.start_year."
            )
            raise refusal(what, "Correct one of the two.")
        if year < start:
            notes.warn(
                f"Magnitude {magnitude:g} counts as complete from {year:g}, though the first "
                f"event is of {start:g}."
            )
    zone = np.where(found < 0, -1, zones.names.codes[found])
    largest = events.magnitude[zone >= 0].max()
    if (bound := job.recurrence.max_magnitude) and bound < largest:
        what = (
            f"recurrence.max_magnitude is {bound:g}, but the zones hold an event of {largest:.2f}."
        )
        raise refusal(what, "Raise it, or remove it to have it estimated.")
    return SeismicityInputs(job, notes, events, zones, zone, start, end)


def _zones(settings: Zones, events: Catalogue, notes: Notes) -> NamedPolygons:
    if settings.file:
        return read_named_polygons(
            settings.file.source("zones.file"), settings.name, notes, "zones.name"
        )
    if settings.polygon:
        shape = shapely.Polygon(settings.polygon)
        if not shape.is_valid:
            raise refusal(
                "zones.polygon crosses itself.", "List its corners in order round the zone."
            )
    else:
        hull = shapely.multipoints(np.column_stack([events.lon, events.lat])).convex_hull
        shape = hull.buffer(_HULL_MARGIN_DEGREES, quad_segs=1)
        notes.warn("The job has no [zones], so the hull round all the earthquakes is the one zone.")
    return NamedPolygons(np.array([shape]), Labels(np.zeros(1, int), (settings.name or "All",)))
