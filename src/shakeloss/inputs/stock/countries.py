"""Which country buildings are in, and the national averages that stand in for what is not known."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.wording import near_matches, quoted
from shakeloss.exposure.esrm20 import Country
from shakeloss.exposure.words import plain
from shakeloss.formats.gis.places import all_places, country_names
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.parameters import parameter_rows
from shakeloss.numerics.arrays import Array, Labels, distinct, in_slices, sum_by

EAST_OF_THE_ROCKIES = -104  # degrees of longitude
AMERICAN = frozenset({"US", "PR", "VI", "GU", "AS", "MP"})
SECTORS = ("Res", "Com", "Ind")
_OTHER_NAMES = {
    "usa": "US",
    "united states of america": "US",
    "uk": "GB",
    "great britain": "GB",
    "turkiye": "TR",
    "czech republic": "CZ",
    "macedonia": "MK",
    "bosnia": "BA",
}
_ENCLAVES = {"SM": "IT", "VA": "IT"}
_CELL_DEGREES, _MARGIN_DEGREES = 0.02, 3
# A few points whose nearest town is abroad are taken to be on this side of the border.
_MINORITY, _BORDER_KM = 0.2, 25


@dataclass(frozen=True)
class Whereabouts:
    """Per point: the ISO code of its country, and its first-level division, such as a US state."""

    country: Labels
    region: Labels
    main: str  # the country of most buildings


def country_code(text: str, setting: str) -> str:
    """From an English name or an ISO code of two letters."""
    names = {plain(name): code for code, name in country_names().items()} | _OTHER_NAMES
    names |= {
        plain(row["name"]): row["code"] for row in parameter_rows("stock", "esrm20_countries")
    }
    if code := names.get(plain(text), text.upper() * (text.upper() in country_names())):
        return code
    near = [quoted(country_name(names[name])) for name in near_matches(plain(text), names)]
    remedy = f"Did you mean {near[0]}?" if near else "Give its English name or its two-letter code."
    raise refusal(f"{setting} names {quoted(text)}, which is no country.", remedy)


def country_name(code: str) -> str:
    return european(code).get("name") or country_names().get(code, code)


def in_words(name: str) -> str:
    """A country's name within a sentence."""
    has_article = name.startswith(("United ", "Isle of")) or name.endswith(("lands", "Republic"))
    return f"the {name}" if has_article or name == "Philippines" else name


def locate(lon: Array, lat: Array, weight: Array, stated: str | None = None) -> Whereabouts:
    """By the nearest town; or by that of the country whose code is `stated`."""
    lon, lat, cell = _coarse_points(lon, lat)
    places = all_places()
    its_lat = places["lat"].to_numpy()
    first, last = np.searchsorted(
        its_lat, [lat.min() - _MARGIN_DEGREES, lat.max() + _MARGIN_DEGREES]
    )
    places = places.slice(first, last - first) if last > first else places
    east = (places["lon"].to_numpy() - lon.min()) % 360
    margin = _MARGIN_DEGREES / np.cos(np.radians(np.abs(lat).max()))
    if (is_near := (east < np.ptp(lon) + margin) | (east > 360 - margin)).any():
        places = places.filter(is_near)
    its_lon, its_lat = places["lon"].to_numpy(), places["lat"].to_numpy()
    codes = places["country"].combine_chunks().dictionary_encode()
    its_country, names = codes.indices.to_numpy(), codes.dictionary.to_pylist()
    place, km = NearestPoints(its_lon, its_lat).to(lon, lat)
    held = sum_by(its_country[place][cell], np.nan_to_num(weight) + 1e-9, len(names))
    main = stated or names[int(np.argmax(held))]
    if main in names and len(abroad := np.flatnonzero(its_country[place] != names.index(main))):
        home = np.flatnonzero(its_country == names.index(main))
        other, other_km = NearestPoints(its_lon[home], its_lat[home]).to(lon[abroad], lat[abroad])
        is_few = held[its_country[place[abroad]]] < _MINORITY * held.sum()
        moved = bool(stated) | (is_few & (other_km < km[abroad] + _BORDER_KM))
        place[abroad[moved]] = home[other[moved]]
    found = places.take(place)
    countries = [stated] * len(place) if stated else found["country"].to_pylist()
    regions = [region or "" for region in found["region"].to_pylist()]
    return Whereabouts(Labels.sorted_from(cell, countries), Labels.sorted_from(cell, regions), main)


def _coarse_points(lon: Array, lat: Array) -> tuple[Array, Array, Array]:
    """The distinct places to within 2 km, and that of each point."""

    def step(degrees: Array) -> Array:
        return np.rint(np.where(np.isfinite(degrees), degrees, 0) / _CELL_DEGREES).astype(np.int32)

    steps = [in_slices(step, degrees) for degrees in (lon, lat)]
    cell, example = distinct(*steps)
    return steps[0][example] * _CELL_DEGREES, steps[1][example] * _CELL_DEGREES, cell


def european(code: str) -> dict[str, str]:
    """The country's row of ESRM20's averages; empty outside the model."""
    rows = parameter_rows("stock", "esrm20_countries")
    return next((row for row in rows if row["code"] == _ENCLAVES.get(code, code)), {})


def design_history(code: str) -> Country:
    if not (row := european(code)):
        return Country()
    years = tuple(
        float(row[f"{level}_code_from"] or math.inf) for level in ("low", "moderate", "high")
    )
    if not row["lateral_force_max"]:
        return Country(years)
    low, high = (
        5 * math.ceil(float(row[f"lateral_force_{end}"]) / 5 - 0.5) for end in ("min", "max")
    )
    return Country(years, tuple(map(float, range(low, high + 1, 5))))


def national_average(code: str, column: str) -> tuple[float, str]:
    """And whose it is: the country's, a similar one's, or else the median of Europe's."""
    row = european(code)
    for found in (row, european(row.get("similar", ""))):
        if found.get(column):
            return float(found[column]), found["name"]
    values = (row[column] for row in parameter_rows("stock", "esrm20_countries"))
    return float(np.median([float(value) for value in values if value])), "Europe"
