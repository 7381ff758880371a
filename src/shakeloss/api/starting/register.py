"""The choices that follow from a register: its classes, its value, its people and its soil."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shakeloss.api.starting.columns import counts_pupils, district_column
from shakeloss.api.starting.proposal import Proposal
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.exposure.uses import HOMES, USES, is_home
from shakeloss.formats.gis.coordinates import Positions, has_polygons
from shakeloss.formats.tables.conversion import is_stated
from shakeloss.formats.tables.table import Table
from shakeloss.inputs import open_data
from shakeloss.inputs.classes.described import meaning_in
from shakeloss.inputs.stock.countries import (
    AMERICAN,
    country_name,
    european,
    in_words,
    national_average,
)
from shakeloss.inputs.stock.footprints import STOREYS_FOR_AREA
from shakeloss.inputs.stock.prices import national_price
from shakeloss.inputs.stock.uses import uses_in
from shakeloss.numerics.arrays import Array, distinct

_USUAL_VS30, _USUAL_AREA, _USUAL_PUBLIC_AREA = 400, 150, 1000
_AMERICAN_M2_PER_RESIDENT = 65  # 700 ft²
_CROWD = 200  # buildings at one point, which must then stand for a district


@dataclass(frozen=True)
class Survey:
    """What a first reading of the register found."""

    table: Table
    positions: Positions
    count: Array
    country: str
    aliases: Mapping[str, str]

    @property
    def is_of_schools(self) -> bool:
        return not self.table.has("use") and counts_pupils(self.table.names.get("occupants"))

    @property
    def main_use(self) -> str:
        """That of most buildings, among which those of unknown use count as homes."""
        if self.is_of_schools:
            return "EDU1"
        use = uses_in(self.table, self.aliases)
        return USES[int(np.argmax(np.bincount(np.maximum(use, USES.index(HOMES)), self.count)))]

    @property
    def local_stock(self) -> list[Path]:
        """The country's exposure, if at least its homes are at hand."""
        files = open_data.at_hand("esrm20-exposure", self.country)
        return files if any(path.stem.endswith("_Res") for path in files) else []

    @property
    def has_people(self) -> bool:
        return any(map(self.table.has, ("residents", "occupants", "occupants_night")))

    @property
    def has_areas(self) -> bool:
        table = self.table
        has_footprints = table.has("footprint_area") or has_polygons(table)
        return table.has("floor_area") or (has_footprints and table.has("storeys"))


def choose_classes(proposal: Proposal, survey: Survey, model: str, is_national: bool) -> None:
    table, name = survey.table, country_name(survey.country)
    facts = [n for n in ("class", "material", "year", "storeys", "use") if table.has(n)]
    known = f"from {listed(facts)}" if facts else "though the register says nothing of them"
    proposal.choose(
        "exposure.classes",
        model,
        f"Classes, {known}. What is left open is drawn in each simulation.",
    )
    if survey.is_of_schools:
        proposal.choose("exposure.use", "school", "The register counts pupils.")
    strange = {
        text: "unknown"
        for column in ("class", "material")
        if table.has(column) and not (column == "class" and table.header("LocNumber"))
        for text in table.labels(column).names
        if text not in survey.aliases and meaning_in(text, {}) is None
    }
    if strange or survey.aliases:
        reason = "These words were not understood. Say what each means, such as brick or concrete."
        proposal.choose("exposure.aliases", {**survey.aliases, **strange}, reason * bool(strange))
    if is_national or not european(survey.country):
        return
    if stock := survey.local_stock:
        proposal.choose(
            "exposure.stock",
            stock,
            f"The stock of {in_words(name)} says which classes are usual in each district.",
        )
    else:
        proposal.choose(
            "Local stock",
            None,
            "Not at hand, so open classes take generic weights. For the country's own, run this "
            f"and then init again: shakeloss data fetch esrm20-exposure {quoted(name)}",
        )


def choose_places(proposal: Proposal, survey: Survey) -> None:
    point, _ = distinct(survey.positions.lat, survey.positions.lon)
    if (most := np.bincount(point, survey.count).max()) >= _CROWD and survey.table.has("count"):
        reason = f"Up to {counted(most, 'building')} share a point, which stands for a district."
        proposal.choose("exposure.spread", "places", reason)
    if header := district_column(survey.table):
        proposal.choose("exposure.group_by", [header], "The results are also given by district.")


def choose_soil(proposal: Proposal, survey: Survey) -> None:
    table, (lon, lat) = survey.table, (survey.positions.lon, survey.positions.lat)
    given = [name for name in ("soil", "vs30") if table.has(name)]
    if given and not np.all([table.labels(name).blank for name in given], axis=0).any():
        return
    sites = open_data.at_hand("esrm20-sites", survey.country)
    world = (
        None
        if given
        else open_data.vs30_round(lon.min() - 1, lon.max() + 1, lat.min() - 1, lat.max() + 1)
    )
    reason = "A guess at ordinary ground under towns. Soft ground can double the loss"
    if world or (sites and not given):
        whose = "The USGS's" if world else "ESRM20's"
        proposal.choose(
            "exposure.soil_map",
            {"file": world or sites[0], "outside": "keep"},
            f"{whose} map of Vs30, from the slope of the ground.",
        )
        reason = "For any building off that map"
    elif not given:
        reason += "; `shakeloss data fetch vs30` gets a map"
    proposal.choose("exposure.vs30", _USUAL_VS30, f"{reason}.")


def choose_amounts(proposal: Proposal, survey: Survey) -> None:
    table, use = survey.table, survey.main_use
    is_map = table.header(STOREYS_FOR_AREA) is not None
    from_stock = is_map and bool(survey.local_stock)
    for name in ("floor_area", "footprint_area"):
        is_open = table.has(name) and not is_map and not is_stated(table, name, "m²")
        if survey.country in AMERICAN and is_open:
            proposal.choose(f"exposure.units.{name}", "ft2", "American registers give square feet.")
    blanks = {
        name: int(table.labels(name).blank.sum())
        for name in ("value", "floor_area", "residents", "occupants", "storeys")
        if table.has(name) and not is_map
    }
    if table.has("floor_area") or table.has("value"):
        blanks.pop("storeys", None)  # then only the class needs them, and draws them
    needs_price = not table.has("value") or (blanks.get("value") and table.has("floor_area"))
    if table.has("value"):
        blanks.pop("value" if needs_price else "floor_area", None)
    for name, rows in blanks.items():
        if 0 < rows < len(table):
            reason = f"It is missing in {counted(rows, 'row')}, and is drawn from the others."
            proposal.choose(f"exposure.gaps.{name}", {"similar": []}, reason)
    if from_stock:
        proposal.choose(
            "consequences.currency",
            "EUR 2020",
            "Value and people are shared out from the district's totals in exposure.stock.",
        )
        return
    if not table.has("value") and not survey.has_areas:
        area = _USUAL_AREA if is_home(use) else _USUAL_PUBLIC_AREA
        proposal.choose(
            "exposure.mean_floor_area",
            area,
            "A guess in m², as the register has no areas or values.",
        )
    if needs_price:
        price = national_price(survey.country, use)
        borrowed = (
            ""
            if european(survey.country) or survey.country in AMERICAN
            else " It is borrowed: put in a local price."
        )
        proposal.choose("consequences.cost_per_m2", price.per_m2, f"{price.source}.{borrowed}")
        proposal.choose("consequences.currency", price.currency)
    elif table.header("cost_per_area_eur"):  # ESRM20's own files
        proposal.choose("consequences.currency", "EUR 2020")
    elif len(codes := frozenset().union(*table.currencies("value").values())) == 1:
        proposal.choose("consequences.currency", min(codes))
    if not survey.has_people and is_home(use) and (survey.has_areas or not table.has("value")):
        each, whose = national_average(survey.country, "m2_per_resident")
        source = f"ESRM20's floor area for each in {in_words(whose)}"
        if survey.country in AMERICAN:
            each = _AMERICAN_M2_PER_RESIDENT
            source = "the median floor area for each in the American Housing Survey of 2017"
        reason = f"The register counts no people. This is {source}."
        proposal.choose("exposure.m2_per_resident", each, reason)
    elif not survey.has_people:
        proposal.choose(
            "People",
            None,
            "None are counted, so there are no deaths or injuries. Add a column occupants.",
        )


def choose_time(proposal: Proposal, survey: Survey) -> None:
    if is_home(survey.main_use):
        proposal.choose(
            "earthquake.time_of_day",
            "night",
            'Homes are fullest then. Also "day", "transit" or "any".',
        )
    else:
        proposal.choose(
            "earthquake.time_of_day",
            "day",
            'These buildings are fullest then. Also "night", "transit" or "any".',
        )
