"""What every map of a result shows, in km on the result's own plane."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from shakeloss.consequences.model import per_mille
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.job.exposure import PLACES
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.report.mapping.layers import AVERAGED, Layer, Scale, states_of

# Beyond these, cells are merged four into one, so that a page stays small for any stock.
_MOST_CELLS, _MOST_ACROSS = 150_000, 1600
_MOST_VERTICES, _MOST_NAMES = 30_000, 300
_FEW_CELLS = 4000
MOST_POINTS = 1000  # up to so many single buildings are drawn one by one
_TOWN_SIZED_KM = 100  # a stock no wider than this is always shown whole
_MESH_POINTS_PER_CELL, _PLACE_KM = 12, 1.9


@dataclass(frozen=True)
class Box:
    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, x: Array, y: Array, margin_km: float) -> "Box":
        margin = margin_km + 0.04 * max(np.ptp(x), np.ptp(y))
        return cls(x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin)

    def widened(self, aspect: float) -> "Box":
        """The smallest box round this one whose width is `aspect` times its height."""
        half = max(self.east - self.west, (self.north - self.south) * aspect) / 2
        x, y = (self.west + self.east) / 2, (self.south + self.north) / 2
        return Box(x - half, x + half, y - half / aspect, y + half / aspect)

    def grown(self, km: float) -> "Box":
        return Box(self.west - km, self.east + km, self.south - km, self.north + km)

    def holds(self, x: Array, y: Array) -> Array:
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2


@dataclass(frozen=True)
class Geography:
    plane: Plane
    cells: pd.DataFrame
    cell_km: float
    points: pd.DataFrame | None  # a small register's buildings, with the cells' columns
    rupture: Array  # (corner, xy), the top edge first; empty without an earthquake
    borders: list[Array]
    places: pd.DataFrame  # name, x, y; the largest first
    whole: Box  # the buildings and the earthquake
    affected: Box  # the view in which a map opens
    affected_name: str
    has_epicentre: bool  # at the centre of the plane
    states: int
    _scales: dict[str, Scale] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, result: Result) -> "Geography":
        summary, grid, cells = result.summary, result.summary["grid"], result.tables["cells"]
        plane, most = Plane(grid["lon"], grid["lat"]), _MOST_CELLS
        spread, across = summary["job"]["exposure"].get("spread"), float(_MOST_ACROSS)
        is_spread = bool(spread)
        if is_spread and spread["file"] == PLACES:
            # A whole town stands at one point, which a small cell would hide.
            span = max(np.ptp(cells[axis].to_numpy()) for axis in ("column", "row"))
            across = min(across, span * grid["cell_km"] / _PLACE_KM)
        elif is_spread and summary["analysis"] != "scenario":
            # Finer cells would show the mesh over which the rows were spread.
            most = min(most, max(len(cells) // _MESH_POINTS_PER_CELL, 50))
        points = None if is_spread else _points(result, plane)
        cells, cell_km = coarsened(cells, grid["cell_km"], most, across)
        x, y = ((cells[axis].to_numpy() + 0.5) * cell_km for axis in ("column", "row"))
        corners = np.reshape(summary.get("rupture", {}).get("corners", []), (-1, 2))
        rupture = np.column_stack(plane.project(corners[:, 0], corners[:, 1]))
        has_epicentre = "earthquake" in summary
        quake = np.vstack([rupture, np.zeros((int(has_epicentre), 2))])

        def with_quake(rows: Array | slice) -> Box:
            xs, ys = np.append(x[rows], quake[:, 0]), np.append(y[rows], quake[:, 1])
            return Box.around(xs, ys, 2 * cell_km)

        whole, name = with_quake(slice(None)), "The buildings"
        affected = Box.around(x, y, 2 * cell_km)
        span = max(affected.width, affected.height)
        # The nearest cells that together hold most of the damage.
        outwards = np.argsort(np.hypot(x, y))
        damage = np.cumsum(
            np.nan_to_num((cells.get("damage", 0) * cells["buildings"]).to_numpy())[outwards]
        )
        if span > _TOWN_SIZED_KM and has_epicentre and damage[-1] > 0 and points is None:
            near = np.searchsorted(damage, 0.85 * damage[-1]) + 1
            affected, name = with_quake(outwards[:near]), "Most of the damage"
        elif max(whole.width, whole.height) < 1.6 * span:
            affected = whole
        return cls(
            plane,
            cells,
            cell_km,
            points,
            rupture,
            outlines(result.tables["borders"], plane) if "borders" in result.tables else [],
            _places(result, plane),
            whole,
            affected,
            name,
            has_epicentre,
            states_of(result),
        )

    @property
    def shown(self) -> pd.DataFrame:
        """What gets a colour: the buildings if they are few, and else the cells."""
        return self.cells if self.points is None else self.points

    @property
    def positions(self) -> tuple[Array, Array]:
        """Of those, in km."""
        if self.points is not None:
            return self.points["x"].to_numpy(), self.points["y"].to_numpy()
        x, y = ((self.cells[axis].to_numpy() + 0.5) * self.cell_km for axis in ("column", "row"))
        return x, y

    @property
    def has_markers(self) -> bool:
        """For buildings, and for cells so few and so small that they need them to be seen."""
        across, cells = self.affected.width / self.cell_km, len(self.cells)
        is_sparse = across > 40 and cells < across**2 / (25 if across > 200 else 100)
        return self.points is not None or (is_sparse and cells < _FEW_CELLS)

    def fitted(self, layer: Layer) -> Layer:
        """With the unit of what is shown."""
        each = "per cell" if self.points is None else "per building"
        return replace(layer, unit=layer.unit.replace("per cell", each))

    def scale(self, layer: Layer) -> Scale:
        """The same for every map of the layer's quantity."""
        if layer.quantity not in self._scales:
            columns = [c for c in self.shown if replace(layer, column=c).quantity == layer.quantity]
            values = self.shown[columns].to_numpy(float).ravel("K")
            self._scales[layer.quantity] = Scale.fitting(layer, values, self.states)
        return self._scales[layer.quantity]


def building_names(buildings: pd.DataFrame) -> pd.Series:
    """By the register's column `name`, or else by the id."""
    ids = buildings["id"].astype(str)
    ids = ids.mask(ids.str.fullmatch(r"\d+"), "No.\xa0" + ids)
    if "name" not in buildings:
        return ids
    names = buildings["name"].astype("string").fillna("").str.strip()
    return names.mask(names == "", ids)


def mean_state(buildings: pd.DataFrame, states: int) -> pd.Series:
    """Or, in a model with no states, the mean loss ratio."""
    if not states:
        return buildings["loss"] / buildings["value"].where(buildings["value"] > 0)
    return sum(k * buildings[f"p_ds{k}"] for k in range(1, states + 1))


def _points(result: Result, plane: Plane) -> pd.DataFrame | None:
    """Each building with its own figures, and with its cell's where it has none."""
    buildings, cells = result.tables["buildings"], result.tables["cells"]
    if len(buildings) > MOST_POINTS or (buildings["count"] != 1).any():
        return None
    x, y = plane.project(buildings["lon"].to_numpy(), buildings["lat"].to_numpy())
    size = result.summary["grid"]["cell_km"]
    east, north = ((cells[axis].to_numpy() + 0.5) * size for axis in ("column", "row"))
    nearest = np.hypot(x[:, None] - east, y[:, None] - north).argmin(axis=1)
    points = cells.iloc[nearest].reset_index(drop=True)
    for column in points.columns.intersection(buildings.columns).drop(["column", "row"], "ignore"):
        points[column] = buildings[column].to_numpy()
    if "damage" in points:
        points["damage"] = mean_state(buildings, states_of(result)).to_numpy()
    return points.assign(x=x, y=y, buildings=1.0, name=building_names(buildings).to_numpy())


def coarsened(
    cells: pd.DataFrame, cell_km: float, most: float, most_across: float
) -> tuple[pd.DataFrame, float]:
    """Cells merged until they are few enough. Sums add, and means are weighted by buildings."""
    column, row, factor = cells["column"].to_numpy(), cells["row"].to_numpy(), 1
    while True:
        code, example = distinct(row // factor, column // factor)
        if len(example) <= most and max(np.ptp(column), np.ptp(row)) / factor <= most_across:
            break
        factor *= 2
    if factor == 1:
        return cells, cell_km
    merged = {"column": column[example] // factor, "row": row[example] // factor}
    buildings = np.bincount(code, cells["buildings"])
    for name in cells.columns.drop(["column", "row", "lon", "lat"]):
        if not name.startswith(AVERAGED):
            merged[name] = np.bincount(code, cells[name])
        else:
            weighted = np.bincount(code, np.nan_to_num(cells[name] * cells["buildings"]))
            merged[name] = weighted / np.where(buildings > 0, buildings, np.nan)
    if "loss_per_mille" in merged:
        merged["loss_per_mille"] = per_mille(merged["loss"], merged["value"])
    return pd.DataFrame(merged), cell_km * factor


def as_image(cells: pd.DataFrame, values: Array) -> Array:
    """The values on the smallest grid that holds the cells, southern row first; NaN between."""
    column, row = (cells[axis].to_numpy() - cells[axis].min() for axis in ("column", "row"))
    image = np.full((row.max() + 1, column.max() + 1), np.nan, np.float32)
    image[row, column] = values
    return image


def outlines(table: pd.DataFrame, plane: Plane) -> list[Array]:
    """The lines and polygons of a column `geometry` in km, thinned to a bounded size."""
    import shapely

    parts = shapely.get_parts(shapely.from_wkb(table["geometry"].to_numpy()))
    rings = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    rings = shapely.transform(rings, lambda xy: np.column_stack(plane.project(*xy.T)))
    rings = rings[np.isfinite(shapely.bounds(rings)).all(axis=1)]
    rings = rings[np.argsort(-shapely.length(rings))[: _MOST_VERTICES // 8]]
    tolerance_km = 0.005
    while shapely.get_num_coordinates(rings).sum() > _MOST_VERTICES:
        rings, tolerance_km = shapely.simplify(rings, tolerance_km), tolerance_km * 1.6
    return [shapely.get_coordinates(ring) for ring in rings]


def _places(result: Result, plane: Plane) -> pd.DataFrame:
    """Names to put on the map: those of the first grouping whose groups are places."""
    buildings = result.tables["buildings"]
    sample = buildings.iloc[:: max(len(buildings) // 30_000, 1)]
    points = pd.DataFrame(
        dict(
            zip(
                "xy", plane.project(sample["lon"].to_numpy(), sample["lat"].to_numpy()), strict=True
            )
        )
    )
    points["size"] = sample.get("residents", sample["count"]).to_numpy()
    spread = np.hypot(points["x"].std(), points["y"].std())
    for column in result.summary["groups"].values():
        if (
            column in ("class", "id", "name")
            or column not in sample
            or sample[column].dtype.kind in "fi"
        ):
            continue
        groups = points.groupby(sample[column].to_numpy())
        if np.hypot(groups["x"].std(), groups["y"].std()).median() < 0.6 * spread:
            places = groups.agg({"x": "median", "y": "median", "size": "sum"})
            places = places[~places.index.str.startswith("(")].nlargest(_MOST_NAMES, "size")
            return places.rename_axis("name").reset_index()[["name", "x", "y"]]
    return pd.DataFrame(columns=["name", "x", "y"])
