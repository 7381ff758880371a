"""Seismic sources from NRML, a table, a fitted model or the job itself."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely

from shakeloss.core.errors import Problem, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_geometries, read_positions
from shakeloss.formats.nrml.sources import SOURCE_RANGES, read_nrml_sources
from shakeloss.formats.results.result import refuse_later_format
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Table
from shakeloss.formats.xml_files import is_xml
from shakeloss.job.hazard import InlineSource, SourceModel
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.scaling import RUPTURE_AREAS
from shakeloss.seismicity.sources import (
    Mechanism,
    SeismicSource,
    gutenberg_richter,
    rate_from_a_value,
)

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
}
_COLUMNS = {
    "id": ("name",),
    **POSITION_COLUMNS,
    **dict.fromkeys((*_NUMBERS, "scaling", "tectonic_region", "format"), ()),
}
_WIDEST_KM = 3500
_STRAIGHT_DEGREES = 0.1  # a GIS draws an edge straight in degrees, and the kernel as a great circle


def read_sources(settings: SourceModel, notes: Notes) -> list[SeismicSource]:
    sources, step = [], settings.magnitude_step
    if settings.sources:
        origin = settings.sources.source("hazard.sources").or_in_folder("sources.csv")
        sources += (
            read_nrml_sources(origin, step, notes)
            if is_xml(origin)
            else _from_table(origin, step, notes)
        )
    if settings.source:
        frame = pd.DataFrame([_as_row(inline) for inline in settings.source])
        sources += _from_table(
            Source(frame, "hazard.source", shown_as="[[hazard.source]]"), step, notes
        )
    if not sources:
        raise refusal("The source model is empty.", "Give hazard.sources at least one source.")
    if repeated := [name for name, times in Counter(s.name for s in sources).items() if times > 1]:
        what = f"Several sources have the id {listed(map(quoted, repeated))}."
        raise refusal(what, "Give each source an id of its own.")
    faults = [(source.name, fault) for source in sources if (fault := _fault_of(source))]
    notes.problems += [
        Problem(f"Source {quoted(name)} {what}.", remedy) for name, (what, remedy) in faults[:12]
    ]
    notes.stop_if_wrong()
    return sources


def _as_row(inline: InlineSource) -> dict[str, object]:
    if inline.point:
        shape = shapely.Point(inline.point)
    else:
        corners = np.array(inline.polygon or inline.trace)
        corners[:, 0] = np.unwrap(corners[:, 0], period=360)
        shape = (shapely.Polygon if inline.polygon else shapely.LineString)(corners)
    return {"wkt": shape.wkt, **inline.model_dump(exclude={"polygon", "point", "trace"})}


def _fault_of(source: SeismicSource) -> tuple[str, str] | None:
    if source.top_km >= source.bottom_km:
        return "has its bottom at or above its top", "Correct the depths of its layer."
    if not all(source.top_km <= m.depth_km <= source.bottom_km for m in source.mechanisms):
        return "has a hypocentre outside its layer", "Correct its depths."
    if source.kind == "area" and not (source.shape.is_valid and source.shape.area > 0):
        return "crosses itself, or has no area", "List its corners in order round the zone."
    if source.kind == "fault" and np.allclose(source.trace_km[0], source.trace_km[-1], atol=1e-3):
        return "ends where it starts", "Give its trace from one end to the other."
    if source.radius_km > _WIDEST_KM:
        return f"reaches over {_WIDEST_KM:,} km from its centre", "Split it."
    return None


def _from_table(origin: Source, step: float, notes: Notes) -> list[SeismicSource]:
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
    notes.stop_if_wrong()

    defaults = {"top_km": 0, "bottom_km": np.inf, "strike": 0, "dip": 90, "aspect_ratio": 1.5}
    if (np.isnan(n["aspect_ratio"]) & is_finite).any():
        notes.assume("Ruptures with no aspect_ratio are 1.5 times as long as wide.")
    n |= {name: np.where(np.isnan(n[name]), value, n[name]) for name, value in defaults.items()}
    n["depth_km"] = np.where(is_fault, (n["top_km"] + n["bottom_km"]) / 2, n["depth_km"])
    ids = (
        table.filled_labels("id").texts_at(np.arange(len(table))) if table.has("id") else table.rows
    )
    regions = (
        table.text("tectonic_region").to_pylist()
        if table.has("tectonic_region")
        else [""] * len(table)
    )
    sources = []
    for i, shape in enumerate(shapes):
        row = {name: float(values[i]) for name, values in n.items()}
        law = row["b_value"], row["min_magnitude"], row["max_magnitude"]
        rate = rate_from_a_value(row["a_value"], *law) if np.isnan(row["rate"]) else row["rate"]
        mechanism = Mechanism(1, *(row[name] for name in ("depth_km", "strike", "dip", "rake")))
        layer = row["aspect_ratio"], row["top_km"], row["bottom_km"]
        magnitudes, rates = gutenberg_richter(rate, *law, step)
        sources.append(
            SeismicSource(
                str(ids[i]), shape, magnitudes, rates, (mechanism,), scaling[i], *layer, regions[i]
            )
        )
    return sources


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
            (index < 0) & ~blank, "scaling", "is not supported", f"Use {listed(known, joint='or')}."
        )
        names[index >= 0] = np.array(known, object)[index[index >= 0]]
    if (blank & is_fault).any():
        table.notes.assume("Faults with no scaling take that of leonard2014.")
    return names
