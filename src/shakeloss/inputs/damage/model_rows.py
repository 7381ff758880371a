"""The rows of a damage model's table, class by class."""

from dataclasses import dataclass

import numpy as np

from shakeloss.formats.tables.table import Range, Table
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGA, RJB, Measure

LEVEL = Range(0, 1e6)


@dataclass(frozen=True)
class ModelRows:
    """A tabulated class has a row per level; any other has one. `heads` holds each one's first."""

    table: Table
    heads: Table
    classes: tuple[str, ...]
    measures: tuple[Measure, ...]
    rows: list[Array]
    level: Array  # of every row; NaN in a class that is not tabulated

    @classmethod
    def of(cls, table: Table) -> "ModelRows":
        labels = table.filled_labels("class")
        level = (
            table.numbers("level_g", LEVEL) if table.has("level_g") else np.full(len(table), np.nan)
        )
        untabulated = np.isin(
            labels.codes, labels.codes[table.unreported(np.isnan(level), "level_g")]
        )
        table.reject_repeats(
            np.where(untabulated, labels.codes, -1), "class", "Give each class one row."
        )
        order = np.argsort(labels.codes, kind="stable")
        rows = np.split(order, np.flatnonzero(np.diff(labels.codes[order])) + 1)
        rows.sort(key=lambda of_class: of_class[0])
        first = np.array([of_class[0] for of_class in rows])
        measures = _measures(table)
        for of_class in rows:
            if len({measures[row] for row in of_class}) > 1 and not untabulated[of_class[0]]:
                table.complain(
                    np.isin(np.arange(len(table)), of_class),
                    "measure",
                    "One class has several measures.",
                    "Give all its rows the same one.",
                )
        classes = tuple(labels.texts_at(first))
        return cls(
            table, table.take(first), classes, tuple(measures[i] for i in first), rows, level
        )

    def optional(self, name: str, allowed: Range, default: float = np.nan) -> Array:
        """Per class."""
        if not self.heads.has(name):
            return np.full(len(self.classes), default)
        values = self.heads.numbers(name, allowed)
        return np.where(np.isnan(values), default, values)

    def complain(self, rows: Array, column: str, what: str, remedy: str) -> None:
        self.table.complain(np.isin(np.arange(len(self.table)), rows), column, what, remedy)

    def require_rising_levels(self, rows: Array) -> None:
        if len(rows) < 2:
            self.complain(rows, "level_g", "The class has one level.", "Give at least two.")
        elif len(falling := rows[1:][np.diff(self.level[rows]) <= 0]):
            what, remedy = "The levels do not rise.", "List each once, from the lowest up."
            self.complain(falling, "level_g", what, remedy)


def _measures(table: Table) -> list[Measure]:
    if not table.has("measure"):
        usual = RJB if table.has("beta0") else PGA
        if not table.has("period_s"):
            name = table.source.name
            table.notes.read_as(f"{name} has no column measure, so its curves are in {usual}.")
        return [usual] * len(table)
    labels = table.filled_labels("measure")
    named = [*map(Measure.named, labels.names), PGA]
    return [named[code] for code in labels.codes]
