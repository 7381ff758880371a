"""Synthetic Slovenian buildings. The totals per class are real; no single building is."""

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.core.notes import Notes
from shakeloss.formats.source import built_in
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Table, label_array
from shakeloss.geo.sphere import KM_PER_DEGREE
from shakeloss.inputs.exposure.classes import read_rules
from shakeloss.numerics.arrays import Array, Labels

# Floor area follows from the paper's market values at these assumed prices in EUR/m². Houses are
# cheaper, as most are rural: 540 gives 300 m² per building, as in Table 3 of Babič et al. (2023).
_LOW_RISE_PRICE, _TALL_PRICE = 540, 900
_OLDEST, _NEWEST, _TALLEST = 1850, 2020, 14
_RURAL_KM = 2.0


def _table(name: str) -> Table:
    return read_table(built_in("examples", name, name), {}, Notes())


def slovenian_stock() -> pd.DataFrame:
    """The 520,800 buildings of Table 1 of Babič et al. (2021).

    They are scattered round GeoNames' places. Tall ones favour the larger towns; houses hold the
    rest of each town's people, and the countryside, which the list of places leaves out.
    """
    random = np.random.default_rng(1895)
    totals, places = _table("slovenia_class_totals"), _table("slovenia_places")
    rules = read_rules(built_in("classes", "slovenia", "classes"), Notes())
    counts = totals.numbers("buildings").astype(int)
    class_index = random.permutation(np.repeat(np.arange(len(counts)), counts))
    rule = totals.labels("class").lookup(rules.classes.texts_at(np.arange(len(counts))))[
        class_index
    ]

    def within(name: str, lowest: int, highest: int, skew: float) -> Array:
        low, high = np.clip(rules.bounds[name][rule], lowest, highest).T
        return (low + random.random(len(class_index)) ** skew * (high + 1 - low)).astype(np.int16)

    year, storeys = within("year", _OLDEST, _NEWEST, 0.8), within("storeys", 1, _TALLEST, 2)
    tall = storeys > 3
    size = random.lognormal(0, 0.45, len(class_index))
    share = size / np.bincount(class_index, size)[class_index]
    area = (
        share
        * totals.numbers("market_value_eur")[class_index]
        / np.where(tall, _TALL_PRICE, _LOW_RISE_PRICE)
    )
    residents = random.poisson(share * totals.numbers("residents")[class_index])
    place, lon, lat = _scatter(places, tall, residents, random)
    names = places.labels("place")
    materials = tuple(name.split("_")[0] for name in totals.text("class").to_pylist())
    columns = {
        "id": pa.array(np.arange(1, len(class_index) + 1)),
        "lon": lon.round(5),
        "lat": lat.round(5),
        "material": label_array(Labels(class_index, materials)),
        "year": year,
        "storeys": storeys,
        "floor_area": np.maximum(area.round(), 15).astype(np.int32),
        "residents": residents.astype(np.int32),
        "place": label_array(Labels(names.codes[place], names.names)),
    }
    return pa.table(columns).to_pandas()


def _scatter(
    places: Table, tall: Array, residents: Array, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    population = places.numbers("population")
    countryside = (residents.sum() - population.sum()) / len(population)
    of_towns = population**1.25
    in_tall = residents[tall].sum() * of_towns / of_towns.sum()
    weights = (
        np.maximum(population - in_tall, population / 3),
        np.full(len(population), countryside),
    )
    place = np.empty(len(tall), int)
    for rows, weight in ((tall, of_towns), (~tall, np.add(*weights))):
        place[rows] = random.choice(len(weight), rows.sum(), p=weight / weight.sum())
    rural = ~tall & (random.random(len(tall)) < (weights[1] / np.add(*weights))[place])
    # A town of 2,500 people per km², within two standard deviations.
    town_km = np.sqrt(population / (2500 * np.pi))[place] / 2 * np.where(tall, 0.6, 1)
    east, north = (
        random.normal(0, np.where(rural, _RURAL_KM, town_km), (2, len(tall))) / KM_PER_DEGREE
    )
    lat = places.numbers("lat")[place] + north
    return place, places.numbers("lon")[place] + east / np.cos(np.radians(lat)), lat


def town_register() -> pd.DataFrame:
    """Kamnik's share of the stock, as a register with its own headers and some years missing."""
    stock = slovenian_stock()
    town = stock[stock["place"] == "Kamnik"].drop(columns="place").reset_index(drop=True)
    random = np.random.default_rng(1511)
    north, east = (town[axis] > town[axis].median() for axis in ("lat", "lon"))
    town["district"] = np.where(north, "North", "South").astype(object) + np.where(
        east, "-east", "-west"
    )
    town["soil"] = np.where(np.abs(town["lon"] - town["lon"].median()) < 0.004, "C", "B")
    town["year"] = town["year"].astype("Int16").mask(random.random(len(town)) < 0.04)
    return town.rename(columns={"lon": "Longitude", "lat": "Latitude", "floor_area": "Usable m2"})


def regional_study() -> dict[str, pd.DataFrame]:
    """One in four of the buildings in twenty rectangles round Ljubljana, and their counts.

    Each rectangle is named after the place with the most buildings in it.
    """
    west, south, width, height, columns, rows = 14.0, 45.85, 0.2, 0.12, 5, 4
    stock = slovenian_stock()[::4]
    column, row = (stock["lon"] - west) // width, (stock["lat"] - south) // height
    inside = column.between(0, columns - 1) & row.between(0, rows - 1)
    names, outlines = [], []
    for j, i in np.ndindex(rows, columns):
        x = west + width * (i + np.array([0, 1, 1, 0, 0]))
        y = south + height * (j + np.array([0, 0, 1, 1, 0]))
        places = stock["place"][(column == i) & (row == j)].value_counts()
        names.append(f"{next(name for name in places.index if f'{name} area' not in names)} area")
        outlines.append(
            f"POLYGON (({', '.join(f'{a:.2f} {b:.2f}' for a, b in zip(x, y, strict=True))}))"
        )
    stock = stock[inside].assign(area=np.array(names)[(row * columns + column)[inside].astype(int)])
    # A census would give no more than this: buildings by material, age and height.
    census = stock.assign(
        year=np.select([stock["year"] < 1965, stock["year"] < 1982], [1950, 1975], 2000),
        storeys=np.select([stock["storeys"] < 4, stock["storeys"] < 7], [2, 5], 9),
    )
    counts = (
        census.groupby(["area", "material", "year", "storeys"]).size().reset_index(name="count")
    )
    return {
        "synthetic_stock.parquet": stock.drop(columns="area"),
        "synthetic_counts.csv": counts.rename(columns={"area": "name"}),
        "synthetic_regions.csv": pd.DataFrame({"name": names, "wkt": outlines}),
    }
