"""Building classes from material, year and storeys."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array, Labels, bands, distinct

NO_RULE, RULES_DISAGREE = -1, -2


@dataclass(frozen=True)
class ClassRules:
    """A rule fits a building whose names are among its own and whose numbers are in its bounds.

    Bounds are (rule, 2), inclusive, infinite where open. No names means any name.
    """

    classes: Labels
    names: dict[str, tuple[frozenset[str], ...]]  # of "material" and "code_level", case-folded
    bounds: dict[str, Array]  # of "year" and "storeys"
    substitute_for: tuple[str, ...]  # what a rule's class stands in for, if anything

    @property
    def needs(self) -> list[str]:
        """The columns that some rule looks at."""
        numeric = [name for name, bounds in self.bounds.items() if np.isfinite(bounds).any()]
        return [name for name, allowed in self.names.items() if any(allowed)] + numeric

    def classify(self, labels: dict[str, Labels], numbers: dict[str, Array], size: int) -> Array:
        """Each building's rule, or NO_RULE, or RULES_DISAGREE."""
        # Between two neighbouring bounds every building fares alike, so few cases need trying.
        edges = {
            name: np.unique([bounds[:, 0], np.nextafter(bounds[:, 1], np.inf)]).tolist()
            for name, bounds in self.bounds.items()
        }
        keys = [column.codes for column in labels.values()]
        keys += [bands(values, edges[name]) for name, values in numbers.items()]
        case, example = distinct(*keys or [np.zeros(size, int)])
        texts = {
            n: [text.casefold() for text in column.texts_at(example)]
            for n, column in labels.items()
        }
        outcome = np.full(len(example), NO_RULE, np.int32)
        for rule, code in enumerate(self.classes.codes):
            fits = outcome != RULES_DISAGREE
            for name, words in texts.items():
                allowed = self.names[name][rule]
                fits &= np.array([not allowed or text in allowed for text in words])
            for name, values in numbers.items():
                low, high = self.bounds[name][rule]
                fits &= (values[example] >= low) & (values[example] <= high)
            earlier = outcome[fits]
            agrees = (earlier == NO_RULE) | (self.classes.codes[earlier] == code)
            outcome[fits] = np.where(agrees, rule, RULES_DISAGREE)
        return outcome[case]
