"""The report's figures, each as a matplotlib figure of a result.

Save one with `figure.savefig("name.svg")`, as PNG, SVG or PDF. `figure.get_label()` is its text
alternative.
"""

from collections.abc import Collection, Sequence

from matplotlib.figure import Figure

from shakeloss.errors import refusal
from shakeloss.formats.result import Result
from shakeloss.report import charts, maps
from shakeloss.report.geography import Geography
from shakeloss.report.layers import DAYS, layers_of
from shakeloss.wording import choices, quoted

__all__ = ["day_maps", "exceedance", "fragility", "group_bars", "layer_map", "risk_matrix"]


def _one_of(name: str, known: Collection[str], kind: str) -> str:
    if name not in known:
        raise refusal(f"The result has no {kind} {quoted(name)}.", choices(str(name), list(known)))
    return name


def layer_map(result: Result, layer: str = "damage") -> Figure:
    """A map of the affected area.

    `layer` is damage, p_collapse, loss, shaking_surface, shaking_rock, buildings or residents.
    """
    layers = layers_of(result)
    return maps.layer_figure(result, Geography.of(result), layers[_one_of(layer, layers, "layer")])


def day_maps(result: Result, day: str = "p50") -> Figure:
    """Shaking and damage in the simulation nearest a percentile of loss: p05, p50 or p95."""
    return maps.day_figure(result, Geography.of(result), _one_of(day, DAYS, "day"))


def exceedance(result: Result, total: str = "loss") -> Figure:
    """The chance of exceeding each value of one of the summary's totals."""
    return charts.exceedance_figure(result, _one_of(total, result.summary["totals"], "total"))


def group_bars(result: Result, by: str = "class", total: str = "loss") -> Figure:
    """The ten groups with the largest mean of a total, each with its 90 % range."""
    tables = {column: table for table, column in result.summary["groups"].items()}
    table = tables[_one_of(by, tables, "grouping")]
    return charts.group_figure(result, table, _one_of(total, result.summary["totals"], "total"))


def fragility(result: Result, classes: Sequence[str] | None = None) -> Figure:
    """The curves that were used: of these classes, or of the twenty that matter most."""
    known = list(result.tables["model"]["class"])
    named = [classes] if isinstance(classes, str) else classes or charts.main_classes(result)
    return charts.fragility_figure(result, [_one_of(name, known, "class") for name in named], 4)


def risk_matrix(result: Result) -> Figure:
    """The scenario's place in the national risk matrix."""
    if "risk_matrix" not in result.summary:
        raise refusal(
            "The result has no risk matrix.", "Set earthquake.return_period, and run again."
        )
    return charts.risk_matrix_figure(result)
