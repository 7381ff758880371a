"""Figures of a seismicity result."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import chi2

from shakeloss.core.wording import counted
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.report import style
from shakeloss.report.choosing import chosen, figure_of
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box, outlines
from shakeloss.report.style import logarithmic

_MOST_DOTS = 30_000
_FAINT = "#aab3bf"


def _events(result: Result) -> tuple[pd.DataFrame, np.ndarray]:
    """The largest events, and which of them the fit counts."""
    events = result.tables["catalogue"].nlargest(_MOST_DOTS, "magnitude")
    return events, (events["main_shock"] & events["complete"] & (events["zone"] != "")).to_numpy()


@style.styled()
def catalogue_figure(result: Result) -> Figure:
    events, used = _events(result)
    inside = events[events["zone"] != ""]
    about = (
        f"Map of {counted(len(events), 'earthquake')} and the source zones; {used.sum():,} of "
        "them are counted in the fit."
    )
    figure, (axes,) = maps.new_maps(about, maps.wide_aspect())
    plane = Plane(*centre_of(inside["lon"].to_numpy(), inside["lat"].to_numpy()))
    x, y = plane.project(events["lon"].to_numpy(), events["lat"].to_numpy())
    smallest, largest = events["magnitude"].min(), events["magnitude"].max()

    def area(magnitude: np.ndarray) -> np.ndarray:
        return 3 + 150 * ((magnitude - smallest) / max(largest - smallest, 1)) ** 2.5

    size = area(events["magnitude"].to_numpy())
    axes.scatter(x[~used], y[~used], size[~used], _FAINT, linewidths=0, alpha=0.7, rasterized=True)
    axes.scatter(
        x[used],
        y[used],
        size[used],
        style.ACCENT,
        edgecolors="white",
        linewidths=0.3,
        alpha=0.75,
        rasterized=True,
    )
    for magnitude in np.arange(np.ceil(smallest), largest + 1e-9):
        axes.scatter([], [], area(magnitude), style.ACCENT, label=f"Mw {magnitude:g}")
    axes.scatter([], [], 25, _FAINT, label="Not counted")
    borders = outlines(result.tables["source_shapes"], plane)
    corners = np.concatenate(borders)
    box = Box.around(corners[:, 0], corners[:, 1], 0.15 * np.ptp(corners, axis=0).max()).widened(
        maps.wide_aspect()
    )
    maps.draw_frame(axes, plane, box, borders, line_width=1.1)
    figure.legend(loc="lower center", ncols=4 if style.is_narrow() else 10, handletextpad=0.2)
    return figure


@style.styled()
def completeness_figure(result: Result) -> Figure:
    events, used = _events(result)
    table, inside = result.tables["completeness"], (events["zone"] != "").to_numpy()
    about = (
        "Magnitude against year, with the line above which the catalogue is complete: Mw "
        f"{table['magnitude'].iloc[0]:g} from {table['year'].iloc[0]:.0f}."
    )
    figure = style.new_figure(4.2, 3.3, about)
    axes = figure.subplots()
    for rows, colour in ((inside & ~used, _FAINT), (used, style.ACCENT)):
        axes.scatter(
            events["year"][rows],
            events["magnitude"][rows],
            6,
            colour,
            linewidths=0,
            alpha=0.7,
            rasterized=True,
        )
    years = [result.summary["end_year"], *np.repeat(table["year"], 2)]
    top = max(events["magnitude"][inside].max(), table["magnitude"].max()) + 0.2
    axes.plot(years, [*np.repeat(table["magnitude"], 2), top], color=style.INK, linewidth=1.2)
    axes.set(xlabel="Year", ylabel="Moment magnitude")
    return figure


@style.styled()
def recurrence_figure(result: Result, zone: str) -> Figure:
    bins, source = (
        result.tables["recurrence"].query("zone == @zone"),
        result.tables["sources"].query("id == @zone").iloc[0],
    )
    about = (
        f"Earthquakes per year above each magnitude in {zone}, observed and fitted with b = "
        f"{source['b_value']:.2f}."
    )
    figure = style.new_figure(4.2, 3.3, about)
    axes, seen = figure.subplots(), (bins["events"] > 0).to_numpy()

    def above(values: pd.Series) -> np.ndarray:
        return np.cumsum(values.to_numpy()[::-1])[::-1]

    observed, events = above(bins["events"] / bins["years"])[seen], above(bins["events"])[seen]
    bounds = chi2.ppf([[0.025], [0.975]], [2 * events, 2 * events + 2]) / (2 * events) * observed
    axes.errorbar(
        bins["magnitude_from"][seen],
        observed,
        np.abs(bounds - observed),
        fmt="o",
        color=style.INK,
        markersize=3,
        elinewidth=0.5,
        label="Observed, with 95 % range",
    )
    axes.plot(
        bins["magnitude_from"],
        above(bins["fitted_rate"]),
        color=style.ACCENT,
        linewidth=1.8,
        label=f"Fitted: b = {source['b_value']:.2f} ± {source['b_value_error']:.2f}",
    )
    axes.set(
        xlabel="Moment magnitude",
        ylabel="Earthquakes per year, this large or more",
        title=style.clipped(zone, 40),
    )
    axes.set_ylim(observed.min() / 50, bounds.max() * 1.5)
    logarithmic(axes, "y")
    axes.legend(loc="lower left")
    return figure


@figure_of("seismicity")
def catalogue_map(result: Result) -> Figure:
    """The earthquakes and the zones."""
    return catalogue_figure(result)


@figure_of("seismicity")
def completeness(result: Result) -> Figure:
    """Magnitude against year, with the limit of completeness."""
    return completeness_figure(result)


@figure_of("seismicity")
def recurrence(result: Result, zone: str | None = None) -> Figure:
    """The observed and the fitted rates of a zone; by default of the first."""
    zones = list(result.tables["sources"]["id"])
    return recurrence_figure(result, chosen(zone or "".join(zones[:1]), zones, "fitted zone"))
