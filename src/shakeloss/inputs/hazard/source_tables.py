"""Seismic sources from a table, a fitted model or the job itself."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_geometries, read_positions
from shakeloss.formats.nrml.elements import SOURCE_RANGES
from shakeloss.formats.results.result import refuse_later_format
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.job.hazard import InlineSource
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.intervals import ESTIMATES, INTERVALS_AS_BRANCHES, interval_branches
from shakeloss.seismicity.logic_tree import BranchSet
from shakeloss.seismicity.magnitudes import GutenbergRichter, law_with_rate
from shakeloss.seismicity.scaling import RUPTURE_AREAS
from shakeloss.seismicity.sources import (
    AreaSource,
    FaultSource,
    Mechanism,
    PointSource,
    SeismicSource,
)
from shakeloss.seismicity.surface_shapes import BelowTrace

_NUMBERS = {
    **{
        name: SOURCE_RANGES[name]
        for name in (
            "rate",
            "a_value",
            "b_value",
            "depth_km",
            "strike",
            "dip",
            "rake",
            "aspect_ratio",
        )
    },
    **dict.fromkeys(("min_magnitude", "max_magnitude"), SOURCE_RANGES["magnitude"]),
    **dict.fromkeys(("top_km", "bottom_km"), SOURCE_RANGES["depth_km"]),
    **{f"{name}_{end}": Range(-1e9, 1e9) for name in ESTIMATES for end in ("low", "high")},
}
_COLUMNS = {
    "id": ("name",),
    **POSITION_COLUMNS,
    **dict.fromkeys((*_NUMBERS, "scaling", "tectonic_region", "format"), ()),
}
_STRAIGHT_DEGREES = 0.1  # a GIS draws an edge straight in degrees, and the kernel as a great circle


def inline_table(sources: list[InlineSource]) -> Source:
    frame = pd.DataFrame([_as_row(inline) for inline in sources])
    return Source(frame, "hazard.source", shown_as="[[hazard.source]]")


def _as_row(inline: InlineSource) -> dict[str, object]:
    if inline.point:
        shape = shapely.Point(inline.point)
    else:
        corners = np.array(inline.polygon or inline.trace)
        corners[:, 0] = np.unwrap(corners[:, 0], period=360)
        shape = (shapely.Polygon if inline.polygon else shapely.LineString)(corners)
    return {"wkt": shape.wkt, **inline.model_dump(exclude={"polygon", "point", "trace"})}


def read_source_table(
    origin: Source, with_intervals: bool, notes: Notes
) -> tuple[list[SeismicSource], list[BranchSet]]:
    """The sources, and the branches that stand for the intervals of their recurrence."""
    table = read_table(origin, _COLUMNS, notes)
    table.require("min_magnitude", "max_magnitude", "rake")
    refuse_later_format(table)
    shapes = _shapes(table)
    is_fault, blank = shapely.get_dimensions(shapes) == 1, np.full(len(table), np.nan)
    n = {
        name: table.numbers(name, allowed) if table.has(name) else blank
        for name, allowed in _NUMBERS.items()
    }
    scaling = _scalings(table, is_fault)
    is_range = n["max_magnitude"] > n["min_magnitude"]
    table.reject(
        n["max_magnitude"] < n["min_magnitude"],
        "max_magnitude",
        "is below min_magnitude",
        "Swap the two.",
    )
    table.complain(
        ~np.isnan(n["rate"] + n["a_value"]), "rate", "Both rate and a_value are given.", "Keep one."
    )
    is_finite = scaling != "point"
    needs = {
        "min_magnitude": True,
        "max_magnitude": True,
        "rake": True,
        "rate": np.isnan(n["a_value"]) | ~is_range,
        "b_value": is_range,
        "depth_km": ~is_fault,
        "dip": is_fault | is_finite,
        "strike": is_finite & ~is_fault,
        "bottom_km": is_fault,
    }
    for name, needed in needs.items():
        lacking = table.unreported(np.isnan(n[name]) & needed, name)
        table.complain(lacking, name, f"This kind of source needs {name}.", "Give it.")
    if with_intervals:
        _check_intervals(table, n)
    notes.stop_if_wrong()

    defaults = {"top_km": 0, "bottom_km": np.inf, "strike": 0, "dip": 90, "aspect_ratio": 1.5}
    if (np.isnan(n["aspect_ratio"]) & is_finite).any():
        notes.assume("Ruptures with no aspect_ratio are 1.5 times as long as wide.")
    n |= {name: np.where(np.isnan(n[name]), value, n[name]) for name, value in defaults.items()}
    ids = (
        table.filled_labels("id").texts_at(np.arange(len(table))) if table.has("id") else table.rows
    )
    regions = (
        table.text("tectonic_region").to_pylist()
        if table.has("tectonic_region")
        else [""] * len(table)
    )
    sources, sets = [], []
    for i, shape in enumerate(shapes):
        row = {name: float(values[i]) for name, values in n.items()}
        named = {"name": str(ids[i]), "tectonic_region": regions[i] or "", "scaling": scaling[i]}
        sources.append(_source(shape, row, named))
        sets += interval_branches(sources[-1], row) if with_intervals else []
    if sets:
        notes.assume(INTERVALS_AS_BRANCHES)
    return sources, sets


def _source(shape: shapely.Geometry, row: dict[str, float], named: dict[str, Any]) -> SeismicSource:
    bounds = row["b_value"], row["min_magnitude"], row["max_magnitude"]
    law = (
        GutenbergRichter(row["a_value"], *bounds)
        if np.isnan(row["rate"])
        else law_with_rate(row["rate"], *bounds)
    )
    common: dict[str, Any] = named | {
        "shape": shape,
        "laws": (law,),
        "aspect_ratio": row["aspect_ratio"],
    }
    if (dimensions := shapely.get_dimensions(shape)) == 1:
        trace = tuple(map(tuple, shapely.get_coordinates(shape).tolist()))
        outline = BelowTrace(trace, row["dip"], row["top_km"], row["bottom_km"])
        return FaultSource(outline=outline, rake=row["rake"], **common)
    mechanism = Mechanism(1, *(row[name] for name in ("depth_km", "strike", "dip", "rake")))
    return (AreaSource if dimensions else PointSource)(
        mechanisms=(mechanism,), top_km=row["top_km"], bottom_km=row["bottom_km"], **common
    )


def _check_intervals(table: Table, numbers: dict[str, Array]) -> None:
    for name in ESTIMATES:
        for end, is_wrong in (("low", np.greater), ("high", np.less)):
            wrong = is_wrong(numbers[f"{name}_{end}"], numbers[name])
            if wrong.any():
                remedy = f"Give the ends of the 95 % interval round {name}."
                table.reject(wrong, f"{name}_{end}", f"is on the wrong side of {name}", remedy)


def _shapes(table: Table) -> Array:
    if table.geometry is None and not table.has("wkt"):
        positions = read_positions(table)
        table.notes.stop_if_wrong()
        return shapely.points(positions.lon, positions.lat)
    shapes = read_geometries(table)
    is_area = shapely.get_dimensions(shapes) == 2
    several = ~is_area & (shapely.get_num_geometries(shapes) > 1)
    table.complain(
        several, "wkt", "A point or a fault is in several parts.", "Make each part a source."
    )
    shapes[is_area] = shapely.segmentize(shapes[is_area], _STRAIGHT_DEGREES)
    return shapes


def _scalings(table: Table, is_fault: Array) -> Array:
    names = np.where(is_fault, "leonard2014", "point").astype(object)
    blank = np.ones(len(table), bool)
    if table.has("scaling"):
        labels, known = table.labels("scaling"), list(RUPTURE_AREAS)
        index, blank = labels.lookup(known), labels.blank
        table.reject(
            (index < 0) & ~blank,
            "scaling",
            "is not supported",
            f"Use {listed(known, len(known), joint='or')}.",
        )
        names[index >= 0] = np.array(known, object)[index[index >= 0]]
    if (blank & is_fault).any():
        table.notes.assume("Faults with no scaling take that of leonard2014.")
    return names
