"""The checking layer: a table that hands out clean columns, and says where they are not.

A wrong cell is noted as a problem and reads as a blank, so that one pass finds all of them.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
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
from shakeloss.formats.tables.conversion import currencies_of, in_unit
from shakeloss.formats.tables.plausibility import doubt_codes, remedy_for
from shakeloss.formats.tables.spellings import resembles
from shakeloss.formats.tables.units import unit_in_name
from shakeloss.numerics.arrays import Array, Labels

_EXAMPLES, _SAMPLED = 6, 1000
_TEXTS = ("class", "material", "soil", "magnitude_type")
_REMARKS = ("note", "notes", "comment", "description")


@dataclass(frozen=True)
class Range:
    """The values that a column may hold."""

    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    unit: str = ""

    @property
    def target(self) -> str:
        """What a column is converted to."""
        return self.unit or ("share" if self.low >= 0 and self.high <= 2 else "number")

    def excludes(self, values: Array) -> Array:
        return (values <= self.low if self.above_low else values < self.low) | (values > self.high)

    def __str__(self) -> str:
        low = f"{'above' if self.above_low else 'at least'} {number(self.low)}"
        high = f" and at most {number(self.high)}" if self.high < math.inf else ""
        return f"{low}{high} {self.unit.removesuffix('share')}".rstrip()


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
    coordinates_decimal: str | None = None
    loose: frozenset[str] = frozenset()  # our names of the columns that were matched loosely
    units: dict[str, str] = field(default_factory=dict)  # by header, as the format states them
    _reported: dict[str, Array] = field(default_factory=dict)
    _parsing: dict[tuple[str, bool], Future[cells.ParsedNumbers]] = field(default_factory=dict)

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
        near = self.look_alikes(name) or near_matches(name, self._unused)
        hint = f", perhaps {quoted(near[0])}" if near else ""
        return Problem(
            f"There is no column {quoted(name)}{reason}. "
            f"The columns are {listed(map(quoted, self.columns), most=15)}.",
            f"Add it, or set {key} to the name that it has{hint}.",
            self.source.name,
        )

    @property
    def _unused(self) -> list[str]:
        return [header for header in self.columns if header not in self.names.values()]

    def look_alikes(self, name: str) -> list[str]:
        """Unused headers that may be meant for one of our columns."""
        return [header for header in self._unused if resembles(header, name)]

    def warn_if_passed_over(self, name: str, instead: str) -> None:
        """Where a default stands in for a column. `instead` says what the default does."""
        if self.has(name) or name in self.source.columns:
            return
        alike = self.look_alikes(name)
        if name not in _TEXTS:
            alike = [header for header in alike if self._holds_numbers(header)]
        if alike:
            self.notes.warn(
                f"{self.source.name} has no column {name}, so {instead}; but "
                f"{listed(map(quoted, alike), joint='or')} looks like it, and is unused. Set "
                f'{self.source.setting}.columns.{name} to that header, or to "" if there is none.'
            )

    def _holds_numbers(self, header: str) -> bool:
        parsed = cells.parse_numbers(self.columns[header][:_SAMPLED], None, ".")
        return bool(np.isfinite(parsed.values).sum() > parsed.unreadable.sum())

    def doubt(self, doubt: str, text: str) -> None:
        """Warn of a suspicion, unless the job has settled it."""
        if doubt not in self.source.accept:
            self.notes.warn(f"{self.source.name}{text} {self.source.settling(doubt)}")

    def rows_named(self, mask: Array) -> str:
        rows = np.unique(self.rows[mask])
        return f"row{'s' * (len(rows) > 1)} {listed(rows[:_EXAMPLES], total=len(rows))}"

    def ids_at(self, index: Array) -> list[str]:
        """As a message names these rows."""
        if not self.has("id"):
            return [self.rows_named(np.array([row])) for row in index]
        return list(map(quoted, cells.as_text(self._column("id").take(index)).to_pylist()))

    def reading(self, **names: str | None) -> "Table":
        """With these headers as our columns, or with None for a column that it does not have."""
        changed = {n: header for n, header in (self.names | names).items() if header is not None}
        return replace(self, names=changed, loose=self.loose | names.keys())

    def tell_names(self) -> None:
        renamed = [
            f"{quoted(theirs)} as {ours}" for ours, theirs in self.names.items() if theirs != ours
        ]
        if renamed:
            self.notes.read_as(f"{self.source.name}: read {listed(renamed, most=30)}.")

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

    def parse(self, name: str, allowed: Range = ANY) -> cells.ParsedNumbers:
        """The column as numbers in our unit, with no cell checked.

        A column that is asked for by its header, with no range, stays as it is written.
        """
        parsed = self._as_written(name, allowed)
        if allowed is ANY and name not in self.names:
            return parsed
        return in_unit(self, name, parsed, allowed.unit or unit_in_name(name) or allowed.target)

    def _as_written(self, name: str, allowed: Range) -> cells.ParsedNumbers:
        job = self._parse_job(name, allowed)
        if cells.is_numeric(self.columns[job[0]]) and job not in self._parsing:
            return self._parse(*job)  # that is quick, and a format may yet put another in its place
        if job not in self._parsing:
            self._parsing[job] = Future()
            self._parsing[job].set_result(self._parse(*job))
        return self._parsing[job].result()

    def _parse_job(self, name: str, allowed: Range) -> tuple[str, bool]:
        """The header, and whether 1.234 could as well be a thousand times as much in it."""
        is_amount = name not in ("lon", "lat", "year") and allowed.high > 1e4
        return self.named_by(name, "the job"), is_amount

    def _parse(self, header: str, is_amount: bool) -> cells.ParsedNumbers:
        column, stated = self.columns[header], self.source.decimal
        if header in (self.names.get("lon"), self.names.get("lat")):
            # They are often pasted from a map, whatever the locale of the rest.
            return cells.parse_numbers(
                column, self.coordinates_decimal or stated, self.likely_decimal
            )
        likely = self.likely_decimal or self.coordinates_decimal
        return cells.parse_numbers(column, stated, likely, is_amount and not self.likely_decimal)

    def parse_ahead(self, ranges: Mapping[str, Range]) -> None:
        """Start on these columns in another thread, while the caller checks others."""
        beside = ThreadPoolExecutor(1)
        for job in (self._parse_job(n, allowed) for n, allowed in ranges.items() if self.has(n)):
            if job not in self._parsing:
                self._parsing[job] = beside.submit(self._parse, *job)
        beside.shutdown(wait=False)

    def numbers(self, name: str, allowed: Range = ANY, blank_as: Array | None = None) -> Array:
        """NaN where blank or wrong. `blank_as` marks cells that stand for a blank."""
        parsed = self.parse(name, allowed)
        values, unreadable = parsed.values, parsed.unreadable
        if blank_as is not None:
            values, unreadable = np.where(blank_as, np.nan, values), unreadable & ~blank_as
        self.reject(unreadable, name, "is not a number", "Write a plain number.")
        self.reject(
            parsed.ambiguous,
            name,
            "could have a decimal mark or a thousands separator",
            f'Set {self.source.setting}.decimal to "." or ",".',
        )
        ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
        if allowed.excludes(ends).any():
            outside = allowed.excludes(values)
            remedy = f"Give a value that is {allowed}.{remedy_for(self, name, values, allowed)}"
            self.reject(outside, name, "is impossible", remedy)
            values = np.where(outside, np.nan, values)
        if allowed.low >= 0:
            doubt_codes(self, name, values, ends[1])
        return values

    def currencies(self, name: str) -> dict[str, frozenset[str]]:
        """Those that a column of money is said to be in, each with the codes it may stand for."""
        return currencies_of(self, name, self._as_written(name, ANY))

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
        parsed = self._parse(header, False)
        if (parsed.unreadable | parsed.ambiguous).any() or parsed.signs:
            return cells.as_text(column)
        return pa.chunked_array([parsed.values])

    def unreported(self, mask: Array, name: str) -> Array:
        """Those of the cells that no problem names yet."""
        reported = self._reported.get(self.header(name) or name)
        return mask if reported is None else mask & ~reported

    def mark_reported(self, mask: Array, name: str) -> None:
        key = self.header(name) or name
        self._reported[key] = mask | self._reported.get(key, False)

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
        if name:
            self.mark_reported(mask, name)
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
