"""Keeping the rows that the job's conditions describe.

Conditions are tried twice: on the file as it is, so that faults in rows that are surely out do
not matter; and again once gaps are filled and the class, the value and the region are known.
"""

import operator
from collections.abc import Callable

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.wording import choices, counted, quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_polygons
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure.register import Register, require_some
from shakeloss.job.exposure import Condition, Exposure, Selection
from shakeloss.numerics.arrays import Array, Labels

SETTING = "exposure.select"
# With "unknown" between them, "and" is the minimum and "or" the maximum.
NO, UNKNOWN, YES = 0, 1, 2
_BOUNDS = {"min": operator.ge, "max": operator.le, "above": operator.gt, "below": operator.lt}


def _verdict(
    condition: Condition, labels: Callable[[], Labels], numbers: Callable[[], Array]
) -> Array:
    met, blank = np.array(True), np.array(False)
    if condition.values or condition.exclude:
        names = labels()
        blank = names.blank
        if condition.values:
            met = met & (names.lookup(condition.values) >= 0)
        if condition.exclude:
            met = met & (names.lookup(condition.exclude) < 0)
    if bounds := {k: getattr(condition, k) for k in _BOUNDS if getattr(condition, k) is not None}:
        values = numbers()
        blank = blank | np.isnan(values)
        for kind, bound in bounds.items():
            met = met & _BOUNDS[kind](values, bound)
    return np.where(blank, UNKNOWN, np.where(met, YES, NO))


def _combine(selection: Selection, size: int, verdict: Callable[[Condition], Array]) -> Array:
    verdicts = [np.full(size, YES), *map(verdict, selection.all)]
    if selection.any:
        verdicts.append(np.max([verdict(condition) for condition in selection.any], axis=0))
    return np.min(verdicts, axis=0)


def _check_values(
    condition: Condition, names: Labels, table: Table, setting: str = SETTING
) -> None:
    """A value that no row has is most likely misspelt."""
    known = {name.casefold() for name in names.names}
    for value in (*(condition.values or ()), *(condition.exclude or ())):
        if value.casefold() not in known:
            what = f"No row has {quoted(value)} as its {condition.column}, which {setting} names."
            raise table.source.refusal(what, choices(value, names.names))


def preselect(table: Table, exposure: Exposure, has_regions: bool) -> Table:
    derived = ["class"] * bool(exposure.classes) + ["region"] * has_regions
    changing = {table.header(name) for name in derived}
    changing |= {table.header(name) for name, rule in exposure.gaps.items() if rule.blank}

    def verdict(condition: Condition) -> Array:
        header = table.header(condition.column)
        if header is None or header in changing:
            return np.full(len(table), UNKNOWN)
        if condition.values or condition.exclude:
            _check_values(condition, table.labels(header), table)

        def numbers() -> Array:
            name = next((n for n, theirs in table.names.items() if theirs == header), header)
            as_written = name in table.loose and fold(condition.column) != name
            return table.parse(header if as_written else name).values

        return _verdict(condition, lambda: table.labels(header), numbers)

    if not (exposure.select.all or exposure.select.any):
        return table
    index = np.flatnonzero(_combine(exposure.select, len(table), verdict) != NO)
    require_some(table, index, SETTING)
    return table.take(index)


def select_by_place(register: Register, selection: Selection) -> Register:
    return register.keep(_within(register, selection, SETTING), SETTING)


def select(register: Register, selection: Selection) -> Register:
    return register.keep(_meeting(register, selection, SETTING), SETTING)


def selected(register: Register, selection: Selection, setting: str) -> Array:
    """Which rows meet a selection, in a register that has been read whole."""
    for condition in (*selection.all, *selection.any):
        if condition.values or condition.exclude:
            _check_values(
                condition, register.as_labels(condition.column, setting), register.table, setting
            )
    return _within(register, selection, setting) & _meeting(register, selection, setting)


def _within(register: Register, selection: Selection, setting: str) -> Array:
    kept = np.ones(len(register), bool)
    if not (selection.within or selection.polygon):
        return kept
    import shapely

    from shakeloss.geo.polygons import members

    areas = []
    if selection.within:
        source = selection.within.source(f"{setting}.within")
        areas.append(read_polygons(read_table(source, POSITION_COLUMNS, register.table.notes)))
    if selection.polygon:
        polygon = shapely.Polygon(selection.polygon)
        if np.any(np.abs(selection.polygon) > (360, 90)) or not polygon.is_valid:
            what = f"{setting}.polygon crosses itself, or is not in degrees."
            raise refusal(what, "List its corners as [lon, lat], in order round the area.")
        areas.append(np.array([polygon]))
    for polygons in areas:
        inside = np.isnan(register.positions.lon + register.positions.lat)  # reported already
        for points, _ in members(polygons, register.positions.lon, register.positions.lat):
            inside[points] = True
        kept &= inside
    return kept


def _meeting(register: Register, selection: Selection, setting: str) -> Array:
    table = register.table
    undecided: list[tuple[Condition, Array]] = []

    def verdict(condition: Condition) -> Array:
        name = register.our_name(condition.column)

        def labels() -> Labels:
            return register.as_labels(condition.column, setting)

        def numbers() -> Array:
            if name not in register.numbers:
                return table.numbers(table.named_by(condition.column, setting))
            # A condition is about the row as written, not about one of its pieces.
            return register.whole_rows(name)

        if table.header(condition.column) is None and (condition.values or condition.exclude):
            _check_values(condition, labels(), table)
        found = _verdict(condition, labels, numbers)
        undecided.append((condition, found == UNKNOWN))
        meaning = {"refuse": UNKNOWN, "keep": YES, "drop": NO}[condition.blank]
        return np.where(found == UNKNOWN, meaning, found)

    if not (selection.all or selection.any):
        return np.ones(len(register), bool)
    outcome = _combine(selection, len(register), verdict)
    for condition, blank in undecided:
        if condition.blank == "refuse":
            unclear = table.unreported(blank & (outcome == UNKNOWN), condition.column)
            table.complain(
                unclear,
                condition.column,
                f"{setting} cannot decide on {counted(unclear.sum(), 'row')} with no value here.",
                'Fill them in, or add blank = "keep" or blank = "drop" to the condition.',
            )
    return outcome != NO
