"""A national exposure model, as the source of each district's mix of classes and its totals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted
from shakeloss.exposure import esrm20
from shakeloss.exposure.description import Description
from shakeloss.exposure.uses import TIMES
from shakeloss.formats.gis.coordinates import read_positions
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.exposure.files import read_register_table
from shakeloss.inputs.stock.uses import counts_workers, sectors, uses_in
from shakeloss.job.exposure import Files
from shakeloss.numerics.arrays import Array, distinct, sum_by

SETTING = "exposure.stock"
REACH_KM = 100  # a district farther away than this says nothing of a building
_NATIONAL_SHARE = 0.05  # so that a class which the district lacks is still possible
_AMOUNTS = ("count", "value", "residents", *(f"occupants_{when}" for when in TIMES))


@dataclass(frozen=True)
class LocalStock:
    """Rows of one class in one district. A district is one sector's rows at one point."""

    name: str
    classes: tuple[Description, ...]
    class_index: Array  # per row; -1 if its class cannot be read
    district: Array  # per row
    amounts: dict[str, Array]  # per row
    lon: Array  # per district
    lat: Array
    sector: Array

    @cached_property
    def sectors(self) -> list[int]:
        return np.unique(self.sector).tolist()

    def nearest(self, lon: Array, lat: Array, sector: int) -> tuple[Array, Array]:
        """The sector's district nearest to each place, and the distance to it in km."""
        its = np.flatnonzero(self.sector == sector)
        found, km = NearestPoints(self.lon[its], self.lat[its]).to(lon, lat)
        return its[found], km

    def totals(self, name: str) -> Array:
        """Per district."""
        return sum_by(self.district, self.amounts[name], len(self.lon))

    @cached_property
    def _rows_by_district(self) -> tuple[Array, Array]:
        order = np.lexsort((self.amounts["count"], self.class_index, self.district))
        return order, np.searchsorted(self.district[order], np.arange(len(self.lon) + 1))

    @cached_property
    def _national(self) -> dict[int, Array]:
        """By sector, the buildings of each class."""
        size, known = len(self.classes), self.class_index >= 0
        rows = {s: known & (self.sector[self.district] == s) for s in self.sectors}
        return {
            s: sum_by(self.class_index[r], self.amounts["count"][r], size) for s, r in rows.items()
        }

    def shares(self, districts: tuple[int, ...]) -> Array:
        """Of the classes, in these districts of different sectors, each by its national size."""
        (order, starts), shares = self._rows_by_district, np.zeros(len(self.classes))
        for district in districts:
            rows = order[starts[district] : starts[district + 1]]
            local = np.bincount(
                self.class_index[rows] + 1, self.amounts["count"][rows], len(shares) + 1
            )[1:]
            national = self._national[self.sector[district]]
            shares += local * national.sum() / (local.sum() or 1) + _NATIONAL_SHARE * national
        return shares / (shares.sum() or 1)


def read_local_stock(files: Files, notes: Notes) -> LocalStock:
    known = len(notes.problems)
    table = read_register_table(files, False, notes, SETTING)
    table.require("class", "count")
    positions, labels = read_positions(table, strays="pass"), table.filled_labels("class")
    amounts = {
        name: np.nan_to_num(table.numbers(name, RANGES[name]))
        for name in _AMOUNTS
        if table.has(name)
    }
    if len(notes.problems) > known:
        notes.stop_if_wrong()
    area = np.full(len(table), np.nan)
    if table.has("floor_area"):
        area = table.numbers("floor_area", RANGES["floor_area"])
    if "value" in amounts and (price := table.header("cost_per_area_eur")):  # ESRM20's own files
        prices = table.numbers(price)
        area = np.where(prices > 0, amounts["value"] / np.where(prices > 0, prices, 1), area)
    if not np.isnan(area).any():
        amounts["floor_area"] = area
    read = [esrm20.described(name) or Description.from_gem(name) for name in labels.names]
    usable = [code for code, found in enumerate(read) if found and len(found.structures) == 1]
    class_index = np.full(len(read), -1)
    class_index[usable] = np.arange(len(usable))
    class_index = class_index[labels.codes]
    if (class_index < 0).all():
        what = "Its classes are neither GEM taxonomy strings nor ESRM20's typologies."
        raise table.source.refusal(what, f"Give {SETTING} an exposure model such as ESRM20's.")
    if vague := amounts["count"][class_index < 0].sum():
        notes.read_as(f"{SETTING}: {counted(vague, 'building')} of no clear class do not weigh.")
    sector = np.maximum(sectors(uses_in(table, {})), 0)
    if "residents" in amounts and counts_workers(table):
        amounts["residents"] = amounts["residents"] * (sector == 0)
    district, example = distinct(sector, positions.lat, positions.lon)
    return LocalStock(
        table.source.name,
        tuple(filter(None, (read[code] for code in usable))),
        class_index,
        district,
        amounts,
        positions.lon[example],
        positions.lat[example],
        sector[example],
    )
