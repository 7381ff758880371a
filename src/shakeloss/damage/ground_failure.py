"""Liquefaction, the displacement that it brings, and the damage that this does.

The equations are those of sections 4.2.2 and 5.5.1 of the Hazus 6.1 manual, and of Zhu, Baise and
Thompson (2017). Displacements are in inches, as Hazus gives them.
"""

from dataclasses import dataclass

import numpy as np

from shakeloss.damage.fragility import exceedance
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array

ZHU = "Zhu, Baise and Thompson (2017), Bull. Seismol. Soc. Am. 107, 1365-1385"
SUSCEPTIBILITIES = ("none", "very_low", "low", "moderate", "high", "very_high")
WATER_TABLE_M = 1.524  # Hazus's default of five feet
COMPLETE_SHARE = 0.2  # of the damage from ground failure; the rest is extensive
PGV_PER_SA1 = 981 / (2 * np.pi) / 1.65  # cm/s per g of SA(1.0), after Newmark and Hall (1982)

# Tables 4-10 to 4-13, by susceptibility.
_MAP_SHARE = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.25])
_SLOPE = np.array([0, 4.16, 5.57, 6.67, 7.67, 9.09])
_OFFSET = np.array([0, 1.08, 1.18, 1, 0.92, 0.82])
_THRESHOLD_G = np.array([np.inf, 0.26, 0.21, 0.15, 0.12, 0.09])
_SETTLEMENT = np.array([0.0, 0, 1, 2, 6, 12])
_ZHU_EDGES = (-38.1, -3.2, -3.15, -1.95, -1.15)
_ZHU_STIFFEST, _ZHU_LEAST_PGV = 620, 3
_BETA = 1.256


def hazus_probability(
    susceptibility: Array, pga: Array, magnitude: Array | float, water_table_m: Array
) -> Array:
    """The chance that a place liquefies; PGA is in g."""
    conditional = np.clip(_SLOPE[susceptibility] * pga - _OFFSET[susceptibility], 0, 1)
    for_duration = np.polyval([0.0027, -0.0267, -0.2055, 2.9188], magnitude)
    for_water = 0.022 * water_table_m / 0.3048 + 0.93
    return conditional * _MAP_SHARE[susceptibility] / (for_duration * for_water)


def lateral_spread(susceptibility: Array, pga: Array, magnitude: Array | float) -> Array:
    """Where the ground liquefies. The last of the curve's three lines runs on without end."""
    ratio = pga / _THRESHOLD_G[susceptibility]
    at_magnitude_7 = np.max([0 * ratio, 12 * ratio - 12, 18 * ratio - 24, 70 * ratio - 180], axis=0)
    return at_magnitude_7 * np.maximum(np.polyval([0.0086, -0.0914, 0.4698, -0.9835], magnitude), 0)


def zhu_index(vs30: Array, rain_mm: Array, water_km: Array, water_table_m: Array) -> Array:
    """The general model's X without its term in PGV; -inf on ground too stiff to liquefy."""
    index = (
        8.801
        - 1.918 * np.log(vs30)
        + 0.0005408 * rain_mm
        - 0.2054 * water_km
        - 0.0333 * water_table_m
    )
    return np.where(vs30 > _ZHU_STIFFEST, -np.inf, index)


def zhu_susceptibility(index: Array) -> Array:
    return np.searchsorted(_ZHU_EDGES, index)


def zhu_area(index: Array, pgv: Array) -> Array:
    """The share of the ground that liquefies; PGV is in cm/s."""
    odds = np.exp(index) * pgv**0.334
    area = 0.4915 / (1 + 42.4 * np.exp(-9.165 * odds / (1 + odds))) ** 2
    return np.where((pgv < _ZHU_LEAST_PGV) | (odds == 0), 0, area)


def damage_chance(settlement: Array, spread: Array, deep: Array) -> Array:
    """Of extensive damage or worse: the larger of the two. Deep foundations lessen each."""

    def curve(inches: Array, median: float) -> Array:
        return exceedance(np.maximum(inches, 1e-9), np.array(median), np.array(_BETA))

    return np.maximum(
        curve(settlement, 10) * np.where(deep, 0.1, 1), curve(spread, 60) * np.where(deep, 0.5, 1)
    )


@dataclass(frozen=True)
class GroundFailure:
    """Patches of ground whose buildings share their shaking, their soil and their foundations.

    In each field a patch liquefies or not, by a variate that the patches of one site share.
    """

    key: Array
    pga_row: Array  # in a block of fields
    pgv_row: Array
    pgv_factor: float  # from the unit of that row to cm/s
    susceptibility: Array
    water_table_m: Array
    index: Array  # Zhu's; NaN where the susceptibility was given
    deep: Array
    magnitude: float

    def chances(
        self, ln_shaking: Array, column: Array, field_keys: Array, magnitudes: Array | None = None
    ) -> Array:
        """Of extensive damage or worse, (patch, field), for these columns of the shaking."""
        magnitude = np.full(len(column), self.magnitude) if magnitudes is None else magnitudes
        assert not np.isnan(magnitude).any()
        pga = np.exp(ln_shaking[np.ix_(self.pga_row, column)].astype(float))
        chance = hazus_probability(
            self.susceptibility[:, None], pga, magnitude, self.water_table_m[:, None]
        )
        if len(by_zhu := np.flatnonzero(~np.isnan(self.index))):
            pgv = self.pgv_factor * np.exp(ln_shaking[np.ix_(self.pgv_row[by_zhu], column)])
            chance[by_zhu] = zhu_area(self.index[by_zhu, None], pgv)
        variate = draws.uniforms(draws.combine(self.key[:, None], field_keys))
        patch, field = np.nonzero(variate < chance)
        susceptibility, damage = self.susceptibility[patch], np.zeros(chance.shape, np.float32)
        spread = lateral_spread(susceptibility, pga[patch, field], magnitude[field])
        damage[patch, field] = damage_chance(_SETTLEMENT[susceptibility], spread, self.deep[patch])
        return damage
