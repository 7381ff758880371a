"""OpenQuake's CSV file of ruptures, as the NRML that says the same."""

import json
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.numerics.arrays import Array

_NUMBERS = ("mag", "rake", "lon", "lat", "dep")
_COLUMNS = dict.fromkeys((*_NUMBERS, "multiplicity", "trt", "kind", "mesh"), ())
_CORNERS = ("topLeft", "topRight", "bottomLeft", "bottomRight")
_MOST_TIMES = 10_000


def is_rupture_list(source: Source) -> bool:
    """By its header, which may follow a comment."""
    if not source.name.lower().endswith(".csv") or not source.file.is_file():
        return False
    with source.file.open("rb") as stream:
        return b",kind,mesh" in stream.read(4096)


def read_rupture_list(source: Source, notes: Notes) -> Element:
    """A source model in which each rupture is sure to happen its `multiplicity` of times."""
    table = read_table(source, _COLUMNS, notes)
    table.require(*_COLUMNS)
    numbers = np.column_stack([table.filled_numbers(name) for name in _NUMBERS])
    times = table.filled_numbers("multiplicity", Range(1, _MOST_TIMES))
    kinds, regions = (table.text(name).to_pylist() for name in ("kind", "trt"))
    meshes = _meshes(table)
    notes.stop_if_wrong()
    root = Element("nrml")
    model = SubElement(root, "sourceModel")
    for row, (magnitude, rake, *hypocentre) in enumerate(numbers.tolist()):
        names = {"id": f"rupture {row + 1}", "tectonicRegion": regions[row]}
        rupture = _rupture(kinds[row], meshes[row])
        rupture.set("probs_occur", "0 " * int(times[row]) + "1")
        SubElement(rupture, "magnitude").text = repr(magnitude)
        SubElement(rupture, "rake").text = repr(rake)
        SubElement(rupture, "hypocenter", _point(hypocentre))
        SubElement(model, "nonParametricSeismicSource", names).append(rupture)
    return root


def read_single_rupture(source: Source, notes: Notes) -> Element:
    """As the root of a scenario's rupture file."""
    ruptures, root = read_rupture_list(source, notes).findall(".//*[@probs_occur]"), Element("nrml")
    if len(ruptures) != 1:
        what = f"It has {len(ruptures):,} ruptures, and a scenario takes one."
        raise source.refusal(what, "Keep one; or run them as event_based_risk.")
    del ruptures[0].attrib["probs_occur"]
    root.extend(ruptures)
    return root


def _meshes(table: Table) -> list[list[Array]]:
    """Of each rupture, its surfaces as (row, column, lon lat depth)."""
    found = []
    for text in table.text("mesh").to_pylist():
        try:
            surfaces = [np.array(mesh, float).transpose(1, 2, 0) for mesh in json.loads(text)]
        except (ValueError, TypeError, RecursionError):
            surfaces = []
        is_sound = all(mesh.shape[2] == 3 and mesh.size >= 12 for mesh in surfaces)
        found.append(surfaces if is_sound else [])
    wrong = np.array([not surfaces for surfaces in found])
    table.reject(wrong, "mesh", "is not a list of surfaces", "Export the ruptures again.")
    return found


def _point(values: list[float]) -> dict[str, str]:
    return dict(zip(("lon", "lat", "depth"), map(repr, values), strict=True))


def _rupture(kind: str, meshes: list[Array]) -> Element:
    if "Gridded" in kind:
        rupture = Element("griddedRupture")
        _positions(SubElement(rupture, "griddedSurface"), np.concatenate(meshes, axis=1))
        return rupture
    is_planar = all(mesh.shape[:2] == (1, 4) for mesh in meshes)
    single = "singlePlaneRupture" if is_planar else "complexFaultRupture"
    rupture = Element(single if len(meshes) == 1 else "multiPlanesRupture")
    for mesh in meshes:
        if mesh.shape[:2] == (1, 4):
            plane = SubElement(rupture, "planarSurface")
            for tag, corner in zip(_CORNERS, mesh[0].tolist(), strict=True):
                SubElement(plane, tag, _point(corner))
            continue
        surface = SubElement(rupture, "complexFaultGeometry")
        tags = ("faultTopEdge", *["intermediateEdge"] * (len(mesh) - 2), "faultBottomEdge")
        for tag, edge in zip(tags, mesh, strict=False):
            _positions(SubElement(surface, tag), edge)
    return rupture


def _positions(parent: Element, points: Array) -> None:
    points = points.reshape(-1, 3)
    known = points[np.isfinite(points).all(axis=1)]
    SubElement(parent, "posList").text = " ".join(map(repr, known.ravel().tolist()))
