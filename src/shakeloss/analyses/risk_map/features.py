"""Risk maps as layers for a GIS."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
import shapely

from shakeloss.analyses.risk_map.figures import by_class, contour_lines, quantities
from shakeloss.formats.gis.writers import RasterLayer, VectorLayer
from shakeloss.formats.results.result import Result
from shakeloss.report.mapping.features import raster, rings, rupture_layer


def raster_layers(result: Result) -> Iterator[tuple[str, RasterLayer]]:
    grid = result.summary["grid"]
    for (name, safe, rows), (column, title) in product(
        by_class(result), quantities(result).items()
    ):
        yield (
            f"{safe}_{column}",
            raster(rows, rows[column].to_numpy(), grid, f"{title}, {name}", ""),
        )


def vector_layers(result: Result) -> Iterator[VectorLayer]:
    contours = list(contour_lines(result))
    about = pd.DataFrame([facts for *facts, _ in contours], columns=["class", "quantity", "level"])
    about = about.astype({"class": "string", "quantity": "string", "level": float})
    shapes = np.array([shapely.LineString(rings(*points.T)) for *_, points in contours], object)
    yield VectorLayer("contours", "Levels are shares, from 0 to 1.", about, shapes, "LineString")
    yield rupture_layer(result.summary)
