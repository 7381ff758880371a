"""From what is known of a building to the typologies of ESRM20 (Crowley et al. 2021)."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from shakeloss.exposure import words
from shakeloss.exposure.description import MISFIT, Description, Weights, eras, likeliest
from shakeloss.exposure.uses import sector_of
from shakeloss.exposure.words import OPEN, STRUCTURES, Span
from shakeloss.numerics.arrays import Array

# Each structure's family of typologies, and its tallest one.
_FAMILIES = {
    "masonry": ("MUR_LWAL", 5),
    "brick": ("MUR-CL99_LWAL", 5),
    "block": ("MUR-CB99_LWAL", 5),
    "stone": ("MUR-STDRE_LWAL", 5),
    "rubble": ("MUR-STRUB_LWAL", 5),
    "adobe": ("MUR-ADO_LWAL", 3),
    "confined masonry": ("MCF_LWAL", 5),
    "reinforced masonry": ("MR_LWAL", 5),
    "infilled frame": ("CR_LFINF", 6),
    "bare frame": ("CR_LFM", 6),
    "concrete walls": ("CR_LWAL", 12),
    "frame and walls": ("CR_LDUAL", 12),
    "precast frame": ("CR_LFM", 6),
    "precast walls": ("CR_LWAL", 12),
    "steel frame": ("S_LFM", 12),
    "braced steel": ("S_LFBR", 12),
    "infilled steel": ("S_LFINF", 12),
    "steel and walls": ("S_LWAL", 12),
    "timber": ("W_LFM", 6),
    "mobile home": ("W_LFM", 1),
}
TYPOLOGY = re.compile(
    r"(?P<family>[A-Z0-9-]+_L[A-Z]+)-(?P<level>[A-Z]{3})(-\d+)?_H(?P<h>\d+)", re.I
)
# By code level, the design forces from which walls count as of medium and of high ductility.
_DUCTILE_FROM = ((math.inf, math.inf), (12.75, math.inf), (7.75, math.inf), (3, 17.75))
_FIRST_CONCRETE, _FIRST_STEEL, _FIRST_TIED = 1920, 1900, 1950
_TALLEST = 12

# A stand-in for a local stock, model-labelled: each structure's weight among homes and among other
# buildings, and its shares of 1, 2, 3 to 5, and 6 or more storeys.
_LOW, _MID, _TALL = (0.45, 0.45, 0.1, 0.001), (0.25, 0.35, 0.3, 0.1), (0.1, 0.2, 0.4, 0.3)
_GENERIC = {
    "masonry": (8, 4, _LOW),
    "brick": (25, 15, _LOW),
    "block": (3, 2, _LOW),
    "stone": (7, 4, _LOW),
    "rubble": (4, 1, _LOW),
    "adobe": (1, 0.1, (0.7, 0.3, 0.001, 0.001)),
    "confined masonry": (18, 10, _LOW),
    "reinforced masonry": (1, 1, _LOW),
    "infilled frame": (17, 30, _MID),
    "bare frame": (1, 4, _MID),
    "concrete walls": (4, 5, _TALL),
    "frame and walls": (3, 6, _TALL),
    "precast frame": (0.1, 4, _LOW),
    "precast walls": (1, 1, _TALL),
    "steel frame": (0.3, 5, _LOW),
    "braced steel": (0.1, 3, _LOW),
    "infilled steel": (0.1, 1, _MID),
    "steel and walls": (0.1, 0.5, _TALL),
    "timber": (6, 2, _LOW),
    "mobile home": (0.01, 0.01, (1, 0.001, 0.001, 0.001)),
}
_HEIGHTS = ((1, 1), (2, 2), (3, 5), (6, math.inf))
_GENERIC_SHARE = 1e-5  # beside a real stock


@cache
def typology(structure: str, level: int, force: float | None, storeys: int) -> str:
    """`force` is the design's lateral force, in per cent of the weight, if it is known."""
    family, tallest = _FAMILIES[structure]
    if structure in words.UNREINFORCED:
        design = "DNO"
    elif structure in words.STEEL:
        design = "DUM"
    elif family in ("CR_LFINF", "CR_LFM"):
        step = min(math.ceil((force or 0) / 5 - 0.5), 6) * (level > 0)  # halves round down
        design = f"CD{'NLMH'[level]}-{5 * step}"
    elif structure == "confined masonry":
        is_ductile = level == 3 or (level == 2 and (force or 0) >= _DUCTILE_FROM[2][0])
        design = "DUM" if is_ductile else "DUL"
    elif force is None or structure not in words.CONCRETE:
        design = f"DU{'LLMH'[level]}"
    else:
        design = f"DU{'LMH'[sum(force >= least for least in _DUCTILE_FROM[level])]}"
    return f"{family}-{design}_H{min(storeys, tallest)}"


def typical_height(storeys: Span) -> int:
    """The middle of a range, rounded down; or its lower end, if it is open."""
    low, high = storeys
    return int(low if high == math.inf else (low + high) // 2)


def described(name: str) -> Description | None:
    """What a typology's name says."""
    match = TYPOLOGY.fullmatch(name)
    found = [s for s, (family, _) in _FAMILIES.items() if match and family == match[1].upper()]
    if not match or not found:
        return None
    level = {"N": 0, "O": 0, "L": 1, "M": 2, "H": 3}.get(match["level"].upper()[-1])
    return Description(frozenset(found[:1]), level, storeys=(int(match["h"]),) * 2)


@dataclass(frozen=True)
class Country:
    """The first years of the low, moderate and high code, inf if none; and the usual forces."""

    code_years: tuple[float, ...] = (1960, 1985, 2005)
    forces: tuple[float, ...] = (5, 10, 15)

    @property
    def era_starts(self) -> tuple[float, ...]:
        return *self.code_years, _FIRST_CONCRETE, _FIRST_STEEL, _FIRST_TIED

    def same_era(self, years: Span) -> Span:
        """One span for all those that lie within the same era, and so are classed alike."""
        if years == OPEN or len(list(eras(years, self.era_starts))) > 1:
            return years
        year = next(eras(years, self.era_starts))[0]
        return (max((start for start in self.era_starts if start <= year), default=1800),) * 2

    def level_in(self, year: float) -> int:
        return max((k for k, first in enumerate(self.code_years, 1) if year >= first), default=0)


@dataclass(frozen=True)
class Candidates:
    """The classes of a stock. `force` is NaN, and `level` -1, where a class does not state it."""

    structure: Array  # index into STRUCTURES
    level: Array
    force: Array
    low: Array  # storeys
    high: Array

    @classmethod
    def of(cls, classes: Sequence[Description]) -> "Candidates":
        """Each has one structure."""
        return cls(
            np.array([STRUCTURES.index(min(c.structures)) for c in classes], int),
            np.array([-1 if c.code_level is None else c.code_level for c in classes], int),
            np.array([c.lateral_force for c in classes], float),
            np.array([max(c.storeys[0], 1) for c in classes], float),
            np.array([c.storeys[1] for c in classes], float),
        )

    def among(self, structures: frozenset[str]) -> Array:
        return np.array([name in structures for name in STRUCTURES])[self.structure]


@dataclass(frozen=True)
class Classifier:
    """For one country. `stock` holds the classes of its real stock, if that is at hand."""

    country: Country
    stock: tuple[Description, ...] = ()

    @cached_property
    def _generic(self) -> tuple[list[Description], Array]:
        """The stand-in's classes, and their weights (home or other, class)."""
        classes, weights, levels = [], [], defaultdict[int, float](float)
        for year, share in eras((_FIRST_TIED, math.inf), self.country.code_years):
            levels[self.country.level_in(year)] += share
        levels[0] += 0.1
        for structure, (*of_sector, heights) in _GENERIC.items():
            for storeys, of_height in zip(_HEIGHTS, heights, strict=True):
                for level, of_level in levels.items():
                    classes.append(Description(frozenset({structure}), level, storeys=storeys))
                    weights.append(np.multiply(of_sector, of_height * of_level / 110))
        return classes, np.array(weights).T

    @cached_property
    def _candidates(self) -> Candidates:
        return Candidates.of([*self.stock, *self._generic[0]])

    def classify(self, building: Description, local: Array | None = None) -> Weights:
        """`local` is the share of each class of the stock among the buildings like it nearby."""
        if sure := self._as_written(building):
            return {sure: 1.0}
        generic = self._generic[1][int(sector_of(building.use) > 0)]
        local = np.zeros(len(self.stock)) if local is None else local
        prior = np.concatenate([local, generic * _GENERIC_SHARE]) * self._fit(building)
        weights = defaultdict[str, float](float)
        starts = self.country.era_starts
        known = [(None, 1.0)] if building.years == OPEN else eras(building.years, starts)
        for year, share in known:
            level = building.code_level
            level = self.country.level_in(year) if level is None and year is not None else level
            weight = prior * self._fit_to_era(year, level)
            for index in np.flatnonzero(weight > weight.max() * MISFIT / 10):
                names = self._typologies(building, level, int(index))
                for name in names:
                    weights[name] += share * weight[index] / weight.sum() / len(names)
        return likeliest(weights)

    @staticmethod
    def _as_written(building: Description) -> str | None:
        """A taxonomy string that leaves nothing open has one typology."""
        level, (structure, *others) = building.code_level, building.structures
        if not building.is_gem or others or level is None or building.storeys == OPEN:
            return None
        return typology(structure, level, building.lateral_force, typical_height(building.storeys))

    def _fit(self, building: Description) -> Array:
        """To the structure and the height. Masonry of unstated units may be of any."""
        of = self._candidates
        units = building.structures & words.MASONRY_UNITS
        fit = 1.0 * of.among(building.structures | ({"masonry"} if units else set()))
        if building.storeys != OPEN:
            low, high = (min(end, _TALLEST) for end in building.storeys)
            its_low, its_high = np.minimum(of.low, _TALLEST), np.minimum(of.high, _TALLEST)
            overlap = np.minimum(its_high, high) - np.maximum(its_low, low) + 1
            fit *= np.maximum(overlap / (its_high - its_low + 1), MISFIT / 10)
        return fit

    def _fit_to_era(self, year: float | None, level: int | None) -> Array:
        of = self._candidates
        fit, concrete = np.ones(len(of.level)), of.among(words.CONCRETE)
        if level is not None:
            fit[concrete & (of.level != level) & (of.level >= 0)] *= MISFIT
            # Codes first discouraged unreinforced masonry, and then all but ended it.
            fit[of.among(words.UNREINFORCED)] *= (1, 0.3, MISFIT, MISFIT)[level]
        if year is not None:
            fit[concrete] *= 1 if year >= _FIRST_CONCRETE else MISFIT
            fit[of.among(words.STEEL)] *= 1 if year >= _FIRST_STEEL else MISFIT
            fit[of.among(words.TIED_MASONRY)] *= (
                MISFIT if year < _FIRST_TIED else 1 if level else 0.2
            )
        return fit

    def _typologies(self, building: Description, level: int | None, index: int) -> list[str]:
        """Those, all as likely, of a candidate with the building's facts laid over it."""
        of = self._candidates
        structures = [STRUCTURES[of.structure[index]]]
        if structures[0] not in building.structures:
            structures = sorted(building.structures & words.MASONRY_UNITS)
        level = max(int(of.level[index]), 0) if level is None else level
        forces: Sequence[float | None] = [building.lateral_force]
        if building.lateral_force is None and structures[0] in words.CONCRETE:
            if index >= len(self.stock) or of.level[index] != level:
                forces = self.country.forces
            elif not np.isnan(of.force[index]):
                forces = [float(of.force[index])]
        low, high = building.storeys
        height = int(min(max(typical_height((of.low[index], of.high[index])), low), high))
        if building.is_gem and building.storeys != OPEN:
            height = typical_height(building.storeys)
        return [typology(name, level, force, height) for name in structures for force in forces]
