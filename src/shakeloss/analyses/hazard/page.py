"""The sections of a hazard report."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.analyses.hazard import figures as drawn
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Cell, Folded, Grid, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.naming.places import compass_point
from shakeloss.shaking.measures import Measure

_SITES_SHOWN, _MAPS_SHOWN, _EARTHQUAKES_SHOWN = 6, 4, 40


def shown_sites(result: Result) -> list[int]:
    """All of a few; of many, the one with the highest hazard and a middling one."""
    count, curves = result.summary["sites"], result.tables["curves"]
    if count <= _SITES_SHOWN:
        return list(range(1, count + 1))
    severity = (curves["rate"] * curves["level"] ** 2).to_numpy().reshape(count, -1).sum(axis=1)
    return [int(site) + 1 for site in np.argsort(severity)[[-1, count // 2]]]


def _map_cases(result: Result) -> list[tuple[str, float]]:
    known = result.tables["return_periods"].dropna(subset="level")
    cases = known[["measure", "return_period"]].drop_duplicates()
    return sorted(
        cases.itertuples(index=False, name=None),
        key=lambda case: case[1] != drawn.main_period(result),
    )


def _is_disaggregated(result: Result, site: int) -> bool:
    return (
        "earthquakes" in result.tables
        and drawn.leading_earthquake(
            result, site, drawn.main_measure(result), drawn.main_period(result)
        )
        is not None
    )


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    cases = _map_cases(result)
    for measure, years in cases:
        yield (
            f"map_{measure}_{years:g}".replace("(", "").replace(")", ""),
            drawn.hazard_map_figure(result, measure, years),
        )
    for site in shown_sites(result):
        yield f"curves_{site}", drawn.curves_figure(result, site)
        if cases:
            yield f"spectra_{site}", drawn.spectra_figure(result, site)
        if _is_disaggregated(result, site):
            case = site, drawn.main_measure(result), drawn.main_period(result)
            yield f"magnitude_distance_{site}", drawn.magnitude_distance_figure(result, *case)
            yield f"azimuth_{site}", drawn.polar_figure(result, *case)


def page(result: Result) -> Page:
    sections, cases = [], _map_cases(result)
    if cases:
        period = (
            "return period" if result.summary["sites"] == 1 else f"site at {cases[0][1]:g} years"
        )
        stars = f" Stars are the earthquakes of the leading source, for each {period}."
        about = Text(
            "Grey lines are the sources in reach." + stars * ("earthquakes" in result.tables)
        )
        shown = cases[: _MAPS_SHOWN if "grid" in result.summary else 1]
        pictures = [Picture.wide(partial(drawn.hazard_map_figure, result, *case)) for case in shown]
        others = [Folded("Other measures and return periods", pictures[1:])] * (len(shown) > 1)
        sections.append(Section("where", "Where the hazard is", [about, pictures[0], *others]))
    sites = [_site_section(result, site) for site in shown_sites(result)]
    # For one site the curves are the answer, and the map only says where it comes from.
    sections = sites + sections if len(sites) == 1 else sections + sites
    lead, headlines = _lead(result)
    title = result.summary["job"]["title"] or "How hard the ground shakes, and how often"
    return Page("Seismic hazard", title, lead, headlines, [*sections, basis_section(result)])


def _lead(result: Result) -> tuple[list[str], list[Headline]]:
    summary, measure = result.summary, drawn.main_measure(result)
    lead = [
        f"This is the hazard from {counted(summary['sources'], 'source')} of earthquakes at "
        f"{counted(summary['sites'], 'site')}"
        + (f", {drawn.site_name(result, 1)}." if summary["sites"] == 1 else ".")
    ]
    if not summary["job"]["hazard"]["return_periods"]:
        return lead, []
    table, years = result.tables["return_periods"], drawn.main_period(result)
    levels = (
        table[table["measure"] == measure].groupby("return_period")["level"].agg(["min", "max"])
    )

    if years not in (levels := levels.dropna()).index:
        return [*lead, f"No {measure} has a return period of {years:g} years here."], []

    def span(period: float) -> str:
        return (
            " to ".join(dict.fromkeys(map(rounded, levels.loc[period])))
            + f"\xa0{Measure.named(measure).unit}"
        )

    def chance(period: float) -> str:
        return f"{rounded(-100 * np.expm1(-50 / period))}\xa0% chance in 50 years"

    lead.append(
        f"Once in {years:g} years on average, which is a {chance(years)}, {measure} exceeds "
        f"{span(years)}."
    )
    site = shown_sites(result)[0]
    if (quake := drawn.leading_earthquake(result, site, measure, years)) is not None:
        direction = f"to the {compass_point(quake['azimuth'])}"
        if quake["azimuth_focus"] < 0.2:
            direction = "away, in no particular direction"
        lead.append(
            f"The earthquake to plan for{f' at site {site}' * (summary['sites'] > 1)} has "
            f"magnitude {quake['magnitude']:.1f} and lies {rounded(quake['distance_km'])} km "
            f"{direction}."
        )
    return lead, [
        Headline(f"{measure}, {period:g} years", span(period), chance(period))
        for period in levels.index[:4]
    ]


def _site_section(result: Result, site: int) -> Section:
    quantiles = (
        result.summary["job"]["hazard"]["quantiles"] if "quantile_curves" in result.tables else []
    )
    band = f" Bands span the quantiles {listed(quantiles)} of the branches." * bool(quantiles)
    pictures = [Picture.of(drawn.curves_figure(result, site), caption=f"Hazard curves.{band}")]
    blocks: list[Any] = [Row(pictures)]
    levels = drawn.at_site(result, "return_periods", site)
    if levels["level"].notna().any():
        lines = (
            " Lines are the median spectra of the leading earthquakes for "
            f"{drawn.main_measure(result)}." * ("earthquakes" in result.tables)
        )
        pictures.append(
            Picture.of(
                drawn.spectra_figure(result, site), caption=f"Points are the uniform hazard.{lines}"
            )
        )
        wide = levels.pivot(index="measure", columns="return_period", values="level")
        rows = [
            [
                Measure.named(name).label,
                *("none" if np.isnan(v) else rounded(v, 3) for v in wide.loc[name]),
            ]
            for name in levels.sort_values("period_s")["measure"].unique()
        ]
        blocks.append(Grid(["Level", *(f"{years:g} years" for years in wide.columns)], rows))
    if _is_disaggregated(result, site):
        case = site, drawn.main_measure(result), drawn.main_period(result)
        about = f"Which earthquakes exceed the {case[2]:g}-year {case[1]}"
        blocks.append(
            Row(
                [
                    Picture.of(
                        drawn.magnitude_distance_figure(result, *case),
                        caption=f"{about}: by size and distance.",
                    ),
                    Picture.of(
                        drawn.polar_figure(result, *case),
                        caption=f"{about}: by direction from the site.",
                    ),
                ]
            )
        )
        quakes = drawn.at_site(result, "earthquakes", site)
        blocks.append(_earthquake_table(quakes[quakes["measure"] == case[1]], case[1]))
    return Section(f"site-{site}", f"Site {site}: {drawn.site_name(result, site)}", blocks)


def _earthquake_table(quakes: pd.DataFrame, measure: str) -> Grid:
    columns = {
        "return_period": ("Years", "g"),
        "share": ("Share", ".0%"),
        "magnitude": ("Mw", ".1f"),
        "distance_km": ("km", ".1f"),
        "azimuth": ("Azimuth", ".0f"),
        "period_s": ("Mean period, s", ".2f"),
        "own_period_s": ("Its own, s", ".2f"),
    }
    rows = [
        [
            row["source"],
            *(
                Cell("–", -1) if np.isnan(row[n]) else Cell(format(row[n], f), row[n])
                for n, (_, f) in columns.items()
            ),
        ]
        for row in quakes[:_EARTHQUAKES_SHOWN].to_dict("records")
    ]
    caption = (
        f"The hazard-consistent earthquakes for {measure}: the means over each source's share of "
        "the hazard."
    )
    return Grid(["Source", *(heading for heading, _ in columns.values())], rows, True, caption)
