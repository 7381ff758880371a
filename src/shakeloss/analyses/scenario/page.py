"""The sections of a scenario's report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.analyses.scenario.figures import (
    DAYS,
    VARIANCE_SOURCES,
    day_figure,
    exceedance_figure,
    risk_matrix_figure,
    variance_figure,
)
from shakeloss.analyses.scenario.sentences import headlines, lead
from shakeloss.analyses.scenario.trust import record_figure, trust_sections
from shakeloss.core.wording import counted, is_money, listed, rounded, told_totals, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, phrases, stock
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Heading, Page, Picture, Row, Section, Text
from shakeloss.report.buildings import buildings_sections
from shakeloss.report.decisions import decision_gallery, decision_sections
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.layers import states_of
from shakeloss.report.needs import needs_sections, recovery_figure
from shakeloss.report.origins import origins_sections
from shakeloss.report.phrases import percent
from shakeloss.report.stock_basis import fragility_blocks


def page(result: Result) -> Page:
    summary, geography = result.summary, Geography.of(result)
    is_small = geography.points is not None
    sections = [
        *decision_sections(result, geography),
        _map_section(result, geography),
        *(buildings_sections(result) if is_small else []),
        _days_section(result, geography),
        _totals_section(result),
        *trust_sections(result),
        *needs_sections(result),
        _groups_section(result),
        *([] if is_small else buildings_sections(result)),
        *([_variance_section(result)] if "variance" in result.tables else []),
        *([_risk_section(result)] if "risk_matrix" in summary else []),
        *origins_sections(result),
        basis_section(result, sampling_blocks(result) + fragility_blocks(result)),
    ]
    quake = summary.get("earthquake")
    title = summary["job"]["title"] or (
        f"A magnitude {quake['magnitude']:g} earthquake" if quake else "An earthquake"
    )
    return Page("Earthquake scenario", title, lead(result), headlines(result), sections)


def _map_section(result: Result, geography: Geography) -> Section:
    about = f"The average of all simulations, {stock.shown_as(geography)}."
    if geography.has_epicentre and not geography.affected.holds(np.zeros(1), np.zeros(1))[0]:
        about += " Zoom out, or choose “All”, to see the earthquake."
    if geography.has_epicentre:
        outline = ", and the dark outline is the rupture seen from above" * bool(
            len(geography.rupture)
        )
        about += f" The star is the epicentre{outline}."
    return stock.map_section(result, geography, about)


def _days_section(result: Result, geography: Geography) -> Section:
    summary = result.summary
    ranked_by = "loss" if "loss" in summary["totals"] else "damage"
    why = "The same earthquake never shakes the ground in the same way twice."
    if not summary["shaking_varies"]:
        why = "The shaking is fixed here, so only the way in which buildings take it differs."
    about = (
        f"{why} These are three of the actual simulations, ranked by {ranked_by}: one in twenty is "
        "milder than the lucky day, half are milder than the middling day, and one in twenty is "
        "worse than the bad day. Their other figures are their own, and no percentiles."
    )
    deaths = result.tables["simulations"].get("fatalities")
    if deaths is not None and deaths.any() and not summary["days"]["p95"]["fatalities"]:
        about += f" The bad day has no deaths, but {percent((deaths > 0).mean())} of all days do."
    pictures = []
    for day, title in DAYS.items():
        caption = phrases.outcome(result, summary["days"][day])
        figure = day_figure(result, geography, day)
        pictures.append(Picture.of(figure, title=title, caption=f"{phrases.capital(caption)}."))
    return Section("days", "A lucky day, a middling day, a bad day", [Text(about), Row(pictures)])


def totals_grid(result: Result) -> Grid:
    summary = result.summary
    keys = ("p05", "p50", "p95", "mean")
    rows = [
        [charts.axis_label(result, name), *(_amount(name, key, summary) for key in keys)]
        for name in told_totals(summary)
        if name != "ds0"
    ]
    if share := summary.get("loss_share_of_gdp"):
        rows.append(["Loss as a share of GDP", *(phrases.percent(share[key]) for key in keys)])
    return Grid(
        ["", "Low (5\xa0%)", "Median", "High (95\xa0%)", "Mean"],
        rows,
        caption="Each line is ranked on its own, so a column is not one simulation.",
    )


def _totals_section(result: Result) -> Section:
    table, states = totals_grid(result), states_of(result)
    curves = [
        Picture.of(
            exceedance_figure(result, total),
            caption=f"{total_label(total, states)}: the share of simulations above each value.",
        )
        for total in charts.curve_totals(result)
    ]
    return Section("totals", "How bad it could be", [table, Row(curves)])


def _amount(total: str, key: str, summary: dict[str, Any]) -> str:
    """A percentile is an outcome, in whole people and buildings; a mean need not be."""
    value = summary["totals"][total][key]
    return rounded(value) if is_money(total) or key == "mean" else phrases.whole(value)


def _exposure(result: Result) -> str:
    summary, exposed = result.summary, result.summary["exposed"]
    level = (
        f"{summary['job']['report']['exposed_above_g']:g} g ({summary['measure']} at the surface)"
    )
    if not exposed["buildings"]:
        return f"No building is likely to be shaken above {level}."
    share = phrases.percent(exposed["buildings"] / summary["buildings"])
    inside = phrases.people(exposed | {"residents_assumed": summary.get("residents_assumed")})
    holding = [inside] if inside else []
    holding += (
        [f"a value of {phrases.figure(result, 'loss', exposed['value'])}"]
        if "value" in exposed
        else []
    )
    count = f"{counted(exposed['buildings'], 'building')}, {share} of the stock"
    if exposed["buildings"] == summary["buildings"] > 1:
        count = f"all {counted(exposed['buildings'], 'building')}"
    return f"Shaking above {level} is more likely than not for {count}" + (
        f", with {listed(holding)}." if holding else "."
    )


def _groups_section(result: Result) -> Section:
    blocks: list[Any] = [
        *([Text(_exposure(result))] if "exposed" in result.summary else []),
        Text(
            "Figures below are means, and the lines on the bars are 90\xa0% ranges.",
            small=True,
        ),
    ]
    return Section("groups", "Who bears it", [*blocks, *stock.group_blocks(result)])


def _risk_section(result: Result) -> Section:
    placed, job = result.summary["risk_matrix"], result.summary["job"]
    topics = {"people": "people", "economy": "the economy"}
    verdicts = [
        f"The risk to {topics[name]} is {impact['risk']}, at consequence level {impact['p50']}."
        for name, impact in placed["impacts"].items()
    ]
    if "economy" not in placed["impacts"]:
        verdicts.append("The economy is not placed: that needs a loss and the GDP.")
    period = f"{job['earthquake']['return_period']:g} years"
    about = f"A return period of {period} is likelihood level {placed['likelihood']} of 5."
    bounds = Grid(
        ["Bound between levels", "1 | 2", "2 | 3", "3 | 4", "4 | 5"],
        [
            [charts.axis_label(result, name), *(rounded(b, 3) for b in scale)]
            for name, scale in placed["bounds"].items()
        ],
        caption="Labels stand at the median and lines span the 90 % range. The matrix follows "
        "Slovenia's national risk assessment. Unless the job sets them, only the outer bounds are "
        "published values; the inner ones, and the risk of most cells, are assumptions. The impact "
        "on politics and society is not assessed.",
    )
    blocks = [
        Text(" ".join([about, *verdicts])),
        Row([Picture.of(risk_matrix_figure(result)), bounds], "2fr 3fr"),
    ]
    return Section("risk", "The national risk matrix", blocks)


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    geography = Geography.of(result)
    yield from stock.gallery(result, geography)
    yield from decision_gallery(result, geography)
    if "variance" in result.tables:
        yield "variance", variance_figure(result)
    if "record" in result.summary:
        yield "record", record_figure(result)
    if len(result.tables.get("recovery", ())):
        yield "recovery", recovery_figure(result)
    for day in DAYS:
        yield f"day_{day}", day_figure(result, geography, day)
    for total in charts.curve_totals(result):
        yield f"exceedance_{total}", exceedance_figure(result, total)
    if "risk_matrix" in result.summary:
        yield "risk_matrix", risk_matrix_figure(result)


def _variance_section(result: Result) -> Section:
    table = result.tables["variance"]
    totals = list(table["total"].unique())

    def share(row: Any) -> str:
        if pd.isna(row.share):
            return "–"
        size = percent(row.share) if row.share >= 0 else "about 0"
        return f"{size} ± {100 * row.standard_error:.2g}"

    rows = [
        [VARIANCE_SOURCES[source], *map(share, rows.itertuples())]
        for source, rows in table.groupby("source", sort=False)
    ]
    about = (
        "Each source's share of the variance, with its standard error. Better data on the "
        "buildings can narrow only the share of their fragility."
    )
    grid = Grid(["Source", *(total_label(total, states_of(result)) for total in totals)], rows)
    return Section(
        "spread",
        "Where the spread comes from",
        [Text(about), Picture.wide(lambda: variance_figure(result)), grid],
    )


def sampling_blocks(result: Result) -> list[Any]:
    job, totals = result.summary["job"], result.summary["totals"]
    fields, simulations = result.summary["fields"], job["damage"]["simulations"]
    drawn = counted(fields * simulations, "simulation")
    if result.summary["shaking_varies"]:
        each = counted(simulations, "simulation")
        drawn = f"{counted(fields, 'field')} of shaking, with {each} of damage in each"
    about = (
        f"The run drew {drawn}. Another seed would move each "
        "mean by about its standard error. That is the error of sampling alone: "
        "the models and the register have errors of their own."
    )
    rows = []
    for name in told_totals(result.summary):
        mean, error = totals[name]["mean"], totals[name]["standard_error"]
        errors = (
            ["unknown"] * 2 if error is None else [rounded(error), percent(error / (mean or 1))]
        )
        rows.append([charts.axis_label(result, name), rounded(mean, 3), *errors])
    return [
        Heading("Monte Carlo error"),
        Text(about),
        Grid(["", "Mean", "Standard error", "As a share"], rows),
    ]
