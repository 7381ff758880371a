"""The checking layer: a table that hands out clean columns, and says where they are not.

A wrong cell is noted as a problem and reads as a blank, so that one pass finds all of them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.errors import InputError, Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, near_matches, number, quoted
from shakeloss.formats.source import Source
from shakeloss.formats.tables import cells, headers
from shakeloss.numerics.arrays import Array, Labels

_EXAMPLES = 6
_REMARKS = ("note", "notes", "comment", "description")


@dataclass(frozen=True)
class Range:
    """The values that a column may hold."""

    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    unit: str = ""

    def excludes(self, values: Array) -> Array:
        return (values <= self.low if self.above_low else values < self.low) | (values > self.high)

    def __str__(self) -> str:
        low = f"{'above' if self.above_low else 'at least'} {number(self.low)}"
        high = f" and at most {number(self.high)}" if self.high < math.inf else ""
        return f"{low}{high} {self.unit}".rstrip()


ANY = Range()
SHARE = Range(0, 1)


@dataclass(frozen=True)
class Table:
    """A column is asked for by our name for it, or by its header in any letter case."""

    source: Source
    notes: Notes
    columns: dict[str, pa.ChunkedArray]
    names: dict[str, str]
    rows: Array
    likely_decimal: str | None = None
    geometry: Array | None = None
    crs: str | None = None
    _reported: dict[str, Array] = field(default_factory=dict)
    _parsing: dict[str, Future[cells.ParsedNumbers]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def header(self, name: str) -> str | None:
        """The file's own name for the column."""
        return self.names.get(name) or headers.find(name, list(self.columns))

    def has(self, name: str) -> bool:
        """Whether one of the reader's wanted columns was found."""
        return name in self.names

    def require(self, *names: str, reason: str = "") -> None:
        if problems := [self._absence(name, reason) for name in names if not self.has(name)]:
            raise InputError(*problems)

    def _absence(self, name: str, reason: str) -> Problem:
        key = f"{self.source.setting}.columns.{name}"
        near = near_matches(name, set(self.columns) - set(self.names.values()))
        hint = f", perhaps {quoted(near[0])}" if near else ""
        return Problem(
            f"There is no column {quoted(name)}{reason}. "
            f"The columns are {listed(map(quoted, self.columns), most=15)}.",
            f"Add it, or set {key} to the name that it has{hint}.",
            self.source.name,
        )

    def refuse_other_columns(self, reason: str) -> None:
        """For a table in which a column that we ignore would be a rule that we ignore."""
        for header in self.columns:
            if header not in self.names.values() and headers.fold(header) not in _REMARKS:
                remedy = 'Remove or rename it; a column "note" is free for remarks.'
                self.notes.problems.append(Problem(reason, remedy, self.source.name, header))

    def named_by(self, name: str, setting: str) -> str:
        """The header of a column that a setting of the job refers to."""
        if header := self.header(name):
            return header
        what = f"There is no column {quoted(name)}, which {setting} names."
        raise self.source.refusal(what, choices(name, list(self.columns)))

    def take(self, index: Array) -> "Table":
        return replace(
            self,
            columns={name: column.take(index) for name, column in self.columns.items()},
            rows=self.rows[index],
            geometry=None if self.geometry is None else self.geometry[index],
            _reported={name: mask[index] for name, mask in self._reported.items()},
            _parsing={},
        )

    def _column(self, name: str) -> pa.ChunkedArray:
        return self.columns[self.named_by(name, "the job")]

    def text(self, name: str) -> pa.ChunkedArray:
        return cells.as_text(self._column(name))

    def labels(self, name: str) -> Labels:
        """Names that differ only in letter case or spacing are one, in its commonest spelling."""
        texts, codes = cells.encoded(self._column(name))
        labels = Labels.sorted_from(codes, [headers.tidy(text) for text in texts.to_pylist()])
        alike = defaultdict(list)
        for code, spelling in enumerate(labels.names):
            alike[spelling.casefold()].append(code)
        if len(alike) == len(labels.names):
            return labels
        times = np.bincount(labels.codes + 1)[1:]
        chosen = {
            key: labels.names[max(same, key=times.__getitem__)] for key, same in alike.items()
        }
        example = next(same for same in alike.values() if len(same) > 1)
        self.notes.read_as(
            f"{self.source.name}, column {quoted(self.header(name))}: names that differ only in "
            f"letter case are one, such as {listed(quoted(labels.names[i]) for i in example)}."
        )
        return Labels.sorted_from(labels.codes, [chosen[n.casefold()] for n in labels.names])

    def parse(self, name: str) -> cells.ParsedNumbers:
        """The column as numbers, with nothing checked or reported."""
        started = self._parsing.pop(name, None)
        return started.result() if started else self._parse(name)

    def _parse(self, name: str) -> cells.ParsedNumbers:
        return cells.parse_numbers(self._column(name), self.source.decimal, self.likely_decimal)

    def parse_ahead(self, names: Iterable[str]) -> None:
        """Start on these columns in another thread, while the caller checks others."""
        beside = ThreadPoolExecutor(1)
        self._parsing.update({n: beside.submit(self._parse, n) for n in names if self.has(n)})
        beside.shutdown(wait=False)

    def numbers(self, name: str, allowed: Range = ANY, blank_as: Array | None = None) -> Array:
        """NaN where blank or wrong. `blank_as` marks cells that stand for a blank."""
        parsed = self.parse(name)
        values, unreadable = parsed.values, parsed.unreadable
        if blank_as is not None:
            values, unreadable = np.where(blank_as, np.nan, values), unreadable & ~blank_as
        self.reject(unreadable, name, "is not a number", "Write a plain number, with no unit.")
        self.reject(
            parsed.ambiguous,
            name,
            "could have a decimal mark or a thousands separator",
            f'Set {self.source.setting}.decimal to "." or ",".',
        )
        if not allowed.excludes(np.array([np.fmin.reduce(values), np.fmax.reduce(values)])).any():
            return values
        outside = allowed.excludes(values)
        self.reject(outside, name, "is impossible", f"Give a value that is {allowed}.")
        return np.where(outside, np.nan, values)

    def filled_numbers(self, name: str, allowed: Range = ANY) -> Array:
        values = self.numbers(name, allowed)
        self.reject_blanks(np.isnan(values), name)
        return values

    def filled_labels(self, name: str) -> Labels:
        labels = self.labels(name)
        self.reject_blanks(labels.blank, name)
        return labels

    def as_read(self, header: str) -> pa.ChunkedArray:
        """A column that we only carry along, typed alike whichever format it came in."""
        column = self.columns[header]
        if cells.is_text(column):
            texts, _ = cells.encoded(column)
            # Text that starts with a zero, or is very long, is a code and not a number.
            coded = pc.match_substring_regex(texts, "^0[0-9]|^[0-9]{16}|[^-+0-9.,eE ]")
            if pc.any(coded).as_py():
                return cells.as_text(column)
        elif not cells.is_numeric(column) or (
            pa.types.is_integer(column.type) and (pc.max(column).as_py() or 0) >= 10**15
        ):
            return cells.as_text(column)
        parsed = cells.parse_numbers(column, self.source.decimal, self.likely_decimal)
        if (parsed.unreadable | parsed.ambiguous).any():
            return cells.as_text(column)
        return pa.chunked_array([parsed.values])

    def unreported(self, mask: Array, name: str) -> Array:
        """Those of the cells that no problem names yet."""
        reported = self._reported.get(self.header(name) or name)
        return mask if reported is None else mask & ~reported

    def reject(self, mask: Array, name: str, fault: str, remedy: str) -> None:
        """Note that these cells are wrong. `fault` completes a sentence about the first value."""
        mask = self.unreported(mask, name)
        if mask.any():
            first = np.flatnonzero(mask)[:50]
            shown = dict.fromkeys(cells.as_text(self._column(name).take(first)).to_pylist())
            example, *others = map(quoted, shown)
            also = f"; likewise {listed(others[:4])}" if others else ""
            self.complain(mask, name, f"{example} {fault}{also}.", remedy)

    def reject_blanks(self, mask: Array, name: str, remedy: str = "Fill it in.") -> None:
        mask = self.unreported(mask, name)
        if mask.any():
            rows = counted(len(np.unique(self.rows[mask])), "row")
            self.complain(mask, name, f"The value is missing in {rows}.", remedy)

    def complain(self, mask: Array, name: str | None, what: str, remedy: str) -> None:
        """Note a problem with these rows, if there are any."""
        if not mask.any():
            return
        header = self.header(name) if name else None
        if header:
            self._reported[header] = mask | self._reported.get(header, False)
        rows = np.unique(self.rows[mask])
        first = tuple(map(int, rows[:_EXAMPLES]))
        self.notes.problems.append(
            Problem(what, remedy, self.source.name, header, first, len(rows))
        )

    def reject_repeats(self, codes: Array, name: str, remedy: str) -> None:
        """Note rows that share a code, where each should have its own; -1 is none."""
        repeated = (np.bincount(codes + 1)[codes + 1] > 1) & (codes >= 0)
        values = list(dict.fromkeys(codes[repeated].tolist()))
        for position, code in enumerate(values[:3]):
            more = len(values) - 3 if position == 2 else 0
            also = f" (and so with {counted(more, 'other value')})" if more > 0 else ""
            self.reject(codes == code, name, f"appears more than once{also}", remedy)


def label_array(labels: Labels) -> pa.Array:
    names = pa.array([*labels.names, ""], pa.large_string())
    return names.take(np.where(labels.blank, len(labels.names), labels.codes))
