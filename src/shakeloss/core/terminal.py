"""Tables on standard output."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from shakeloss.core.wording import (
    printable,
    rounded,
)

SHOWN_ROWS = 16


def plain_console() -> Console:
    """One that prints users' text as it is."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    return console


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, name in enumerate(header):
        table.add_column(name, justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    return table


def print_first_rows(frame: Any, console: Console) -> None:
    def shown(name: str, value: Any) -> str:
        if isinstance(value, str) or value != value:
            return value if isinstance(value, str) else ""
        if name in ("lon", "lat", "return_period", "events", "rows", "losses"):
            return f"{value:.7g}"
        if 0 < value < 0.001 and re.fullmatch(r"ds\d+|collapses|fatalities|displaced", name):
            return "<0.001"
        return rounded(value, 3) if abs(value) >= 1000 else f"{value:.3g}"

    rows = ([shown(*cell) for cell in row.items()] for row in frame[:SHOWN_ROWS].to_dict("records"))
    console.print(text_table(list(frame), rows))
    if len(frame) > SHOWN_ROWS:
        console.print(f"These are the first {SHOWN_ROWS} of {len(frame):,} rows.")


def columns_of(frame: Any, pattern: str) -> Any:
    """Those of a data frame's columns whose whole name fits the regular expression."""
    return frame.filter(regex=f"^({pattern})$")
