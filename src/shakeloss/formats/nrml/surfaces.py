"""The surfaces of faults and ruptures in NRML."""

from typing import Any

import numpy as np

from shakeloss.core.wording import listed
from shakeloss.formats.nrml.elements import Node
from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import LocalMap
from shakeloss.seismicity.surface_shapes import BelowTrace, BetweenEdges, PointCloud, SurfaceShape
from shakeloss.seismicity.surfaces import evenly_matched

SURFACES = (
    "planarSurface",
    "simpleFaultGeometry",
    "complexFaultGeometry",
    "kiteSurface",
    "griddedSurface",
)
RUPTURES = (
    "singlePlaneRupture",
    "multiPlanesRupture",
    "simpleFaultRupture",
    "complexFaultRupture",
    "griddedRupture",
)


def read_surfaces(owner: Node) -> tuple[SurfaceShape, ...]:
    """Those that are the element's children."""
    if not (parts := owner.children(*SURFACES)):
        remedy = f"Add {listed((f'<{tag}>' for tag in SURFACES), joint='or')}."
        raise owner.wrong("it has no surface.", remedy)
    shapes = tuple(map(_shape, parts))
    for shape in shapes:
        if flaw := shape.flaw():
            raise owner.wrong(f"its surface {flaw}.")
    if len(shapes) > 1 and any(isinstance(shape, PointCloud) for shape in shapes):
        raise owner.wrong("a <griddedSurface> cannot stand beside other surfaces.")
    return shapes


def _shape(node: Node) -> SurfaceShape:
    if node.tag == "simpleFaultGeometry":
        top, bottom = (
            node.child(f"{end}SeismoDepth").number("depth_km") for end in ("upper", "lower")
        )
        trace = _rows(node.child("posList").positions(2))
        return BelowTrace(trace, node.child("dip").number("dip"), top, bottom)
    if node.tag == "griddedSurface":
        return PointCloud(_rows(node.child("posList").positions(3, with_depth=True)))
    if node.tag == "planarSurface":
        rows = ([f"{end}Left", f"{end}Right"] for end in ("top", "bottom"))
        return BetweenEdges(tuple(tuple(node.child(tag).corner() for tag in row) for row in rows))
    parts = node.children("profile")
    if node.tag == "complexFaultGeometry":
        top_edge, bottom_edge = node.child("faultTopEdge"), node.child("faultBottomEdge")
        parts = [top_edge, *node.children("intermediateEdge"), bottom_edge]
    lines = [part.child("posList").positions(2, with_depth=True) for part in parts]
    return BetweenEdges(
        tuple(map(_rows, _across(lines, node) if node.tag == "kiteSurface" else lines))
    )


def _across(profiles: list[Array], node: Node) -> list[Array]:
    """The edges that join profiles down the dip."""
    if len(profiles) < 2 or not all(np.ptp(profile, axis=0).any() for profile in profiles):
        raise node.wrong("a <kiteSurface> needs two profiles of some length.")
    local = LocalMap(*sphere.centre_of(*np.concatenate(profiles)[:, :2].T))
    edges = evenly_matched([local.with_depth(profile) for profile in profiles]).swapaxes(0, 1)
    return [np.column_stack([*local.to_degrees(edge), edge[:, 2]]).round(7) for edge in edges]


def _rows(values: Array) -> tuple[Any, ...]:
    return tuple(map(tuple, values.tolist()))
