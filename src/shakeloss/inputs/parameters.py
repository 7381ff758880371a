"""The small tables of published parameters that come with the package."""

from functools import cache

from shakeloss.core.notes import Notes
from shakeloss.formats.source import built_in, built_in_remarks
from shakeloss.formats.tables.reader import read_table


@cache
def parameter_rows(folder: str, name: str) -> tuple[dict[str, str], ...]:
    """Each row's cells as text, by their header."""
    table = read_table(built_in(folder, name, name), {}, Notes())
    columns = [table.text(header).to_pylist() for header in table.columns]
    return tuple(dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True))


def cite_parameters(folder: str, name: str, notes: Notes) -> None:
    for source in built_in_remarks(folder, name)["Source"]:
        notes.cite(source)
