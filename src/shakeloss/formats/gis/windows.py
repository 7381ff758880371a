"""Cutting a small GeoTIFF out of a grid of the whole world."""

from pathlib import Path

import rasterio
from rasterio.windows import Window, from_bounds

from shakeloss.formats.source import Source


def cut_window(grid: Path, box: tuple[float, float, float, float], target: Path) -> None:
    """`grid` is netCDF, in degrees; `box` is west, south, east and north."""
    with (
        Source(grid, "vs30").reading("a netCDF grid"),
        rasterio.open(grid, driver="netCDF") as file,
    ):
        rough = from_bounds(*box, file.transform).round_offsets().round_lengths()
        wider = Window(rough.col_off - 1, rough.row_off - 1, rough.width + 3, rough.height + 3)
        window = wider.intersection(Window(0, 0, file.width, file.height))
        values, staged = file.read(1, window=window), target.with_suffix(".partial")
        layout = {"height": values.shape[0], "width": values.shape[1], "count": 1}
        layout |= {"dtype": values.dtype, "nodata": file.nodata, "compress": "deflate"}
        place = {"crs": "EPSG:4326", "transform": file.window_transform(window)}
        with rasterio.open(staged, "w", "GTiff", **layout, **place) as cut:
            cut.write(values, 1)
        staged.replace(target)
