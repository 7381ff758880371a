"""The figures of curves fitted to a survey."""

from matplotlib.figure import Figure

from shakeloss.formats.results.result import Result
from shakeloss.report.choosing import figure_of, having
from shakeloss.report.survey import shares_figure


@figure_of("fit_fragility", "macroseismic_fragility")
def survey(result: Result) -> Figure:
    """The observed shares of each grade, against the fitted curves."""
    return shares_figure(having(result, "shares", "Give a survey"))
