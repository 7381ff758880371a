"""Reading an earthquake catalogue: its dates, its magnitudes as Mw, and the events that count."""

import numpy as np

from shakeloss.analyses.seismicity.dates import DATE_PARTS, read_years
from shakeloss.analyses.seismicity.job import CatalogueFile
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.seismology.catalogues import as_table_source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.catalogue import CONVERSIONS, Catalogue

_COLUMNS = {
    **POSITION_COLUMNS,
    **dict.fromkeys(DATE_PARTS, ()),
    "time": ("origin_time", "datetime", "date"),
    "depth_km": ("depth",),
    "magnitude": ("mag", "mw"),
    "magnitude_type": ("magtype", "magnitudetype"),
    "magnitude_error": ("sigmamagnitude", "magerror"),
    "event_type": ("type",),
}


def read_catalogue(settings: CatalogueFile, notes: Notes) -> Catalogue:
    origin = settings.source("catalogue")
    table = read_table(as_table_source(origin, notes), _COLUMNS, notes)
    table.require("magnitude")
    table = _without_unusable(table, settings)
    positions = read_positions(table, strays="warn")
    table.warn_if_passed_over("depth_km", "the depths are unknown")
    table.warn_if_passed_over("magnitude_type", "the magnitudes are taken as Mw")

    def optional(name: str, allowed: Range) -> Array:
        return table.numbers(name, allowed) if table.has(name) else np.full(len(table), np.nan)

    depth, error = (
        optional("depth_km", Range(-10, 800, unit="km")),
        optional("magnitude_error", Range(0, 3)),
    )
    years, magnitudes = read_years(table, settings.start_year), _moment_magnitudes(table, settings)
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
