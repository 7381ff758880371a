"""Reading values from a GeoTIFF or an ASCII grid."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from shakeloss.core import limits
from shakeloss.core.notes import Notes
from shakeloss.formats.gis.coordinates import resolve_crs, to_degrees
from shakeloss.formats.machine import require_memory
from shakeloss.formats.source import Source, record
from shakeloss.geo.sphere import KM_PER_DEGREE, distance_km
from shakeloss.numerics.arrays import Array

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}


def is_raster(source: Source) -> bool:
    return isinstance(source.file, Path) and source.file.suffix.lower() in _DRIVERS


@dataclass(frozen=True)
class Raster:
    """The first band of a file, of which only the part that is asked for is ever read."""

    source: Source
    crs: pyproj.CRS | None
    transformer: pyproj.Transformer
    to_pixel: Any
    shape: tuple[int, int]
    pixel_km: float

    @classmethod
    def open(cls, source: Source, notes: Notes) -> "Raster":
        record(source.file, source.setting, notes)
        with source.reading("a raster"), _open(source) as file:
            if file.transform.is_identity:
                raise source.refusal("The raster has no position.", "Save it as a GeoTIFF.")
            crs = resolve_crs(file.crs.to_wkt() if file.crs else None, source, notes)
            if crs is None and max(map(abs, file.bounds)) > 361:
                what = "Its coordinates are not in degrees: they look projected."
                raise source.refusal(what, f"Set {source.setting}.crs.")
            unit_km = KM_PER_DEGREE
            if crs is not None and crs.is_projected:
                unit_km = crs.axis_info[0].unit_conversion_factor / 1000
            transformer, pixel_km = to_degrees(crs, source), min(file.res) * unit_km
            return cls(source, crs, transformer, ~file.transform, file.shape, pixel_km)

    def values_at(self, lon: Array, lat: Array) -> Array:
        """The value of the pixel that holds each point; NaN outside, and where there is no data."""
        x, y = map(np.atleast_1d, self.transformer.transform(lon, lat, direction="INVERSE"))
        column, row, inside = self._pixels(x, y)
        if self.crs is None:  # the raster's longitudes may run from 0 to 360
            column, row, inside = self._pixels(np.where(inside, x, x - np.copysign(360, x)), y)
        values = np.full(len(lon), np.nan)
        if not inside.any():
            return values
        column, row = column[inside].astype(int), row[inside].astype(int)
        window = (row.min(), row.max() + 1), (column.min(), column.max() + 1)
        size = int(np.ptp(row) + 1) * int(np.ptp(column) + 1)
        remedy = "Resample the raster to larger pixels."
        if size > limits.GRID_CELLS:
            what = f"The buildings span {size:,} pixels; the limit is {limits.GRID_CELLS:,}."
            raise self.source.refusal(what, remedy)
        require_memory(10 * size, f"Reading {self.source.name}", remedy)
        with self.source.reading("a raster"), _open(self.source) as file:
            band = file.read(1, window=window, masked=True)
            found = band[row - row.min(), column - column.min()].astype(float).filled(np.nan)
            values[inside] = found * file.scales[0] + file.offsets[0]
        return values

    def km_outside(self, lon: Array, lat: Array) -> Array:
        """From each point to the raster's edge; 0 within it."""
        column, row, inside = self._pixels(
            *self.transformer.transform(lon, lat, direction="INVERSE")
        )
        column, row = np.clip(column, 0, self.shape[1]), np.clip(row, 0, self.shape[0])
        a, b, c, d, e, f = tuple(~self.to_pixel)[:6]
        edge = self.transformer.transform(a * column + b * row + c, d * column + e * row + f)
        return np.where(inside, 0, distance_km(lon, lat, *edge))

    def _pixels(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        a, b, c, d, e, f = tuple(self.to_pixel)[:6]
        x, y = np.atleast_1d(x, y)
        with np.errstate(invalid="ignore"):  # a point that the projection cannot reach
            column, row = np.floor(a * x + b * y + c), np.floor(d * x + e * y + f)
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        return column, row, inside


def _open(source: Source) -> Any:
    import rasterio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(source.file, driver=_DRIVERS[source.file.suffix.lower()])
