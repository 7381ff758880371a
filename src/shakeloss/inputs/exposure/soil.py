"""The ground under each building."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.core.wording import counted, quoted
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure.columns import RANGES, SOIL_COLUMNS
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.exposure import Exposure
from shakeloss.numerics.arrays import Array, Labels
from shakeloss.shaking.soil import SOIL_CLASSES

# "B (from geology)", "C*" and "type D", but not "B/C", "B or C" or "a loose sand".
_IN_TEXT = re.compile(r"(?i:(?:ec8|class|type|soil|ground)\W*)*([A-F])\*?\s*(?:$|[(\[:]|- \w\w)")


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


def read_soil_columns(table: Table, is_lenient: bool = False) -> Soil:
    """If lenient, a soil that cannot be read is unknown, and no problem."""
    vs30 = np.broadcast_to(np.nan, len(table))
    if table.has("vs30"):
        vs30 = table.numbers("vs30", RANGES["vs30"])
    return _with_classes(
        table, table.labels("soil") if table.has("soil") else None, vs30, is_lenient
    )


def _with_classes(table: Table, labels: Labels | None, vs30: Array, is_lenient: bool) -> Soil:
    if labels is None:
        return Soil(np.broadcast_to(-1, len(table)), vs30)
    ec8_class = labels.lookup(list(SOIL_CLASSES))
    if (is_text := (ec8_class < 0) & ~labels.blank).any():
        letters = tuple(
            found[1] if (found := _IN_TEXT.match(text)) else "" for text in labels.names
        )
        has_vs30 = ~np.isnan(vs30)
        in_text = Labels(labels.codes, letters).lookup(list(SOIL_CLASSES))
        ec8_class = np.where(is_text & ~has_vs30, in_text, ec8_class)
        example = quoted(labels.texts_at(np.flatnonzero(is_text)[:1])[0])
        table.notes.read_as(
            f"{table.source.name}: {quoted(table.header('soil'))} has free text, such as "
            f"{example}, in {counted(is_text.sum(), 'row')}. There the Vs30 counts, or else a "
            "leading class."
        )
        remedy = "Give A, B, C, D, E or F; a velocity goes in a column vs30."
        unread = is_text & ~has_vs30 & (ec8_class < 0) & (not is_lenient)
        table.reject(unread, "soil", "is not a Eurocode 8 class", remedy)
    return Soil(ec8_class, vs30)


def read_soil_gaps(register: Register, gaps: Gaps) -> None:
    """A rule for one of the two columns fills the rows that the other says nothing of."""
    ruled = [name for name in SOIL_COLUMNS if name in gaps.rules]
    for name in SOIL_COLUMNS if ruled else ():
        gaps.read(register, name)
    for name in ruled:
        gaps.close(
            register, name, register.labels["soil"].blank & np.isnan(register.numbers["vs30"])
        )


def read_soil(register: Register, exposure: Exposure, mapped: Soil | None) -> Soil:
    """From the map, else from the register, else from the job; it may stay unknown."""
    table = register.table
    if "vs30" in register.numbers:
        soil = _with_classes(table, register.labels["soil"], register.numbers["vs30"], False)
    else:
        soil = read_soil_columns(table)
    if mapped is None:
        instead = (
            "the soil is its class's" if table.has("soil") else "the job's soil or rock stands in"
        )
        table.warn_if_passed_over("vs30", instead)
        if not table.has("vs30"):
            table.warn_if_passed_over("soil", instead)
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
