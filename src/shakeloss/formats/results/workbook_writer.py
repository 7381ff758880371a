"""Writing tables as an Excel workbook. Text is always written as text, never as a formula."""

import io
import math
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xlsxwriter

_NAME_LENGTH, _ROWS = 31, 1_048_575


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        large, small = (book.add_format({"num_format": f}) for f in ("#,##0", "0.0###"))
        taken: set[str] = set()
        for title, frame in sheets.items():
            for start in range(0, max(len(frame), 1), _ROWS):
                sheet = book.add_worksheet(_sheet_name(title, taken))
                sheet.freeze_panes(1, 1)
                for column, (name, values) in enumerate(frame[start : start + _ROWS].items()):
                    sheet.write_string(0, column, str(name), heading)
                    longest = max(
                        [14, len(str(name)), *(len(v) for v in values if isinstance(v, str))]
                    )
                    sheet.set_column(column, column, min(longest + 2, 110))
                    for row, value in enumerate(values, 1):
                        if isinstance(value, str):
                            sheet.write_string(row, column, value)
                        elif value is not None and math.isfinite(value):
                            sheet.write_number(row, column, value, large if value >= 100 else small)
    path.write_bytes(content.getvalue())


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = name = re.sub(r"[\[\]:*?/\\']", "_", title)[:_NAME_LENGTH]
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem[: _NAME_LENGTH - 5]} ({number})"
    taken.add(name.casefold())
    return name
