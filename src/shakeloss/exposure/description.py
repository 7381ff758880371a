"""All that a register says of a building's class, and the mixture of classes that it leaves."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from shakeloss.exposure import words
from shakeloss.exposure.words import OPEN, Span

Weights = dict[str, float]  # by class; they add up to 1
MISFIT = 1e-3  # the factor on a class that goes against a fact, so it counts only if none fits
LEFT_OUT = 0.01  # the least likely classes are dropped, up to this share together
_LEAST_WEIGHT = 1e-4
_OLDEST, _NEWEST, _OPEN_YEARS = 1900, 2025, 50

_HEIGHT = re.compile(r"H(?:BET|EX|APP)?:?([<>]?)(\d+)(?:([-,+])(\d*))?")
_YEAR = re.compile(r"Y(BET|EX|APP|PRE)?:([<>]?)(\d{4})(?:[-,](\d{4}))?")
_MATERIALS = {"CR", "CU", "C99", "C", "SRC", "S", "ME", "MUR", "MCF", "MR", "M99", "M", "W"}
_MATERIALS |= {"EU", "ER", "E99", "E", "MIX", "HYB", "UNK", "MAT99", "MATO"}
_UNITS = {"ADO": "adobe", "STRUB": "rubble", "ST": "stone", "CL": "brick", "CB": "block"}
_CONCRETE_SYSTEMS = {
    "LFINF": "infilled frame",
    "LFLS": "infilled frame",
    "LFLSINF": "infilled frame",
    "LFM": "bare frame",
    "LPB": "bare frame",
    "LDUAL": "frame and walls",
    "LWAL": "concrete walls",
}
_STEEL_SYSTEMS = {
    "LFM": "steel frame",
    "LPB": "steel frame",
    "LFBR": "braced steel",
    "LFINF": "infilled steel",
    "LWAL": "steel and walls",
    "LDUAL": "steel and walls",
}
_LEVELS = {"CDN": 0, "CDL": 1, "CDM": 2, "CDH": 3, "DNO": 0, "DUL": 1, "DUM": 2, "DUH": 3}


@dataclass(frozen=True)
class Description:
    """None, or an open span, is what is not known."""

    structures: frozenset[str] = words.ANY_STRUCTURE
    code_level: int | None = None  # an index into CODE_LEVELS
    lateral_force: float | None = None  # the design's, in per cent of the weight
    storeys: Span = OPEN
    years: Span = OPEN
    use: str = ""
    hazus_type: str = ""  # such as C3L or C3, if the register names it
    is_gem: bool = False  # from a taxonomy string, which is taken at its word

    @classmethod
    def from_gem(cls, text: str) -> "Description | None":
        """From a GEM taxonomy string of any version (Brzev et al. 2013); None if it is none."""
        text = re.sub(r"\s", "", text)
        atoms = re.split(r"[/+]", re.sub(r"\([^)]*\)", "", text.upper()))
        material = next((atom for atom in atoms if atom in _MATERIALS), None)
        if material is None or ("/" not in text and (atoms[0] != material or not text.isupper())):
            return None
        level = next((_LEVELS[a] for a in sorted(atoms) if a in _LEVELS), None)
        forces = (re.fullmatch(r"LFC:(\d+(?:\.\d*)?)", atom) for atom in atoms)
        return cls(
            _structures(material, atoms, text.upper(), level),
            level,
            next((float(force[1]) for force in forces if force), None),
            next((_storeys(h) for h in map(_HEIGHT.fullmatch, atoms) if h), OPEN),
            next((_years(y) for y in map(_YEAR.fullmatch, atoms) if y), OPEN),
            is_gem=True,
        )


def _storeys(height: re.Match[str]) -> Span:
    first = int(height[2])
    if height[1]:
        return (first + 1, math.inf) if height[1] == ">" else (1, max(first - 1, 1))
    if height[3] and not height[4]:
        return first, math.inf
    low, high = sorted((first, int(height[4] or first)))
    return max(low, 1), max(high, 1)


def _years(year: re.Match[str]) -> Span:
    low, high = sorted((int(year[3]), int(year[4] or year[3])))
    if year[1] == "PRE" or year[2] == "<":
        return -math.inf, high
    return low, math.inf if year[2] == ">" else high


def _structures(material: str, atoms: list[str], text: str, level: int | None) -> frozenset[str]:
    """A mixed or unknown material with a code level is read as ESRM20's mapping reads it."""
    found: str | frozenset[str]
    if material in ("CR", "CU", "C99", "C"):
        found = next(
            (_CONCRETE_SYSTEMS[a] for a in atoms if a in _CONCRETE_SYSTEMS), words.CONCRETE
        )
        if "PC" in atoms:
            precast = {"bare frame": "precast frame", "concrete walls": "precast walls"}
            found = precast.get(found, found) if isinstance(found, str) else words.PRECAST
    elif material in ("S", "SRC", "ME"):
        found = next((_STEEL_SYSTEMS[a] for a in atoms if a in _STEEL_SYSTEMS), words.STEEL)
    elif material == "MUR":
        units = (unit for start, unit in _UNITS.items() for a in atoms if a.startswith(start))
        found = next(units, "masonry")
    elif material in ("MIX", "HYB"):
        with_timber = re.search(r"\([^)]*\bW\b", text)
        is_tied = re.search(r"\([^)]*\bCR\b", text) or level != 0
        found = "confined masonry" if is_tied and not with_timber else "masonry"
    elif material in ("UNK", "MAT99", "MATO"):
        found = words.ANY_STRUCTURE
        if level is not None:
            found = "masonry" if level < 2 else "reinforced masonry"
    else:
        named = {"MCF": "confined masonry", "MR": "reinforced masonry", "W": "timber"}
        any_masonry = words.UNREINFORCED | words.TIED_MASONRY
        found = "adobe" if material[0] == "E" else named.get(material, any_masonry)
    return frozenset({found}) if isinstance(found, str) else found


def eras(years: Span, starts: Sequence[float]) -> Iterator[tuple[float, float]]:
    """A year of each era that the span meets, and its share; a new era begins at each start."""
    low, high = years
    if years == OPEN:
        low, high = _OLDEST, _NEWEST
    low = high - _OPEN_YEARS if low == -math.inf else low
    high = max(low, _NEWEST) if high == math.inf else high
    edges = sorted({low, high + 1, *(start for start in starts if low < start <= high)})
    return ((first, (stop - first) / (high + 1 - low)) for first, stop in pairwise(edges))


def likeliest(weights: Mapping[str, float]) -> Weights:
    """Scaled to add up to 1, the likeliest first, without the tail of LEFT_OUT."""
    total, kept, covered = sum(weights.values()), {}, 0.0
    for name, weight in sorted(weights.items(), key=lambda pair: (-pair[1], pair[0])):
        if covered >= (1 - LEFT_OUT) * total or weight < _LEAST_WEIGHT * total:
            break
        kept[name], covered = weight, covered + weight
    return {name: weight / covered for name, weight in kept.items()}
