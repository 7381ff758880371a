"""A damage survey's shares beside those of the curves that were fitted to it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shakeloss.core.wording import listed
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.blocks import Picture, Row, Section, Text
from shakeloss.report.stacks import MOST_PANELS
from shakeloss.shaking.measures import Measure


@style.styled()
def shares_figure(result: Result) -> Figure:
    table = result.tables["shares"]
    classes = list(table["class"].unique()[:MOST_PANELS])
    about = f"Observed and fitted shares of each grade or a worse one, for {listed(classes)}."
    figure, panels = style.new_panels(len(classes), 3, (2.7, 2.1), about, sharex=True, sharey=True)
    colours = style.state_colours(int(table["grade"].max()))
    for axes, name in zip(panels, classes, strict=True):
        of_class = table[table["class"] == name]
        for colour, (grade, rows) in zip(colours, of_class.groupby("grade"), strict=False):
            area = 5 + 35 * np.sqrt(rows["buildings"] / of_class["buildings"].max())
            axes.plot(rows["level"], rows["predicted"], color=colour, label=f"Grade {grade:g}+")
            axes.scatter(rows["level"], rows["observed"], area, color=colour, linewidths=0)
        axes.set(title=style.clipped(name), ylim=(-0.03, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in panels:
        style.logarithmic(axes, "x")
    style.legend_above(figure, panels[0], 5)
    measure = Measure.named(result.summary["measure"])
    figure.supxlabel(f"{measure} ({measure.unit})", fontsize=9)
    return figure


def shares_sections(result: Result) -> list[Section]:
    if "shares" not in result.tables:
        return []
    about = (
        "Dots are the shares of the surveyed buildings in each grade or a worse one, and are "
        "larger where there are more buildings. Lines are what the curves expect of the same "
        "buildings."
    )
    picture = Picture.wide(lambda: shares_figure(result))
    is_single = result.tables["shares"]["class"].nunique() == 1  # and would be blown up
    blocks = [Text(about), Row([picture]) if is_single else picture]
    return [Section("survey", "The curves beside the survey", blocks)]
