"""Ruptures and logic trees in NRML, as the keys of a job."""

import math
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.nrml.elements import Node
from shakeloss.formats.nrml.rupture_lists import is_rupture_list, read_single_rupture
from shakeloss.formats.nrml.surfaces import RUPTURES, read_surfaces
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import read_xml, xml_numbers
from shakeloss.geo import sphere
from shakeloss.seismicity.local_map import LocalMap
from shakeloss.seismicity.surface_shapes import BetweenEdges, PointCloud, SurfaceShape

Branches = list[tuple[str, float]]


def read_rupture(source: Source, notes: Notes) -> dict[str, Any]:
    """The keys of [earthquake]."""
    root = (read_single_rupture if is_rupture_list(source) else read_xml)(source, notes)
    rupture = next(iter(root), None)
    if rupture is None or rupture.tag not in RUPTURES:
        what = f"A <{'missing rupture' if rupture is None else rupture.tag}> is not supported."
        raise source.refusal(what, f"Give {listed(RUPTURES, joint='or')}.")

    def numbers(tag: str, *attributes: str, count: int = 1) -> list[float]:
        found = rupture.find(f".//{tag}")
        words = (
            []
            if found is None
            else [found.get(name, "?") for name in attributes] or [found.text or ""]
        )
        values = xml_numbers(" ".join(words))
        if not values or (count and len(values) != (len(attributes) or count)):
            raise source.refusal(f"Its <{tag}> is missing, or is not numbers.", "Correct it.")
        return values

    keys: dict[str, Any] = {name: numbers(name)[0] for name in ("magnitude", "rake")}
    keys |= dict(
        zip(("lon", "lat", "depth_km"), numbers("hypocenter", "lon", "lat", "depth"), strict=True)
    )
    if rupture.tag not in ("singlePlaneRupture", "simpleFaultRupture"):
        return keys | {
            "planes": list(map(_as_plane, read_surfaces(Node(rupture, source, "The rupture"))))
        }
    if rupture.tag == "simpleFaultRupture":
        [dip], [top], [bottom] = map(numbers, ("dip", "upperSeismoDepth", "lowerSeismoDepth"))
        trace = numbers("posList", count=0)
        if len(trace) % 2 or len(trace) < 4 or not 0 < dip <= 90 or bottom <= top:
            raise source.refusal(
                "Its trace, its dip or its depths are impossible.", "Correct them."
            )
        edge = _below_trace(np.reshape(trace, (-1, 2)), top / math.tan(math.radians(dip)))
        width = (bottom - top) / math.sin(math.radians(dip))
    else:
        corners = np.array(
            [
                numbers(f"{end}{side}", "lon", "lat", "depth")
                for end in ("top", "bottom")
                for side in ("Left", "Right")
            ]
        )
        edge, dip, top, width = _of_corners(corners, source)
    return keys | {
        "dip": round(dip, 4),
        "top_edge": edge.round(6).tolist(),
        "top_km": top,
        "width_km": round(width, 4),
    }


def _as_plane(shape: SurfaceShape) -> dict[str, Any]:
    if isinstance(shape, PointCloud):
        return {"points": list(map(list, shape.points))}
    if isinstance(shape, BetweenEdges):
        return {"edges": [list(map(list, edge)) for edge in shape.edges]}
    local = LocalMap(*sphere.centre_of(*shape.degrees.T))
    edges = shape.surface_on(local).nodes
    return {
        "edges": [np.column_stack([*local.to_degrees(e), e[:, 2]]).round(6).tolist() for e in edges]
    }


def _below_trace(trace: np.ndarray, sideways_km: float) -> np.ndarray:
    """The top edge of a fault whose plane, carried up, would meet the ground along the trace."""
    centre = sphere.centre_of(*trace.T)
    east, north = sphere.east_north_km(*centre, *trace.T)
    strike = math.atan2(east[-1] - east[0], north[-1] - north[0])
    moved = east + sideways_km * math.cos(strike), north - sideways_km * math.sin(strike)
    return np.column_stack(sphere.lon_lat(*centre, *moved))


def _of_corners(corners: np.ndarray, source: Source) -> tuple[np.ndarray, float, float, float]:
    lon, lat, depth = corners.T
    flat = np.column_stack(sphere.east_north_km(*sphere.centre_of(lon, lat), lon, lat))
    along, down = flat[1] - flat[0], flat[2:].mean(axis=0) - flat[:2].mean(axis=0)
    length, height = float(np.hypot(*along)), float(depth[2:].mean() - depth[:2].mean())
    if min(length, height) <= 0 or max(abs(depth[0] - depth[1]), abs(depth[2] - depth[3])) > 0.1:
        raise source.refusal(
            "Its corners are not those of a plane with level edges.", "Correct them."
        )
    to_right = float(down[0] * along[1] - down[1] * along[0]) / length
    edge = corners[:2, :2] if to_right > -0.01 else corners[1::-1, :2]
    return (
        edge,
        math.degrees(math.atan2(height, abs(to_right))),
        float(depth[0]),
        math.hypot(height, to_right),
    )


def read_logic_tree(source: Source, notes: Notes) -> list[tuple[Element, Branches]]:
    """Each branch set, with the text and the weight of its branches."""
    sets = []
    for branch_set in read_xml(source, notes).iter("logicTreeBranchSet"):
        branches = []
        for branch in branch_set.iter("logicTreeBranch"):
            weights, model = branch.findall("uncertaintyWeight"), branch.find("uncertaintyModel")
            name = f"The branch {quoted(branch.get('branchID'))}"
            if len(weights) > 1:
                what = f"{name} has weights that depend on the measure, which is not supported."
                raise source.refusal(what, "Run each measure as a job with its own weights.")
            if not weights or len(weight := xml_numbers(weights[0].text)) != 1 or model is None:
                raise source.refusal(f"{name} lacks its model or its weight.", "Give it both.")
            text = "\n".join(line.strip() for line in (model.text or "").strip().splitlines())
            if model.attrib:
                settings = (
                    f"{key} = {value if xml_numbers(value) else repr(value)}"
                    for key, value in model.attrib.items()
                )
                text = "\n".join([f"[{text.strip('[]')}]", *settings])
            branches += [(text, weight[0])] * (weight[0] != 0)
        sets.append((branch_set, branches))
    if not sets or not all(branches for _, branches in sets):
        raise source.refusal("It has no branches.", "Give a logic tree.")
    return sets
