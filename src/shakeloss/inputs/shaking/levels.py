"""How strong shaking can be. Levels far beyond that are in another unit than they seem."""

import re

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.formats.tables.plausibility import doubt_unit
from shakeloss.formats.tables.table import Range, Table
from shakeloss.formats.tables.units import readings_of
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.components import BEYER_BOMMER, LARGER, over_geometric_mean
from shakeloss.shaking.measures import PGA, Measure

# Horizontal PGAs above 2 g have been recorded a handful of times, and never as a typical value.
_USUAL_PGA_G, _POSSIBLE_PGA_G = 1.3, 3.0
_SPECTRAL_AMPLIFICATION = 2.5


def doubt_level(
    table: Table, name: str, measure: Measure, level: float, finding: str, margin: float = 1
) -> None:
    """For a level that should be a strong but ordinary one, or up to `margin` times that."""
    if measure.unit == "g" and np.isfinite(level):
        scale = margin * (1 if measure == PGA else _SPECTRAL_AMPLIFICATION)
        usual, possible = (Range(0, scale * g, unit="g") for g in (_USUAL_PGA_G, _POSSIBLE_PGA_G))
        said = f"{finding} {level:.3g} g of {measure}, which is implausibly strong."
        doubt_unit(table, name, said, level, usual, possible)


def doubt_shaking(table: Table, name: str, measure: Measure, levels: Array) -> None:
    """For shaking at many places."""
    if len(known := levels[~np.isnan(levels)]):
        level = float(np.quantile(known, 0.75))
        doubt_level(table, name, measure, level, "A quarter of the values reach", 1.3)


def measure_columns(table: Table) -> dict[Measure, str]:
    """The headers such as `PGA`, `SA(0.3)_value`, `gmv_PGA` or `PGA (%g)`; a plain one first."""
    found: dict[Measure, str] = {}
    for header in sorted(table.columns, key=len):
        for base, _ in readings_of(header):
            if measure := Measure.parse(re.sub(r"(?i)^gmv_|[ _]value$", "", base)):
                found.setdefault(measure, header)
    return dict(sorted(found.items(), key=lambda item: list(table.columns).index(item[1])))


def as_geometric_mean(
    levels: dict[Measure, Array], component: str | None, name: str, notes: Notes
) -> dict[Measure, Array]:
    """`name` is that of the levels' file."""
    if component != LARGER:
        return levels
    notes.cite(BEYER_BOMMER)
    notes.assume(
        f"{name} gives the larger horizontal component. It is divided by 1.1 for PGA, and by up to "
        "1.2 at long periods, to give the geometric mean; its key component can say otherwise."
    )
    return {m: values / over_geometric_mean(LARGER, m) for m, values in levels.items()}
