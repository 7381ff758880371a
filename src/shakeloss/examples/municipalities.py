"""The fifteen municipalities of Babič et al. (2023), rebuilt from the paper's tables.

Their counts, floor areas, class shares, areas and PGA are the paper's, and their seats are where
GeoNames has them. Their borders, their buildings' positions and their hazard curves are synthetic.
"""

import numpy as np
import pandas as pd
import shapely

from shakeloss.core.notes import Notes
from shakeloss.formats.source import built_in
from shakeloss.formats.tables.reader import read_table
from shakeloss.geo.grid import Plane
from shakeloss.inputs.damage.model import read_damage_model
from shakeloss.numerics.arrays import Array

_LEVELS_G = np.geomspace(0.01, 5, 12)
_IN_THE_SEAT = 0.45  # assumed: the share of the buildings that cluster round it


def municipality_tables() -> dict[str, pd.DataFrame]:
    source = built_in("examples", "slovenia_municipalities", "municipalities")
    table = read_table(source, {}, Notes())
    texts = ("name", "side", "buildings_pct", "floor_area_pct")
    paper = pd.DataFrame(
        {n: table.text(n).to_pylist() if n in texts else table.numbers(n) for n in table.columns}
    )
    classes = read_damage_model(built_in("damage", "slovenia", "model"), Notes()).curves.classes
    random, buildings, borders, curves = np.random.default_rng(2023), [], [], []
    for _, side in paper.groupby("side"):
        plane = Plane(float(side["lon"].mean()), float(side["lat"].mean()))
        seats = np.column_stack(plane.project(side["lon"].to_numpy(), side["lat"].to_numpy()))
        areas = _areas(seats, side["area_km2"].to_numpy())
        for (_, row), seat, area in zip(side.iterrows(), seats, areas, strict=True):
            stock = _stock(row, classes, random)
            lon, lat = plane.unproject(*_positions(area, seat, len(stock), random).T)
            buildings.append(stock.assign(lon=lon.round(5), lat=lat.round(5), side=row["side"]))
            outline = np.column_stack(plane.unproject(*shapely.get_coordinates(area).T))
            borders.append((row["name"], shapely.to_wkt(shapely.Polygon(outline), 5)))
        curves.append(_hazard_curves(side, plane, areas))
    return {
        "synthetic_buildings.parquet": pd.concat(buildings, ignore_index=True),
        "synthetic_borders.csv": pd.DataFrame(borders, columns=["name", "wkt"]),
        "synthetic_hazard.csv": pd.concat(curves, ignore_index=True),
    }


def _areas(seats: Array, sizes_km2: Array) -> list[shapely.Polygon]:
    """The land nearest each seat, cut off at the distance that leaves the published area."""
    room = shapely.box(-60, -60, 60, 60)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=room))
    areas = []
    for seat, size in zip(shapely.points(seats), sizes_km2, strict=True):
        cell = cells[shapely.contains(cells, seat)][0]
        choices = shapely.intersection(cell, shapely.buffer(seat, np.arange(1, 22, 0.1), 8))
        areas.append(choices[np.abs(shapely.area(choices) - size).argmin()])
    return areas


def _stock(row: pd.Series, classes: tuple[str, ...], random: np.random.Generator) -> pd.DataFrame:
    """The shares are whole per cents, so a class with floor area but 0 % gets a few buildings."""
    shares, areas = (np.array(row[f"{n}_pct"].split(), float) for n in ("buildings", "floor_area"))
    shares = np.where(shares > 0, shares, np.minimum(0.1 * areas, 0.4))
    areas = np.where(areas > 0, areas, 0.4 * (shares > 0))
    counts = np.diff(np.rint(np.cumsum(shares) / shares.sum() * row["buildings"]), prepend=0)
    index = random.permutation(np.repeat(np.arange(len(classes)), counts.astype(int)))
    size = random.lognormal(0, 0.45, len(index))
    floor_area = size / np.bincount(index, size)[index] * areas[index]
    floor_area *= row["floor_area_m2"] / floor_area.sum()
    return pd.DataFrame({"class": np.array(classes)[index], "floor_area": floor_area.round(1)})


def _positions(
    area: shapely.Polygon, seat: Array, count: int, random: np.random.Generator
) -> Array:
    west, south, east, north = area.bounds
    points = random.uniform((west, south), (east, north), (20 * count, 2))
    near = random.normal(seat, np.sqrt(count / 3000), (20 * count, 2))
    inside = area.buffer(-0.02)
    near, points = (xy[shapely.contains_xy(inside, *xy.T)] for xy in (near, points))
    clustered = int(_IN_THE_SEAT * count)
    return np.vstack([near[:clustered], points[: count - clustered]])


def _hazard_curves(side: pd.DataFrame, plane: Plane, areas: list[shapely.Polygon]) -> pd.DataFrame:
    """Power laws through the PGA of 475 and 2,475 years, each a plane fitted to the paper's."""
    whole = shapely.union_all(areas).buffer(1.5)
    west, south, east, north = whole.bounds
    x, y = (
        v.ravel() for v in np.meshgrid(np.arange(west, east, 1.5), np.arange(south, north, 1.5))
    )
    x, y = (v[shapely.contains_xy(whole, x, y)] for v in (x, y))
    centres = shapely.get_coordinates(shapely.centroid(areas))
    known = np.log(side[["pga_475_g", "pga_2475_g"]].to_numpy())
    planes = np.linalg.lstsq(np.column_stack([np.ones(len(side)), centres]), known)[0]
    common, rare = (np.column_stack([np.ones(len(x)), x, y]) @ planes).T
    slope = np.log(2475 / 475) / (rare - common)
    rate = np.exp(-slope[:, None] * (np.log(_LEVELS_G) - common[:, None])) / 475
    lon, lat = (np.repeat(v.round(4), len(_LEVELS_G)) for v in plane.unproject(x, y))
    level = np.tile(_LEVELS_G.round(4), len(x))
    return pd.DataFrame(
        {"lon": lon, "lat": lat, "measure": "PGA", "level": level, "rate": rate.ravel().round(10)}
    )
