"""CSV and its relatives, as people and spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from shakeloss.core import limits
from shakeloss.core.errors import InputError, Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, quoted
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.source import RawTable, Source
from shakeloss.formats.tables import headers
from shakeloss.formats.tables.cells import decimal_marks

_DELIMITERS = ",;\t|"
_SAMPLE_BYTES = 2**20
_BATCH_ROWS = 50_000
_ENCODED = pa.dictionary(pa.int32(), pa.string())


def read_delimited(source: Source, known: Mapping[str, str], notes: Notes) -> RawTable:
    source.check_size(unpacked_bytes=source.file.stat().st_size)
    data = to_utf8(source.file.read_bytes(), source.name, source.setting, source.encoding, notes)
    searched = max(headers.HEADER_SEARCH_ROWS, source.header_row or 0)
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:searched]
    if not any(line.strip() for line in lines):
        raise source.refusal("The file is empty.", "Give a table with a header row.")
    if (source.header_row or 0) > len(lines):
        what = f"The file ends before row {source.header_row}."
        raise source.refusal(what, f"Correct {source.setting}.header_row.")

    delimiter = source.delimiter or _delimiter(lines, known)
    top = [_cells(line, delimiter) for line in lines]
    source.check_size(columns=max(map(len, top)))
    if len(data) > limits.ROWS:  # before anything is parsed
        source.check_size(rows=_count(data, "\n", 0) - searched)
    position = source.header_row - 1 if source.header_row else headers.header_position(top, known)
    if any(line.strip(delimiter + " ") and not line.startswith("#") for line in lines[:position]):
        notes.read_as(f"{source.name}: the header is row {position + 1}; what is above is skipped.")
    start = sum(len(line.encode()) + 1 for line in lines[:position])
    # Elsewhere than between commas, a coordinate's point is evidence for the other columns.
    coordinates = [
        i
        for i, name in enumerate(top[position])
        if known.get(headers.fold(name)) in ("lon", "lat")
        and delimiter == ","
        and source.decimal != ","
    ]
    table = _read_regular(data, start, top[position], delimiter, position + 1, coordinates)
    return table or _read_irregular(data[start:], delimiter, position + 1, source)


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def _delimiter(lines: list[str], known: Collection[str]) -> str:
    """The one under which most wanted columns appear, then the one that splits most evenly."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        return declared[1] if declared[1] in _DELIMITERS else ","

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows = [_cells(line, delimiter) for line in lines if line.strip()]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, frequency = widths.most_common(1)[0] if widths else (1, 0)
        return max(headers.recognised(row, known) for row in rows), frequency, width

    return max(_DELIMITERS, key=merit)


def _read_regular(
    data: bytes,
    start: int,
    names: list[str],
    delimiter: str,
    header_row: int,
    coordinates: Collection[int],
) -> RawTable | None:
    """The fast way, for a file in which each line is one full row. None for any other."""
    body = data.find(b"\n", start) + 1
    if not 0 < body < len(data) or not names or data.count(b'"', start, body) % 2:
        return None
    has_quotes = data.find(b'"', body) >= 0
    if has_quotes and (_count(data, '"', body) % 2 or f'{delimiter} "'.encode() in data):
        return None
    sample_end = data.find(b"\n", body + _SAMPLE_BYTES) + 1 or len(data)
    kinds = {str(i): pa.large_string() for i in range(len(names))}
    try:
        table = _parse(pa.py_buffer(data)[body:sample_end], delimiter, kinds)
        if sample_end < len(data):
            table = _parse_compactly(pa.py_buffer(data)[body:], delimiter, table, coordinates)
    except pa.ArrowInvalid:
        return None
    if has_quotes and table.num_rows != _count(data, "\n", body) + (not data.endswith(b"\n")):
        return None
    rows = np.arange(header_row + 1, header_row + 1 + table.num_rows, dtype=np.int32)
    return RawTable(names, table.columns, rows, delimiter)


def _count(data: bytes, sign: str, start: int) -> int:
    """Several times faster than bytes.count."""
    letters = np.frombuffer(data, np.uint8)
    pieces = (letters[at : at + _SAMPLE_BYTES] for at in range(start, len(data), _SAMPLE_BYTES))
    return sum(int(np.count_nonzero(piece == ord(sign))) for piece in pieces)


def _parse_compactly(
    text: pa.Buffer, delimiter: str, sample: pa.Table, coordinates: Collection[int]
) -> pa.Table:
    """A column that repeats itself is held as its distinct cells, and coordinates as numbers."""
    kinds = {
        key: _ENCODED if len(sample[key].unique()) < sample.num_rows / 4 else pa.large_string()
        for key in sample.column_names
    }
    plain = (str(i) for i in coordinates if decimal_marks([sample[i]]) == {"."})
    try:
        return _parse(text, delimiter, kinds | dict.fromkeys(plain, pa.float64()))
    except pa.ArrowInvalid:  # as text, a wrong cell can be reported with its row
        return _parse(text, delimiter, kinds)


def _parse(text: pa.Buffer, delimiter: str, kinds: dict[str, pa.DataType]) -> pa.Table:
    return pyarrow.csv.read_csv(
        pa.BufferReader(text),
        pyarrow.csv.ReadOptions(column_names=list(kinds), block_size=2**21),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=kinds, check_utf8=False),
    )


def _read_irregular(data: bytes, delimiter: str, header_row: int, source: Source) -> RawTable:
    """Row by row, to allow line breaks in cells and ragged ends, and to place what is wrong."""
    # Spaces after a closing quote are stray, but the strict parser would stop at them.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', data.decode())
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    numbers: list[int] = []
    ragged: list[tuple[int, int]] = []
    batch: list[list[str]] = []
    chunks: list[list[pa.Array]] = []
    line = header_row
    try:
        names = next(reader, [])
        named = max((i + 1 for i, name in enumerate(names) if name.strip()), default=0)
        line = header_row + reader.line_num
        for cells in reader:
            if len(cells) >= named and not "".join(cells[len(names) :]).strip():
                batch.append(cells + [""] * (len(names) - len(cells)))
                numbers.append(line)
            elif "".join(cells).strip() and not cells[0].startswith("#"):
                ragged.append((line, len(cells)))
            if len(batch) == _BATCH_ROWS:
                chunks.append(_transpose(batch, len(names)))
                batch = []
            line = header_row + reader.line_num
    except csv.Error:
        what = "A quotation mark opens a cell and does not close it properly."
        remedy = 'Close the quote. Inside a quoted cell, write a quotation mark twice ("").'
        raise InputError(Problem(what, remedy, source.name, line=line)) from None
    if ragged:
        raise InputError(
            Problem(
                f"The header has {counted(named, 'column')}, but row {ragged[0][0]} has "
                f"{counted(ragged[0][1], 'cell')} when split at {quoted(delimiter)}.",
                "Put quotes round any cell that holds the separator, such as a number with a "
                "decimal comma; fill up short rows; remove notes and totals. If the separator or "
                f"the header is another, set {source.setting}.delimiter or .header_row.",
                source.name,
                rows=tuple(row for row, _ in ragged[:6]),
                row_count=len(ragged),
            )
        )
    chunks.append(_transpose(batch, len(names)))
    columns = [pa.chunked_array(parts) for parts in zip(*chunks, strict=True)]
    return RawTable(names, columns, np.array(numbers, np.int64), delimiter)


def _transpose(rows: list[list[str]], width: int) -> list[pa.Array]:
    return [pa.array([row[i] for row in rows], pa.large_string()) for i in range(width)]


def leading_comment(source: Source, notes: Notes) -> str:
    """The first line of a text file, if it starts with #."""
    if not isinstance(source.file, Path) or source.file.suffix.lower() not in (
        ".csv",
        ".txt",
        ".tsv",
    ):
        return ""
    data = to_utf8(source.file.read_bytes(), source.name, source.setting, source.encoding, notes)
    line = data[:_SAMPLE_BYTES].decode(errors="ignore").lstrip().partition("\n")[0]
    return line if line.lstrip('"').startswith("#") else ""
