"""Saying where a point is by the town that a reader would know."""

import math

import numpy as np
import pandas as pd

from shakeloss.core.wording import place_name, rounded
from shakeloss.formats.gis.places import country_names, places_near
from shakeloss.formats.results.result import Result
from shakeloss.geo.sphere import centre_of, east_north_km

_REACH_KM, _IN_TOWN_KM = 400, 2
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def compass_point(azimuth: float) -> str:
    return _COMPASS[round(azimuth / 45) % 8]


def landmark(lon: float, lat: float) -> pd.Series | None:
    """The town whose size best makes up for its distance; None far from any."""
    towns = places_near(lon, lat, _REACH_KM)
    if towns.empty:
        return None
    return towns.loc[(towns["population"] / (towns["distance_km"] + 6) ** 3.5).idxmax()]


def _with_country(town: pd.Series) -> str:
    country = country_names().get(town["country"], "")
    return f"{town['name']}, {country}" if country not in ("", town["name"]) else town["name"]


def located(lon: float, lat: float, coordinates: bool = True) -> str:
    """5 km north of Ljubljana, Slovenia (46.10° N, 14.50° E); or it starts with "at"."""
    if (town := landmark(lon, lat)) is None:
        return f"at {place_name(lon, lat)}"
    name = f"{_with_country(town)} ({place_name(lon, lat)})" if coordinates else town["name"]
    if (km := town["distance_km"]) < _IN_TOWN_KM:
        return f"at {name}"
    east, north = east_north_km(town["lon"], town["lat"], np.array([lon]), np.array([lat]))
    direction = compass_point(math.degrees(math.atan2(east[0], north[0])))
    return f"{rounded(round(km))}\xa0km {direction} of {name}"


def stock_place(result: Result) -> str:
    """Like "round Kamnik, Slovenia" after a space; blank unless they lie together near a town."""
    if "cells" in result.tables:
        lon, lat = (result.tables["cells"][axis].to_numpy() for axis in ("lon", "lat"))
    elif "extent" in result.summary:
        lon, lat = np.reshape(result.summary["extent"], (2, 2))
    else:
        return ""
    centre = centre_of(lon, lat)
    step = len(lon) // 2000 + 1
    radius_km = np.hypot(*east_north_km(*centre, lon[::step], lat[::step])).max()
    towns = places_near(*centre, radius_km + 10)
    if radius_km > 60 or towns.empty:
        return ""
    town = towns.loc[(towns["population"] / (towns["distance_km"] + radius_km + 2) ** 3).idxmax()]
    return f" round {_with_country(town)}"
