"""Accelerograms: PEER AT2, ESM's DYNA, the ITACA layout, plain columns, miniSEED and SAC."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shakeloss.core.errors import InputError, Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.extras import import_obspy
from shakeloss.formats.seismology.channels import is_vertical
from shakeloss.formats.source import Source, record
from shakeloss.numerics.arrays import Array

BINARY = (".mseed", ".miniseed", ".ms", ".sac")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_VALUES = re.compile(rf"(?:{_NUMBER}(?:\s+|(?=[-+])|$))*")
_PEER_SIZE = re.compile(
    rf"NPTS\s*=\s*(\d+)[,\s]+DT\s*=\s*({_NUMBER})|^\s*(\d+)\s+({_NUMBER})\s+NPTS\s*,\s*DT", re.I
)
_COMPONENT = re.compile(r", *[\w-]{1,8} *$")  # it ends the line that names the station
_UNEVEN = 0.02  # of a step: times are often printed with few digits


@dataclass(frozen=True)
class Trace:
    """As its file has it; what the file does not say is None."""

    name: str
    values: Array
    step_s: float | None = None
    unit: str | None = None
    stated_peak: float | None = None
    is_vertical: bool = False


class NotAcceleration(InputError):
    """A provider's spectrum, velocity or metadata, which often lie beside the records."""


def read_traces(source: Source, notes: Notes) -> list[Trace]:
    record(source.file, source.setting, notes)
    source.check_size(unpacked_bytes=10 * source.file.stat().st_size)
    if source.file.suffix.lower() in BINARY:
        return list(_seismological(source))
    text = to_utf8(
        source.file.read_bytes(), source.name, "records", source.encoding, notes
    ).decode()
    lines = text.split("\n")
    head = "\n".join(lines[:100])
    if source.file.suffix.lower() == ".metadata" or re.match(r"\s*Per\(s\)", head):
        raise _not_acceleration(source, "spectra or metadata")
    if re.search(r"^\s*SAMPLING_INTERVAL_S\s*:", head, re.M):
        return [_dyna(source, lines)]
    if re.search(r"^\s*Time Increment", head, re.M):
        return [_itaca(source, lines)]
    for number, line in enumerate(lines[:20]):
        if size := _PEER_SIZE.search(line):
            return [_peer(source, lines, number, *filter(None, size.groups()))]
    return [_columns(source, lines)]


def _not_acceleration(source: Source, kind: str) -> NotAcceleration:
    return NotAcceleration(
        Problem(f"It holds {kind}.", "Give a record of acceleration.", source.name)
    )


def _samples(source: Source, lines: list[str], first: int, count: str) -> Array:
    """Fixed-width numbers may touch, so a sign also starts a new one."""
    for number, line in enumerate(lines[first:], first + 1):
        if not _VALUES.fullmatch(line.strip()):
            what = f"{quoted(line.strip())} is not a line of numbers."
            raise InputError(
                Problem(what, "Correct or download the file again.", source.name, line=number)
            )
    words = re.findall(_NUMBER, " ".join(lines[first:]).upper().replace("D", "E"))
    if _header_number(source, count, "number of samples") != len(words):
        what = f"Its header says {count} samples, and it has {len(words):,}."
        raise source.refusal(what, "Download it again: it is not whole.")
    return np.array(words, float)


def _header_number(source: Source, text: str, what: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        raise source.refusal(f"Its {what} cannot be {quoted(text)}.", "Correct the header.")
    return float(text.upper().replace("D", "E"))


def _peer(source: Source, lines: list[str], last: int, count: str, step: str) -> Trace:
    header = " ".join(lines[:last])
    if kind := re.search(r"(VELOCITY|DISPLACEMENT) TIME", header, re.I):
        raise _not_acceleration(source, kind[1].lower())
    unit = re.search(r"UNITS (?:OF|ARE) \(?([\w/^*²]+)", header, re.I)
    return Trace(
        source.name,
        _samples(source, lines, last + 1, count),
        _header_number(source, step, "DT"),
        unit[1] if unit else None,
        is_vertical=any(
            is_vertical(line.rpartition(",")[2]) for line in lines[:last] if _COMPONENT.search(line)
        ),
    )


def _header(lines: list[str]) -> tuple[dict[str, str], int]:
    """The lines `key: value` before the first line of numbers, and that line's place."""
    numeric = (
        i for i, line in enumerate(lines) if line.strip() and _VALUES.fullmatch(line.strip())
    )
    first = next(numeric, len(lines))
    pairs = (line.partition(":") for line in lines[:first])
    return {key.strip().upper(): value.strip() for key, _, value in pairs}, first


def _stated_peak(header: dict[str, str]) -> float | None:
    peaks = (
        text
        for key, text in header.items()
        if key.startswith("PGA") and re.fullmatch(_NUMBER, text)
    )
    return next((abs(float(text)) for text in peaks), None)


def _dyna(source: Source, lines: list[str]) -> Trace:
    header, first = _header(lines)
    if (kind := header.get("DATA_TYPE", "ACCELERATION").upper()) != "ACCELERATION":
        raise _not_acceleration(source, quoted(kind.lower()))
    return Trace(
        source.name,
        _samples(source, lines, first, header.get("NDATA", "")),
        _header_number(source, header["SAMPLING_INTERVAL_S"], "sampling interval"),
        header.get("UNITS"),
        _stated_peak(header),
        is_vertical(header.get("STREAM", "")),
    )


def _itaca(source: Source, lines: list[str]) -> Trace:
    header, first = _header(lines)
    about = re.search(r"(\w+) time series in (\S+)", " ".join(lines[:first]), re.I)
    if about and not about[1].lower().startswith("accel"):
        raise _not_acceleration(source, about[1].lower())
    return Trace(
        source.name,
        _samples(source, lines, first, header.get("NUMBER OF DATA", "")),
        _header_number(source, header.get("TIME INCREMENT (S)", ""), "time increment"),
        about[2] if about else None,
        _stated_peak(header),
        is_vertical(header.get("ORIENTATION", "")),
    )


def _columns(source: Source, lines: list[str]) -> Trace:
    """Acceleration alone, or time and acceleration, under any lines of text."""
    rows: list[list[str]] = []
    numbers, heading = [], ""
    for number, line in enumerate(map(str.strip, lines), 1):
        commas_are_decimal = (
            source.decimal == "," or ";" in line or re.search(r"\d,\d+\s+\S+,\d", line)
        )
        text = line.replace(",", ".") if commas_are_decimal else line
        words = re.split(r"[\s,;]+", text.replace('"', "").strip(" ,;"))
        if not line.strip(" ,;") or line.startswith("#"):
            heading = heading if rows else line or heading
        elif all(re.fullmatch(_NUMBER, word) for word in words) and len(words) == len(
            (rows or [words])[0]
        ):
            rows.append([word.upper().replace("D", "E") for word in words])
            numbers.append(number)
        elif rows:
            what = f"{quoted(line)} is not like the lines of numbers before it."
            raise InputError(Problem(what, "Correct it, or remove it.", source.name, line=number))
        else:
            heading = line
    if not rows or len(rows[0]) > 2:
        what = (
            f"It has {len(rows[0])} columns." if rows else "It holds no record in a known layout."
        )
        raise source.refusal(
            what, "Give time and acceleration in two columns, or acceleration alone."
        )
    table = np.array(rows, float)
    unit = re.search(r"[_(\[ ](g|gal|c?m[/_]s(?:\^?2|²|/s))[)\]\"]*$", heading.strip(), re.I)
    trace = Trace(
        source.name,
        table[:, -1],
        None,
        unit[1] if unit else None,
        is_vertical=_named_vertical(source),
    )
    if table.shape[1] == 1 or len(table) < 2:
        return trace
    steps = np.diff(table[:, 0])
    if (uneven := np.abs(steps - np.median(steps)) >= _UNEVEN * np.median(steps)).any():
        what, remedy = "The times do not rise in even steps.", "Resample the record."
        raise InputError(Problem(what, remedy, source.name, line=numbers[np.argmax(uneven) + 1]))
    return replace(trace, step_s=float(steps.mean()))


def _named_vertical(source: Source) -> bool:
    """A plain file has only its name to say so, as in `station_HNZ.txt`."""
    words = re.split(r"[._ -]", source.file.stem)
    return len(words) > 1 and len(words[-1]) <= 3 and is_vertical(words[-1])


def _seismological(source: Source) -> Iterator[Trace]:
    with source.reading("miniSEED or SAC"), warnings.catch_warnings():
        obspy = import_obspy(source, "miniSEED or SAC")
        warnings.simplefilter("error", UserWarning)  # a damaged block is otherwise skipped
        warnings.filterwarnings("ignore", "Sample spacing read from SAC")
        with source.file.open("rb") as stream:
            traces = obspy.read(stream, "SAC" if source.file.suffix.lower() == ".sac" else "MSEED")
    if len({trace.id for trace in traces}) < len(traces):
        raise source.refusal("A channel has gaps.", "Give each channel in one piece.")
    for trace in traces:
        if trace.stats.get("sac", {}).get("idep") in (6, 7):
            raise _not_acceleration(source, "displacement or velocity")
        name = f"{source.name} {trace.stats.channel}" if len(traces) > 1 else source.name
        values = np.array(trace.data, float)
        yield Trace(
            name,
            values,
            float(trace.stats.delta),
            is_vertical=is_vertical(trace.stats.channel, [other.stats.channel for other in traces]),
        )
