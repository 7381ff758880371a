"""Several files as one table. Each keeps its own headers, units, decimal mark and row numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.wording import listed
from shakeloss.formats.tables import cells
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.table import ANY, Range, Table
from shakeloss.numerics.arrays import Array

FILE = "file"


@dataclass(frozen=True)
class JoinedTable(Table):
    """Its `rows` count through all the parts from 1."""

    parts: tuple[Table, ...] = field(default=())

    def _by_part(self, mask: Array) -> list[tuple[Table, Array]]:
        whole = np.zeros(sum(map(len, self.parts)), bool)
        whole[self.rows[mask] - 1] = True
        starts = np.cumsum([len(part) for part in self.parts])[:-1]
        return list(zip(self.parts, np.split(whole, starts), strict=True))

    def _name_in(self, part: Table, name: str) -> str | None:
        """What to ask a part for; our names may stand for another header in each."""
        ours = next((n for n, header in self.names.items() if name in (n, header)), None)
        if ours is None:
            return part.header(name)
        return None if not part.has(ours) else ours if name == ours else part.names[ours]

    def parse(self, name: str, allowed: Range = ANY) -> cells.ParsedNumbers:
        self.named_by(name, "the job")
        pieces = []
        for part in self.parts:
            if theirs := self._name_in(part, name):
                parsed = part.parse(theirs, allowed)
                pieces.append((parsed.values, parsed.unreadable, parsed.ambiguous))
            else:
                absent, nowhere = 1.0 if name == "count" else np.nan, np.zeros(len(part), bool)
                pieces.append((np.full(len(part), absent), nowhere, nowhere))
        values, *faults = (
            np.concatenate(each)[self.rows - 1] for each in zip(*pieces, strict=True)
        )
        return cells.ParsedNumbers(values, faults[0], faults[1])

    def parse_ahead(self, ranges: Mapping[str, Range]) -> None:
        for part in self.parts:
            part.parse_ahead(ranges)

    def currencies(self, name: str) -> dict[str, frozenset[str]]:
        return {
            f"{written} of {part.source.name}": codes
            for part, kept in self._by_part(np.ones(len(self), bool))
            if (theirs := self._name_in(part, name)) and kept.any()
            for written, codes in part.take(np.flatnonzero(kept)).currencies(theirs).items()
        }

    def complain(self, mask: Array, name: str | None, what: str, remedy: str) -> None:
        if name:
            self.mark_reported(mask, name)
        for part, rows in self._by_part(mask):
            theirs = name and self._name_in(part, name)
            lacks = f" It has no column {name}." * bool(name and not theirs)
            part.complain(part.unreported(rows, theirs or ""), theirs, what + lacks, remedy)

    def rows_named(self, mask: Array) -> str:
        named = self._by_part(mask)
        return listed(f"{p.rows_named(rows)} of {p.source.name}" for p, rows in named if rows.any())


def join(parts: Sequence[Table]) -> Table:
    """The columns of all the parts, and a column `file`. Ids that clash get their file's name."""
    if len(parts) == 1:
        return parts[0]
    names = {name: header for part in reversed(parts) for name, header in part.names.items()}
    by_fold: dict[str, str] = {fold(header): header for header in names.values()}
    columns_of_parts = []
    for part in parts:
        ours = {header: names[name] for name, header in part.names.items()}
        columns = {
            ours.get(h) or by_fold.setdefault(fold(h), h): part.text(h) for h in part.columns
        }
        stem = pa.chunked_array([[part.source.name] * len(part)], pa.large_string())
        columns_of_parts.append({by_fold.setdefault(FILE, FILE): stem} | columns)
        if "count" in names and not part.has("count"):
            part.warn_if_passed_over("count", "each row is one building")

    def joined(header: str) -> pa.ChunkedArray:
        pieces = (
            columns.get(header, pa.chunked_array([[""] * len(part)], pa.large_string()))
            for part, columns in zip(parts, columns_of_parts, strict=True)
        )
        return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks])

    first, size = parts[0], sum(map(len, parts))
    source = replace(first.source, shown_as=listed((part.source.name for part in parts), 3))
    source.check_size(rows=size)
    columns = {header: joined(header) for header in by_fold.values()}
    if "id" in names:
        columns[names["id"]] = _distinct_ids(parts, columns[names["id"]])
    loose = frozenset(
        name for name in names if all(name in p.loose or not p.has(name) for p in parts)
    )
    rows = np.arange(1, size + 1)
    return JoinedTable(
        source, first.notes, columns, names, rows, ".", loose=loose, parts=tuple(parts)
    )


def _distinct_ids(parts: Sequence[Table], ids: pa.ChunkedArray) -> pa.ChunkedArray:
    of_parts = [part.text("id") if part.has("id") else None for part in parts]
    if len(ids.unique()) == sum(len(given.unique()) if given else 2 for given in of_parts):
        return ids
    parts[0].notes.read_as(
        "The files do not each have ids of their own, so an id starts with its file."
    )
    colon, pieces = pa.scalar(":", pa.large_string()), []
    for part, given in zip(parts, of_parts, strict=True):
        given = given or pa.chunked_array([part.rows]).cast(pa.large_string())
        prefix = pa.scalar(part.source.name, pa.large_string())
        pieces += pc.binary_join_element_wise(prefix, given, colon).chunks
    return pa.chunked_array(pieces)
