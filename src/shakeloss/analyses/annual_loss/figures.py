"""The figures of the analysis `annual_loss`."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shakeloss.core.wording import short
from shakeloss.formats.results.result import Result
from shakeloss.report import (
    style,
)
from shakeloss.report.choosing import figure_of


@style.styled()
def contribution_figure(result: Result) -> Figure:
    table = result.tables["contributions"]
    top = table.loc[table["share"].idxmax()]
    about = (
        "Share of the annual loss by return period of the shaking; most comes from "
        f"{top['years_from']:g} to {top['years_to']:g} years."
    )
    figure = style.new_figure(4.6, 2.9, about)
    axes = figure.subplots()
    axes.bar(np.arange(len(table)) + 0.5, table["share"], 0.92, color=style.ACCENT, alpha=0.85)
    axes.set_xticks(range(len(table)), map(short, table["years_from"]), fontsize=8)
    axes.set(
        xlabel="Return period of the shaking (years)",
        ylabel="Share of the annual loss",
        ylim=(0, None),
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.locator_params(axis="y", steps=[1, 2, 5, 10])
    axes.grid(axis="y")
    return figure


@figure_of("annual_loss")
def contributions(result: Result) -> Figure:
    """The share of the annual loss by return period of the shaking."""
    return contribution_figure(result)
