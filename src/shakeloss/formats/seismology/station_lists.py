"""ShakeMap's station lists, JSON in version 4 and XML in version 3, as a table of readings in g."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted
from shakeloss.formats.seismology.shakemaps import FIELDS, units_of
from shakeloss.formats.source import Source, record
from shakeloss.formats.xml_files import read_xml
from shakeloss.shaking.measures import PGA, PGV, Measure

Amplitude = tuple[str, dict[str, Any]]  # its channel, and its name, value, units and flag
_MACROSEISMIC = {"macroseismic", "dyfi", "ciim", "mmi", "intensity"}


def read_station_list(source: Source, notes: Notes) -> pd.DataFrame:
    """A reading is the geometric mean of the horizontal channels that are not flagged."""
    rows, left_out = [], 0
    with source.reading("a ShakeMap station list"):
        for row, kind, amplitudes in (_xml if source.file.suffix.lower() == ".xml" else _json)(
            source, notes
        ):
            readings = {} if kind.lower() in _MACROSEISMIC else _readings(amplitudes)
            rows += [row | readings] * bool(readings)
            left_out += not readings
    if left_out:
        notes.warn(
            f"{source.name}: {counted(left_out, 'station')} with no sound horizontal reading, "
            "or with felt reports alone, had to be left out."
        )
    if not rows:
        raise source.refusal("It has no instrument's reading.", "Remove shaking.stations.")
    return pd.DataFrame(rows)


def _json(source: Source, notes: Notes) -> Iterator[tuple[dict[str, Any], str, list[Amplitude]]]:
    record(source.file, source.setting, notes)
    source.check_size(unpacked_bytes=4 * source.file.stat().st_size)
    for feature in json.loads(source.file.read_bytes())["features"]:
        about, (lon, lat, *_) = feature["properties"], feature["geometry"]["coordinates"]
        vs30 = about.get("vs30") if isinstance(about.get("vs30"), int | float) else math.nan
        row = {"id": str(feature.get("id") or about["code"]), "lon": lon, "lat": lat, "vs30": vs30}
        channels = about.get("channels", ())
        amplitudes = [(c["name"], amplitude) for c in channels for amplitude in c["amplitudes"]]
        yield row, about.get("station_type", ""), amplitudes


def _xml(source: Source, notes: Notes) -> Iterator[tuple[dict[str, Any], str, list[Amplitude]]]:
    for station in read_xml(source, notes, declares_types=True).iter("station"):
        row = {
            "id": station.attrib["code"],
            "lon": station.attrib["lon"],
            "lat": station.attrib["lat"],
        }
        amplitudes = [
            (channel.get("name", ""), {"name": reading.tag, **reading.attrib})
            for channel in station.iter("comp")
            for reading in channel
        ]
        yield row, station.get("netid", ""), amplitudes


def _readings(amplitudes: list[Amplitude]) -> dict[str, float]:
    logs, errors = defaultdict(list), defaultdict(list)
    for channel, amplitude in amplitudes:
        name = amplitude["name"].upper()
        measure = PGA if name == "ACC" else FIELDS.get(name) or Measure.parse(name)
        is_vertical = channel.upper().endswith(("Z", "UP", "UD"))
        if measure is None or is_vertical or str(amplitude.get("flag", "")) not in ("", "0"):
            continue
        value = math.nan if amplitude["value"] in (None, "null") else float(amplitude["value"])
        unit = amplitude.get("units", "cm/s" if measure == PGV else "%g")
        if unit in ("ln(g)", "ln(cm/s)") and math.isfinite(value):
            logs[measure].append(value)
        elif value > 0:
            logs[measure].append(math.log(value / units_of(measure)[unit]))
        errors[measure].append(float(amplitude.get("ln_sigma") or 0))
    return {
        key: value
        for measure, channels in logs.items()
        for key, value in (
            (str(measure), math.exp(sum(channels) / len(channels))),
            (f"{measure}_ln_sigma", max(errors[measure])),
        )
    }
