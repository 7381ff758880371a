"""Giving positions to a stock that is known only by area."""

from collections.abc import Callable

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.exposure.spreading import in_blocks, spread
from shakeloss.formats.gis.coordinates import (
    POSITION_COLUMNS,
    Positions,
    read_polygons,
    read_positions,
)
from shakeloss.formats.gis.rasters import Raster, is_raster
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.inputs.exposure.classes import refuse_unknown
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.exposure.identity import row_keys
from shakeloss.inputs.exposure.maps import NamedPolygons, read_named_polygons
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.exposure import Spread
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, Labels, runs

SETTING = "exposure.spread"
_BORDER = "All"
_PIECES, _FEWEST_BLOCKS_ACROSS = 500_000, 14
_POINT_COLUMNS = {**POSITION_COLUMNS, "weight": ("density", "population", "buildings")}
Weighted = Callable[[object], tuple[Array, Array, Array]]  # a polygon's points and their weights


def spread_rows(
    table: Table, settings: Spread, seed: int, whole: bool
) -> tuple[Register, NamedPolygons]:
    """Each row in pieces over its polygon. The pieces' amounts add up to the row's.

    With `whole`, buildings are dealt out one by one, as a simulation needs. Otherwise every part
    of the polygon gets its exact share of every row, which makes means exact.
    """
    notes, source = table.notes, settings.source(SETTING)
    table.require("count", reason=f", which {SETTING} needs")
    count = table.filled_numbers("count", RANGES["count"])
    if settings.by is None:
        areas, header, names = (
            _one_border(source, notes),
            "count",
            Labels(np.zeros(len(table), int), (_BORDER,)),
        )
    else:
        areas = read_named_polygons(source, settings.name or settings.by, notes)
        header = table.named_by(settings.by, f"{SETTING}.by")
        names = table.filled_labels(header)
    area = names.lookup(areas.names.names)
    unknown, verdict = (area < 0) & ~names.blank, f"no polygon of {source.name}"
    refuse_unknown(table, header, names, unknown, areas.names.names, verdict, SETTING)
    points_in = _density(settings, notes)
    notes.stop_if_wrong()

    key = draws.combine(row_keys(table, None), draws.name_keys(names.names)[names.codes])
    variate = draws.uniforms(draws.combine(draws.name_key(seed, SETTING), key))
    # As fine as the size of the result allows.
    across = max(int(np.sqrt(_PIECES / len(table))), _FEWEST_BLOCKS_ACROSS)
    pieces: list[tuple[Array, ...]] = []
    for code in np.unique(area):
        lon, lat, weight = points_in(areas.outline(code))
        rows = np.flatnonzero(area == code)
        if weight.sum() > 0 and whole:
            row, point, dealt = spread(count[rows], variate[rows], weight)
            share = dealt / np.maximum(np.ceil(count[rows]), 1)[row]
            pieces.append((rows[row], lon[point], lat[point], share))
        elif weight.sum() > 0:
            blocks = in_blocks(lon, lat, weight, across)
            row, point = runs(np.full(len(rows), len(blocks[0])))
            pieces.append((rows[row], *(values[point] for values in blocks)))
        else:
            what = f"The density is zero or missing all over {quoted(areas.names.names[code])}."
            table.complain(area == code, header, what, f"Extend {SETTING}.density, or remove it.")
    notes.stop_if_wrong()

    columns = [np.concatenate(values) for values in zip(*pieces, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    row, lon, lat, share = (values[order] for values in columns)
    _, piece = runs(np.bincount(row))
    how = "by the density map" if settings.density else "evenly"
    notes.assume(f"The positions are synthetic: each row is spread {how} over its polygon.")
    positions = Positions(lon, lat, lon, lat)
    register = Register(table.take(row), positions, draws.combine(key[row], piece), share, piece)
    register.labels["region"] = Labels(area, areas.names.names).take(row)
    return register, areas


def _one_border(source: Source, notes: Notes) -> NamedPolygons:
    polygons = read_polygons(read_table(source, POSITION_COLUMNS, notes))
    if len(polygons) > 1:
        notes.warn(f"{SETTING} has no key by, so its {len(polygons):,} polygons are one area.")
    return NamedPolygons(polygons, Labels(np.zeros(len(polygons), int), (_BORDER,)))


def _density(settings: Spread, notes: Notes) -> Weighted:
    from shakeloss.geo import polygons

    if settings.density is None:
        return polygons.mesh
    source = settings.density.source(f"{SETTING}.density")
    if is_raster(source):
        raster = Raster.open(source, notes)

        def on_raster(polygon: object) -> tuple[Array, Array, Array]:
            lon, lat, area = polygons.mesh(polygon, raster.pixel_km / 3)
            density = raster.values_at(lon, lat)
            if np.any(density < 0):
                what = f"It has a density of {np.nanmin(density):g}."
                raise source.refusal(what, "Declare that as the raster's no-data value.")
            if np.isnan(density).any():
                notes.warn(f"No building was placed where {source.name} has no data.")
            return lon, lat, area * np.nan_to_num(density, posinf=0)

        return on_raster

    table = read_table(source, _POINT_COLUMNS, notes)
    points = read_positions(table, strays="warn")
    if table.has("weight"):
        weight = table.filled_numbers("weight", Range(0, 1e15))
    else:
        weight = np.ones(len(table))
        notes.warn(f"{source.name} has no column weight, so all its points count alike.")

    def on_points(polygon: object) -> tuple[Array, Array, Array]:
        inside, _ = next(polygons.members(np.array([polygon]), points.lon, points.lat))
        inside = inside[np.lexsort((weight[inside], points.lon[inside], points.lat[inside]))]
        return points.lon[inside], points.lat[inside], weight[inside]

    return on_points
