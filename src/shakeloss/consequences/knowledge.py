"""Annual loss at lower levels of knowledge, and the two indexes of Babič et al. (2023)."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

LEVELS = tuple(location + area for location in "1234" for area in "abc")
STEPS = (
    *((place + low, place + high) for low, high in ("ab", "bc") for place in "1234"),
    *((low + area, high + area) for low, high in ("12", "23", "34") for area in "abc"),
)
HOMOGENEOUS, UNIFORM_HAZARD = 0.25, 0.1  # the paper's thresholds, for its 20 classes


@dataclass(frozen=True)
class Region:
    """One region's entries, and its annual loss ratios per class under different hazards."""

    class_index: Array
    count: Array
    value: Array
    soil_site: Array  # each entry's row in `at_soil_sites`
    at_soil_sites: Array  # (soil site, class): where its buildings stand, on their own soil
    at_centre: Array  # (class,) on its average soil
    over_area: Array  # (part, class) on its average soil
    area_shares: Array  # of those parts

    @property
    def _class_counts(self) -> Array:
        return np.bincount(self.class_index, self.count, self.at_soil_sites.shape[1])

    def losses(self) -> dict[str, float]:
        """At each level. Level 3 is the exact mean over all permutations of the locations."""
        counts = self._class_counts
        class_value = np.bincount(self.class_index, self.value, len(counts)) / np.where(
            counts > 0, counts, 1
        )
        values = {
            "a": self.count * self.value.sum() / counts.sum(),
            "b": self.count * class_value[self.class_index],
            "c": self.value,
        }
        where_built = (
            np.bincount(self.soil_site, self.count, len(self.at_soil_sites)) / counts.sum()
        )
        ratios = {
            "1": self.at_centre[self.class_index],
            "2": (self.area_shares @ self.over_area)[self.class_index],
            "3": (where_built @ self.at_soil_sites)[self.class_index],
            "4": self.at_soil_sites[self.soil_site, self.class_index],
        }
        losses = {level: float(np.sum(ratios[level[0]] * values[level[1]])) for level in LEVELS}
        # Where a class has one ratio, it cannot matter how its area is shared out.
        return losses | {f"{place}b": losses[f"{place}c"] for place in "123"}

    def hazard_variation(self) -> float:
        """Equations 9 and 10, in the limit of many random placings.

        The variance that random places add to that between classes is the classes' mean variance
        over the area.
        """
        shares, mean = self._class_counts / self.count.sum(), self.area_shares @ self.over_area
        variance = self.area_shares @ (self.over_area - mean) ** 2
        return float(np.sqrt(shares @ variance) / (shares @ mean or np.nan))


def homogeneity(class_counts: Array) -> float:
    """Equation 8: the sum of the squared shares of the classes."""
    return float(np.sum((class_counts / class_counts.sum()) ** 2))


def advice(homogeneity: float, hazard_variation: float) -> str:
    """The paper's section 7, in words."""
    areas = (
        "One mean floor area is enough."
        if homogeneity > HOMOGENEOUS
        else "Floor areas by class are worth collecting."
    )
    if np.isnan(hazard_variation):
        return (
            f"{areas} Whether a density map is worth it cannot be told without the hazard all "
            "over a border."
        )
    if hazard_variation < UNIFORM_HAZARD:
        return f"{areas} A map of building density would change little."
    return f"{areas} A map of building density is worth collecting."
