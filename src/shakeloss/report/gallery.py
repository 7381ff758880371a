"""Every figure of a result, by the name of its file."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from shakeloss.formats.result import Result
from shakeloss.report import charts, maps
from shakeloss.report.geography import Geography
from shakeloss.report.layers import DAYS, layers_of


def all_figures(result: Result) -> Iterator[tuple[str, Figure]]:
    geography = Geography.of(result)
    for name, layer in layers_of(result).items():
        yield f"map_{name}", maps.layer_figure(result, geography, layer)
    for day in DAYS:
        yield f"day_{day}", maps.day_figure(result, geography, day)
    for total in charts.curve_totals(result):
        yield f"exceedance_{total}", charts.exceedance_figure(result, total)
    for table in result.summary["groups"]:
        yield table, charts.group_figure(result, table, charts.leading_total(result))
    yield "fragility", charts.fragility_figure(result, charts.main_classes(result), 4)
    if "risk_matrix" in result.summary:
        yield "risk_matrix", charts.risk_matrix_figure(result)
