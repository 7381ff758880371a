"""Bolder guesses at a register's columns than a run makes, as they are shown before they count."""

import re
from collections.abc import Callable

import numpy as np

from shakeloss.exposure import words
from shakeloss.exposure.description import Description
from shakeloss.exposure.hazus import described
from shakeloss.exposure.uses import use_of
from shakeloss.formats.tables import cells
from shakeloss.formats.tables.table import Table

_SAMPLED, _MOST, _MOST_GROUPS = 2000, 0.7, 400
_NOT_A_TOTAL = r"(?!.*\b(per|land|plot|parcel|lot|site|unit|code|contents?|market)\b)"
# Patterns for the plain words of a header.
_HEADERS = {
    "lon": r"\b(lon|lng|long|longitude)\b",
    "lat": r"\b(lat|latitude)\b",
    "year": r"\b(year|built|constructed|erected|godina|leto|anno|baujahr|ano|annee)\b",
    "storeys": r"\b(stor(e?ys|ies)|floors|levels|katn\w*|katovi|etaz\w*|piani|geschosse|plantas)\b",
    "value": _NOT_A_TOTAL + r".*\b(value|cost|tiv|sum insured|vrijednost|valore|wert)\b",
    "floor_area": _NOT_A_TOTAL
    + r"(?!.*\b(foot|plan|ground)).*\b(area|m2|sqm|sqft|povrsina|superficie|\w*flache)\b",
    "residents": r"\b(residents|inhabitants|population|stanovni\w*|abitanti|einwohner)\b",
    "occupants": r"\b(occupants|people|persons|pupils|students|enrol\w*|children|employees|workers"
    r"|staff|ucenici|ucenika|alunni|schuler)\b",
}
_PUPILS = re.compile(r"pupils|students|enrol|children|ucenic|ucenik|alunni|schuler")
_NAMES = re.compile(r"\b(name|title|school|hospital|facility|building|naziv|nome|nombre)\b")
_DISTRICTS = re.compile(
    r"^name [12]$|\b(district|municipality|borough|county|ward|neighbou?rhood|quarter|commune|town"
    r"|city|province|region|opcina|obcina|cetvrt|comune|gemeinde)\b"
)


def guess_columns(table: Table) -> dict[str, tuple[str, str]]:
    """For each column that was not found, a header and the reason to take it."""
    free = [header for header in table.columns if header not in table.names.values()]
    found: dict[str, tuple[str, str]] = {}

    def take(name: str, fits: Callable[[str], bool], reason: str) -> None:
        is_wanted = not table.has(name) and name not in table.source.columns
        if is_wanted and (header := next(filter(fits, free), None)):
            found[name] = header, reason
            free.remove(header)

    readers = {"year": words.years_of, "storeys": words.storeys_of}
    for name, pattern in _HEADERS.items():
        if name in ("lon", "lat") and (table.geometry is not None or table.has("wkt")):
            continue
        if name == "occupants" and table.has("occupants_night"):
            continue
        free.sort(key=lambda header: not _PUPILS.search(words.plain(header)))  # before the staff

        def fits(header: str, name: str = name, pattern: str = pattern) -> bool:
            if not re.search(pattern, words.plain(header)):
                return False
            return (
                _mostly(table, header, readers[name])
                if name in readers
                else _is_numeric(table, header)
            )

        take(name, fits, "its header says so")
    if not table.has("class"):
        take(
            "material", lambda h: _mostly(table, h, _names_a_structure), "its words are structures"
        )
    take(
        "name",
        lambda h: bool(_NAMES.search(words.plain(h))) and _is_varied(table, h),
        "it names the buildings",
    )
    take(
        "use",
        lambda h: (
            not _is_numeric(table, h) and not _is_varied(table, h) and _mostly(table, h, use_of)
        ),
        "its words are uses",
    )
    return found


def counts_pupils(header: str | None) -> bool:
    return bool(header and _PUPILS.search(words.plain(header)))


def district_column(table: Table) -> str | None:
    headers = [
        h
        for h in table.columns
        if h not in table.names.values() and _DISTRICTS.search(words.plain(h))
    ]
    headers.sort(key=lambda header: header != "NAME_2")  # the finer of ESRM20's two
    sizes = {header: len(table.text(header).unique()) for header in headers}
    return next((h for h in headers if 1 < sizes[h] <= min(_MOST_GROUPS, len(table) / 1.5)), None)


def _sample(table: Table, header: str) -> list[str]:
    step = len(table) // _SAMPLED + 1
    texts = cells.as_text(table.columns[header].take(np.arange(0, len(table), step))).to_pylist()
    return [text for text in texts if not words.is_unknown(text)]


def _mostly(table: Table, header: str, read: Callable[[str], object]) -> bool:
    texts = _sample(table, header)
    known = {text for text in set(texts) if read(text)}
    return sum(text in known for text in texts) > _MOST * len(texts)


def _names_a_structure(text: str) -> bool:
    is_gem = "/" in text and Description.from_gem(text)
    return bool(
        described(text)
        or is_gem
        or (words.structures_of(text) or words.ANY_STRUCTURE) != words.ANY_STRUCTURE
    )


def _is_numeric(table: Table, header: str) -> bool:
    parsed = table.parse(header)
    return bool((np.isfinite(parsed.values) | parsed.ambiguous).sum() > 3 * parsed.unreadable.sum())


def _is_varied(table: Table, header: str) -> bool:
    texts = _sample(table, header)
    return (
        len(set(texts)) > _MOST * len(texts) and len(texts) > 3 and not _is_numeric(table, header)
    )
