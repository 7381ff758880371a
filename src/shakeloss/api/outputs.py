"""Every file of a result. The libraries that draw and export are imported only when asked for."""

from functools import partial
from pathlib import Path
from types import ModuleType

from shakeloss import analyses
from shakeloss.core.errors import InputError
from shakeloss.core.notes import log
from shakeloss.execution import Runner
from shakeloss.formats.results.folder import check_target
from shakeloss.formats.results.result import Result, table_writers
from shakeloss.formats.results.table_files import write_table
from shakeloss.job.output import Figures
from shakeloss.report.mapping.layers import LAYER_NAMES
from shakeloss.report.sheets import building_sheet, summary_sheets

REPORT, GEOPACKAGE, WORKBOOK = "report.html", "results.gpkg", "results.xlsx"
BUILDINGS = "buildings.csv"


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


def _module(result: Result, name: str) -> ModuleType:
    return analyses.module_of(result.summary["analysis"], name)


def _raster_name(layer: str) -> str:
    return f"map_{layer}.tif"


def write(result: Result, report: bool, runner: Runner, folder: Path) -> None:
    settings = result.summary["job"]["output"]
    runner.stage("Writing the results")
    runner.all(partial(writer, folder / name) for name, writer in table_writers(result).items())
    _write_building_sheet(result, folder)
    if "grid" in result.summary and (settings.get("geopackage") or settings.get("geotiff")):
        _write_maps(result, folder)
    if settings.get("workbook"):
        from shakeloss.formats.results.workbook_writer import write_workbook

        write_workbook(summary_sheets(result), folder / WORKBOOK)
    if settings.get("openquake"):
        from shakeloss.formats.results.openquake_csv import write_openquake_files

        write_openquake_files(result, folder)
    if settings["figures"]:
        runner.stage("Drawing the figures")
        _write_figures(result, folder)
    if report:
        runner.stage("Writing the report")
        write_report(result, folder)


def _write_building_sheet(result: Result, staging: Path) -> None:
    """buildings.csv. A register may well have that name and lie there, and is then left alone."""
    if (sheet := building_sheet(result)) is None:
        return
    try:
        check_target(
            staging.parent, [BUILDINGS], [i["file"] for i in result.summary["inputs"].values()]
        )
    except InputError:
        log.info(
            f"{BUILDINGS} is not written, as another file has its name. See buildings.parquet."
        )
    else:
        write_table(sheet, staging / BUILDINGS)


def _write_figures(result: Result, folder: Path) -> None:
    from shakeloss.report.fonts import add_fallbacks, missing_fonts
    from shakeloss.report.style import picture_bytes

    illegible = []
    for name, figure in _module(result, "page").gallery(result):
        for kind in sorted(result.summary["job"]["output"]["figures"], reverse=True):
            if kind != "svg":
                illegible += add_fallbacks(figure)
            (folder / f"figure_{name}.{kind}").write_bytes(picture_bytes(figure, kind, dpi=200))
    if illegible:
        log.warning(warning := missing_fonts(illegible))
        if warning not in result.summary["warnings"]:
            result.summary["warnings"].append(warning)


def _write_maps(result: Result, folder: Path) -> None:
    from shakeloss.formats.gis.writers import write_geopackage, write_geotiff
    from shakeloss.report.mapping import features as of_a_stock

    is_special = analyses.has_module(result.summary["analysis"], "features")
    features = _module(result, "features") if is_special else of_a_stock

    settings = result.summary["job"]["output"]
    if settings.get("geopackage"):
        write_geopackage(features.vector_layers(result), folder / GEOPACKAGE)
    if settings.get("geotiff"):
        for name, layer in features.raster_layers(result):
            write_geotiff(layer, folder / _raster_name(name))


def write_report(result: Result, folder: Path) -> None:
    (folder / REPORT).write_bytes(report_bytes(result))


def report_bytes(result: Result) -> bytes:
    from shakeloss.report.page import render

    return render(result, _module(result, "page").page(result)).encode(errors="replace")
