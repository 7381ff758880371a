"""A cell far from a sheet's table, such as a space in its last row, makes the sheet vast."""

import io
import re
import zipfile
from typing import BinaryIO

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.source import Source
from shakeloss.numerics.arrays import Array

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*?(?:/>|>.*?</(?:\w+:)?c>)', re.S)
_SPAN = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_VAST, _MOST_STRAYS = 2_000_000, 20
_ROW_GAP, _COLUMN_GAP = 1000, 50


def cell_name(row: int, column: int) -> str:
    """From a row and a column that count from 0."""
    letters = ""
    while column >= 0:
        column, letters = column // 26 - 1, chr(ord("A") + column % 26) + letters
    return f"{letters}{row + 1}"


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters)))


def without_stray_cells(source: Source, stream: BinaryIO, notes: Notes) -> BinaryIO:
    """The workbook itself, or a copy without the few cells that lie far beyond the rest."""
    cleaned: dict[str, bytes] = {}
    if zipfile.is_zipfile(stream):
        with zipfile.ZipFile(stream) as book:
            for item in book.infolist():
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", item.filename) and _is_sparse(
                    book, item
                ):
                    sheet, strays = _without_strays(book.read(item))
                    if strays:
                        cleaned[item.filename] = sheet
                        notes.warn(f"{source.name}: left out {listed(strays)}, far from the table.")
            if cleaned:
                with zipfile.ZipFile(copy := io.BytesIO(), "w") as out:
                    for name in book.namelist():
                        out.writestr(name, cleaned.get(name) or book.read(name))
                stream = copy
    stream.seek(0)
    return stream


def _is_sparse(book: zipfile.ZipFile, item: zipfile.ZipInfo) -> bool:
    with book.open(item) as sheet:
        span = _SPAN.search(sheet.read(4096))
    if span is None:  # it is optional
        return item.file_size < 10 * _VAST
    return _column_number(span[1]) * int(span[2]) > max(_VAST, item.file_size / 4)


def _beyond_gap(positions: Array, gap: int) -> Array:
    used = np.unique(positions)
    before_gaps = used[:-1][np.diff(used) > gap]
    few = (end for end in before_gaps if np.count_nonzero(positions > end) <= _MOST_STRAYS)
    return positions > next(few, used[-1])


def _without_strays(sheet: bytes) -> tuple[bytes, list[str]]:
    cells = [cell for cell in _CELL.finditer(sheet) if not cell[0].endswith(b"/>")]
    if not cells:
        return sheet, []
    columns, rows = np.array([(_column_number(cell[1]), int(cell[2])) for cell in cells]).T
    if rows.max() * columns.max() <= _VAST:
        return sheet, []
    strays = [
        cells[i]
        for i in np.flatnonzero(_beyond_gap(rows, _ROW_GAP) | _beyond_gap(columns, _COLUMN_GAP))
    ]
    for cell in reversed(strays):
        sheet = sheet[: cell.start()] + sheet[cell.end() :]
    return sheet, [f"the cell {(cell[1] + cell[2]).decode()}" for cell in strays]
