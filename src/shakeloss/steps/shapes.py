"""Outlines in a result, for its maps."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from shakeloss.inputs.exposure.maps import NamedPolygons


def border_table(regions: NamedPolygons) -> pd.DataFrame:
    """Each region's outline in degrees, as well-known binary."""
    import shapely

    names = regions.names.names
    shapes = [regions.outline(code) for code in range(len(names))]
    columns = {"region": list(names), "geometry": list(shapely.to_wkb(shapes))}
    return pa.table(columns).to_pandas()


def source_table(sources: Sequence[Any]) -> pd.DataFrame:
    """Each seismic source's shape in degrees, as well-known binary."""
    columns = {
        "source": [source.name for source in sources],
        "geometry": [source.shape.wkb for source in sources],
    }
    return pa.table(columns).to_pandas()
