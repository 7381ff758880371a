"""The ground under each building."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.exposure import Exposure
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.soil import SOIL_CLASSES


@dataclass(frozen=True)
class Soil:
    """A class as an index into SOIL_CLASSES, or -1; and Vs30 in m/s, or NaN."""

    ec8_class: Array
    vs30: Array

    @cached_property
    def unknown(self) -> Array:
        return (self.ec8_class < 0) & np.isnan(self.vs30)

    def otherwise(self, other: "Soil") -> "Soil":
        unknown = self.unknown
        return Soil(
            np.where(unknown, other.ec8_class, self.ec8_class),
            np.where(unknown, other.vs30, self.vs30),
        )


def read_soil_columns(table: Table) -> Soil:
    ec8_class, vs30 = np.broadcast_to(-1, len(table)), np.broadcast_to(np.nan, len(table))
    if table.has("soil"):
        labels = table.labels("soil")
        ec8_class = labels.lookup(list(SOIL_CLASSES))
        remedy = "Give A, B, C, D, E or F; a velocity goes in a column vs30."
        table.reject((ec8_class < 0) & ~labels.blank, "soil", "is not a Eurocode 8 class", remedy)
    if table.has("vs30"):
        vs30 = table.numbers("vs30", RANGES["vs30"])
    return Soil(ec8_class, vs30)


def read_soil(register: Register, exposure: Exposure, mapped: Soil | None) -> Soil:
    """From the map, else from the register, else from the job; it may stay unknown."""
    table = register.table
    soil = read_soil_columns(table)
    if mapped is not None:
        if (replaced := ~mapped.unknown & ~soil.unknown).any():
            rows = register.describe(replaced)
            table.notes.warn(f"exposure.soil_map replaces the register's own soil for {rows}.")
        soil = mapped.otherwise(soil)
    if exposure.soil is None and exposure.vs30 is None:
        return soil
    if not soil.unknown.any():
        key = "exposure.soil" if exposure.soil else "exposure.vs30"
        table.notes.warn(f"Every building has a soil of its own, so {key} is unused.")
        return soil
    velocity = f"Vs30 = {exposure.vs30:g} m/s" if exposure.vs30 else None
    ground = ", ".join(filter(None, [exposure.soil and f"class {exposure.soil}", velocity]))
    table.notes.assume(f"The job's soil ({ground}) is taken for {register.describe(soil.unknown)}.")
    ec8_class = SOIL_CLASSES.index(exposure.soil) if exposure.soil else -1
    return soil.otherwise(Soil(np.array(ec8_class), np.array(exposure.vs30 or np.nan)))
