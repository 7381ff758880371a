"""Excel and OpenDocument workbooks."""

from collections.abc import Collection
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.archives import check_unpacked_size
from shakeloss.formats.source import RawTable, Source
from shakeloss.formats.tables import headers
from shakeloss.formats.tables.cells import cell_text, from_objects


def read_workbook(source: Source, known: Collection[str], notes: Notes) -> RawTable:
    with source.reading("a workbook"), source.file.open("rb") as stream:
        check_unpacked_size(source)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        name = _choose_sheet(book, source, known, notes)
        sheet = book.get_sheet_by_name(name)
        source.check_size(sheet.total_height, sheet.total_width)
        rows = sheet.to_python(skip_empty_area=False)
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
    names, body = [cell_text(cell) for cell in rows[position]], rows[position + 1 :]
    columns = [from_objects([row[i] for row in body]) for i in range(len(names))]
    return RawTable(names, columns, np.arange(len(body)) + position + 2)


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
