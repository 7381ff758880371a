"""Reading an earthquake catalogue: its dates, its magnitudes as Mw, and the events that count."""

import numpy as np
import pandas as pd

from shakeloss.analyses.seismicity.job import CatalogueFile
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.seismology.catalogues import as_table_source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.catalogue import CONVERSIONS, Catalogue, decimal_years

_DATE = {
    "year": Range(-10_000, 100_000),
    "month": Range(0, 12),
    "day": Range(0, 31),
    "hour": Range(0, 24),
    "minute": Range(0, 60),
    "second": Range(0, 61),
}
_COLUMNS = {
    **POSITION_COLUMNS,
    **dict.fromkeys(_DATE, ()),
    "time": ("origin_time", "datetime", "date"),
    "depth_km": ("depth",),
    "magnitude": ("mag", "mw"),
    "magnitude_type": ("magtype", "magnitudetype"),
    "magnitude_error": ("sigmamagnitude", "magerror"),
    "event_type": ("type",),
}
_ISO = (
    r"^(-?\d{1,5})-(\d\d?)-(\d\d?)"
    r"(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?)?\s*(?:Z|[+-]00:?00)?$"
)


def read_catalogue(settings: CatalogueFile, notes: Notes) -> Catalogue:
    origin = settings.source("catalogue")
    table = read_table(as_table_source(origin, notes), _COLUMNS, notes)
    table.require("magnitude")
    table = _without_unusable(table, settings)
    positions = read_positions(table)

    def optional(name: str, allowed: Range) -> Array:
        return table.numbers(name, allowed) if table.has(name) else np.full(len(table), np.nan)

    depth, error = (
        optional("depth_km", Range(-10, 800, unit="km")),
        optional("magnitude_error", Range(0, 3)),
    )
    years, magnitudes = _years(table), _moment_magnitudes(table, settings)
    notes.stop_if_wrong()
    events = Catalogue(table.rows, years, positions.lon, positions.lat, depth, magnitudes, error)
    limits = {
        "max_depth_km": depth > (settings.max_depth_km or np.inf),
        "start_year": years < (-np.inf if settings.start_year is None else settings.start_year),
        "end_year": years >= (np.inf if settings.end_year is None else settings.end_year),
    }
    for key, beyond in limits.items():
        if beyond.any():
            notes.assume(f"catalogue.{key} leaves out {counted(beyond.sum(), 'event')}.")
    kept = ~np.any(list(limits.values()), axis=0)
    if not kept.any():
        raise origin.refusal("No event is left.", "Widen the catalogue's years and depths.")
    return events.take(kept)


def _without_unusable(table: Table, settings: CatalogueFile) -> Table:
    parsed = table.parse("magnitude")
    unusable = {
        "with no magnitude": np.isnan(parsed.values) & ~parsed.unreadable & ~parsed.ambiguous
    }
    if table.has("event_type"):
        kinds = table.labels("event_type")
        other = ~kinds.blank & (kinds.lookup(settings.event_types) < 0)
        unusable[
            f"of another type ({listed(kinds.take(other).names)}; see catalogue.event_types)"
        ] = other
    for reason, mask in unusable.items():
        if mask.any():
            rows = listed(table.rows[mask][:6], total=mask.sum())
            table.notes.warn(
                f"{table.source.name}: left out {counted(mask.sum(), 'event')} {reason}: row "
                f"{rows}."
            )
    kept = ~np.any(list(unusable.values()), axis=0)
    if not kept.any():
        raise table.source.refusal(
            "No row is an earthquake with a magnitude.",
            "Check catalogue.columns and catalogue.event_types.",
        )
    return table.take(np.flatnonzero(kept))


def _years(table: Table) -> Array:
    if table.has("year"):
        parts = {
            n: table.numbers(n, allowed) if table.has(n) else np.zeros(len(table))
            for n, allowed in _DATE.items()
        }
        table.reject_blanks(np.isnan(parts["year"]), "year")
    else:
        table.require("time", reason=' or "year"')
        found = (
            pd.Series(table.text("time").to_pylist(), dtype=object).str.extract(_ISO).astype(float)
        )
        parts = dict(zip(_DATE, found.to_numpy().T, strict=True))
        wrong = np.isnan(parts["year"]) | np.any(
            [_DATE[n].excludes(v) for n, v in parts.items()], axis=0
        )
        remedy = (
            "Write it as 1976-05-06 or 1976-05-06T20:00:13Z, or give columns year, month and day."
        )
        table.reject(wrong, "time", "is not a date in UTC that can be read in one way only", remedy)
    year, month, day, hour, minute, second = (np.nan_to_num(parts[name]) for name in _DATE)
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


def _moment_magnitudes(table: Table, settings: CatalogueFile) -> Array:
    given, notes = table.filled_numbers("magnitude", Range(-3, 10)), table.notes
    kinds = table.labels("magnitude_type") if table.has("magnitude_type") else None
    names = np.array(
        [t.casefold() for t in kinds.texts_at(np.arange(len(table)))]
        if kinds
        else [""] * len(table)
    )
    pending = ~np.char.startswith(names, "mw")
    converted = given.copy()
    for kind, polynomial in sorted(settings.conversions.items(), key=lambda item: item[0] == "*"):
        rows = pending.copy() if kind == "*" else names == kind.casefold()
        if kind != "*" and not rows.any():
            what = (
                f"No event has the magnitude type {quoted(kind)}, which catalogue.conversions "
                "names."
            )
            raise table.source.refusal(what, choices(kind, [*(kinds.names if kinds else ()), "*"]))
        converted[rows] = np.polynomial.polynomial.polyval(given[rows], polynomial)
        pending &= ~rows
        notes.assume(
            f"{counted(rows.sum(), 'magnitude')} of type {kind} became Mw by the polynomial "
            f"{polynomial}."
        )
        for coefficients, citation in CONVERSIONS.values():
            if tuple(polynomial) == coefficients:
                notes.cite(citation)
    table.reject(
        (converted < -3) | (converted > 10),
        "magnitude",
        "converts to an impossible Mw",
        "Correct catalogue.conversions.",
    )
    if kinds and pending.any():
        others = listed(kinds.filled(kinds.blank, "blank").take(pending).names)
        notes.warn(
            f"{counted(pending.sum(), 'magnitude')} of type {others} are taken as Mw; "
            "catalogue.conversions can convert them."
        )
    elif pending.any():
        notes.assume("The catalogue names no magnitude type, so its magnitudes are taken as Mw.")
    return converted
