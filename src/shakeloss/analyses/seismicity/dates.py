"""A catalogue's dates, as decimal years."""

import numpy as np
import pandas as pd

from shakeloss.core.wording import counted, quoted
from shakeloss.formats.tables.table import Range, Table
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.catalogue import decimal_years

DATE_PARTS = {
    "year": Range(-10_000, 100_000),
    "month": Range(0, 12),
    "day": Range(0, 31),
    "hour": Range(0, 24),
    "minute": Range(0, 60),
    "second": Range(0, 61),
}
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?\s*(?:Z|UTC|([+-]\d\d):?(\d\d)?)?"
_AND_CLOCK = rf"(?:[T ,]+{_CLOCK})?\s*Z?$"
_YEAR_FIRST = (
    rf"^(-?\d{{1,5}})-(\d\d?)-(\d\d?){_AND_CLOCK}",
    rf"^(\d{{4}})[/.](\d\d?)[/.](\d\d?){_AND_CLOCK}",
    rf"^(\d{{4}})(\d\d)(\d\d){_AND_CLOCK}",
)
_YEAR_LAST = rf"^(\d\d?)[/.-] ?(\d\d?)[/.-] ?(\d{{4}})\.?{_AND_CLOCK}"
Parts = dict[str, Array]


def read_years(table: Table, start_year: float | None) -> Array:
    """From columns of year, month and day, or else from the text of a full date."""
    parts = None
    if not all(map(table.has, ("year", "month", "day"))):
        parts = _from_text(table, is_required=not table.has("year"))
    parts = parts or _from_columns(table)
    year, month, day, hour, minute, second = (np.nan_to_num(parts[name]) for name in DATE_PARTS)
    if not np.isnan(parts["year"]).any():
        year = _with_centuries(table, year, start_year)
    whole = np.floor(year)
    if (undated := ((month == 0) | (day == 0)) & (year == whole)).any():
        table.notes.read_as(
            f"{table.source.name}: {counted(undated.sum(), 'event')} with no month or day took "
            "the first."
        )
    seconds = 3600 * hour + 60 * minute + second
    dated = decimal_years(
        whole.astype(int), np.maximum(month, 1).astype(int), np.maximum(day, 1), seconds
    )
    return np.where(year == whole, dated, year)  # a year may be decimal already


def _from_columns(table: Table) -> Parts:
    parts = {
        name: table.numbers(name, allowed) if table.has(name) else np.zeros(len(table))
        for name, allowed in DATE_PARTS.items()
    }
    table.reject_blanks(np.isnan(parts["year"]), "year")
    for name in ("month", "day"):
        table.warn_if_passed_over(name, "every event takes the first")
    return parts


def _from_text(table: Table, is_required: bool) -> Parts | None:
    """Beside a column `year`, the dates count where they are whole and agree with it."""
    if not table.has("time") and not is_required:
        return None
    table.require("time", reason=' or "year"')
    header, text = table.names["time"], pd.Series(table.text("time").to_pylist(), dtype=object)
    if (
        (dates := table.header("date"))
        and dates != header
        and text.str.fullmatch(f"{_CLOCK}|").all()
    ):
        days = pd.Series(table.text(dates).to_pylist(), dtype=object)
        header, text = dates, days.str.replace(r"[T ]00:00:00[.0]*$", "", regex=True) + " " + text
    found = _fields(text)
    parts = dict(zip(DATE_PARTS, found.T, strict=False))
    wrong = np.isnan(parts["year"]) | np.any(
        [DATE_PARTS[n].excludes(v) for n, v in parts.items()], 0
    )
    if not is_required and (wrong | (parts["year"] != table.parse("year").values)).any():
        table.notes.warn(
            f"{table.source.name}: {quoted(header)} does not give a date of each row's year, so "
            "only the year is used."
        )
        return None
    remedy = "Write it as 1976-05-06 or 1976-05-06T20:00:13Z, or give columns year, month and day."
    table.reject(wrong, header, "is not a date that can be read in one way only", remedy)
    zone_hours, zone_minutes = np.nan_to_num(found[:, 6:]).T
    to_utc = zone_hours + np.copysign(zone_minutes, zone_hours) / 60
    return parts | {"hour": np.nan_to_num(parts["hour"]) - to_utc}


def _fields(text: pd.Series) -> Array:
    """Per row: year, month, day, hour, minute, second, and the zone's hours and minutes."""
    found = np.full((len(text), 8), np.nan)
    for pattern in _YEAR_FIRST:
        if (left := np.isnan(found[:, 0])).any():
            found[left] = text[left].str.extract(pattern).astype(float)
    if (left := np.isnan(found[:, 0])).any():
        last = text[left].str.extract(_YEAR_LAST).astype(float).to_numpy()
        # Day and month are told apart only if one of them, and not the other, goes above 12.
        first_is_day, second_is_day = (last[:, :2] > 12).any(axis=0)
        if first_is_day != second_is_day:
            found[left] = last[:, [2, *((1, 0) if first_is_day else (0, 1)), 3, 4, 5, 6, 7]]
    return found


def _with_centuries(table: Table, year: Array, start_year: float | None) -> Array:
    short, name = (year >= 0) & (year < 100), "year" if table.has("year") else "time"
    is_ancient = ((year < 0) | ((year >= 100) & (year < 1800))).any()
    if not short.any() or is_ancient or "years" in table.source.accept:
        return year
    if start_year is not None and start_year >= 1800 and table.has("year"):
        first = np.floor(start_year)
        table.notes.read_as(f"{table.source.name}: years of two digits count from {first:.0f}.")
        return np.where(short, first + (year - first) % 100, year)
    remedy = "Write the years in full, or set catalogue.start_year to the catalogue's first year."
    # A simulated catalogue may well count from year 0, and then has no gap in it.
    if short.all() and np.diff(np.unique([0, *year])).max() < 10:
        table.doubt("years", f": its years all lie below 100, and are read as such. {remedy}")
    else:
        remedy += f" {table.source.settling('years')}"
        table.complain(short, name, "The year has two digits, and its century is unknown.", remedy)
    return year
