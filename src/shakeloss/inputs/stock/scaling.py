"""Value and people for a register that has only floor areas, from its districts' totals."""

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.wording import counted, rounded
from shakeloss.exposure.uses import TIMES
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.exposure import areas
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.stock.local import REACH_KM, SETTING, LocalStock
from shakeloss.inputs.stock.uses import USE, sectors
from shakeloss.numerics.arrays import Array, exact_sum, sum_by

FROM_STOCK = "averaged"  # the register's marks are this and a column's name
PEOPLE = ("residents", *(f"occupants_{when}" for when in TIMES))
_WHOLE = (0.5, 4)  # a register with this share of a district's buildings is taken to cover it
_OVERHANG = 1 / 3  # at most this share of a register counts as the rim of the districts covered


def floor_area(register: Register, gaps: Gaps) -> Array:
    if "floor_area" not in register.numbers:
        if register.table.has("floor_area") or "floor_area" in gaps.rules:
            gaps.read(register, "floor_area")
            gaps.close(register, "floor_area")
        else:
            register.numbers["floor_area"] = areas.from_footprints(register, gaps)
    return np.nan_to_num(register.numbers["floor_area"])


def people_by_area(register: Register, gaps: Gaps, m2_per_resident: float) -> None:
    """Every building that is not known to have another use is a home."""
    homes = floor_area(register, gaps) * (sectors(register.marks[USE]) <= 0)
    register.numbers["residents"] = register.numbers["occupants"] = homes / m2_per_resident
    register.marks[f"{FROM_STOCK} residents"] = np.ones(len(register), bool)
    register.table.notes.assume(
        f"A building of no other use is a home, with a resident for each {m2_per_resident:g} m²."
    )


def scale_to_stock(register: Register, gaps: Gaps, stock: LocalStock, wanted: list[str]) -> None:
    """Give the register these amounts, in proportion to floor area.

    A register that covers a district gets its totals; any other gets its amounts per m².
    """
    area, notes, sector = (
        floor_area(register, gaps),
        register.table.notes,
        sectors(register.marks[USE]),
    )
    wanted = [name for name in wanted if name in stock.amounts]
    if not wanted:
        return
    if 0 not in stock.sectors:
        what = "It has no homes, so it cannot give the buildings their value and people."
        raise refusal(what, f"Add the country's residential file to {SETTING}.", stock.name)
    home, km = stock.nearest(register.positions.lon, register.positions.lat, 0)
    if np.median(km) > REACH_KM:
        what = f"Its nearest district is {np.median(km):,.0f} km from the buildings."
        raise refusal(what, f"Give {SETTING} the model of their own country.", stock.name)
    # Every sector is counted in the districts of homes.
    district, _ = stock.nearest(stock.lon, stock.lat, 0)
    size, count = len(stock.lon), register.numbers["count"]
    held = sum_by(home, count, size) / np.maximum(sum_by(district, stock.totals("count"), size), 1)
    covered = (held >= _WHOLE[0]) & (held <= _WHOLE[1])
    rim = ~covered[home] & (held[home] < _WHOLE[0])
    if covered.any() and rim.any() and exact_sum(count[rim]) <= _OVERHANG * exact_sum(count):
        its = np.flatnonzero(covered)
        nearest = NearestPoints(stock.lon[its], stock.lat[its])
        home[rim] = its[nearest.to(register.positions.lon[rim], register.positions.lat[rim])[0]]
    for name in wanted:
        register.numbers[name] = np.where(
            covered[home],
            _shared_out(stock, name, district, home, area, sector),
            area * _per_m2(stock, name, district, home, sector) if not covered[home].all() else 0,
        )
        register.marks[f"{FROM_STOCK} {name}"] = np.ones(len(register), bool)
    what = " and ".join(["value"] * ("value" in wanted) + ["people"] * (wanted != ["value"]))
    if covered[home].any():
        districts = counted(len(np.unique(home[covered[home]])), "district")
        share = rounded(100 * exact_sum(count[covered[home]]) / exact_sum(count), 3)
        notes.assume(
            f"{share} % of the buildings cover {districts} of {stock.name}, whose {what} they "
            "share by floor area."
        )
    if not covered[home].all():
        notes.assume(
            f"{register.describe(~covered[home])} cover no whole district, and take the {what} per "
            f"m² of their use in the nearest one of {stock.name}."
        )


def _shared_out(
    stock: LocalStock, name: str, district: Array, home: Array, area: Array, sector: Array
) -> Array:
    """The homes' totals go to homes, and the others' to other buildings; both to unknown ones."""
    size, shared = len(stock.lon), np.zeros(len(area))
    for is_home in (True, False):
        total = sum_by(district, stock.totals(name) * ((stock.sector == 0) == is_home), size)
        weight = area * (name == "value" or (sector < 0) | ((sector == 0) == is_home))
        weight = np.where(sum_by(home, weight, size)[home] > 0, weight, area)
        among = sum_by(home, weight, size)
        shared += weight * (total / np.where(among > 0, among, 1))[home]
    return shared


def _per_m2(stock: LocalStock, name: str, district: Array, home: Array, sector: Array) -> Array:
    """That of the sector in the district; or else in the country; or else of all sectors."""
    if "floor_area" not in stock.amounts:
        what = "The register covers only part of a district, and it has no floor areas to scale by."
        raise refusal(what, "Give the register its own values and people.", stock.name)
    size, rate = len(stock.lon), np.zeros(len(home))
    for of_rows in np.unique(sector):
        alike = (stock.sector == of_rows) | (of_rows not in stock.sectors)
        amount, area = (
            sum_by(district, stock.totals(n) * alike, size) for n in (name, "floor_area")
        )
        usual = amount.sum() / (area.sum() or 1)
        rate[sector == of_rows] = np.divide(amount, area, out=np.full(size, usual), where=area > 0)[
            home[sector == of_rows]
        ]
    return rate
