"""Floor areas: from footprints where the register has none, and whether they are in m²."""

import numpy as np

from shakeloss.core.wording import quoted
from shakeloss.formats.gis.coordinates import footprint_areas, has_polygons
from shakeloss.formats.tables.conversion import is_stated
from shakeloss.formats.tables.spellings import squash
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics.arrays import Array

# Headers of the building inventories of Hazus and of NHERI's SimCenter, which are in square feet.
_AMERICAN = {"fltyid", "occ", "numstories", "foundationtype", "firstfloorht", "contentcost"}
_AMERICAN |= {
    "eqbldgtype",
    "bldgtype",
    "designlevel",
    "occupancyclass",
    "structuretype",
    "planarea",
}
_SAMPLED = 500


def from_footprints(register: Register, gaps: Gaps) -> Array:
    """The footprint times the storeys."""
    table = register.table
    if table.has("footprint_area"):
        footprint = register.read_numbers("footprint_area")
        table.reject_blanks(np.isnan(footprint), "footprint_area")
        _doubt_american(register, "footprint_area", "")
    elif register.share is None and has_polygons(table):
        footprint = footprint_areas(table)
        remedy = "Draw its outline, or add a column floor_area."
        table.complain(np.isnan(footprint), None, "The geometry has no area.", remedy)
    else:
        reason = ' for consequences.cost_per_m2, no column "value", and no footprints'
        table.require("floor_area", reason=f"{reason}; exposure.mean_floor_area can stand in")
    if "storeys" not in register.numbers:
        if "storeys" not in gaps.rules:
            reason = ", to make floor areas of the footprints; a rule under [exposure.gaps], or "
            table.require("storeys", reason=f"{reason}exposure.mean_floor_area, can stand in")
        gaps.read(register, "storeys")
        gaps.close(register, "storeys")
    table.notes.assume("A building's floor area is its footprint times its storeys.")
    return footprint * register.numbers["storeys"]


def doubt_square_feet(register: Register, cost_per_m2: float) -> None:
    table, area = register.table, register.numbers["floor_area"]
    if not table.has("floor_area") or is_stated(table, "floor_area", "m²"):
        return
    sign = ""
    for header in table.look_alikes("value")[:1]:
        ratio = _typical(area * cost_per_m2, table.parse(header).values)
        sign = (
            f", and the value comes out {ratio:.0f} times its {quoted(header)}" if ratio > 4 else ""
        )
    _doubt_american(register, "floor_area", sign)
    if table.geometry is not None and table.has("storeys") and register.share is None:
        some = table.take(np.arange(min(len(table), _SAMPLED)))
        if not table.notes.problems and has_polygons(some):
            expected = footprint_areas(some) * some.parse("storeys").values
            if 6 < (ratio := _typical(area[: len(some)], expected)) < 16:
                _warn(register, "floor_area", f"it is {ratio:.0f} times footprint x storeys")


def _typical(numerator: Array, denominator: Array) -> float:
    known = (numerator > 0) & (denominator > 0)
    return float(np.median(numerator[known] / denominator[known])) if known.any() else np.nan


def _doubt_american(register: Register, name: str, sign: str) -> None:
    table = register.table
    if len(_AMERICAN & set(map(squash, table.columns))) > 1 and not is_stated(table, name, "m²"):
        _warn(register, name, f"the other headers are those of Hazus{sign}")


def _warn(register: Register, name: str, sign: str) -> None:
    table = register.table
    table.notes.warn(
        f"{table.source.name}: {quoted(table.header(name))} is read in m², but looks like ft²: "
        f'{sign}. Set exposure.units.{name} to "ft2" or "m2".'
    )
