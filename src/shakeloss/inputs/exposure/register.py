"""The rows of a building register, with the columns read so far."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.wording import counted, rounded
from shakeloss.formats.gis.coordinates import Positions
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure.columns import AMOUNTS, RANGES
from shakeloss.numerics.arrays import Array, Labels, exact_sum


@dataclass(frozen=True)
class Register:
    """`numbers` and `labels` hold checked columns under our names, with their gaps filled.

    A row that was spread is here in pieces: each has its `share` of the row's amounts, and its
    number in `piece`. `marks` flags rows for later: those that a rule touched, or off a map.
    """

    table: Table
    positions: Positions
    key: Array
    share: Array | None = None
    piece: Array | None = None
    numbers: dict[str, Array] = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)
    marks: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.key)

    def keep(self, mask: Array, reason: str) -> "Register":
        if mask.all():
            return self
        index = np.flatnonzero(mask)
        require_some(self.table, index, reason)
        return replace(
            self,
            table=self.table.take(index),
            positions=self.positions.take(index),
            key=self.key[index],
            share=None if self.share is None else self.share[index],
            piece=None if self.piece is None else self.piece[index],
            numbers={name: values[index] for name, values in self.numbers.items()},
            labels={name: labels.take(index) for name, labels in self.labels.items()},
            marks={name: marks[index] for name, marks in self.marks.items()},
        )

    def read_numbers(self, name: str, blank_as: Array | None = None) -> Array:
        values = self.table.numbers(name, RANGES[name], blank_as)
        return self._shared(values) if name in AMOUNTS else values

    def read_money(self, column: str, setting: str) -> Array:
        """A column of each row's total that a setting of the job names; NaN where blank."""
        header = self.table.named_by(column, setting)
        return self._shared(self.table.numbers(header, RANGES["value"]))

    def _shared(self, amounts: Array) -> Array:
        return amounts if self.share is None else amounts * self.share

    def whole_rows(self, name: str) -> Array:
        """A column of `numbers` with each piece showing the amount of its whole row."""
        if name not in AMOUNTS or self.share is None:
            return self.numbers[name]
        return np.round(self.numbers[name] / self.share, 6)

    def our_name(self, column: str) -> str:
        """The name under which `numbers` or `labels` would hold a column that the job names."""
        header = self.table.header(column)
        ours = (name for name, theirs in self.table.names.items() if theirs == header)
        name = next(ours, column.casefold())
        # By its own header, a column means what it says there, in the file's unit.
        is_as_written = name in self.table.loose and fold(column) != name
        return f"{column} as written" if is_as_written else name

    def as_labels(self, column: str, setting: str) -> Labels:
        """Any column as names, with its gaps filled if a rule did so."""
        name = self.our_name(column)
        if name in self.labels:
            return self.labels[name]
        if name in self.numbers:
            values, codes = np.unique(self.numbers[name], return_inverse=True)
            return Labels.sorted_from(codes, ["" if np.isnan(v) else f"{v:.15g}" for v in values])
        return self.table.labels(self.table.named_by(column, setting))

    def ids(self, index: Any = slice(None)) -> pa.ChunkedArray:
        """The register's ids, or else its row numbers; a piece adds /1, /2 and so on."""
        if self.table.has("id"):
            ids = self.table.text("id")
            ids = ids[index] if isinstance(index, slice) else ids.take(index)
        else:
            ids = pa.chunked_array([self.table.rows[index]]).cast(pa.large_string())
        if self.piece is None:
            return ids
        pieces = pa.array(self.piece[index] + 1).cast(pa.large_string())
        return pc.binary_join_element_wise(ids, pieces, pa.scalar("/", pa.large_string()))

    def extent_of(self, mask: Array) -> dict[str, float | None]:
        """How many buildings, and how much value, these rows hold."""
        return {
            name: exact_sum(np.nan_to_num(self.numbers[column][mask]))
            if column in self.numbers
            else None
            for name, column in (("buildings", "count"), ("value", "value"))
        }

    def describe(self, mask: Array) -> str:
        extent = self.extent_of(mask)
        worth = f" (value {rounded(extent['value'], 3)})" if extent["value"] else ""
        return counted(extent["buildings"] or 0, "building") + worth

    def report(self, mask: Array, setting: str, action: str, examples: str = "") -> None:
        """Tell what a rule of the job did to these rows, in words and in the summary."""
        if mask.any():
            notes = self.table.notes
            notes.warn(f"{setting}: {self.describe(mask)}: {action}{examples and f': {examples}'}.")
            notes.adjustments.append({"setting": setting, "action": action, **self.extent_of(mask)})


def require_some(table: Table, index: Array, reason: str) -> None:
    if len(index) == 0:
        table.notes.stop_if_wrong()
        raise table.source.refusal(f"No row is left after {reason}.", f"Correct {reason}.")
