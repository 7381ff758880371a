"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from shakeloss.core.errors import Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.archives import check_unpacked_size
from shakeloss.formats.source import RawTable, Source
from shakeloss.formats.tables import headers
from shakeloss.formats.tables.cells import cell_text, from_objects
from shakeloss.formats.tables.spellings import AMOUNTS, spelling
from shakeloss.formats.tables.stray_cells import cell_name, without_stray_cells


def read_workbook(source: Source, known: Mapping[str, str], notes: Notes) -> RawTable:
    with source.reading("a workbook"), source.file.open("rb") as stream:
        check_unpacked_size(source)
        book = CalamineWorkbook.from_filelike(without_stray_cells(source, stream, notes))
        name = _choose_sheet(book, source, known, notes)
        sheet = book.get_sheet_by_name(name)
        source.check_size(sheet.total_height, sheet.total_width)
        rows = sheet.to_python(skip_empty_area=False)
        merged = _merged_ranges(sheet, source, notes)
    if len(rows) < (source.header_row or 1):
        raise source.refusal(
            f"Sheet {quoted(name)} has no header row.",
            f"Correct {source.setting}.sheet or {source.setting}.header_row.",
        )
    if source.header_row:
        position = source.header_row - 1
    else:
        position = headers.header_position(_top(rows), known)
    if any(cell != "" for row in rows[:position] for cell in row):
        notes.read_as(f"{source.name}: the header is row {position + 1}; what is above is skipped.")
    _fill_merged(rows, merged, position, known, source, notes)
    names, body = [cell_text(cell) for cell in rows[position]], rows[position + 1 :]
    columns = [from_objects([row[i] for row in body]) for i in range(len(names))]
    return RawTable(names, columns, np.arange(len(body)) + position + 2)


def _merged_ranges(sheet: Any, source: Source, notes: Notes) -> list[Any]:
    if (ranges := sheet.merged_cell_ranges) is not None:
        return ranges
    if source.file.suffix.lower() == ".ods":
        with zipfile.ZipFile(source.file) as archive:
            if re.search(rb'number-rows-spanned="(?!1")', archive.read("content.xml")):
                notes.warn(
                    f"{source.name} has cells that are merged over several rows, and those below "
                    "the first are read as blank. Unmerge and fill them, or save it as .xlsx."
                )
    return []


def _fill_merged(
    rows: list[list[Any]],
    ranges: list[Any],
    header: int,
    known: Mapping[str, str],
    source: Source,
    notes: Notes,
) -> None:
    """A cell that is merged down holds for each of its rows, unless it is an amount."""
    filled = []
    for (top, left), (bottom, _) in sorted(ranges):
        bottom = min(bottom, len(rows) - 1)
        if not header < top < bottom or left >= len(rows[top]) or rows[top][left] == "":
            continue
        name, value = cell_text(rows[header][left]), rows[top][left]
        ours = known.get(headers.fold(name)) or next(
            (amount for amount in AMOUNTS if spelling([name], amount, ())), None
        )
        place = f"{cell_name(top, left)}:{cell_name(bottom, left)}"
        if ours in AMOUNTS:
            what = f"The cells {place} are merged: is their {ours} that of each row, or of all?"
            remedy = "Unmerge them, and give each row its own."
            notes.problems.append(Problem(what, remedy, source.name, name, (top + 1,), 1))
        for row in rows[top + 1 : bottom + 1]:
            row[left] = value
        filled.append(place)
    if filled:
        notes.read_as(
            f"{source.name}: the merged cells {listed(filled)} hold for each of their rows."
        )


def _top(rows: list[list[Any]]) -> list[list[str]]:
    return [[cell_text(cell) for cell in row] for row in rows[: headers.HEADER_SEARCH_ROWS]]


def _choose_sheet(
    book: CalamineWorkbook, source: Source, known: Collection[str], notes: Notes
) -> str:
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if source.sheet is not None:
        if found := headers.find(str(source.sheet), names):
            return found
        if isinstance(source.sheet, int) and source.sheet <= len(names):
            return names[source.sheet - 1]
        what = f"There is no sheet {quoted(source.sheet)}, which {source.setting}.sheet names."
        raise source.refusal(what, choices(str(source.sheet), names))
    if len(names) == 1:
        return names[0]
    tops = {
        name: _top(book.get_sheet_by_name(name).to_python(nrows=headers.HEADER_SEARCH_ROWS))
        for name in names
    }
    filled = [name for name in names if tops[name]] or names[:1]
    fitting = [n for n in filled if any(headers.recognised(row, known) > 1 for row in tops[n])]
    if len(candidates := fitting or filled) > 1:
        raise source.refusal(
            f"Several sheets could be the table: {listed(map(quoted, candidates))}.",
            f"Name one with {source.setting}.sheet.",
        )
    notes.read_as(f"{source.name}: read the sheet {quoted(candidates[0])}.")
    return candidates[0]
