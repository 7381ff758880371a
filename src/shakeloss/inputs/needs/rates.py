"""Tables of rates by class, use and damage state: Hazus's own, and the user's."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.exposure.uses import HOMES, use_of
from shakeloss.formats.source import Source, built_in
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.inputs.exposure.classes import refuse_unknown
from shakeloss.numerics.arrays import Array, distinct

_STATES = [f"ds{k}" for k in range(1, limits.DAMAGE_STATES + 1)]
_COLUMNS = dict.fromkeys(("total", "per", "class", "use", *_STATES, "collapse"), ())
_NAME = re.compile(r"[a-z][a-z0-9_]{0,49}")
_KEPT = re.compile(r"(.*_)?ds\d.*|p_.*|.*_(p05|p50|p95|standard_error|avoided)")


@dataclass(frozen=True)
class Line:
    """A blank class or use stands for any."""

    of_class: str
    use: str
    rates: Array  # for each state from DS1, and last for a collapse


@dataclass(frozen=True)
class RateTable:
    name: str
    lines: dict[tuple[str, str], list[Line]]  # by total, and by what it is per

    def rates(self, key: tuple[str, str], classes: Sequence[str], uses: Sequence[str]) -> Array:
        """(class, use, state and collapse). The more exact line counts; a use may have none."""
        lines, folded = self.lines[key], np.array([name.casefold() for name in classes])
        rates = np.zeros((len(classes), len(uses), len(lines[0].rates)))
        covered = np.zeros(len(classes), bool)
        for line in sorted(lines, key=lambda line: (bool(line.of_class), bool(line.use), line.use)):
            rows = (folded == line.of_class.casefold()) | (not line.of_class)
            columns = [
                use.startswith(HOMES) if line.use == HOMES else line.use in ("", use)
                for use in uses
            ]
            rates[np.ix_(rows, columns)], covered = line.rates, covered | rows
        if not covered.all():
            lacking = listed(quoted(classes[int(index)]) for index in np.flatnonzero(~covered))
            what = f"{quoted(key[0])} has no rates for the class {lacking}."
            raise refusal(what, "Add them, or a line with a blank class for all others.", self.name)
        return rates


@cache
def hazus_rates() -> RateTable:
    return _read(read_table(built_in("needs", "hazus_rates", "needs"), _COLUMNS, Notes()), 4)


def read_rates(
    source: Source, states: int, classes: Sequence[str], taken: Collection[str], notes: Notes
) -> RateTable:
    """`taken` are names that a total may not have."""
    table = read_table(source, _COLUMNS, notes)
    table.require("total", "per", *_STATES[:states])
    table.refuse_other_columns("A rate can depend on the class, the use and the state only.")
    if extra := [name for name in _STATES[states:] if table.has(name)]:
        what = f"It has a column {extra[0]}, but the damage model's last state is DS{states}."
        raise source.refusal(what, "Give one column for each state of the model.")
    totals = table.filled_labels("total")
    for fault, remedy, is_wrong in (
        ("is no plain name", "Use small letters, digits and _.", lambda n: not _NAME.fullmatch(n)),
        (
            "is a name that results already use",
            "Rename it.",
            lambda n: n in taken or _KEPT.fullmatch(n),
        ),
    ):
        wrong = [code for code, name in enumerate(totals.names) if is_wrong(name)]
        table.reject(np.isin(totals.codes, wrong), "total", fault, remedy)
    if table.has("class"):
        labels = table.labels("class")
        unknown = ~labels.blank & (labels.lookup([*classes, "*"]) < 0)
        refuse_unknown(
            table, "class", labels, unknown, classes, "no class of the damage model", "damage.model"
        )
    return _read(table, states)


def _read(table: Table, states: int) -> RateTable:
    def texts(name: str) -> list[str]:
        cells = table.text(name).to_pylist() if table.has(name) else [""] * len(table)
        return ["" if cell == "*" else cell for cell in cells]

    columns = [table.filled_numbers(name, Range(0, 1e15)) for name in _STATES[:states]]
    collapse = table.numbers("collapse", Range(0, 1e15)) if table.has("collapse") else columns[-1]
    rates = np.column_stack([*columns, np.where(np.isnan(collapse), columns[-1], collapse)])
    table.filled_labels("per")
    uses = [text and use_of(text) for text in texts("use")]
    remedy = 'Give a word such as "school", or a Hazus code such as "EDU1".'
    table.reject(np.array([use is None for use in uses]), "use", "is no known use", remedy)
    keys = [texts("total"), texts("per"), texts("class"), [use or "" for use in uses]]
    same, _ = distinct(*(np.unique(np.char.lower(key), return_inverse=True)[1] for key in keys))
    table.reject_repeats(same, "total", "Give each class and use one line of a total.")
    table.notes.stop_if_wrong()
    lines: dict[tuple[str, str], list[Line]] = {}
    for total, per, of_class, use, of_line in zip(*keys, rates, strict=True):
        lines.setdefault((total, per), []).append(Line(of_class, use, of_line))
    return RateTable(table.source.name, lines)
