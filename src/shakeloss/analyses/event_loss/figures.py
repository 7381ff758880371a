"""The figures of the analysis `event_loss`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.consequences.performance import nearest_design_period
from shakeloss.core.wording import rounded
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.report import charts, style
from shakeloss.report.choosing import chosen, figure_of, having
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box, outlines


def curve_totals(result: Result) -> list[str]:
    return list(result.tables["return_periods"]["total"].unique())


def main_period(result: Result) -> float:
    return float(nearest_design_period(result.summary["job"]["events"]["return_periods"]))


def value_at(result: Result, total: str, years: float) -> pd.Series:
    table = result.tables["return_periods"]
    return table[
        (table["curve"] == "occurrence")
        & (table["total"] == total)
        & (table["return_period"] == years)
    ].iloc[0]


@style.styled()
def curve_figure(result: Result, total: str) -> Figure:
    table, label, years = (
        result.tables["curves"],
        charts.axis_label(result, total),
        main_period(result),
    )
    figure = style.new_figure(
        4.2,
        3.2,
        f"{label} against the return period; {rounded(value_at(result, total, years)['value'])} at "
        f"{years:g} years.",
    )
    axes, longest = figure.subplots(), 10 * max(result.summary["job"]["events"]["return_periods"])
    curves = dict(list(table[table["total"] == total].groupby("curve", sort=False)))
    found = result.tables["return_periods"].query("total == @total")
    wide = found.pivot(index="return_period", columns="curve", values="value")
    # Where two damaging earthquakes in a year are rare, one curve would hide the other.
    coincide = np.allclose(wide.min(axis=1), wide.max(axis=1), rtol=0.03)
    for kind, rows in list(curves.items())[: 1 if coincide else None]:
        name, colour = CURVES[kind]
        name += ", and a year's sum" * (coincide and len(curves) > 1)
        period, latest, earliest = (
            -1 / np.log1p(-rows[key].clip(1e-12, 1 - 1e-12))
            for key in ("probability", "low", "high")
        )
        if kind == "occurrence":
            axes.fill_betweenx(
                rows["value"], earliest, latest, color=colour, alpha=0.15, linewidth=0
            )
        line = "-" if kind == "occurrence" else "--"
        axes.plot(period, rows["value"], line, color=colour, linewidth=1.5, label=name)
        highest = np.interp(longest, period, rows["value"])
    axes.set(
        xlim=(min(5, longest / 100), longest),
        ylim=(0, 1.1 * highest),
        xlabel="Return period (years)",
        ylabel=label,
    )
    style.logarithmic(axes, "x")
    style.amounts(axes.yaxis)
    axes.legend(loc="upper left")
    return figure


@style.styled()
def driver_figure(result: Result, total: str) -> Figure:
    events, years = result.tables["events"], main_period(result)
    beyond = events[
        (events[total] >= value_at(result, total, years)["value"]) & (events[total] > 0)
    ].sort_values("magnitude")
    figure, (axes,) = maps.new_maps(
        f"Map of the {len(beyond):,} earthquakes drawn that reach the {total} of {years:g} years.",
        1.35,
        width=4.6,
    )
    west, east, south, north = result.summary["extent"]
    plane = Plane(((west + east) / 2 + 180) % 360 - 180, (south + north) / 2)
    x, y = plane.project(beyond["lon"].to_numpy(), beyond["lat"].to_numpy())
    corners = plane.project(
        np.array([west, east, east, west, west]), np.array([south, south, north, north, south])
    )
    size = np.clip(beyond["rate"] / beyond["rate"].sum() * 5000, 1, 120)
    low, high = (
        np.array([-0.01, 0.01]) + beyond["magnitude"].agg(["min", "max"]).fillna(6).to_numpy()
    )
    colours = style.palette("magma_r")((beyond["magnitude"].to_numpy() - low) / (high - low))
    axes.scatter(x, y, size, colours, linewidths=0, alpha=0.8, zorder=3, rasterized=True)
    axes.plot(*corners, color=style.MUTED, linewidth=0.8, linestyle=":")
    central = (
        np.append(of_sources, np.quantile(v, [0.03, 0.97]) if len(v) else [])
        for of_sources, v in zip(corners, (x, y), strict=True)
    )
    box = Box.around(next(central), next(central), 8).widened(1.35)
    maps.draw_frame(axes, plane, box, outlines(result.tables["source_shapes"], plane), 1.5)
    maps.draw_linear_ramp(axes, low, high, "magma_r", "Magnitude")
    return figure


@figure_of("event_loss")
def drivers(result: Result, total: str = "loss") -> Figure:
    """A map of the earthquakes that reach a total's value at the period nearest 475 years."""
    having(result, "drivers", "Draw the earthquakes from sources")
    return driver_figure(result, chosen(total, curve_totals(result), "curve"))


CURVES = {"occurrence": ("One earthquake", style.ACCENT), "aggregate": ("A year's sum", "#1f6f9f")}
