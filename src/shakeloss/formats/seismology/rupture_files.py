"""A ShakeMap's rupture.json, or an NRML rupture, as the keys of [earthquake]."""

import json
import math
from typing import Any

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.nrml.scenarios import read_rupture
from shakeloss.formats.source import Source, record
from shakeloss.formats.xml_files import is_xml
from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array

_KEYS = {"mag": "magnitude", "lon": "lon", "lat": "lat", "depth": "depth_km"}
_RAKES = {"SS": 0.0, "RS": 90.0, "NM": -90.0}
_UNEVEN = 0.25  # of the plane's height, by which the depth of a level edge may vary


def read_rupture_file(source: Source, notes: Notes) -> dict[str, Any]:
    source = source.or_in_folder("rupture.json")
    if is_xml(source):
        return read_rupture(source, notes)
    record(source.file, source.setting, notes)
    source.check_size(unpacked_bytes=4 * source.file.stat().st_size)
    text = to_utf8(source.file.read_bytes(), source.name, source.setting, source.encoding, notes)
    with source.reading("a ShakeMap's rupture.json"):
        content = json.loads(text)
        about, shapes = content["metadata"], [f["geometry"] for f in content["features"]]
        keys = {ours: float(about[theirs]) for theirs, ours in _KEYS.items() if theirs in about}
        rings = [
            np.array(ring, float)
            for shape in shapes
            if shape["type"] != "Point"
            for polygon in (
                shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
            )
            for ring in polygon
        ]
        return keys | _rake(about, source, notes) | _geometry(rings, source)


def _rake(about: dict[str, Any], source: Source, notes: Notes) -> dict[str, float]:
    """ShakeMap writes a rake of 0 with the mechanism ALL where it knows neither."""
    mechanism, rake = str(about.get("mech", "")).upper(), about.get("rake")
    if not rake and mechanism in _RAKES:
        return {"rake": _RAKES[mechanism]}
    if not rake and mechanism == "ALL":
        notes.assume(
            f"{source.name} has no mechanism, so it is strike-slip unless the job gives a rake."
        )
    return (
        {}
        if rake is None and mechanism != "ALL"
        else {"rake": (float(rake or 0) + 180) % 360 - 180}
    )


def _edges_of(ring: Array, source: Source) -> tuple[Array, Array]:
    """A ring runs along the top edge, back along the bottom, and closes."""
    if ring.ndim != 2 or ring.shape[1] != 3 or len(ring) < 5 or len(ring) % 2 == 0:
        what = "Its polygon is not a top edge and a bottom edge of [lon, lat, depth]."
        raise source.refusal(what, "Download the rupture again.")
    top, bottom = ring[: len(ring) // 2], ring[-2 : len(ring) // 2 - 1 : -1]
    return (bottom, top) if top[:, 2].mean() > bottom[:, 2].mean() else (top, bottom)


def _geometry(rings: list[Array], source: Source) -> dict[str, Any]:
    if not rings:
        return {}
    segments = [_edges_of(ring, source) for ring in rings]
    top, bottom = segments[0]
    height = bottom[:, 2].mean() - top[:, 2].mean()
    if len(segments) > 1 or max(np.ptp(top[:, 2]), np.ptp(bottom[:, 2])) > _UNEVEN * height:
        return {"planes": [{"edges": [edge.tolist() for edge in edges]} for edges in segments]}
    centre = sphere.centre_of(*top[:, :2].T)
    upper, lower = (
        np.column_stack(sphere.east_north_km(*centre, *e[:, :2].T)) for e in (top, bottom)
    )
    along, down = upper[-1] - upper[0], (lower - upper).mean(axis=0)
    to_right = float(down[0] * along[1] - down[1] * along[0]) / float(np.hypot(*along))
    return {
        "top_edge": (top if to_right > -0.01 else top[::-1])[:, :2].tolist(),
        "top_km": float(top[:, 2].mean()),
        "dip": round(math.degrees(math.atan2(height, abs(to_right))), 4),
        "width_km": round(math.hypot(height, to_right), 4),
    }
