"""Figures of a hazard result. A site is given by its number, from 1."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.consequences.performance import nearest_design_period
from shakeloss.core.errors import refusal
from shakeloss.core.wording import listed, rounded
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.report import style
from shakeloss.report.choosing import chosen, figure_of
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box, as_image, outlines
from shakeloss.report.naming.places import located
from shakeloss.report.style import logarithmic, series_colours
from shakeloss.shaking.measures import Measure

_SHARE_TITLE = "Share of the hazard (%)"


def at_site(result: Result, table: str, site: int) -> pd.DataFrame:
    frame = result.tables[table]
    if "site" in frame:
        return frame[frame["site"] == site]
    # The other tables run through the sites in order, once per quantile.
    rounds = frame["quantile"].nunique() if "quantile" in frame else 1
    rows = np.arange(len(frame)).reshape(rounds, result.summary["sites"], -1 if len(frame) else 0)
    return frame.iloc[rows[:, site - 1].ravel()]


def site_name(result: Result, site: int) -> str:
    return located(*result.tables["sites"].iloc[site - 1][["lon", "lat"]]).removeprefix("at ")


@style.styled()
def curves_figure(result: Result, site: int) -> Figure:
    curves = at_site(result, "curves", site)
    measures = list(dict.fromkeys(curves["measure"]))[:8]
    units = dict.fromkeys(Measure.named(name).unit for name in measures)
    about = (
        f"Hazard curves of {listed(measures)} at {site_name(result, site)}: the annual rate of "
        "exceeding each level."
    )
    figure = style.new_figure(4.2, 3.3, about)
    axes = figure.subplots()
    band = at_site(result, "quantile_curves", site) if "quantile_curves" in result.tables else None
    for measure, colour in zip(measures, series_colours(len(measures)), strict=True):
        curve = curves[curves["measure"] == measure]
        axes.plot(
            curve["level"],
            curve["rate"].where(curve["rate"] > 0),
            ".-",
            color=colour,
            label=measure,
        )
        if band is not None:
            ends = band[band["measure"] == measure].groupby("level")["rate"].agg(["min", "max"])
            axes.fill_between(
                ends.index,
                ends["min"].clip(1e-30),
                ends["max"].clip(1e-30),
                color=colour,
                alpha=0.18,
                linewidth=0,
            )
    positive = curves["rate"][curves["rate"] > 0]
    top = 2 * positive.max() if len(positive) else 1
    axes.set(
        ylim=(max(min([*positive, top / 100]) / 2, top * 1e-6), top),
        xlim=(curves["level"].min() / 1.2, curves["level"].max() * 1.2),
    )
    axes.set(xlabel=f"Level ({' or '.join(units)})", ylabel="Times exceeded per year")
    logarithmic(axes, "xy")
    axes.legend(loc="lower left")
    return figure


@style.styled()
def spectra_figure(result: Result, site: int) -> Figure:
    """Uniform hazard as points, and the median spectrum of each leading earthquake as a line."""
    uniform = at_site(result, "return_periods", site).sort_values("period_s")
    uniform = uniform.dropna(subset="period_s")
    periods = sorted(set(uniform["return_period"]))[:8]
    about = (
        f"Response spectra in g at {site_name(result, site)} for "
        f"{listed(f'{p:g}' for p in periods)} years."
    )
    figure = style.new_figure(4.2, 3.3, about)
    axes = figure.subplots()
    for years, colour in zip(periods, series_colours(len(periods)), strict=True):
        points = uniform[uniform["return_period"] == years]
        axes.plot(
            points["period_s"],
            points["level"],
            "o:",
            color=colour,
            markersize=4.5,
            label=f"{years:g} years",
            clip_on=False,
        )
        if (quake := leading_earthquake(result, site, main_measure(result), years)) is not None:
            consistent = result.tables["spectra"].merge(
                quake[["site", "measure", "source", "return_period"]].to_frame().T.infer_objects()
            )
            axes.plot(consistent["period_s"], consistent["median_g"], color=colour, linewidth=1.5)
    axes.set(
        xlabel="Period (s)",
        ylabel="Spectral acceleration (g)",
        ylim=(0, None),
        xlim=(0, max(1.5, 1.05 * uniform["period_s"].max())),
    )
    axes.grid()
    axes.legend(loc="upper right")
    return figure


def main_measure(result: Result) -> str:
    return result.summary["job"]["hazard"]["measures"][0]


def main_period(result: Result) -> float:
    return nearest_design_period(result.summary["job"]["hazard"]["return_periods"])


def _case(result: Result, table: str, site: int, measure: str, years: float) -> pd.DataFrame:
    rows = at_site(result, table, site)
    return rows[(rows["measure"] == measure) & (rows["return_period"] == years)]


def leading_earthquake(result: Result, site: int, measure: str, years: float) -> pd.Series | None:
    if "earthquakes" not in result.tables:
        return None
    rows = _case(result, "earthquakes", site, measure, years)
    return rows.iloc[0] if len(rows) else None


def _grid_of_shares(rows: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[float]]:
    """Per cent by `name` and distance, out to the bin that completes 99 %; and the bins' edges."""
    by_km = rows.groupby(["km_from", "km_to"])["share"].sum().reset_index()
    by_km = by_km[: int((by_km["share"].cumsum() < 0.99).sum()) + 1]
    shares = 100 * rows.pivot_table("share", f"{name}_from", "km_from", "sum")
    edges = sorted({*by_km["km_from"], *by_km["km_to"]})
    return shares.reindex(columns=edges[:-1]), edges


@style.styled()
def magnitude_distance_figure(result: Result, site: int, measure: str, years: float) -> Figure:
    shares, edges = _grid_of_shares(
        _case(result, "by_magnitude", site, measure, years), "magnitude"
    )
    magnitudes = np.arange(shares.index.min(), shares.index.max() + 0.6, 0.5)
    peak = shares.stack().idxmax()
    about = (
        f"The hazard of {measure} at {years:g} years by magnitude and distance; most comes from "
        f"Mw {peak[0]:g} and {peak[1]:g} km on."
    )
    figure = style.new_figure(4.2, 3.3, about)
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        np.arange(len(edges)),
        magnitudes,
        shares.reindex(magnitudes[:-1]),
        cmap=style.palette("magma_r"),
        vmin=0,
        edgecolors="white",
        linewidth=0.6,
    )
    axes.set_xticks(range(len(edges)), [f"{edge:g}" for edge in edges], fontsize=8)
    axes.set(xlabel="Epicentral distance (km)", ylabel="Moment magnitude")
    figure.colorbar(mesh, label=_SHARE_TITLE).outline.set_visible(False)
    return figure


@style.styled()
def polar_figure(result: Result, site: int, measure: str, years: float) -> Figure:
    rows = _case(result, "by_azimuth", site, measure, years)
    shares, edges = _grid_of_shares(rows, "azimuth")
    azimuths = np.arange(0, 361, (rows["azimuth_to"] - rows["azimuth_from"]).iloc[0])
    about = (
        f"The hazard of {measure} at {years:g} years by direction and distance; most comes from "
        f"an azimuth near {shares.sum(axis=1).idxmax() + azimuths[1] / 2:.0f} degrees."
    )
    figure = style.new_figure(4.2, 3.3, about)
    axes = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    smooth = np.repeat(
        shares.reindex(azimuths[:-1]).to_numpy(), 6, axis=0
    ).T  # so that arcs are round
    mesh = axes.pcolormesh(
        np.linspace(0, 2 * np.pi, smooth.shape[1] + 1),
        np.arange(len(edges)),
        smooth,
        cmap=style.palette("magma_r"),
        vmin=0,
        rasterized=True,
    )
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    every = 1 + len(edges) // 6
    axes.set_yticks(
        range(len(edges))[every::every],
        [f"{edge:g} km" for edge in edges[every::every]],
        fontsize=7.5,
        color=style.INK,
        path_effects=maps.HALO,
    )
    figure.colorbar(mesh, label=_SHARE_TITLE, shrink=0.85).outline.set_visible(False)
    return figure


@style.styled()
def hazard_map_figure(result: Result, measure: str, years: float) -> Figure:
    sites, table, grid = (
        result.tables["sites"],
        result.tables["return_periods"],
        result.summary.get("grid"),
    )
    level = table.loc[
        (table["measure"] == measure) & (table["return_period"] == years), "level"
    ].to_numpy()
    label = f"{measure} with a return period of {years:g} years ({Measure.named(measure).unit})"
    about = (
        f"Map of {label}, from {rounded(np.nanmin(level))} to {rounded(np.nanmax(level))}, with "
        "the sources' outlines."
    )
    lon, lat = sites["lon"].to_numpy(), sites["lat"].to_numpy()
    aspect, is_few = maps.wide_aspect(), not grid and len(sites) < 50
    figure, (axes,) = maps.new_maps(about, aspect, ramp=len(sites) > 1)
    plane = Plane(grid["lon"], grid["lat"]) if grid else Plane(*centre_of(lon, lat))
    x, y = plane.project(lon, lat)
    low, high = np.nanmin(level) if grid else 0, np.nanmax(level) * 1.001 or 1
    shade, palette = (level - low) / (high - low), style.palette("magma_r")
    quakes = _map_earthquakes(result, measure, years) if is_few else None
    box = Box.around(x, y, grid["cell_km"] if grid else 30)
    if quakes is not None:
        epicentres = plane.project(quakes["lon"].to_numpy(), quakes["lat"].to_numpy())
        box = Box.around(np.append(x, epicentres[0]), np.append(y, epicentres[1]), 20)
    if grid:
        half = grid["cell_km"] / 2
        extent = x.min() - half, x.max() + half, y.min() - half, y.max() + half
        image = palette(as_image(sites, shade), bytes=True)
        axes.imshow(image, origin="lower", extent=extent, interpolation="none")
    else:
        maps.draw_points(axes, x, y, palette(shade) if len(x) > 1 else style.ACCENT)
    for number, place in enumerate(zip(x, y, strict=True), 1) if is_few else ():
        text = f"Site {number}" if len(x) > 1 else "The site"
        axes.annotate(
            text,
            place,
            (-5, 4),
            textcoords="offset points",
            ha="right",
            size=8.5,
            path_effects=maps.HALO,
        )
    shapes = outlines(result.tables["source_shapes"], plane)
    maps.draw_frame(axes, plane, box.widened(aspect), shapes, line_width=0.6)
    if quakes is not None and len(x) == 1:
        labels = [f"{q.return_period:g} years, Mw {q.magnitude:.1f}" for q in quakes.itertuples()]
        maps.draw_labelled_epicentres(axes, *epicentres, labels)
    elif quakes is not None:
        maps.draw_epicentres(axes, *epicentres)
    if len(x) > 1:
        maps.draw_linear_ramp(axes, low, high, "magma_r", label)
    return figure


def _map_earthquakes(result: Result, measure: str, years: float) -> pd.DataFrame | None:
    """Those of the leading source: of one site at every return period, or of each site at one."""
    if "earthquakes" not in result.tables:
        return None
    quakes = result.tables["earthquakes"]
    is_wanted = (quakes["return_period"] == years) | (result.summary["sites"] == 1)
    quakes = quakes[is_wanted & (quakes["measure"] == measure)]
    return quakes.drop_duplicates(["site", "return_period"]) if len(quakes) else None


def _site(result: Result, site: int) -> int:
    if site not in range(1, result.summary["sites"] + 1):
        raise refusal(f"There is no site {site}.", f"Give one from 1 to {result.summary['sites']}.")
    return site


def _asked_case(result: Result, measure: str | None, years: float | None) -> tuple[str, float]:
    asked = result.summary["job"]["hazard"]
    periods = {f"{period:g}": period for period in asked["return_periods"]}
    years = years or (main_period(result) if periods else 475)
    measure = chosen(measure or asked["measures"][0], asked["measures"], "measure")
    return measure, periods[chosen(f"{years:g}", periods, "return period")]


@figure_of("hazard")
def hazard_curves(result: Result, site: int = 1) -> Figure:
    """The curves of one site; sites are numbered from 1."""
    return curves_figure(result, _site(result, site))


@figure_of("hazard")
def hazard_map(
    result: Result, measure: str | None = None, return_period: float | None = None
) -> Figure:
    """By default of the first measure, at the return period nearest 475 years."""
    return hazard_map_figure(result, *_asked_case(result, measure, return_period))


@figure_of("hazard")
def spectra(result: Result, site: int = 1) -> Figure:
    """Uniform hazard spectra, and those of the hazard-consistent earthquakes if there are any."""
    _asked_case(result, None, None)
    return spectra_figure(result, _site(result, site))


@figure_of("hazard")
def disaggregation(
    result: Result,
    site: int = 1,
    measure: str | None = None,
    return_period: float | None = None,
    by: str = "magnitude",
) -> Figure:
    """The shares of the hazard by distance and by `magnitude` or `azimuth`."""
    case = _site(result, site), *_asked_case(result, measure, return_period)
    if leading_earthquake(result, *case) is None:
        raise refusal("The result has no such disaggregation.", "Set hazard.disaggregate = true.")
    kinds = {
        "magnitude": magnitude_distance_figure,
        "azimuth": polar_figure,
    }
    return kinds[chosen(by, kinds, "disaggregation by")](result, *case)
