"""The figures of the analysis `macroseismic_fragility`."""

from matplotlib.figure import Figure

from shakeloss.core.wording import listed
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.curves import panel_title
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.stacks import MOST_PANELS, stack_shares


@style.styled()
def grades_figure(result: Result) -> Figure:
    table = result.tables["damage_matrices"]
    classes = list(table["class"].unique()[:MOST_PANELS])
    about = f"The share of each EMS-98 damage grade by intensity, for {listed(classes)}."
    figure, panels = style.new_panels(len(classes), 4, (2.1, 1.7), about, sharey=True)
    for axes, name in zip(panels, classes, strict=True):
        rows = table[table["class"] == name]
        labels = [f"Grade {k}" for k in range(6)]
        stack_shares(
            axes,
            [f"{i:g}" for i in rows["intensity"]],
            rows.filter(like="p_grade").to_numpy(),
            labels,
        )
        axes.set_title(panel_title(ClassNames.of(result), name, 22), size=8)
    style.legend_above(figure, panels[0], 6)
    figure.supxlabel("Intensity", fontsize=9)
    return figure
