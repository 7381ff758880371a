"""Results gathered in square cells, from which every map is drawn."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss import limits
from shakeloss.analyses.portfolio import Portfolio
from shakeloss.arrays import Array, sum_by
from shakeloss.errors import refusal
from shakeloss.geo.grid import Cells, Plane
from shakeloss.geo.sphere import KM_PER_DEGREE
from shakeloss.inputs.maps import NamedPolygons


def cell_table(
    plane: Plane,
    cells: Cells,
    portfolio: Portfolio,
    totals: Mapping[str, Array],
    means: Mapping[str, Array],
) -> pd.DataFrame:
    """Per cell, the entries' deaths and loss of `totals`, and `means` with buildings alike."""
    stock, size = portfolio.stock, len(cells.row)
    cell = cells.of_point[portfolio.entries.row]
    lon, lat = plane.unproject(*cells.centres_km)
    table = {"column": cells.column, "row": cells.row, "lon": lon, "lat": lat}
    amounts = {"buildings": stock.count, "residents": stock.residents, "value": stock.value}
    amounts |= {name: totals.get(name) for name in ("fatalities", "loss")}
    table |= {name: sum_by(cell, v, size) for name, v in amounts.items() if v is not None}
    divisor = np.where(table["buildings"] > 0, table["buildings"], np.nan)
    table |= {name: sum_by(cell, stock.count * v, size) / divisor for name, v in means.items()}
    return pd.DataFrame(table, copy=False)


def border_table(regions: NamedPolygons) -> pd.DataFrame:
    """Each region's outline in degrees, as well-known binary."""
    import shapely

    names = regions.names.names
    shapes = [regions.outline(code) for code in range(len(names))]
    columns = {"region": list(names), "geometry": list(shapely.to_wkb(shapes))}
    return pa.table(columns).to_pandas()


def cells_spanned(portfolio: Portfolio, cell_km: float) -> int:
    """About how many cells cover the box round the buildings."""
    west, east, south, north = portfolio.extent
    widest = np.cos(np.radians(np.clip(0, south, north)))
    sides = np.array([(east - west) * widest, north - south]) * KM_PER_DEGREE
    return math.prod(int(side / cell_km) + 2 for side in sides)


def check_raster_size(portfolio: Portfolio, cell_km: float) -> None:
    if (cells := cells_spanned(portfolio, cell_km)) > limits.GRID_CELLS:
        what = f"A GeoTIFF would have about {cells:,} cells; the limit is {limits.GRID_CELLS:,}."
        raise refusal(what, "Raise output.cell_km.")


def source_table(sources: Sequence[Any]) -> pd.DataFrame:
    """Each seismic source's shape in degrees, as well-known binary."""
    columns = {
        "source": [own.name for own in sources],
        "geometry": [own.shape.wkb for own in sources],
    }
    return pa.table(columns).to_pandas()
