"""Technical terms, each explained once on a page, where it is first used."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

_TERMS = {
    r"\b[Mm]edians?\b": ("Median", "the middle value: half lie below it, and half above"),
    r"90\s% range": ("90\xa0% range", "one simulation in twenty lies below it, and one above"),
    r"\bPGA\b": ("PGA", "peak ground acceleration, the strongest jolt of the ground"),
    r"\bSA\(|[Ss]pectral acceleration": (
        "SA(T), spectral acceleration",
        "the strongest jolt felt by a building that sways once in T seconds",
    ),
    r"\d\sg\b|\(g\)|\bin g\b": ("g", "the acceleration of gravity, 9.81 m/s²"),
    r"\bDS\d": ("DS", "damage state, from DS0 for none up to the worst"),
    r"\bRjb\b": ("Rjb", "the distance to the ground above the rupture"),
    r"\bVs30\b": ("Vs30", "the speed of shear waves in the top 30 m; soft ground is slow"),
    r"\bMw\b": ("Mw", "moment magnitude"),
    r"\bGDP\b": ("GDP", "gross domestic product"),
    r"\brupture\b": ("Rupture", "the part of the fault that slips"),
    r"[Rr]eturn periods?\b": (
        "Return period",
        "the mean time between such events; 475 years is a 10 % chance in 50 years",
    ),
    r"[Ff]ragility": ("Fragility", "the chance of damage at each strength of shaking"),
    r"\bbetas?\b(?! model)": ("Beta", "the scatter, as the deviation of a natural logarithm"),
    r"\bfields? of shaking|first field": ("Field", "one possible map of the shaking"),
    r"[Ss]tandard errors?": ("Standard error", "how far chance alone typically moves an estimate"),
    r"[Dd]amage factors?": ("Damage factor", "the cost of repair as a share of the value"),
    r"[Ll]oss ratio": ("Loss ratio", "the loss as a share of the value"),
    r"‰|per mille": ("Per mille, ‰", "thousandths"),
    r"[Dd]uctility": ("Ductility", "a displacement over the one at which the structure yields"),
    r"b-value": ("b-value", "how much rarer large earthquakes are; at 1, tenfold per magnitude"),
    r"\bEMS-98\b": ("EMS-98", "the European Macroseismic Scale of felt effects and damage"),
    r"(?:low|moderate|high|no) code\b": ("Code", "the rules for earthquake design when built"),
}


@dataclass
class Glossary:
    """Remembers which terms a page has explained."""

    explained: set[str] = field(default_factory=set)

    def new_in(self, texts: Iterable[str]) -> list[tuple[str, str]]:
        """Each term of these texts that has not been met before, with its meaning."""
        text = "\n".join(texts)
        found = [p for p in _TERMS if p not in self.explained and re.search(p, text)]
        self.explained.update(found)
        return [_TERMS[pattern] for pattern in found]
