"""Every file of a result. The libraries that draw and export are imported only when asked for."""

from functools import partial
from pathlib import Path

from shakeloss.execution import Runner
from shakeloss.formats.result import Result, table_writers
from shakeloss.job.output import Figures
from shakeloss.report.layers import LAYER_NAMES

REPORT, GEOPACKAGE, WORKBOOK = "report.html", "results.gpkg", "results.xlsx"


def names(section: Figures, report: bool) -> list[str]:
    """The files that can be told in advance, so that a clash is found before computing."""
    settings = section.model_dump()
    wanted = {
        REPORT: report,
        GEOPACKAGE: settings.get("geopackage"),
        WORKBOOK: settings.get("workbook"),
    }
    wanted |= {_raster_name(layer): settings.get("geotiff") for layer in LAYER_NAMES}
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _raster_name(layer: str) -> str:
    return f"map_{layer}.tif"


def write(result: Result, report: bool, runner: Runner, folder: Path) -> None:
    settings = result.summary["job"]["output"]
    runner.stage("Writing the results")
    runner.all(partial(writer, folder / name) for name, writer in table_writers(result).items())
    if "grid" in result.summary and (settings.get("geopackage") or settings.get("geotiff")):
        _write_maps(result, folder)
    if settings.get("workbook"):
        from shakeloss.formats.workbook_writer import write_workbook
        from shakeloss.report.sheets import summary_sheets

        write_workbook(summary_sheets(result), folder / WORKBOOK)
    if settings["figures"]:
        from shakeloss.report.page import all_figures
        from shakeloss.report.style import picture_bytes

        runner.stage("Drawing the figures")
        for name, figure in all_figures(result):
            for kind in settings["figures"]:
                (folder / f"figure_{name}.{kind}").write_bytes(picture_bytes(figure, kind, dpi=200))
    if report:
        runner.stage("Writing the report")
        write_report(result, folder)


def _write_maps(result: Result, folder: Path) -> None:
    from shakeloss.formats.gis_writers import write_geopackage, write_geotiff
    from shakeloss.report import features

    settings = result.summary["job"]["output"]
    if settings.get("geopackage"):
        write_geopackage(features.vector_layers(result), folder / GEOPACKAGE)
    if settings.get("geotiff"):
        for name, layer in features.raster_layers(result):
            write_geotiff(layer, folder / _raster_name(name))


def write_report(result: Result, folder: Path) -> None:
    from shakeloss.report.page import render

    (folder / REPORT).write_bytes(render(result).encode(errors="replace"))
