"""The sections of an annual-loss report."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from shakeloss.formats.result import Result
from shakeloss.report import charts, maps, phrases, stock
from shakeloss.report.annual_figures import contribution_figure
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Headline, Page, Picture, Row, Section, Text
from shakeloss.report.data_bias import advice_section
from shakeloss.report.decisions import decision_gallery, decision_sections
from shakeloss.report.geography import Geography
from shakeloss.report.layers import currency_of, layers_of, states_of
from shakeloss.report.stock_basis import fragility_blocks
from shakeloss.wording import counted, listed, money, rounded, total_label


def annual_loss_gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    geography = Geography.of(result)
    yield from stock.gallery(result, geography)
    yield from decision_gallery(result, geography)
    yield "contributions", contribution_figure(result)


def annual_loss_page(result: Result) -> Page:
    summary, geography, states = result.summary, Geography.of(result), states_of(result)
    means = {name: total["mean"] for name, total in summary["totals"].items()}
    where = stock.map_section(
        result, geography, f"Per year, in cells of {geography.cell_km:g} km that hold buildings."
    )
    if ratio := layers_of(result).get("loss_per_mille"):
        about = (
            "The loss over the value shows where buildings are at risk; the loss itself, where "
            "the money is."
        )
        where = Section(
            where.anchor,
            where.title,
            [
                *where.blocks,
                Picture.of(maps.layer_figure(result, geography, ratio), "png", caption=about),
            ],
        )
    about = (
        "The shaking whose damage makes up the average. Frequent light shaking can matter as "
        "much as the rare disaster."
    )
    sections = [
        where,
        Section(
            "groups",
            "Who bears it",
            [Text("Per year, on average.", small=True), *stock.group_blocks(result)],
        ),
        Section(
            "periods",
            "Which shaking it comes from",
            [Row([Picture.of(contribution_figure(result)), Text(about)])],
        ),
        *decision_sections(result, geography),
        advice_section(result),
        basis_section(result, fragility_blocks(result)),
    ]
    names = [
        name for name in ("loss", "fatalities", "collapses", "displaced") if name in means
    ] or [f"ds{states}"]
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
        _lead(result, means),
        headlines,
        sections,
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
        f"{counted(summary['buildings'], 'building')}."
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
