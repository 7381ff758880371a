"""GEM taxonomy strings (Brzev et al. 2013), and the names of RISK-UE's classes."""

import math
import re
from dataclasses import dataclass

_HEIGHT = re.compile(r"H(?:BET|EX|APP)?:(\d+)(?:([-,])(\d*))?")
_CODE_LEVELS = {"CDN": "NC", "CDL": "LC", "CDM": "MC", "CDH": "HC"}
_RISK_UE = re.compile(r"(?P<tall>(?P<type>(?:M|RC|S|W)[0-9.]*)[LMH])(?:-[NLMH]C)?", re.I)


@dataclass(frozen=True)
class GemString:
    """`storeys` is the middle of the range that it gives, or its lower end if open; else NaN."""

    attributes: frozenset[str]
    storeys: float

    @classmethod
    def parse(cls, text: str) -> "GemString":
        parts = re.split(r"[/+]", re.sub(r"\([^)]*\)|\s", "", text.upper()))
        heights = filter(None, map(_HEIGHT.fullmatch, parts))
        storeys = next(((int(h[1]) + int(h[3] or h[1])) / 2 for h in heights), math.nan)
        return cls(frozenset(parts), storeys)

    def meets(self, rule: str) -> bool:
        """Each word of the rule lists, with | between them, attributes of which it needs one."""
        return all(self.attributes & set(word.split("|")) for word in rule.upper().split())

    @property
    def risk_ue_ending(self) -> str:
        """The height class and the code level, as far as they are known."""
        if math.isnan(self.storeys):
            return ""
        height = "L" if self.storeys < 3 else "M" if self.storeys < 6 else "H"
        codes = (f"-{level}" for gem, level in _CODE_LEVELS.items() if gem in self.attributes)
        return height + next(codes, "")


def broader_classes(name: str) -> list[str]:
    """RC1M-LC, then RC1M, then RC1."""
    match = _RISK_UE.fullmatch(name)
    return [name, match["tall"], match["type"]] if match else [name]
