"""What every map of a result shows, in km on the result's own plane."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shakeloss.consequences.model import per_mille
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.report.layers import SUMMED

# Beyond these, cells are merged four into one, so that a page stays small for any stock.
_MOST_CELLS, _MOST_ACROSS = 150_000, 1600
_MOST_VERTICES, _MOST_NAMES = 30_000, 300
_FEW_CELLS = 2500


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


@dataclass(frozen=True)
class Geography:
    plane: Plane
    cells: pd.DataFrame
    cell_km: float
    rupture: Array  # (corner, xy), the top edge first; empty without an earthquake
    borders: list[Array]
    places: pd.DataFrame  # name, x, y; the largest first
    whole: Box
    affected: Box
    has_epicentre: bool  # at the centre of the plane

    @classmethod
    def of(cls, result: Result) -> "Geography":
        grid = result.summary["grid"]
        plane = Plane(grid["lon"], grid["lat"])
        cells, cell_km = coarsened(
            result.tables["cells"], grid["cell_km"], _MOST_CELLS, _MOST_ACROSS
        )
        x, y = ((cells[axis].to_numpy() + 0.5) * cell_km for axis in ("column", "row"))
        corners = np.reshape(result.summary.get("rupture", {}).get("corners", []), (-1, 2))
        rupture = np.column_stack(plane.project(corners[:, 0], corners[:, 1]))

        def box(rows: Array | slice) -> Box:
            xs, ys = np.append(x[rows], rupture[:, 0]), np.append(y[rows], rupture[:, 1])
            return Box.around(xs, ys, 2 * cell_km)

        # The nearest cells that together hold most of the damage.
        outwards = np.argsort(np.hypot(x, y))
        damage = np.cumsum(
            np.nan_to_num((cells.get("damage", 0) * cells["buildings"]).to_numpy())[outwards]
        )
        near = np.searchsorted(damage, 0.85 * damage[-1]) + 1
        whole = box(slice(None))
        affected = (
            box(outwards[:near])
            if damage[-1] > 0 and len(x) > 50 and "earthquake" in result.summary
            else whole
        )
        return cls(
            plane,
            cells,
            cell_km,
            rupture,
            outlines(result.tables["borders"], plane) if "borders" in result.tables else [],
            _places(result, plane),
            whole,
            affected,
            "earthquake" in result.summary,
        )

    @property
    def is_sparse(self) -> bool:
        """Whether the cells are so few and so small that they need markers to be seen."""
        across = (self.affected.east - self.affected.west) / self.cell_km
        return len(self.cells) < _FEW_CELLS and across > 40 and len(self.cells) < across**2 / 100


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
        if name in SUMMED:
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
    sample = buildings.iloc[:: max(len(buildings) // 200_000, 1)]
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
        if column == "class" or column not in sample or sample[column].dtype.kind in "fi":
            continue
        groups = points.groupby(sample[column].to_numpy())
        if np.hypot(groups["x"].std(), groups["y"].std()).median() < 0.6 * spread:
            places = groups.agg({"x": "median", "y": "median", "size": "sum"})
            places = places[~places.index.str.startswith("(")].nlargest(_MOST_NAMES, "size")
            return places.rename_axis("name").reset_index()[["name", "x", "y"]]
    return pd.DataFrame(columns=["name", "x", "y"])
