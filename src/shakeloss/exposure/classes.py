"""Building classes from material, year and storeys."""

from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Array, Labels, bands, distinct

NO_RULE, RULES_DISAGREE = -1, -2


@dataclass(frozen=True)
class ClassRules:
    """A rule fits a building whose material is one of its own and whose numbers are in its bounds.

    Bounds are (rule, 2), inclusive, infinite where open. No materials means any material.
    """

    classes: Labels
    materials: tuple[frozenset[str], ...]  # case-folded
    bounds: dict[str, Array]  # of "year" and "storeys"

    @property
    def needs(self) -> list[str]:
        """The columns that some rule looks at."""
        numeric = [name for name, bounds in self.bounds.items() if np.isfinite(bounds).any()]
        return ["material"] * any(self.materials) + numeric

    def classify(self, material: Labels, numbers: dict[str, Array]) -> Array:
        """Each building's code in `classes`, or NO_RULE, or RULES_DISAGREE."""
        # Between two neighbouring bounds every building fares alike, so few cases need trying.
        edges = {
            name: np.unique([bounds[:, 0], np.nextafter(bounds[:, 1], np.inf)]).tolist()
            for name, bounds in self.bounds.items()
        }
        case, example = distinct(material.codes, *(bands(v, edges[n]) for n, v in numbers.items()))
        names = [name.casefold() for name in material.texts_at(example)]
        outcome = np.full(len(example), NO_RULE, np.int32)
        for rule, code in enumerate(self.classes.codes):
            fits = np.array([not self.materials[rule] or n in self.materials[rule] for n in names])
            for name, values in numbers.items():
                low, high = self.bounds[name][rule]
                fits &= (values[example] >= low) & (values[example] <= high)
            outcome[fits] = np.where(np.isin(outcome[fits], (NO_RULE, code)), code, RULES_DISAGREE)
        return outcome[case]
