"""Progress and warnings, on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from shakeloss import execution
from shakeloss.core.notes import log
from shakeloss.core.wording import printable


class _Handler(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console

    def emit(self, record: logging.LogRecord) -> None:
        label = ("Warning: ", "yellow") if record.levelno >= logging.WARNING else ("Note: ", "dim")
        self.console.print(Text.assemble(label, printable(record.getMessage())), soft_wrap=True)


@contextmanager
def shown(quiet: bool) -> Iterator[execution.Progress]:
    """A bar in a terminal, and a line per stage in a log. If quiet, only warnings."""
    console = Console(stderr=True, highlight=False)
    handler = _Handler(console)
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    live = console.is_terminal and not quiet
    bar = Progress(*columns, console=console, transient=True, disable=not live)
    task = bar.add_task("", total=None)

    def show(stage: str, done: int, steps: int) -> None:
        nonlocal task
        if stage != bar.tasks[0].description:
            bar.remove_task(task)
            task = bar.add_task(stage, total=steps or None)
            if not live and not quiet:
                console.print(f"{stage}...")
        bar.update(task, completed=done)

    try:
        if live:
            bar.start()
        yield show
    finally:
        if live:
            bar.stop()
        log.removeHandler(handler)
