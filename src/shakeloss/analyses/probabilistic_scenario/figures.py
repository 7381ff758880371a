"""The figures of the analysis `probabilistic_scenario`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from shakeloss.core.wording import listed
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.stacks import stack_shares, state_labels


@style.styled()
def histograms_figure(result: Result, classes: Sequence[str]) -> Figure:
    table = result.tables["class_scenarios"]
    scenarios = list(table["scenario"].unique())
    about = f"The share of each damage state among {listed(classes)}, in {listed(scenarios)}."
    columns = table["probability"].nunique() if table["probability"].nunique() > 1 else 4
    figure, panels = style.new_panels(len(scenarios), columns, (2.8, 1.8), about, sharey=True)
    for axes, name in zip(panels, scenarios, strict=True):
        rows = table[table["scenario"] == name].set_index("class").loc[list(classes)]
        shares = np.nan_to_num(rows.filter(regex=r"^p_ds").to_numpy())
        stack_shares(axes, [style.clipped(label, 14) for label in classes], shares, state_labels(4))
        axes.set_title(name)
    style.legend_above(figure, panels[0], 5)
    return figure
