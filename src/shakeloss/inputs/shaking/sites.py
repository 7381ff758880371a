"""The sites of a hazard job."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_polygons, read_positions
from shakeloss.formats.machine import require_memory
from shakeloss.formats.nrml.exposure import read_places
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Table
from shakeloss.formats.xml_files import is_xml
from shakeloss.geo.grid import Cells, Plane
from shakeloss.geo.polygons import members
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.shaking.site_parameters import SITE_COLUMNS
from shakeloss.job.hazard import Sites
from shakeloss.numerics.arrays import Array, distinct


@dataclass(frozen=True)
class HazardSites:
    lon: Array
    lat: Array
    vs30: Array
    grid: tuple[Plane, Cells] | None = None
    table: Table | None = None  # if they were read from one, with a row for each


def read_sites(settings: Sites, vs30: float, notes: Notes) -> HazardSites:
    if settings.points:
        lon, lat = np.array(settings.points).T.copy()
        _warn_of_strays(lon, lat, notes)
        return HazardSites(lon, lat, np.full(len(lon), vs30))
    if settings.file is None:
        return _grid(settings, vs30, notes)
    return sites_in(settings.file.source("sites.file"), vs30, notes)


def _warn_of_strays(lon: Array, lat: Array, notes: Notes) -> None:
    """A point at (0, 0), or swapped, may be meant, and a list has no key to say so."""
    source, apart = Source(None, "sites.points", shown_as="sites.points"), Notes()
    table = read_table(
        source.laid_out(pd.DataFrame({"lon": lon, "lat": lat})), POSITION_COLUMNS, apart
    )
    read_positions(table, strays="warn")
    for text in apart.warnings:
        notes.warn(text.partition(" If it is right")[0])


def sites_in(source: Source, vs30: float, notes: Notes) -> HazardSites:
    """`vs30` is for a table that has none. Of an exposure model, each position counts once."""
    table = read_places(source, POSITION_COLUMNS | SITE_COLUMNS, notes)
    if len(table) > limits.SITES:
        what = f"It has {len(table):,} sites; the limit is {limits.SITES:,}."
        raise source.refusal(what, "Run them in several jobs.")
    table.warn_if_passed_over("vs30", "every site has the job's")
    positions = read_positions(table)
    velocities = (
        table.filled_numbers("vs30", RANGES["vs30"])
        if table.has("vs30")
        else np.full(len(table), vs30)
    )
    notes.stop_if_wrong()
    rows = (
        np.sort(distinct(positions.lat, positions.lon, velocities)[1])
        if is_xml(source)
        else np.arange(len(table))
    )
    lon, lat = np.array(positions.lon[rows]), np.array(positions.lat[rows])
    return HazardSites(lon, lat, velocities[rows], table=table.take(rows))


def _grid(settings: Sites, vs30: float, notes: Notes) -> HazardSites:
    """The centres of the cells that lie in the bounds and in the polygons."""
    areas, size = [], settings.cell_km or 1.0
    if settings.bounds:
        west, south, east, north = settings.bounds
        areas.append(np.array([shapely.box(west, south, east + 360 * (east <= west), north)]))
    if settings.polygon:
        if not (polygon := shapely.Polygon(settings.polygon)).is_valid:
            raise refusal(
                "sites.polygon crosses itself.", "List its corners in order round the area."
            )
        areas.append(np.array([polygon]))
    if settings.within:
        table = read_table(settings.within.source("sites.within"), POSITION_COLUMNS, notes)
        areas.append(read_polygons(table))
    west, south, east, north = map(float, shapely.total_bounds(areas[0]))
    if east - west > 180:
        what = f"The grid would run {east - west:.0f} degrees eastwards from {west:g}."
        raise refusal(
            what, "Give sites.bounds as west, south, east, north, at most 180 degrees wide."
        )
    plane = Plane(((west + east) / 2 + 180) % 360 - 180, (south + north) / 2)
    x, y = plane.project(
        *map(np.ravel, np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21)))
    )
    columns, rows = (
        np.arange(np.floor(v.min() / size) - 1, v.max() / size + 1, dtype=int) for v in (x, y)
    )
    if (cells := len(columns) * len(rows)) > limits.SITES:
        raise refusal(
            f"The grid has about {cells:,} cells; the limit is {limits.SITES:,}.",
            "Raise sites.cell_km.",
        )
    require_memory(100 * cells, "The grid", "Raise sites.cell_km.")
    column, row = map(np.ravel, np.meshgrid(columns, rows))
    lon, lat = plane.unproject((column + 0.5) * size, (row + 0.5) * size)
    kept = np.ones(cells, bool)
    for polygons in areas:
        inside = np.zeros(cells, bool)
        for points, _ in members(polygons, lon, lat):
            inside[points] = True
        kept &= inside
    if not kept.any():
        raise refusal(
            "No cell's centre lies in the grid's area.", "Lower sites.cell_km, or widen the area."
        )
    grid = plane, Cells(column[kept], row[kept], np.arange(kept.sum()), size)
    return HazardSites(lon[kept], lat[kept], np.full(kept.sum(), vs30), grid)
