"""How liable the ground under each building is to liquefy."""

from dataclasses import dataclass

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.damage import ground_failure
from shakeloss.damage.ground_failure import SUSCEPTIBILITIES, WATER_TABLE_M
from shakeloss.exposure.words import plain
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_polygons
from shakeloss.formats.gis.rasters import Raster, is_raster
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.inputs.exposure import maps
from shakeloss.inputs.exposure.buildings import Buildings
from shakeloss.inputs.exposure.columns import FURTHER_COLUMNS
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.parameters import cite_parameters
from shakeloss.job.base import TableFile
from shakeloss.job.exposure import MapFile
from shakeloss.job.needs import Liquefaction
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGA, PGV, Measure
from shakeloss.shaking.soil import TYPICAL_VS30

SETTING = "damage.liquefaction"
_WATER = {
    "water_table_m": Range(0, 2000, unit="m"),
    "water_km": Range(0, 3000, unit="km"),
    "rain_mm": Range(0, 15_000),
}
_WORDS = {name.replace("_", " "): k for k, name in enumerate(SUSCEPTIBILITIES)}
_WORDS |= {str(k): k for k in range(len(SUSCEPTIBILITIES))} | {"medium": 3, "vl": 1, "vh": 5}
_WORDS |= {"n": 0, "l": 2, "m": 3, "h": 4}
_YES, _NO = ("1", "true", "yes", "y", "piles"), ("0", "false", "no", "n")


@dataclass(frozen=True)
class Susceptible:
    """Per row of the register."""

    susceptibility: Array  # an index into SUSCEPTIBILITIES
    water_table_m: Array
    index: Array  # Zhu's; NaN where the susceptibility was given
    deep: Array
    velocity: Measure | None  # what PGV follows from, if any row needs it
    magnitude: float = np.nan  # unless each field has its own

    @property
    def measures(self) -> tuple[Measure, ...]:
        return (PGA, self.velocity) if self.velocity else (PGA,)


def read_liquefaction(settings: Liquefaction, buildings: Buildings, notes: Notes) -> Susceptible:
    register, table = buildings.register, buildings.register.table
    given = _classes_in(table) if table.has("susceptibility") else np.full(len(register), -1)
    if settings.map:
        given = np.where(given < 0, _from_map(register, settings.map), given)
    if settings.susceptibility:
        given = np.where(given < 0, SUSCEPTIBILITIES.index(settings.susceptibility), given)
    water = {name: _of_water(register, name, getattr(settings, name)) for name in _WATER}
    index = np.full(len(register), np.nan)
    if (given < 0).any() and not np.isnan(water["water_km"]).all():
        index = np.where(given < 0, _zhu_index(buildings, water, given < 0, notes), np.nan)
    elif (given < 0).all():
        raise refusal(
            f"{SETTING} has nothing to go by.",
            "Give a map or a column of susceptibility; or water_km, water_table_m and rain_mm.",
        )
    else:
        unmapped = (given < 0) & ~register.marks.get(f"{SETTING}.map", np.zeros(1, bool))
        register.report(unmapped, SETTING, "no susceptibility is given, so the ground holds")
    by_zhu = ~np.isnan(index)
    if (unknown := np.isnan(water["water_table_m"]) & (given > 0)).any():
        notes.assume(
            f"The water table is {WATER_TABLE_M:.2g} m deep under {register.describe(unknown)}."
        )
    cite_parameters("needs", "hazus_rates", notes)
    notes.assume(
        "In each field, the susceptible ground of a cell liquefies or not. It then settles and "
        "spreads as in Hazus; the worse of the two counts, and acts independently of the shaking. "
        "A fifth of that damage is in the last state, and the rest in the one before."
    )
    return Susceptible(
        np.where(by_zhu, ground_failure.zhu_susceptibility(index), given.clip(0)),
        np.nan_to_num(water["water_table_m"], nan=WATER_TABLE_M).round(2),
        index.round(3),
        _deep_foundations(table),
        None if not by_zhu.any() else Measure(1.0) if settings.pgv_from_sa else PGV,
    )


def _classes_in(table: Table) -> Array:
    """-1 where blank."""
    labels = table.labels("susceptibility")
    found = np.array([*(_WORDS.get(plain(name), -1) for name in labels.names), -1])[labels.codes]
    remedy = f"Write {listed(SUSCEPTIBILITIES, joint='or')}; or 0 to 5."
    table.reject((found < 0) & ~labels.blank, "susceptibility", "is no susceptibility", remedy)
    return found


def _from_map(register: Register, settings: MapFile) -> Array:
    source, notes = settings.source(f"{SETTING}.map"), register.table.notes
    if settings.outside == "drop" or (settings.outside == "nearest" and is_raster(source)):
        what = f'{source.setting}.outside cannot be "{settings.outside}".'
        raise refusal(what, 'Choose "keep", for ground that holds; or "refuse".')
    if is_raster(source):
        raster = Raster.open(source, notes)
        values = raster.values_at(register.positions.lon, register.positions.lat)
        off = register.marks[source.setting] = np.isnan(values)
        if len(wrong := values[~off & ~np.isin(values, range(len(SUSCEPTIBILITIES)))]):
            what = f"It has a susceptibility of {wrong[0]:g}."
            raise source.refusal(
                what, "Give 0 (none) to 5 (very high), and declare its no-data value."
            )
        found, lookup = (
            np.nan_to_num(values, nan=-1).astype(int),
            maps.Lookup(settings.outside, source, raster.km_outside),
        )
    else:
        wanted = {
            **POSITION_COLUMNS,
            "susceptibility": tuple(FURTHER_COLUMNS["susceptibility"].split()),
        }
        table = read_table(source, wanted, notes)
        table.require("susceptibility")
        table.filled_labels("susceptibility")
        codes = _classes_in(table)
        polygon, lookup = maps.in_polygons(register, read_polygons(table), -codes, settings, source)
        found = np.append(codes, -1)[polygon]
    lookup.settle(register)
    return found


def _of_water(register: Register, name: str, setting: float | TableFile | None) -> Array:
    """From the register's column, and else from the job; NaN where neither gives it."""
    table, values = register.table, np.full(len(register), np.nan)
    if isinstance(setting, TableFile):
        source = setting.source(f"{SETTING}.{name}")
        values = Raster.open(source, table.notes).values_at(
            register.positions.lon, register.positions.lat
        )
        if (wrong := _WATER[name].excludes(values)).any():
            what = f"It gives a {name} of {values[np.argmax(wrong)]:g}."
            raise source.refusal(
                what, f"Give one that is {_WATER[name]}, or declare the no-data value."
            )
    elif setting is not None:
        values[:] = setting
    if table.has(name):
        values = np.where(np.isnan(column := table.numbers(name, _WATER[name])), values, column)
    return values


def _zhu_index(buildings: Buildings, water: dict[str, Array], rows: Array, notes: Notes) -> Array:
    soil = buildings.soil
    vs30 = np.where(np.isnan(soil.vs30), np.append(TYPICAL_VS30, np.nan)[soil.ec8_class], soil.vs30)
    for name, values in (water | {"vs30": vs30}).items():
        where = "exposure.vs30" if name == "vs30" else f"{SETTING}.{name}"
        lacking = rows & np.isnan(values)
        what = f"Liquefaction needs a {name}, which {buildings.register.describe(lacking)} lack."
        buildings.register.table.complain(
            lacking, None, what, f"Add it as a column, or set {where}."
        )
    notes.cite(ground_failure.ZHU)
    notes.assume(
        "Where no susceptibility is given, the chance of liquefaction is the share of the area "
        "after Zhu et al. (2017), whose model also gives the class for the displacement."
    )
    return ground_failure.zhu_index(
        vs30, water["rain_mm"], water["water_km"], water["water_table_m"]
    )


def _deep_foundations(table: Table) -> Array:
    if not table.has("deep_foundation"):
        return np.zeros(len(table), bool)
    labels = table.labels("deep_foundation")
    wrong = ~labels.blank & (labels.lookup([*_YES, *_NO]) < 0)
    table.reject(wrong, "deep_foundation", "is neither yes nor no", "Write yes or no.")
    return labels.lookup(_YES) >= 0
