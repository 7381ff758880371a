"""From what is known of a building to the types and code levels of Hazus."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from shakeloss.exposure import esrm20, words
from shakeloss.exposure.description import MISFIT, Description, Weights, eras, likeliest
from shakeloss.exposure.uses import HOMES
from shakeloss.exposure.words import CODE_LEVELS, OPEN, Span

ZONES = ("0", "1", "2A", "2B", "3", "4")  # of the Uniform Building Code
_SYSTEMS = {
    **dict.fromkeys(words.UNREINFORCED, ("URM",)),
    **dict.fromkeys(words.TIED_MASONRY, ("RM1", "RM2")),
    "infilled frame": ("C3",),
    "bare frame": ("C1",),
    "concrete walls": ("C2",),
    "frame and walls": ("C2",),
    "precast frame": ("PC2",),
    "precast walls": ("PC1",),
    "steel frame": ("S1", "S3"),
    "braced steel": ("S2",),
    "steel and walls": ("S4",),
    "infilled steel": ("S5",),
    "timber": ("W1", "W2"),
    "mobile home": ("MH",),
}
_OF_ANY_HEIGHT = ("W1", "W2", "S3", "PC1", "MH")
_NAME = re.compile(
    r"(?P<type>W[12]|S3|PC1|MH|(?:S[1245]|C[123]|PC2|RM2)[LMH]?|(?:RM1|URM)[LM]?)"
    r"(?:[-_. ](?P<level>.+))?"
)
# The code level before 1941, up to 1975, and after; and the least of a light wood frame.
_LEVELS = {
    "4": (0, 2, 3, 2),
    "3": (0, 2, 2, 2),
    "2B": (0, 1, 2, 1),
    "2A": (0, 1, 1, 1),
    "1": (0, 0, 1, 1),
    "0": (0, 0, 0, 1),
}
_STARTS = (1941, 1950, 1971, 1976)
# Model-labelled weights, for a building whose height or use is not known.
_STOREYS = {1: 0.55, 2: 0.3, 3: 0.08, 5: 0.05, 8: 0.02}
_LOW_USES = {"RES1": 0.8, "RES3": 0.1, "COM1": 0.05, "COM4": 0.03, "IND2": 0.02}
_TALL_USES = {"RES3": 0.6, "COM4": 0.4}
_RISK_UE = {"M5": "URM", "M4": "RM1", "M": "URM", "BK": "URM", "RC1": "C1", "RC2": "C2"}
_RISK_UE |= {"RC3": "C3", "RC4": "C2", "RC5": "PC1", "RC6": "PC2", "W": "W1", "C-": "C2"}

# By (use, height, era), each system's share. A height or an era is blank where it does not matter.
Shares = Mapping[tuple[str, str, str], Mapping[str, float]]


def described(name: str) -> Description | None:
    """What a name such as C3L-low, C3L or C3 says."""
    match = _NAME.fullmatch(name.strip().upper())
    level = words.code_level_of(match["level"]) if match and match["level"] else None
    if not match or (match["level"] and level is None):
        return None
    system, storeys = _system(match["type"]), OPEN
    if height := match["type"].removeprefix(system):
        low, middle = (2, math.inf) if system == "URM" else (3, math.inf if system == "RM1" else 7)
        storeys = {"L": (1, low), "M": (low + 1, middle), "H": (middle + 1, math.inf)}[height]
    structures = frozenset(s for s, systems in _SYSTEMS.items() if system in systems)
    structures = frozenset({"masonry"}) if system == "URM" else structures
    return Description(structures, level, storeys=storeys, hazus_type=match["type"])


def _system(name: str) -> str:
    return name if name in ("URM", "MH") else name[:-1] if name[-1] in "LMH" else name


def type_of(system: str, storeys: float) -> str:
    """Table 5-1 of the manual."""
    if system in _OF_ANY_HEIGHT:
        return system
    if system == "URM":
        return "URML" if storeys <= 2 else "URMM"
    return system + ("L" if storeys <= 3 else "M" if storeys <= 7 or system == "RM1" else "H")


def nearest_type(name: str) -> str | None:
    """The Hazus type most like a class of another model, as far as its name tells."""
    found = described(name) or esrm20.described(name) or Description.from_gem(name)
    if found and len(found.structures) < len(words.ANY_STRUCTURE):
        height = esrm20.typical_height(found.storeys) if found.storeys != OPEN else 1
        return type_of(_system(found.hazus_type) if found.hazus_type else _usual(found), height)
    if structures := words.structures_of(name):
        last = words.storeys_of(re.split(r"[_ ]", name)[-1]) or OPEN
        height = int(last[0]) if 1 <= last[0] < 100 else 1
        return type_of(_usual(Description(structures)), height)
    system = next(
        (s for start, s in _RISK_UE.items() if re.match(start + r"(?![a-z])", name)), None
    )
    rise = re.fullmatch(r"(?:M|RC)[\d.]+([LMH])(-..)?", name)
    return system and type_of(system, {"L": 1, "M": 4, "H": 8}[rise[1] if rise else "L"])


def _usual(building: Description) -> str:
    order = ("infilled frame", "masonry", "brick", "steel frame")
    structure = next((s for s in order if s in building.structures), min(building.structures))
    return _SYSTEMS[structure][0]


@dataclass(frozen=True)
class Classifier:
    """For one state: its region's shares of the systems, and its zones, all as likely."""

    shares: Shares
    zones: tuple[str, ...]

    def classify(self, building: Description) -> Weights:
        allowed = {s for structure in building.structures for s in _SYSTEMS[structure]}
        allowed = {_system(building.hazus_type)} if building.hazus_type else allowed
        weights = defaultdict[str, float](float)
        for year, of_era in eras(building.years, _STARTS):
            of_types = defaultdict[str, float](float)
            for storeys, of_height in _heights(building.storeys).items():
                shares = self._shares(building.use, storeys, year)
                for system in sorted(allowed):
                    is_too_tall = storeys > 2 and system in ("W1", "MH") and len(allowed) > 1
                    name = type_of("W2" if is_too_tall else system, storeys)
                    of_types[name] += of_height * (shares.get(system, 0) + MISFIT / 10)
            for name, weight in of_types.items():
                for zone in self.zones:
                    level = _level(name, zone, year, building.code_level)
                    weights[f"{name}-{level}"] += of_era * weight / sum(of_types.values())
        return likeliest(weights)

    def _shares(self, use: str, storeys: float, year: float) -> Mapping[str, float]:
        if use == "RES2":
            return {"MH": 1}
        height = "low" if storeys <= 3 else "mid" if storeys <= 7 else "high"
        era = "pre_1950" if year < 1950 else "1950_to_1970" if year <= 1970 else "post_1970"
        unknown = _LOW_USES if height == "low" else _TALL_USES
        uses = {use[:4] if use.startswith("RES3") else use: 1.0}
        if use == HOMES:
            uses = {name: weight for name, weight in unknown.items() if name.startswith(HOMES)}
        found = defaultdict[str, float](float)
        for choice in (uses, unknown):  # the tables have no school of ten storeys
            for name, weight in choice.items():
                keys = ((name, h, e) for h in (height, "") for e in (era, ""))
                for system, share in next(filter(None, map(self.shares.get, keys)), {}).items():
                    found[system] += weight * share
            if found:
                break
        return found


def _heights(storeys: Span) -> dict[float, float]:
    low, high = max(storeys[0], 1), storeys[1]
    inside = {float(n): weight for n, weight in _STOREYS.items() if low <= n <= high}
    return inside or {low: 1}


def _level(name: str, zone: str, year: float, stated: int | None) -> str:
    """Unreinforced masonry, as walls or as infill, exists at the two lowest levels alone."""
    *by_era, least_wood = _LEVELS[zone]
    level = max(by_era[(year >= 1941) + (year > 1975)], least_wood * (name == "W1"))
    level = level if stated is None else stated
    return CODE_LEVELS[min(level, 1) if name.startswith(("URM", "C3", "S5")) else level]
