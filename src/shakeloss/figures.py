"""The report's figures, each as a matplotlib figure of a result.

Save one with `figure.savefig("name.svg")`, as PNG, SVG or PDF. `figure.get_label()` is its text
alternative.
"""

from collections.abc import Sequence

from matplotlib.figure import Figure

from shakeloss.analyses.analytical_fragility.figures import record_spectra, structure
from shakeloss.analyses.annual_loss.figures import contributions
from shakeloss.analyses.data_bias.figures import bias
from shakeloss.analyses.event_loss.figures import curve_figure, curve_totals, drivers
from shakeloss.analyses.fit_fragility.figures import survey
from shakeloss.analyses.fit_vulnerability.figures import fit
from shakeloss.analyses.hazard.figures import disaggregation, hazard_curves, hazard_map, spectra
from shakeloss.analyses.macroseismic_fragility.figures import grades_figure
from shakeloss.analyses.probabilistic_scenario.figures import histograms_figure
from shakeloss.analyses.risk_map.figures import risk_map
from shakeloss.analyses.scenario.figures import (
    day_maps,
    exceedance_figure,
    risk_matrix,
    variance,
)
from shakeloss.analyses.scenario.trust import track_record
from shakeloss.analyses.seismicity.figures import catalogue_map, completeness, recurrence
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, curves
from shakeloss.report.choosing import chosen, figure_of, having
from shakeloss.report.decision_figures import budget_figure, budget_map_figure, programme_figure
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.layers import layers_of

__all__ = [
    "bias",
    "budget",
    "catalogue_map",
    "completeness",
    "contributions",
    "damage_shares",
    "day_maps",
    "disaggregation",
    "drivers",
    "exceedance",
    "fit",
    "fragility",
    "group_bars",
    "hazard_curves",
    "hazard_map",
    "layer_map",
    "programmes",
    "record_spectra",
    "recurrence",
    "risk_map",
    "risk_matrix",
    "spectra",
    "structure",
    "survey",
    "track_record",
    "variance",
]


_OF_A_STOCK = ("scenario", "annual_loss", "probabilistic_scenario")
_OF_CURVES = ("macroseismic_fragility", "fit_fragility", "fit_vulnerability")


@figure_of(*_OF_A_STOCK)
def layer_map(result: Result, layer: str | None = None) -> Figure:
    """A map of a column of the table `cells`; by default of damage, or of annual loss."""
    layers = layers_of(result)
    geography = Geography.of(result)
    wanted = layers[chosen(layer or next(iter(layers)), layers, "layer")]
    return maps.layer_figure(geography, geography.fitted(wanted))


@figure_of("scenario", "event_loss")
def exceedance(result: Result, total: str = "loss") -> Figure:
    """The chance of exceeding each value of a total; for event loss, its return period."""
    if "events" in result.tables:
        return curve_figure(result, chosen(total, curve_totals(result), "curve"))
    return exceedance_figure(result, chosen(total, result.summary["totals"], "total"))


@figure_of(*_OF_A_STOCK, "event_loss")
def group_bars(result: Result, by: str = "class", total: str = "loss") -> Figure:
    """The ten groups with the largest mean of a total, each with its 90 % range."""
    tables = {column: table for table, column in result.summary["groups"].items()}
    table = tables[chosen(by, tables, "grouping")]
    return charts.group_figure(result, table, chosen(total, result.summary["totals"], "total"))


@figure_of(*_OF_A_STOCK, *_OF_CURVES, "risk_map", "event_loss")
def fragility(result: Result, classes: Sequence[str] | None = None) -> Figure:
    """The curves that were used: of these classes, or of the twenty that matter most."""
    known = list(result.tables["damage_curves"]["class"].unique())
    named = [classes] if isinstance(classes, str) else classes or charts.main_classes(result)
    return curves.fragility_figure(result, [chosen(name, known, "class") for name in named], 4)


@figure_of("probabilistic_scenario", "macroseismic_fragility")
def damage_shares(result: Result) -> Figure:
    """The shares of the damage states in each scenario, or of the grades at each intensity."""
    if "damage_matrices" in result.tables:
        return grades_figure(result)
    return histograms_figure(result, charts.main_classes(result))


@figure_of("scenario", "annual_loss")
def programmes(result: Result) -> Figure:
    """What each programme avoids."""
    return programme_figure(having(result, "programmes", "Add a [[programme]]"))


@figure_of("scenario", "annual_loss")
def budget(result: Result, what: str = "curve") -> Figure:
    """The `curve` of benefit against budget, or the `map` of the buildings chosen."""
    if chosen(what, ("curve", "map"), "figure") == "curve":
        return budget_figure(having(result, "budget_curve", "Add [budget]"))
    return budget_map_figure(
        having(result, "budget_list", "Set budget.amount"), Geography.of(result)
    )
