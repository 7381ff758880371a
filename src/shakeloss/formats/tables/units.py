"""Units as people write them: in a header, in a cell, in a column of units, or in the job."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

_G, _FOOT = 9.80665, 0.3048
# By dimension: each unit's name, its size, and its other spellings as `_compact` leaves them.
_UNITS: dict[str, dict[str, tuple[float, str]]] = {
    "acceleration": {
        "g": (1, ""),
        "m/s2": (1 / _G, "mss mps2 msec2"),
        "%g": (0.01, "pctg percentg percentofg %ofg g%"),
        "cm/s2": (0.01 / _G, "cmss gal gals cmsec2"),
        "mg": (0.001, ""),
    },
    "area": {
        "m2": (1, "sqm mq qm squaremetres squaremeters squaremetre squaremeter"),
        "ft2": (_FOOT**2, "sqft sf squarefeet squarefoot sqfeet"),
        "yd2": (9 * _FOOT**2, "sqyd squareyards"),
        "ha": (1e4, "hectares"),
        "km2": (1e6, "sqkm"),
    },
    "length": {
        "km": (1000, "kilometres kilometers"),
        "m": (1, "metres meters"),
        "cm": (0.01, ""),
        "mm": (0.001, ""),
        "ft": (_FOOT, "feet"),
        "inches": (_FOOT / 12, "inch"),
        "miles": (5280 * _FOOT, "mi"),
    },
    "speed": {
        "m/s": (1, "mps msec"),
        "km/s": (1000, "kmsec"),
        "ft/s": (_FOOT, "fps ftsec"),
        "cm/s": (0.01, "cmsec"),
    },
    "time": {"s": (1, "sec seconds")},
    "share": {"%": (0.01, "pct percent"), "‰": (0.001, "permille"), "share": (1, "ratio fraction")},
    "number": {
        "thousands": (1e3, "k thousand 000 000s '000 '000s x1000 1000 1000s"),
        "millions": (1e6, "million mln mio mn"),
        "billions": (1e9, "billion bn mrd"),
    },
    # What a header says of a column that needs no conversion.
    "plain": {
        "1": (1, "deg degrees ° dd wgs84 year years yr yyyy persons people no n nr # utc mw ec8")
    },
}
_CODES = (
    "EUR USD GBP JPY CHF CNY CAD AUD NZD MXN CLP COP PEN BRL ARS INR IDR PHP TWD KRW NPR PKR IRR "
    "TRY RON BGN HRK RSD MKD BAM HUF CZK PLN ISK NOK SEK DKK UAH RUB GEL AMD ILS MAD DZD EGP ZAR"
)
_SIGNS = {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    "£": "GBP",
    "us$": "USD",
    "$": "USD CAD AUD NZD MXN CLP COP ARS TWD",
    "¥": "JPY CNY",
    "円": "JPY",
    **dict.fromkeys(("₺", "tl"), "TRY"),
    "₹": "INR",
    "₩": "KRW",
    "kr": "ISK NOK SEK DKK",
    "kn": "HRK",
    "lei": "RON",
    "zł": "PLN",
    "kč": "CZK",
    **{code.lower(): code for code in _CODES.split()},
}
_PER_BUILDING = re.compile(r"[\s_,-]*(?:per|/)[\s_-]*(?:building|bldg)", re.I)
_BRACKET = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]\s*")
_WORD_START = re.compile(r"[\s_,]+|(?<=[a-z0-9])(?=[A-Z])|(?<=\w)(?=[%€$£])")


@dataclass(frozen=True)
class Unit:
    """`currencies` are those that a sign or a code may stand for."""

    name: str
    dimension: str
    size: float = 1
    currencies: frozenset[str] = frozenset()
    per_building: bool = False

    def factor_to(self, target: str) -> float | None:
        """None if it does not convert. `target` is a unit's name, "share" or "number"."""
        if self.dimension == "plain":
            return 1
        if target == "g" and self.name == "%":
            return self.size
        goal = Unit(target, target) if target == "number" else parse_unit(target)
        return self.size / goal.size if goal and goal.dimension == self.dimension else None


def _compact(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).casefold().removeprefix("in ")
    return re.sub(r"[\s_./^*,()-]", "", plain.replace("−", "-"))


_BY_SPELLING = {
    spelling: Unit(name, dimension, size)
    for dimension, units in _UNITS.items()
    for name, (size, others) in units.items()
    for spelling in (_compact(name), *others.split())
}


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    if (rest := _PER_BUILDING.sub("", text)) != text:
        unit = parse_unit(rest.strip() or "1")
        return unit and replace(unit, per_building=True)
    compact = _compact(text)
    return _BY_SPELLING.get(compact) or _money(compact, text.strip())


def _money(compact: str, name: str) -> Unit | None:
    """A currency, with any multiple before or after it: kEUR, M€, USD million."""
    for sign, codes in _SIGNS.items():
        if compact.startswith(sign) or compact.endswith(sign):
            word = compact.replace(sign, "", 1)
            multiple = _BY_SPELLING.get("million" if word == "m" else word)
            if not word or (multiple and multiple.dimension == "number"):
                size = multiple.size if multiple else 1
                return Unit(name, "number", size, frozenset(codes.split()))
    return None


_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")


@lru_cache(maxsize=4096)
def readings_of(header: str) -> tuple[tuple[str, Unit | None], ...]:
    """Each way to read a header as a name and a unit, the longest unit first and no unit last."""
    header = header.translate(_WIDE_BRACKETS)
    name = _PER_BUILDING.sub("", header)
    found: list[tuple[str, Unit | None]] = []
    if bracket := _BRACKET.fullmatch(name):
        found.append((bracket[1], parse_unit(bracket[2])))
    else:
        for cut in list(_WORD_START.finditer(name))[-4:]:
            if (words := name[cut.end() :])[:1].isalpha() or words[:1] in "%€$£":
                found.append((re.sub(r"[\s_]in$", "", name[: cut.start()]), parse_unit(words)))
    found = [(base, unit) for base, unit in found if unit and base]
    if name == header:
        return (*found, (header, None))
    each = [*found, (name, None)]
    return tuple((base, replace(u or _BY_SPELLING["1"], per_building=True)) for base, u in each)


def is_bracketed(header: str) -> bool:
    return bool(_BRACKET.fullmatch(header))


def alternatives(target: str) -> list[tuple[str, float]]:
    """The other units that a column may be in, likeliest first, each with its factor."""
    goal = parse_unit(target)
    units = _UNITS[goal.dimension] if goal and goal.dimension != "plain" else {}
    return [
        (name, size / goal.size) for name, (size, _) in units.items() if goal and size != goal.size
    ]


def unit_in_name(name: str) -> str:
    """The unit of one of our columns, which its name tells or the field implies."""
    implied = {"floor_area": "m²", "footprint_area": "m²", "vs30": "m/s", "level": "g"}
    ending = name.rpartition("_")[2] if "_" in name else ""
    return implied.get(name) or (ending if ending in ("g", "km", "m", "s") else "")
