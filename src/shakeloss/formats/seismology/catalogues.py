"""Catalogues that are not plain tables, turned into data frames for the table reader."""

import json
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.source import Source, record
from shakeloss.formats.xml_files import read_xml, xml_numbers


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
    """Read here, as ObsPy drops any event whose type is not in the standard's list."""
    root = read_xml(source, notes)
    if root.tag != "quakeml":
        raise source.refusal("It is XML, but not QuakeML.", "Give a QuakeML file or a table.")
    return pd.DataFrame([_event_row(event) for event in root.iter("event")])


def _event_row(event: Element) -> dict[str, Any]:
    """Of the preferred origin and magnitude, or else of the first."""

    def preferred(tag: str) -> Element:
        wanted, found = event.findtext(f"preferred{tag.title()}ID", "").strip(), event.findall(tag)
        return next(
            (e for e in found if e.get("publicID") == wanted), next(iter(found), Element(tag))
        )

    origin, size = preferred("origin"), preferred("magnitude")
    return {
        "time": origin.findtext("time/value"),
        "lon": origin.findtext("longitude/value"),
        "lat": origin.findtext("latitude/value"),
        "depth_km": next((m / 1000 for m in xml_numbers(origin.findtext("depth/value"))), None),
        "magnitude": size.findtext("mag/value"),
        "magnitude_type": size.findtext("type"),
        "magnitude_error": size.findtext("mag/uncertainty"),
        "event_type": event.findtext("type") or "earthquake",
    }
