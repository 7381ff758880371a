"""Hazard maps as layers for a GIS."""

from collections.abc import Iterator

from shakeloss.formats.gis.writers import RasterLayer
from shakeloss.formats.results.result import Result
from shakeloss.report.mapping.features import raster
from shakeloss.shaking.measures import Measure


def raster_layers(result: Result) -> Iterator[tuple[str, RasterLayer]]:
    sites, grid = result.tables["sites"], result.summary["grid"]
    maps = result.tables["return_periods"].groupby(["measure", "return_period"])
    for (measure, years), rows in maps:
        about = f"{measure} with a return period of {years:g} years"
        name = f"{measure}_{years:g}".replace("(", "").replace(")", "")
        yield (
            name,
            raster(sites, rows["level"].to_numpy(), grid, about, Measure.named(measure).unit),
        )
