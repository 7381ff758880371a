"""The figures of the analysis `probabilistic_scenario`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from shakeloss.core.wording import listed
from shakeloss.formats.results.result import Result
from shakeloss.report import style
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box, Geography, outlines
from shakeloss.report.stacks import stack_shares, state_labels
from shakeloss.shaking.measures import Measure


def scenario_label(row: Any) -> str:
    return f"{row['return_period']:g} years, {100 * row['probability']:g}\xa0%"


@style.styled()
def histograms_figure(result: Result, classes: Sequence[str]) -> Figure:
    table = result.tables["class_scenarios"]
    scenarios = list(table["scenario"].unique())
    about = f"The share of each damage state among {listed(classes)}, in {listed(scenarios)}."
    columns = table["probability"].nunique() if table["probability"].nunique() > 1 else 4
    size = (2.8, 1.1 if style.is_narrow() else 1.8)
    figure, panels = style.new_panels(len(scenarios), columns, size, about, sharey=True)
    for axes, name in zip(panels, scenarios, strict=True):
        rows = table[table["scenario"] == name].set_index("class").loc[list(classes)]
        shares = np.nan_to_num(rows.filter(regex=r"^p_ds").to_numpy())
        stack_shares(axes, [style.clipped(label, 14) for label in classes], shares, state_labels(4))
        axes.set_title(scenario_label(rows.iloc[0]))
    style.legend_above(figure, panels[0], 5)
    return figure


@style.styled()
def earthquakes_figure(result: Result, geography: Geography) -> Figure:
    quakes, plane = result.tables["earthquakes"], geography.plane
    labels = [f"{q.return_period:g} years, Mw {q.magnitude:.1f}" for q in quakes.itertuples()]
    figure, (axes,) = maps.new_maps(
        f"Map of the buildings and of the earthquakes of {listed(labels)}.",
        1.2,
        width=4.2,
        ramp=False,
    )
    x, y = plane.project(quakes["lon"].to_numpy(), quakes["lat"].to_numpy())
    xs, ys = geography.positions
    reach = np.hypot(x - xs.mean(), y - ys.mean()).max()
    box = Box.around(np.append(xs, x), np.append(ys, y), 0.8 * reach + 1)
    box = Box(box.west, box.east + 0.3 * box.width, box.south, box.north).widened(1.2)
    maps.draw_values(axes, geography, box, np.full(len(xs), 0.3), "Greys")
    shapes = result.tables.get("source_shapes")
    maps.draw_frame(axes, plane, box, [] if shapes is None else outlines(shapes, plane), 0.9)
    maps.draw_labelled_epicentres(axes, x, y, labels)
    return figure


@style.styled()
def spectra_figure(result: Result) -> Figure:
    quakes, spectra = result.tables["earthquakes"], result.tables["spectra"]
    is_scaled = result.summary["job"]["hazard"]["anchor"] == "hazard_level"
    years = listed(f"{period:g}" for period in quakes["return_period"])
    figure = style.new_figure(
        4.2, 3.6, f"Spectral acceleration of the earthquakes of {years} years."
    )
    axes = figure.subplots()
    for quake, colour in zip(quakes.itertuples(), style.series_colours(len(quakes)), strict=True):
        rows = spectra[spectra["return_period"] == quake.return_period]
        used = rows["median_g"] * (quake.level / quake.median_g if is_scaled else 1)
        axes.plot(rows["period_s"], used, color=colour, label=f"{quake.return_period:g} years")
        if is_scaled:
            axes.plot(
                rows["period_s"], rows["median_g"], color=colour, linewidth=0.7, linestyle="--"
            )
    longest = max(Measure.named(name).period for name in result.tables["model"]["measure"].unique())
    axes.set(xlim=(0, max(1.5, 1.2 * longest)), ylim=(0, None))
    axes.set(xlabel="Period (s)", ylabel="Spectral acceleration on rock (g)")
    axes.grid()
    axes.legend(loc="upper right")
    return figure
