"""The report's figures, each as a matplotlib figure of a result.

Save one with `figure.savefig("name.svg")`, as PNG, SVG or PDF. `figure.get_label()` is its text
alternative.
"""

from collections.abc import Callable, Collection, Sequence
from functools import wraps
from typing import Concatenate, ParamSpec

from matplotlib.figure import Figure

from shakeloss.errors import refusal
from shakeloss.formats.result import Result
from shakeloss.report import (
    annual_figures,
    charts,
    contours,
    decision_figures,
    event_loss,
    fit_figures,
    fragility_figures,
    hazard_figures,
    maps,
    seismicity_figures,
)
from shakeloss.report.geography import Geography
from shakeloss.report.layers import DAYS, layers_of
from shakeloss.wording import choices, quoted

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
    "variance",
]


Arguments = ParamSpec("Arguments")
Drawing = Callable[Concatenate[Result, Arguments], Figure]


def _of(*analyses: str) -> Callable[[Drawing[Arguments]], Drawing[Arguments]]:
    def decorate(draw: Drawing[Arguments]) -> Drawing[Arguments]:
        @wraps(draw)
        def checked(result: Result, *args: Arguments.args, **options: Arguments.kwargs) -> Figure:
            if result.summary["analysis"] not in analyses:
                what = (
                    f"This figure is of a {analyses[0]} result, not of "
                    f"{result.summary['analysis']}."
                )
                raise refusal(what, "Choose a figure of that analysis.")
            return draw(result, *args, **options)

        return checked

    return decorate


def _one_of(name: str, known: Collection[str], kind: str) -> str:
    if name not in known:
        raise refusal(f"The result has no {kind} {quoted(name)}.", choices(str(name), list(known)))
    return name


_OF_A_STOCK = ("scenario", "annual_loss", "probabilistic_scenario")


@_of(*_OF_A_STOCK)
def layer_map(result: Result, layer: str | None = None) -> Figure:
    """A map of a column of the table `cells`; by default of damage, or of annual loss."""
    layers = layers_of(result)
    return maps.layer_figure(
        result, Geography.of(result), layers[_one_of(layer or next(iter(layers)), layers, "layer")]
    )


@_of("scenario")
def day_maps(result: Result, day: str = "p50") -> Figure:
    """Shaking and damage in the simulation nearest a percentile of loss: p05, p50 or p95."""
    return maps.day_figure(result, Geography.of(result), _one_of(day, DAYS, "day"))


@_of("scenario", "event_loss")
def exceedance(result: Result, total: str = "loss") -> Figure:
    """The chance of exceeding each value of a total; for event loss, its return period."""
    if "events" in result.tables:
        return event_loss.curve_figure(
            result, _one_of(total, event_loss.curve_totals(result), "curve")
        )
    return charts.exceedance_figure(result, _one_of(total, result.summary["totals"], "total"))


@_of(*_OF_A_STOCK, "event_loss")
def group_bars(result: Result, by: str = "class", total: str = "loss") -> Figure:
    """The ten groups with the largest mean of a total, each with its 90 % range."""
    tables = {column: table for table, column in result.summary["groups"].items()}
    table = tables[_one_of(by, tables, "grouping")]
    return charts.group_figure(result, table, _one_of(total, result.summary["totals"], "total"))


@_of(*_OF_A_STOCK, "macroseismic_fragility", "fit_vulnerability", "risk_map", "event_loss")
def fragility(result: Result, classes: Sequence[str] | None = None) -> Figure:
    """The curves that were used: of these classes, or of the twenty that matter most."""
    known = list(result.tables["damage_curves"]["class"].unique())
    named = [classes] if isinstance(classes, str) else classes or charts.main_classes(result)
    return charts.fragility_figure(result, [_one_of(name, known, "class") for name in named], 4)


@_of("scenario")
def risk_matrix(result: Result) -> Figure:
    """The scenario's place in the national risk matrix."""
    if "risk_matrix" not in result.summary:
        raise refusal(
            "The result has no risk matrix.", "Set earthquake.return_period, and run again."
        )
    return charts.risk_matrix_figure(result)


@_of("seismicity")
def catalogue_map(result: Result) -> Figure:
    """The earthquakes and the zones."""
    return seismicity_figures.catalogue_figure(result)


@_of("seismicity")
def completeness(result: Result) -> Figure:
    """Magnitude against year, with the limit of completeness."""
    return seismicity_figures.completeness_figure(result)


@_of("seismicity")
def recurrence(result: Result, zone: str | None = None) -> Figure:
    """The observed and the fitted rates of a zone; by default of the first."""
    zones = list(result.tables["sources"]["id"])
    return seismicity_figures.recurrence_figure(
        result, _one_of(zone or "".join(zones[:1]), zones, "fitted zone")
    )


def _site(result: Result, site: int) -> int:
    if site not in range(1, result.summary["sites"] + 1):
        raise refusal(f"There is no site {site}.", f"Give one from 1 to {result.summary['sites']}.")
    return site


def _case(result: Result, measure: str | None, years: float | None) -> tuple[str, float]:
    asked = result.summary["job"]["hazard"]
    periods = {f"{period:g}": period for period in asked["return_periods"]}
    years = years or (hazard_figures.main_period(result) if periods else 475)
    measure = _one_of(measure or asked["measures"][0], asked["measures"], "measure")
    return measure, periods[_one_of(f"{years:g}", periods, "return period")]


@_of("hazard")
def hazard_curves(result: Result, site: int = 1) -> Figure:
    """The curves of one site; sites are numbered from 1."""
    return hazard_figures.curves_figure(result, _site(result, site))


@_of("hazard")
def hazard_map(
    result: Result, measure: str | None = None, return_period: float | None = None
) -> Figure:
    """By default of the first measure, at the return period nearest 475 years."""
    return hazard_figures.hazard_map_figure(result, *_case(result, measure, return_period))


@_of("hazard")
def spectra(result: Result, site: int = 1) -> Figure:
    """Uniform hazard spectra, and those of the hazard-consistent earthquakes if there are any."""
    _case(result, None, None)
    return hazard_figures.spectra_figure(result, _site(result, site))


@_of("hazard")
def disaggregation(
    result: Result,
    site: int = 1,
    measure: str | None = None,
    return_period: float | None = None,
    by: str = "magnitude",
) -> Figure:
    """The shares of the hazard by distance and by `magnitude` or `azimuth`."""
    case = _site(result, site), *_case(result, measure, return_period)
    if hazard_figures.leading_earthquake(result, *case) is None:
        raise refusal("The result has no such disaggregation.", "Set hazard.disaggregate = true.")
    kinds = {
        "magnitude": hazard_figures.magnitude_distance_figure,
        "azimuth": hazard_figures.polar_figure,
    }
    return kinds[_one_of(by, kinds, "disaggregation by")](result, *case)


@_of("annual_loss")
def contributions(result: Result) -> Figure:
    """The share of the annual loss by return period of the shaking."""
    return annual_figures.contribution_figure(result)


@_of("data_bias")
def bias(result: Result, what: str = "levels") -> Figure:
    """`levels`, `steps`, `homogeneity` or `hazard_variation`, or a level such as `1a`."""
    levels = list(result.tables["overall"]["level"])
    if _one_of(what, ["levels", "steps", *annual_figures.INDEXES, *levels], "figure") in levels:
        return annual_figures.residual_figure(result, what)
    if what in annual_figures.INDEXES:
        return annual_figures.index_figure(result, what)
    return (annual_figures.levels_figure if what == "levels" else annual_figures.steps_figure)(
        result
    )


@_of("probabilistic_scenario", "macroseismic_fragility")
def damage_shares(result: Result) -> Figure:
    """The shares of the damage states in each scenario, or of the grades at each intensity."""
    if "damage_matrices" in result.tables:
        return fragility_figures.grades_figure(result)
    return fragility_figures.histograms_figure(result, charts.main_classes(result))


@_of("analytical_fragility")
def structure(result: Result, what: str = "curves", name: str | None = None) -> Figure:
    """`curves`, `matrix`, `index` or `loops` of one structure; by default of the first."""
    names, kinds = list(result.tables["model"]["class"]), fragility_figures.OF_A_STRUCTURE
    return kinds[_one_of(what, kinds, "figure")](
        result, _one_of(name or names[0], names, "structure")
    )


@_of("analytical_fragility")
def record_spectra(result: Result) -> Figure:
    """The response spectra of the records."""
    return fragility_figures.record_spectra_figure(result)


@_of("fit_vulnerability")
def fit(result: Result, what: str = "mean") -> Figure:
    """The data beside the fitted `mean` or the `share` with a loss; or the `residuals`."""
    return fit_figures.KINDS[_one_of(what, fit_figures.KINDS, "figure")](result)


@_of("risk_map")
def risk_map(result: Result, name: str | None = None, quantity: str | None = None) -> Figure:
    """Contours of a column of the table `sites`, for one class; by default of the first of each."""
    classes, known = list(result.tables["by_class"]["class"]), list(contours.quantities(result))
    chosen = (
        _one_of(name or classes[0], classes, "class"),
        _one_of(quantity or known[0], known, "quantity"),
    )
    return contours.contour_figure(result, [chosen[0]], [chosen[1]])


def _having(result: Result, table: str, remedy: str) -> Result:
    if table not in result.tables:
        raise refusal(f"The result has no table {table}.", f"{remedy}, and run again.")
    return result


@_of("scenario", "annual_loss")
def programmes(result: Result) -> Figure:
    """What each programme avoids."""
    return decision_figures.programme_figure(_having(result, "programmes", "Add a [[programme]]"))


@_of("scenario", "annual_loss")
def budget(result: Result, what: str = "curve") -> Figure:
    """The `curve` of benefit against budget, or the `map` of the buildings chosen."""
    if _one_of(what, ("curve", "map"), "figure") == "curve":
        return decision_figures.budget_figure(_having(result, "budget_curve", "Add [budget]"))
    return decision_figures.budget_map_figure(
        _having(result, "budget_list", "Set budget.amount"), Geography.of(result)
    )


@_of("scenario")
def variance(result: Result) -> Figure:
    """The sources' shares of the variance."""
    return decision_figures.variance_figure(
        _having(result, "variance", "Set variance.split = true")
    )


@_of("event_loss")
def drivers(result: Result, total: str = "loss") -> Figure:
    """A map of the earthquakes that reach a total's value at the period nearest 475 years."""
    return event_loss.driver_figure(
        result, _one_of(total, event_loss.curve_totals(result), "curve")
    )
