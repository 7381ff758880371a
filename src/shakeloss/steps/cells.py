"""Results gathered in square cells, from which every map is drawn."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.geo.grid import Cells, Plane
from shakeloss.geo.sphere import KM_PER_DEGREE
from shakeloss.numerics.arrays import Array, sum_by
from shakeloss.steps.portfolio import Portfolio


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
    amounts |= {term.total: totals.get(term.total) for term in portfolio.consequences.terms}
    table |= {name: sum_by(cell, v, size) for name, v in amounts.items() if v is not None}
    divisor = np.where(table["buildings"] > 0, table["buildings"], np.nan)
    table |= {name: sum_by(cell, stock.count * v, size) / divisor for name, v in means.items()}
    return pd.DataFrame(table, copy=False)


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
