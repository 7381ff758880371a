"""ShakeMap's station lists, JSON in version 4 and XML in version 3, as a table of readings in g."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.formats.seismology.channels import is_vertical
from shakeloss.formats.seismology.shakemaps import FIELDS, units_of
from shakeloss.formats.source import Source, record
from shakeloss.formats.xml_files import read_xml
from shakeloss.shaking.measures import PGA, PGV, Measure

Amplitude = tuple[str, dict[str, Any]]  # its channel, and its name, value, units and flag
ByMeasure = dict[Measure, list[float]]
_DEAD_RATIO, _PAIR_RATIO = 8, 3  # two horizontals of one record seldom differ even by the second
_MACROSEISMIC = {"macroseismic", "dyfi", "ciim", "mmi", "intensity"}


def read_station_list(source: Source, notes: Notes) -> pd.DataFrame:
    """A reading is the geometric mean of the horizontal channels that are not flagged."""
    rows, left_out, mended, unsound = [], 0, [], []
    with source.reading("a ShakeMap station list"):
        for row, kind, amplitudes in (_xml if source.file.suffix.lower() == ".xml" else _json)(
            source, notes
        ):
            logs, errors = _horizontals([] if kind.lower() in _MACROSEISMIC else amplitudes)
            live = {measure: _live(channels) for measure, channels in logs.items()}
            if not all(live.values()):
                unsound.append(quoted(row["id"]))
                continue
            mended += [quoted(row["id"])] * any(len(live[m]) < len(logs[m]) for m in logs)
            readings = {str(m): math.exp(sum(found) / len(found)) for m, found in live.items()}
            readings |= {f"{measure}_ln_sigma": max(errors[measure]) for measure in live}
            rows += [row | readings] * bool(readings)
            left_out += not readings
    for stations, action in (
        (mended, "the weak ones are taken as dead"),
        (unsound, "it is left out"),
    ):
        if stations:
            notes.warn(
                f"{source.name}: the horizontal channels of {listed(stations)} differ over "
                f"{_DEAD_RATIO} times, so {action}."
            )
    if left_out:
        notes.warn(
            f"{source.name}: {counted(left_out, 'station')} with no sound horizontal reading, "
            "or with felt reports alone, had to be left out."
        )
    if not rows:
        notes.announce()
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
            (
                channel.get("name", ""),
                {
                    "name": reading.tag,
                    "orientation": channel.get("orientation", "").lower(),
                    **reading.attrib,
                },
            )
            for channel in station.iter("comp")
            for reading in channel
        ]
        yield row, station.get("netid", ""), amplitudes


def _live(logs: list[float]) -> list[float]:
    """All, if they agree; else the strong ones, if two agree and the rest are far below."""
    ordered = sorted(logs, reverse=True)
    if ordered[0] - ordered[-1] <= math.log(_DEAD_RATIO):
        return logs
    strong = [value for value in ordered if ordered[0] - value <= math.log(_PAIR_RATIO)]
    is_clear = len(strong) > 1 and strong[-1] - ordered[len(strong)] > math.log(_PAIR_RATIO)
    return strong if is_clear else []


def _horizontals(amplitudes: list[Amplitude]) -> tuple[ByMeasure, ByMeasure]:
    """The logarithms of the readings that are not flagged, and their errors."""
    logs, errors = defaultdict(list), defaultdict(list)
    channels = {channel for channel, _ in amplitudes}
    for channel, amplitude in amplitudes:
        name = amplitude["name"].upper()
        measure = PGA if name == "ACC" else FIELDS.get(name) or Measure.parse(name)
        is_upright = is_vertical(channel, channels) or amplitude.get("orientation") == "z"
        if measure is None or is_upright or str(amplitude.get("flag", "")) not in ("", "0"):
            continue
        value = math.nan if amplitude["value"] in (None, "null") else float(amplitude["value"])
        unit = amplitude.get("units", "cm/s" if measure == PGV else "%g")
        if unit in ("ln(g)", "ln(cm/s)") and math.isfinite(value):
            logs[measure].append(value)
        elif value > 0:
            logs[measure].append(math.log(value / units_of(measure)[unit]))
        errors[measure].append(float(amplitude.get("ln_sigma") or 0))
    return logs, errors
