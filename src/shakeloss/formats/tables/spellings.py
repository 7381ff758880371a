"""Looser ways to recognise a column, for any table that wants one of that name.

They are tried only for a column that was not found under its name or its aliases, and only among
the headers that are still free. So they never change how a file was read without them.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from shakeloss.formats.tables.units import Unit, readings_of, unit_in_name

AMOUNTS = ("count", "floor_area", "value", "occupants", "residents", "repair_cost")  # they add up
_FURTHER = {
    "id": "bldg_id loc_number",
    "name": "building_name loc_name",
    "lon": "lon_deg x_coordinate",
    "lat": "lat_deg y_coordinate",
    "class": "vulnerability_class gem_taxonomy",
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
# A column is not looked for loosely where one of these was found, as it would take over from that.
RIVALS = {
    "lon": {"wkt"},
    "lat": {"wkt"},
    "soil": {"vs30"},
    "vs30": {"soil"},
    "occupants": {"residents"},
    "residents": {"occupants"},
    "damage_factor": {"repair_cost"},
    "rate": {"a_value", "probability", "return_period"},
    "a_value": {"rate"},
    "probability": {"return_period"},
}
# Headers that may mean the column, though too loosely to be read as it.
_HINTS = {
    "count": r"^(number|num|no|nr|n|qty|quantity)$|^(n|no|nr|num|total)?(of)?(buildings|bldgs)$",
    "value": r"^(total|repl\w*|reconstruction|insured|structural|building)?(cost|value|tiv|price)"
    r"(?!.*per)|^suminsured$|^structural$",
    "floor_area": r"^(?!.*(per|land|plot|parcel|lot|site|shape|code|name|unit)).*area",
    "occupants": r"occupants(?!.*(day|night|transit))"
    r"|^(people|persons|pop|pupils|students|employees|staff)$",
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


def spelling(headers: Iterable[str], name: str, aliases: Iterable[str]) -> list[str]:
    """The headers that are this column in other letter case, spacing or unit."""
    unit, spellings = (
        unit_in_name(name) or "number",
        [name, *aliases, *_FURTHER.get(name, "").split()],
    )
    whole = set(map(squash, spellings))
    bare = whole | {squash(_without_unit(known, unit)) for known in spellings}

    def spells(base: str, stated: Unit | None) -> bool:
        if stated is None:
            return squash(base) in whole
        return squash(base) in bare and _may_be_in(name, unit, stated)

    return [header for header in headers if any(spells(*way) for way in readings_of(header))]


def _may_be_in(name: str, unit: str, stated: Unit) -> bool:
    if stated.factor_to(unit) is not None or name == "intensity":
        return True
    also = {"lon": "length", "lat": "length", "value": "area"}.get(name, "share")
    return unit == "number" and stated.dimension == also


def resembles(header: str, name: str) -> bool:
    word = squash(readings_of(header)[0][0])
    if name in _HINTS and re.search(_HINTS[name], word):
        return True
    return difflib.SequenceMatcher(None, word, squash(name)).ratio() >= 0.86
