"""Catalogues that are not plain tables, turned into data frames for the table reader."""

import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.extras import import_obspy
from shakeloss.formats.source import Source, record
from shakeloss.formats.xml_files import read_xml


def as_table_source(source: Source, notes: Notes) -> Source:
    """QuakeML and pyCSEP's JSON become frames; any other source stays as it is."""
    ending = source.file.suffix.lower() if isinstance(source.file, Path) else ""
    frame = None
    if ending in (".xml", ".qml", ".quakeml"):
        frame = _from_quakeml(source, notes)
    elif ending == ".json":
        frame = _from_csep(source, notes)
    return source if frame is None else source.laid_out(frame)


def _from_csep(source: Source, notes: Notes) -> pd.DataFrame | None:
    record(source.file, source.setting, notes)
    source.check_size(unpacked_bytes=source.file.stat().st_size)
    text = to_utf8(source.file.read_bytes(), source.name, source.setting, source.encoding, notes)
    with source.reading("JSON"):
        events = json.loads(text).get("catalog")
        if events is None:
            return None
        frame = pd.DataFrame(events, columns=["id", "time", "lat", "lon", "depth_km", "magnitude"])
        return frame.assign(time=frame["time"].to_numpy("int64").astype("M8[ms]").astype(str))


def _from_quakeml(source: Source, notes: Notes) -> pd.DataFrame:
    if read_xml(source, notes).tag != "quakeml":
        raise source.refusal("It is XML, but not QuakeML.", "Give a QuakeML file or a table.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        obspy = import_obspy(source, "QuakeML")
        with source.reading("QuakeML"), source.file.open("rb") as stream:
            return pd.DataFrame(
                [_event_row(event) for event in obspy.read_events(stream, "QUAKEML")]
            )


def _event_row(event: Any) -> dict[str, Any]:
    """Of the preferred origin and magnitude, or else of the first."""
    origin = event.preferred_origin() or next(iter(event.origins), None)
    size = event.preferred_magnitude() or next(iter(event.magnitudes), None)
    return {
        "time": str(origin.time) if origin else None,
        "lon": origin.longitude if origin else None,
        "lat": origin.latitude if origin else None,
        "depth_km": origin.depth / 1000 if origin and origin.depth is not None else None,
        "magnitude": size.mag if size else None,
        "magnitude_type": size.magnitude_type if size else None,
        "magnitude_error": size.mag_errors.uncertainty if size else None,
        "event_type": event.event_type or "earthquake",
    }
