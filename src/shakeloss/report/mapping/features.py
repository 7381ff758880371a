"""A result on a stock of buildings, as layers for a GIS."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.formats.gis.writers import RasterLayer, VectorLayer
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.numerics.arrays import Array
from shakeloss.report.mapping.geography import as_image
from shakeloss.report.mapping.layers import currency_of, layers_of
from shakeloss.shaking.measures import Measure


def raster_layers(result: Result) -> Iterator[tuple[str, RasterLayer]]:
    cells, grid = result.tables["cells"], result.summary["grid"]
    for name, layer in layers_of(result).items():
        yield name, raster(cells, cells[name].to_numpy(), grid, layer.title, layer.unit)


def raster(
    cells: pd.DataFrame, values: Array, grid: dict[str, Any], description: str, unit: str
) -> RasterLayer:
    cell_m = 1000 * grid["cell_km"]
    return RasterLayer(
        values=as_image(cells, values)[::-1],
        crs=grid["crs"],
        west_m=cells["column"].min() * cell_m,
        north_m=(cells["row"].max() + 1) * cell_m,
        cell_m=cell_m,
        description=description,
        unit=unit,
    )


def rings(lon: Array, lat: Array) -> Array:
    """Corners (ring, corner) as coordinates, with no ring torn at the antimeridian."""
    return np.stack([np.unwrap(lon, period=360), lat], axis=-1)


def vector_layers(result: Result) -> Iterator[VectorLayer]:
    yield from _stock_layers(result)
    if "rupture" in result.summary:
        yield rupture_layer(result.summary)


def _stock_layers(result: Result) -> Iterator[VectorLayer]:
    summary, tables = result.summary, result.tables
    money = f"Value and loss are in {currency_of(result) or 'the currency of the register'}."
    buildings = tables["buildings"]
    points = shapely.points(buildings["lon"], buildings["lat"])
    yield VectorLayer(
        "buildings", f"Means per row of the register. {money}", buildings, points, "Point"
    )

    cells, grid = tables["cells"], summary["grid"]
    x = (cells["column"].to_numpy()[:, None] + [0, 1, 1, 0]) * grid["cell_km"]
    y = (cells["row"].to_numpy()[:, None] + [0, 0, 1, 1]) * grid["cell_km"]
    squares = shapely.polygons(rings(*Plane(grid["lon"], grid["lat"]).unproject(x, y)))
    about = (
        f"Cells of {grid['cell_km']:g} km. Any shaking is "
        f"{Measure.named(summary['measure']).label}. {money}"
    )
    yield VectorLayer("cells", about, cells, squares, "Polygon")

    if "borders" in tables:
        regions = tables["borders"][["region"]].merge(tables["by_region"], "left", "region")
        outlines = [
            shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area > 0])
            for shape in shapely.from_wkb(tables["borders"]["geometry"].to_numpy())
        ]
        yield VectorLayer(
            "regions", f"Totals per region. {money}", regions, np.array(outlines), "MultiPolygon"
        )


def rupture_layer(summary: dict[str, Any]) -> VectorLayer:
    sizes = {name: value for name, value in summary["rupture"].items() if name != "corners"}
    earthquake = (
        summary["job"]["earthquake"] | sizes | {"hazard": None, "top_edge": None, "planes": None}
    )
    facts = pd.DataFrame([{name: value for name, value in earthquake.items() if value is not None}])
    corners = rings(*np.array(summary["rupture"]["corners"]).T)
    # Seen from above, one vertical plane has no area.
    is_vertical = earthquake["dip"] == 90 and not summary["job"]["earthquake"].get("planes")
    shape = (
        shapely.LineString(corners[: len(corners) // 2])
        if is_vertical
        else shapely.Polygon(corners)
    )
    about = "The rupture seen from above, its top edge first. Angles are in degrees."
    return VectorLayer("rupture", about, facts, np.array([shape]), shape.geom_type)
