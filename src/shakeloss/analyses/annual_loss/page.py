"""The sections of an annual-loss report."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from shakeloss.analyses.annual_loss.figures import contribution_figure
from shakeloss.consequences.knowledge import HOMOGENEOUS, UNIFORM_HAZARD
from shakeloss.core.wording import counted, listed, money, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, phrases, stock
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Cell, Grid, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.buildings import buildings_sections, has_buildings, worst_sentence
from shakeloss.report.decisions import (
    decision_gallery,
    decision_sections,
    verdict,
    verdict_headlines,
)
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.layers import currency_of, layers_of, states_of
from shakeloss.report.naming.places import stock_place
from shakeloss.report.origins import origins_sections
from shakeloss.report.stock_basis import fragility_blocks


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    geography = Geography.of(result)
    yield from stock.gallery(result, geography)
    yield from decision_gallery(result, geography)
    yield "contributions", contribution_figure(result)


def page(result: Result) -> Page:
    summary, geography, states = result.summary, Geography.of(result), states_of(result)
    means = {name: total["mean"] for name, total in summary["totals"].items()}
    where = stock.map_section(result, geography, f"Per year, {stock.shown_as(geography)}.")
    if (ratio := layers_of(result).get("loss_per_mille")) and has_buildings(result):
        about = (
            "The loss over the value shows where buildings are at risk; the loss itself, where "
            "the money is."
        )
        where = Section(
            where.anchor,
            where.title,
            [
                *where.blocks,
                Picture.wide(lambda: maps.layer_figure(geography, ratio), caption=about),
            ],
        )
    sections = [
        *decision_sections(result, geography),
        where,
        *buildings_sections(result),
        Section(
            "groups",
            "Who bears it",
            [Text("Per year, on average.", small=True), *stock.group_blocks(result)],
        ),
        Section(
            "periods",
            "Which shaking it comes from",
            [Row([Picture.of(contribution_figure(result)), Text(_origins(result))])],
        ),
        *[advice_section(result)] * (summary.get("knowledge_level") != "4c"),
        *origins_sections(result),
        basis_section(result, fragility_blocks(result)),
    ]
    wanted = "loss", "fatalities", "collapses", "displaced"
    names = phrases.headline_totals(result, wanted) or [f"ds{states}"]
    headlines = [
        Headline(
            charts.axis_label(result, name) if name == "loss" else total_label(name, states),
            rounded(means[name]),
            "per year, on average",
        )
        for name in names
    ]
    return Page(
        "Annual loss",
        summary["job"]["title"] or "What earthquakes cost per year",
        [
            *verdict(result),
            *_lead(result, means)[: 1 if verdict(result) else None],
            *worst_sentence(result),
        ],
        [*verdict_headlines(result), *headlines][:4],
        sections,
    )


def _origins(result: Result) -> str:
    table = result.tables["contributions"]
    if not table["share"].sum() > 0:
        return "No shaking causes any loss."
    frequent, rare = table["years_to"] <= 100, table["years_from"] >= 1000
    shares = (phrases.percent(table["share"][rows].sum()) for rows in (frequent, rare))
    return (
        f"Shaking that a building meets at least once in 100 years brings {next(shares)} of the "
        f"average, and shaking rarer than once in 1,000 years brings {next(shares)}."
    )


def _lead(result: Result, means: dict[str, float]) -> list[str]:
    summary, last = result.summary, states_of(result)
    nouns = {"fatalities": "deaths", "collapses": "collapses"}
    parts = [f"{rounded(means[name])} {noun}" for name, noun in nouns.items() if name in means]
    if "loss" in means:
        parts.insert(0, f"a loss of {money(means['loss'], currency_of(result), 2)}")
    parts = parts or [f"{rounded(means[f'ds{last}'])} cases of DS{last}"]
    lead = [
        f"Averaged over the centuries, earthquakes bring {listed(parts)} a year to "
        f"{counted(summary['buildings'], 'building')}{stock_place(result)}."
    ]
    if means.get("loss"):
        gdp = summary.get("loss_share_of_gdp")
        of_gdp = f", and {phrases.percent(gdp['mean'])} of GDP" if gdp else ""
        lead.append(
            f"That is {rounded(summary['loss_per_mille'])} per mille of their value{of_gdp}."
        )
        table = result.tables["contributions"]
        middle = table.iloc[int(np.searchsorted(table["share"].cumsum(), 0.5))]
        if middle["years_from"]:
            lead.append(
                "Half of the loss or more comes from shaking that a building meets less than "
                f"once in {middle['years_from']:,.0f} years."
            )
    return lead


_LISTED_REGIONS = 500


def advice_section(result: Result) -> Section:
    table = result.tables["indexes"]

    def cell(value: float) -> Cell:
        return Cell("–", -1) if np.isnan(value) else Cell(f"{value:.2f}", value)

    rows = [
        [
            name,
            cell(alike),
            cell(varied),
            "no" if alike > HOMOGENEOUS else "yes",
            "unknown" if np.isnan(varied) else "no" if varied < UNIFORM_HAZARD else "yes",
        ]
        for name, alike, varied, _ in table.sort_values("hazard_variation", ascending=False)[
            :_LISTED_REGIONS
        ].itertuples(index=False)
    ]
    about = (
        "Homogeneity is high where a few classes make up the stock, and hazard variation where "
        "the place of a building matters. Floor areas by class are worth collecting where "
        "the homogeneity is "
        f"{HOMOGENEOUS} or less, and a map of building density where the hazard variation is "
        f"{UNIFORM_HAZARD} or more. These thresholds were found for fifteen Slovenian "
        "municipalities and twenty classes."
    )
    blocks = [
        Text(about),
        Grid(
            [
                "Region",
                "Homogeneity",
                "Hazard variation",
                "Collect class areas",
                "Collect a density map",
            ],
            rows,
            True,
        ),
    ]
    if level := result.summary.get("knowledge_level"):
        blocks.insert(
            0,
            Text(
                f"The data of this study are at knowledge level {level}, on a scale from 1a to 4c."
            ),
        )
    return Section("advice", "What is worth collecting", blocks)
