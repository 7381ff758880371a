"""Results gathered in square cells, from which every map is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.analyses.portfolio import Portfolio
from shakeloss.arrays import Array, sum_by
from shakeloss.geo.grid import Cells, Plane
from shakeloss.inputs.maps import NamedPolygons


@dataclass(frozen=True)
class CellGrid:
    plane: Plane
    cells: Cells  # of the register's rows

    def table(
        self, portfolio: Portfolio, sums: Mapping[str, Array], means: Mapping[str, Array]
    ) -> pd.DataFrame:
        """Per cell, the entries' `sums`, and their `means` with each building counting alike."""
        stock, size = portfolio.stock, len(self.cells.row)
        cell = self.cells.of_point[portfolio.entries.row]
        lon, lat = self.plane.unproject(*self.cells.centres_km)
        buildings = sum_by(cell, stock.count, size)
        table = {"column": self.cells.column, "row": self.cells.row, "lon": lon, "lat": lat}
        table["buildings"] = buildings
        amounts = {"residents": stock.residents, "value": stock.value, **sums}
        table |= {name: sum_by(cell, v, size) for name, v in amounts.items() if v is not None}
        divisor = np.where(buildings > 0, buildings, np.nan)
        table |= {name: sum_by(cell, stock.count * v, size) / divisor for name, v in means.items()}
        return pd.DataFrame(table, copy=False)


def border_table(regions: NamedPolygons) -> pd.DataFrame:
    """Each region's outline in degrees, as well-known binary."""
    import shapely

    names = regions.names
    shapes = [
        shapely.union_all(regions.polygons[names.codes == i]) for i in range(len(names.names))
    ]
    columns = {"region": list(names.names), "geometry": list(shapely.to_wkb(shapes))}
    return pa.table(columns).to_pandas()
