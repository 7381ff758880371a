"""The columns of a building register."""

from shakeloss.core import limits
from shakeloss.exposure.uses import TIMES
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS
from shakeloss.formats.tables.table import Range
from shakeloss.shaking.soil import VS30_RANGE

SOIL_COLUMNS = {
    "soil": ("soil_class", "soil_type", "ground_type", "site_class", "ec8"),
    "vs30": ("vs_30",),
}
# Found under these other headers too, in any spacing, among those that no column above has taken.
FURTHER_COLUMNS = {
    "use": "occupancy occupancy_class occupancy_code occ building_use usage function purpose",
    **{
        f"occupants_{when}": f"occupants_per_asset_{when} {when}_occupants {when}" for when in TIMES
    },
    "dwellings": "homes households housing_units",
    "beds": "hospital_beds number_of_beds",
    "contents_value": "contents_tiv content_cost",
    "interruption_per_day": "",
    "susceptibility": "liquefaction liquefaction_susceptibility",
    "water_table_m": "water_table",
    "water_km": "distance_to_water_km",
    "rain_mm": "precipitation_mm",
    "deep_foundation": "",
}
_FURTHER_AMOUNTS = (
    *(f"occupants_{when}" for when in TIMES),
    *("dwellings", "beds", "contents_value", "interruption_per_day"),
)
REGISTER_COLUMNS = {
    "id": ("building_id", "asset_id"),
    "name": (),
    **POSITION_COLUMNS,
    "class": ("taxonomy", "building_class", "typology"),
    "material": (),
    "code_level": (),
    "year": ("year_built", "construction_year", "built"),
    "storeys": ("stories", "floors", "number_of_storeys"),
    "count": ("buildings", "number_of_buildings"),
    "floor_area": ("net_floor_area", "floor_area_m2", "area_m2", "area"),
    "footprint_area": (),
    "value": ("replacement_value", "replacement_cost", "total_repl_cost_eur"),
    "occupants": ("occupants_per_asset_average",),
    "residents": ("population", "inhabitants", "occupants_per_asset"),
    **SOIL_COLUMNS,
    **dict.fromkeys(FURTHER_COLUMNS, ()),
    "observed_grade": ("grade", "damage_grade", "damage_state", "observed_damage"),
}
RANGES = {
    "year": Range(100, 2200),
    "storeys": Range(1, 250),
    "count": Range(0, limits.BUILDINGS_PER_ROW),
    "floor_area": Range(0, 1e12, unit="m²"),
    "footprint_area": Range(0, 1e12, unit="m²"),
    "value": Range(0, 1e20),
    "occupants": Range(0, 1e10),
    "residents": Range(0, 1e10),
    "vs30": Range(*VS30_RANGE, unit="m/s"),
    **dict.fromkeys(_FURTHER_AMOUNTS, Range(0, 1e20)),
}
AMOUNTS = (
    "count",
    "floor_area",
    "footprint_area",
    "value",
    "occupants",
    "residents",
    *_FURTHER_AMOUNTS,
)  # a row's totals
