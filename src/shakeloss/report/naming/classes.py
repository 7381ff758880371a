"""Plain names for the codes of building classes."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from shakeloss.formats.results.result import Result

_SLOVENIAN_MATERIALS = {"masonry": "Masonry", "rc": "Concrete", "other": "Other material"}
_SLOVENIAN_PERIODS = {"to1964": "before 1965", "1965-1981": "1965–1981", "from1982": "from 1982"}
_ICELANDIC_MATERIALS = {"C": "Concrete", "W": "Timber", "M": "Masonry"}
_ICELANDIC_CODES = {"NL": "no or low code", "M": "moderate code", "MH": "moderate or high code"}
_RISK_UE_TYPES = {
    "M1.1": "Rubble stone",
    "M1.2": "Simple stone",
    "M1.3": "Massive stone",
    "M2": "Adobe",
    "M3.1": "Brick with wooden floors",
    "M3.2": "Brick with vaults",
    "M3.3": "Brick with steel and masonry floors",
    "M3.4": "Brick with concrete floors",
    "M4": "Reinforced or confined masonry",
    "M5": "Strengthened masonry",
    "BK": "Timber frame with infill (bondruk)",
    "RC1": "Concrete frame",
    "RC2": "Concrete walls",
    "RC3.1": "Concrete frame, regular infill",
    "RC3.2": "Concrete frame, irregular infill",
    "RC4": "Concrete frame and walls",
    "RC5": "Precast tilt-up walls",
    "RC6": "Precast frame with walls",
    "S1": "Steel frame",
    "S2": "Braced steel frame",
    "S3": "Steel frame with masonry infill",
    "S4": "Steel frame with concrete walls",
    "S5": "Steel and concrete composite",
    "W": "Timber",
}
_HAZUS_TYPES = {
    "W1": "Light timber frame",
    "W2": "Large timber building",
    "S1": "Steel frame",
    "S2": "Braced steel frame",
    "S3": "Light steel frame",
    "S4": "Steel frame with concrete walls",
    "S5": "Steel frame with masonry infill",
    "C1": "Concrete frame",
    "C2": "Concrete walls",
    "C3": "Concrete frame with masonry infill",
    "PC1": "Precast tilt-up walls",
    "PC2": "Precast frame with walls",
    "RM1": "Reinforced masonry, light floors",
    "RM2": "Reinforced masonry, concrete floors",
    "URM": "Unreinforced masonry",
    "MH": "Mobile home",
}
_HEIGHTS = {"L": "low-rise", "M": "mid-rise", "H": "high-rise"}
_DESIGN_CODES = {"N": "no code", "L": "low code", "M": "moderate code", "H": "high code"}
# Of the GEM building taxonomy (Brzev et al. 2013).
_GEM_MATERIALS = {
    "CR": "Concrete",
    "MUR": "Unreinforced masonry",
    "MCF": "Confined masonry",
    "MR": "Reinforced masonry",
    "S": "Steel",
    "W": "Timber",
}
_GEM_DETAILS = {
    "ADO": "adobe",
    "CB99": "concrete block",
    "CL99": "brick",
    "STDRE": "dressed stone",
    "STRUB": "rubble stone",
    "PC": "precast",
    "LFINF": "infilled frame",
    "LFM": "frame",
    "LFBR": "braced frame",
    "LDUAL": "frame and walls",
    "LWAL": "walls",
    **{f"CD{level}": words for level, words in _DESIGN_CODES.items()},
    "DNO": "not ductile",
    "DUL": "low ductility",
    "DUM": "moderate ductility",
    "DUH": "high ductility",
}


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def _storeys(span: str) -> str:
    return f"{span.replace('-', '–')} storey{'s' * (span != '1')}"


def _slovenian(code: str) -> str | None:
    found = re.fullmatch(r"(masonry|rc|other)_(to1964|1965-1981|from1982)_([\d+-]+)", code)
    if not found:
        return None
    return _joined(_SLOVENIAN_MATERIALS[found[1]], _SLOVENIAN_PERIODS[found[2]], _storeys(found[3]))


def _icelandic(code: str) -> str | None:
    found = re.fullmatch(r"([CWM])-(NL|MH|M)(?: (\d{4}))?", code)
    if not found:
        return None
    year = found[3] and f"model of {found[3]}"
    return _joined(_ICELANDIC_MATERIALS[found[1]], _ICELANDIC_CODES[found[2]], year)


def _risk_ue(code: str) -> str | None:
    found = re.fullmatch(r"(.+?)([LMH])?(?:-([NLMH])C)?", code)
    if not found or found[1] not in _RISK_UE_TYPES:
        return None
    return _joined(_RISK_UE_TYPES[found[1]], _HEIGHTS.get(found[2]), _DESIGN_CODES.get(found[3]))


def _hazus(code: str) -> str | None:
    found = re.fullmatch(rf"({'|'.join(_HAZUS_TYPES)})([LMH])?-(pre|low|moderate|high)", code)
    if not found:
        return None
    design = "no code" if found[3] == "pre" else f"{found[3]} code"
    return _joined(_HAZUS_TYPES[found[1]], _HEIGHTS.get(found[2]), design)


def _gem(code: str) -> str | None:
    material, *details = re.split(r"[-_+/]", code)
    height = re.search(r"[_/]H(?:BET)?:?(\d+(?:-\d+)?)", code)
    if material not in _GEM_MATERIALS or not height:
        return None
    words = (_GEM_DETAILS.get(detail) for detail in details)
    force = re.search(r"CD[LMH]-(\d+)_", code)
    design = force and int(force[1]) and f"designed for {force[1]} % of its weight"
    return _joined(_GEM_MATERIALS[material], *words, _storeys(height[1]), design or None)


_SCHEMES: tuple[Callable[[str], str | None], ...] = (_slovenian, _icelandic, _hazus, _risk_ue, _gem)


def plain_names(codes: Iterable[str]) -> dict[str, str]:
    """A scheme is believed only if it explains every class: a user's own M5 may be anything."""
    distinct = list(dict.fromkeys(codes))
    for scheme in _SCHEMES:
        names = {code: name for code in distinct if (name := scheme(code))}
        if len(names) == len(distinct):
            return names
    return {code: _spaced(code) for code in distinct}


def _spaced(code: str) -> str:
    is_words = re.fullmatch(r"[a-z]{3,}(_[a-z0-9]+)*", code)
    return code.replace("_", " ").capitalize() if is_words else code


@dataclass(frozen=True)
class ClassNames:
    """The names of a model's classes, by their codes."""

    names: dict[str, str]

    @classmethod
    def of(cls, classes: Result | Iterable[str]) -> "ClassNames":
        codes = (
            classes.tables["model"]["class"].unique() if isinstance(classes, Result) else classes
        )
        return cls(plain_names(codes))

    def plain(self, code: str) -> str:
        """Also of a row that is split into classes, or that may be one of several."""
        if mixture := re.fullmatch(r"(.+?) (or \d+ others?) \(mixture \d+\)", code):
            return f"{self.plain(mixture[1])}; {mixture[2]}"
        return " or ".join(self.names.get(part, part) for part in code.split(" | "))

    def is_cryptic(self, code: str) -> bool:
        """Whether the plain name does not give the code away."""
        return self.plain(code).casefold() != code.replace("_", " ").casefold()

    def in_sentence(self, code: str) -> str:
        name = self.plain(code)
        if name == code:
            return name
        return f"{name[0].lower()}{name[1:]}" + f" ({code})" * (len(code) < 7 and "_" not in code)
