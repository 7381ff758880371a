"""Writing GeoPackages and GeoTIFFs."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from shakeloss.numerics.arrays import Array


@dataclass(frozen=True)
class VectorLayer:
    """Features in WGS84 degrees."""

    name: str
    description: str
    attributes: pd.DataFrame
    shapes: Array
    kind: str


@dataclass(frozen=True)
class RasterLayer:
    """`values` has its northern row first, and NaN where there are no buildings."""

    values: Array
    crs: str
    west_m: float
    north_m: float
    cell_m: float
    description: str
    unit: str


def write_geopackage(layers: Iterable[VectorLayer], path: Path) -> None:
    import pyogrio

    for layer in layers:
        table = pa.Table.from_pandas(layer.attributes, preserve_index=False)
        # The register may have columns with the names that a GeoPackage keeps for itself.
        taken = {name.casefold() for name in table.column_names}
        key, geometry = (
            next(name + "_" * n for n in range(len(taken) + 1) if name + "_" * n not in taken)
            for name in ("fid", "geom")
        )
        try:
            pyogrio.write_arrow(
                table.append_column(geometry, pa.array(shapely.to_wkb(layer.shapes), pa.binary())),
                path,
                layer=layer.name,
                driver="GPKG",
                geometry_name=geometry,
                geometry_type=layer.kind,
                crs="EPSG:4326",
                layer_options={
                    "FID": key,
                    "GEOMETRY_NAME": geometry,
                    "DESCRIPTION": layer.description,
                },
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of later versions
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(str(error)) from error


def write_geotiff(layer: RasterLayer, path: Path) -> None:
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    height, width = layer.values.shape
    place = Affine(layer.cell_m, 0, layer.west_m, 0, -layer.cell_m, layer.north_m)
    # Through memory, because GDAL only logs a full disk when it closes a file.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=height,
            width=width,
            count=1,
            dtype="float32",
            crs=layer.crs,
            transform=place,
            nodata=np.nan,
            compress="deflate",
            tiled=True,
        ) as file:
            file.write(layer.values, 1)
            file.descriptions, file.units = (layer.description,), (layer.unit,)
        path.write_bytes(memory.read())
