"""Finding the header row, and the columns that a reader wants under whatever name they have."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from shakeloss.core.errors import Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.source import Source
from shakeloss.formats.tables.spellings import RIVALS, spelling, squash
from shakeloss.formats.tables.units import readings_of

Wanted = Mapping[str, tuple[str, ...]]  # our name for a column, and others that it goes by
HEADER_SEARCH_ROWS = 100
_SHAPEFILE_NAME_LENGTH = 10
_LONGEST_HEADER = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))


def tidy(text: str) -> str:
    """Without stray spaces and invisible marks, and with accents in one standard form."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


@lru_cache(maxsize=4096)
def fold(header: str) -> str:
    """The form in which headers are compared: `Floor area` is `floor_area`."""
    return re.sub(r"[ _-]+", "_", tidy(header).casefold())


def known_names(wanted: Wanted, source: Source) -> dict[str, str]:
    """The folded headers that would be recognised, each with our name for it."""
    spellings = {fold(s): name for name, others in wanted.items() for s in (name, *others)}
    return spellings | {fold(theirs): name for name, theirs in source.columns.items() if theirs}


def recognised(cells: Sequence[str], known: Collection[str]) -> int:
    if not known:
        return 0
    loosely = {_squashed_name(cell) for cell in cells if len(cell) < _LONGEST_HEADER}
    exactly = {fold(cell) for cell in cells} & set(known)
    return max(len(exactly), len(loosely & _squashed(frozenset(known))))


@lru_cache(maxsize=4096)
def _squashed_name(cell: str) -> str:
    """Most cells that are tried are numbers, which need no search for a unit."""
    return squash(readings_of(cell)[0][0] if any(map(str.isalpha, cell)) else cell)


@lru_cache(maxsize=16)
def _squashed(known: frozenset[str]) -> set[str]:
    return set(map(squash, known)) - {""}


def header_position(rows: Sequence[Sequence[str]], known: Collection[str]) -> int:
    """The first row that names the most wanted columns; failing that, the first full one."""
    scores = [recognised(row, known) for row in rows]
    filled = [
        0 if row and row[0].startswith("# ") else sum(bool(cell.strip()) for cell in row)
        for row in rows
    ]
    full = next(i for i, count in enumerate(filled) if count > 0.6 * max(filled) or not any(filled))
    best = scores.index(max(scores))
    return best if max(scores) > 1 or (max(scores) and filled[best] >= filled[full]) else full


def find(name: str, headers: Sequence[str]) -> str | None:
    """The header that is this name, or that a Shapefile cut from it."""
    by_fold = {fold(header): header for header in headers}
    return by_fold.get(fold(name)) or by_fold.get(fold(name)[:_SHAPEFILE_NAME_LENGTH])


def match(headers: Sequence[str], wanted: Wanted, source: Source, notes: Notes) -> dict[str, str]:
    """Our names to the file's headers: by the job's mapping, then by name, then by alias."""
    found: dict[str, str] = {}
    for name, theirs in source.columns.items():
        key = f"{source.setting}.columns.{name}"
        if name not in wanted:
            what = f"{key} is not a column that shakeloss reads here."
            notes.problems.append(Problem(what, choices(name, list(wanted)), source.name))
        elif not theirs:
            continue
        elif header := find(theirs, headers):
            found[name] = header
        else:
            what = f"There is no column {quoted(theirs)}, which {key} names."
            notes.problems.append(Problem(what, choices(theirs, headers), source.name))
    free = [header for header in headers if header not in found.values()]
    aliases = {fold(alias) for others in wanted.values() for alias in others}
    for name in (name for name in wanted if name not in source.columns):
        if header := next((h for h in free if fold(h) == name), None):
            found[name] = header
            continue
        spellings = (name, *wanted[name])
        # One column's alias is not the stump that a Shapefile left of another's name.
        foreign = aliases - set(map(fold, spellings))
        open_to_it = [header for header in free if fold(header) not in foreign]
        candidates = list(dict.fromkeys(filter(None, (find(s, open_to_it) for s in spellings))))
        if len(candidates) > 1:
            notes.problems.append(
                Problem(
                    f"Columns {listed(map(quoted, candidates))} could each be {quoted(name)}.",
                    f"Say which with {source.setting}.columns.{name}.",
                    source.name,
                )
            )
        if candidates:
            found[name] = candidates[0]
    return found


def match_loosely(
    headers: Sequence[str], wanted: Wanted, found: Mapping[str, str], source: Source
) -> dict[str, str]:
    """Further columns, among the headers that `match` left. Of two candidates neither is taken."""
    free = [h for h in headers if h not in found.values() and len(h) < _LONGEST_HEADER]
    further: dict[str, str] = {}
    for name, aliases in wanted.items() if free else ():
        if (
            name not in found
            and name not in source.columns
            and not RIVALS.get(name, set()) & {*found}
        ):
            candidates = [h for h in spelling(free, name, aliases) if h not in further.values()]
            if len(candidates) == 1:
                further[name] = candidates[0]
    return further
