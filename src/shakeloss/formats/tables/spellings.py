"""Looser ways to recognise a column, for any table that wants one of that name.

They are tried only for a column that was not found under its name or its aliases, and only among
the headers that are still free. So they never change how a file was read without them.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from shakeloss.formats.tables.units import readings_of, unit_in_name

_FURTHER = {
    "id": "bldg_id loc_number",
    "name": "building_name loc_name",
    "lon": "lon_deg x_coordinate",
    "lat": "lat_deg y_coordinate",
    "class": "building_type_class vulnerability_class gem_taxonomy",
    "material": "construction_material structural_material building_material",
    "year": "year_of_construction built_year year_constructed yr_built",
    "storeys": "number_of_stories number_of_floors num_stories num_storeys num_floors n_storeys "
    "n_floors no_of_storeys no_of_floors building_levels number_of_floors_above_ground",
    "count": "number_of_buildings num_buildings no_of_buildings n_buildings building_count",
    "floor_area": "total_area total_floor_area gross_floor_area gfa",
    "footprint_area": "plan_area ground_floor_area",
    "value": "total_repl_cost total_replacement_cost total_replacement_value building_tiv "
    "building_value",
    "occupants": "number_of_occupants num_occupants",
    "residents": "number_of_residents num_residents",
    "depth_km": "focal_depth hypocentral_depth",
}
# Headers that may mean the column, though too loosely to be read as it.
_HINTS = {
    "count": r"^(number|num|no|nr|n|qty|quantity)$|^(n|no|nr|num|total)?(of)?(buildings|bldgs)$",
    "value": r"^(total|repl\w*|reconstruction|insured|structural|building)?(cost|value|tiv|price)"
    r"(?!.*per)|^suminsured$|^structural$",
    "floor_area": r"^(?!.*(per|land|plot|parcel|lot|site|shape|code|name|unit)).*area",
    "occupants": r"occupants|^(people|persons|pop|pupils|students|employees|staff)$",
    "residents": r"resident(?!ial)|inhabitant|population",
    "soil": r"soil|^(ground|site)(type|class|category)",
    "vs30": r"vs30|shearwave",
    "weight": r"weight",
    "class": r"class|taxonomy|typology",
    "depth_km": r"^depth(?!.*(err|unc))",
    "magnitude_type": r"^mag\w*type",
}


def squash(header: str) -> str:
    """Letters and digits alone: `NumberOfBuildings` and `number of buildings` are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _without_unit(spelling: str, unit: str) -> str:
    fitting = (base for base, found in readings_of(spelling) if found and found.factor_to(unit))
    return next(fitting, spelling)


def spells(header: str, name: str, aliases: Iterable[str]) -> bool:
    """Whether the header is the column in other letter case, spacing or unit."""
    unit = unit_in_name(name)
    spellings = [name, *aliases, *_FURTHER.get(name, "").split()]
    whole = set(map(squash, spellings))
    for base, stated in readings_of(header):
        if stated is None:
            if squash(base) in whole:
                return True
        elif _may_be_in(name, unit, stated.dimension, stated.factor_to(unit or "number")):
            bare = {squash(_without_unit(spelling, unit or "number")) for spelling in spellings}
            if squash(base) in whole | bare:
                return True
    return False


def _may_be_in(name: str, unit: str, dimension: str, factor: float | None) -> bool:
    if factor is not None:
        return True
    anything = {"lon": "length", "lat": "length", "value": "area"}.get(name) == dimension
    return anything or name == "intensity" or (not unit and dimension == "share")


def resembles(header: str, name: str) -> bool:
    word = squash(readings_of(header)[0][0])
    if name in _HINTS and re.search(_HINTS[name], word):
        return True
    return difflib.SequenceMatcher(None, word, squash(name)).ratio() >= 0.86
