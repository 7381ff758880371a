"""The sections of a report on probabilistic scenarios."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from shakeloss.analyses.probabilistic_scenario.figures import (
    earthquakes_figure,
    histograms_figure,
    scenario_label,
    spectra_figure,
)
from shakeloss.consequences.performance import demand_factor
from shakeloss.core.wording import counted, listed, rounded, told_totals
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, phrases, stock, style
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import (
    Cell,
    Folded,
    Grid,
    Headline,
    Page,
    Picture,
    Row,
    Section,
    Text,
)
from shakeloss.report.buildings import buildings_sections
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.naming.places import located, stock_place
from shakeloss.report.stock_basis import fragility_blocks
from shakeloss.shaking.measures import Measure

_TARGETS = {
    "p0": "any damage",
    "p1": "moderate damage or worse",
    "p2": "extensive damage or worse",
    "p3": "collapse",
}


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    geography = Geography.of(result)
    yield from stock.gallery(result, geography)
    if "earthquakes" in result.tables:
        yield "earthquakes", earthquakes_figure(result, geography)
        yield "spectra", spectra_figure(result)
    yield "histograms", histograms_figure(result, charts.main_classes(result))


def page(result: Result) -> Page:
    summary, name = result.summary, result.summary["scenario"]
    means = {total: statistics["mean"] for total, statistics in summary["totals"].items()}
    geography, main = Geography.of(result), _main(result)
    about = (
        f"The scenario {name} ({scenario_label(main)}) comes first, {stock.shown_as(geography)}. "
        "The others are among the layers."
    )
    histograms = Picture.wide(lambda: histograms_figure(result, charts.main_classes(result)))
    sections = [
        _performance_section(result),
        _demand_section(result, geography),
        Section("damage", "Damage in each scenario", [_totals_grid(result), histograms]),
        stock.map_section(result, geography, about),
        *buildings_sections(result),
        Section(
            "groups",
            "Who bears it",
            [Text(f"In the scenario {name}.", small=True), *stock.group_blocks(result)],
        ),
        basis_section(result, fragility_blocks(result)),
    ]
    wanted = "fatalities", "collapses", "displaced", "loss"
    shown = phrases.headline_totals(result, wanted) or ["ds4"]
    headlines = [
        Headline(
            charts.axis_label(result, total),
            (rounded if total == "loss" else phrases.whole)(means[total]),
            f"in the {main['return_period']:g}-year scenario",
        )
        for total in shown
    ]
    title = summary["job"]["title"] or "Damage and performance by return period"
    return Page("Probabilistic scenarios", title, _lead(result, means), headlines, sections)


def _main(result: Result) -> Any:
    table = result.tables["scenarios"]
    return table[table["scenario"] == result.summary["scenario"]].iloc[0]


def _shaking(result: Result) -> tuple[str, list[str]]:
    """What the main scenario's shaking is, as the subject of a sentence; and what it is not."""
    main = _main(result)
    years = f"{main['return_period']:g} years"
    if "earthquakes" not in result.tables:
        return f"The shaking that the job gives for a return period of {years}", []
    quakes = result.tables["earthquakes"]
    quake = quakes[quakes["return_period"] == main["return_period"]].iloc[0]
    unit = Measure.named(quake["measure"]).unit
    level, median = (f"{rounded(quake[key])}\xa0{unit}" for key in ("level", "median_g"))
    earthquake = f"magnitude {quake['magnitude']:.1f}, {located(quake['lon'], quake['lat'], False)}"
    if result.summary["job"]["hazard"]["anchor"] == "median":
        return (
            f"The median shaking of an earthquake of {earthquake}, which is {median} of "
            f"{quake['measure']} on rock,",
            [
                f"That earthquake is the typical cause of the shaking that is reached once in "
                f"{years}, but that shaking itself is {level}."
            ],
        )
    return (
        f"Shaking that is reached once in {years} on average, {level} of {quake['measure']} "
        "on rock,",
        [
            f"Its typical cause is an earthquake of {earthquake}, whose own median shaking is "
            f"{median}."
        ],
    )


def _lead(result: Result, means: dict[str, float]) -> list[str]:
    summary, table, main = result.summary, result.tables["performance"], _main(result)
    rows = table[(table["scenario"] == summary["scenario"]) & (table["buildings"] > 0)]
    missing = rows[rows["verdict_with_collapse"] == "unacceptable"]
    target = f"which is to avoid {_TARGETS[rows['coefficient'].iloc[0]]}" if len(rows) else ""
    verdict = f"Every class of building meets its target, {target}."
    if len(missing):
        worst = missing.loc[missing["percent_with_collapse"].idxmax()]
        name = ClassNames.of(result).in_sentence(worst["class"])
        share = phrases.percent(worst["percent_with_collapse"] / 100)
        some = f"{len(missing)} of {len(rows)}"
        if len(missing) == len(rows):
            some = "Both" if len(rows) == 2 else f"All {len(rows)}"
        count = f"{some} classes of building miss their"
        verdict = (
            f"{count if len(missing) > 1 else 'One class of building misses its'} target, "
            f"{target}. Worst is {name}, where {share} miss it."
        )
    shaking, contrast = _shaking(result)
    if main["probability"] != 0.5:
        factor = demand_factor(main["probability"], summary["job"]["demand"]["beta"])
        contrast.append(
            f"This scenario takes {factor:.2f} times that shaking, which is exceeded with a chance "
            f"of {100 * main['probability']:g}\xa0%."
        )
    return [
        f"{shaking} brings {phrases.outcome(result, means)} to "
        f"{counted(summary['buildings'], 'building')}{stock_place(result)}.",
        *contrast,
        verdict,
    ]


def _performance_section(result: Result) -> Section:
    table, job = result.tables["performance"], result.summary["job"]
    tolerance, names = job["performance"]["tolerance"], ClassNames.of(result)
    scenarios, colours = table.drop_duplicates("scenario"), style.palette("magma_r")

    def grid(suffix: str) -> Grid:
        def cell(row: dict[str, Any]) -> Cell:
            value = row[f"percent{suffix}"]
            if not row["buildings"]:
                return Cell("–", -1)
            if row[f"verdict{suffix}"] == "acceptable":
                return Cell.shaded("✓", value, (0.85, 0.93, 0.87))
            return Cell.shaded(
                f"{value:.{int(value < 9.95)}f}", value, colours(0.85 * np.sqrt(value / 100))
            )

        return Grid(
            ["Class", *map(scenario_label, scenarios.to_dict("records"))],
            [
                [stock.class_cell(names, name), *map(cell, rows.to_dict("records"))]
                for name, rows in table.groupby("class", sort=False)
            ],
            across=len(job["demand"]["probabilities"]),
        )

    targets = listed(
        (
            f"{_TARGETS[row.coefficient]} at {row.return_period:g} years"
            for row in scenarios.drop_duplicates("return_period").itertuples()
        ),
        most=8,
    )
    about = (
        f"The per cent of each class that misses its target, which is to avoid {targets}. A tick "
        f"is {tolerance:g}\xa0% or less. The per cent in a heading is the chance that the "
        "scenario's "
        "shaking is exceeded, should its earthquake come: 84\xa0% would be a mild case, and "
        "16\xa0% a severe one."
    )
    printed = Text(
        "The coefficients p0 to p3 of Trendafiloski and Milutinovic (2004) leave collapse out, so "
        "they can fall as the shaking rises, and p3 is always 0.",
        small=True,
    )
    blocks = [
        Text(about),
        grid("_with_collapse"),
        Folded("The same as the paper counts it, without collapse", [printed, grid("")]),
    ]
    return Section("performance", "Which buildings miss their targets", blocks)


def _totals_grid(result: Result) -> Grid:
    table = result.tables["scenarios"]
    totals = [name for name in told_totals(result.summary) if name != "ds0"]
    rows = [
        [
            Cell(scenario_label(row), note=row["scenario"]),
            *("<0.1" if 0 < row[name] < 0.1 else rounded(row[name]) for name in totals),
        ]
        for row in table.to_dict("records")
    ]
    labels = [
        total.upper() if total.startswith("ds") else charts.axis_label(result, total)
        for total in totals
    ]
    return Grid(
        ["Scenario", *labels],
        rows,
        caption="Under DS1 to DS4 stand the numbers of buildings in each state.",
    )


_ANCHORS = {
    "hazard_level": (
        "Each return period has its typical earthquake: the mean of those that bring such shaking. "
        "Rare shaking comes mostly from earthquakes that shake harder than is usual for their "
        "size. So each spectrum is scaled to the level of the hazard, as the solid lines are. The "
        "dashed ones are the earthquakes' own medians, which hazard.anchor = “median” would use."
    ),
    "median": (
        "Each return period has its typical earthquake: the mean of those that bring such shaking. "
        "The job asks for their median spectra. Rare shaking comes mostly from earthquakes that "
        "shake harder than that, so the rare scenarios are milder than their return periods "
        "suggest. hazard.anchor = “hazard_level” scales them to the hazard."
    ),
}


def _demand_section(result: Result, geography: Geography) -> Section:
    demand = result.tables["demand"]
    blocks: list[Any] = []
    if "earthquakes" in result.tables:
        where = "The earthquakes, the buildings in grey, and the outlines of the sources."
        pictures = [
            Picture.of(earthquakes_figure(result, geography), caption=where),
            Picture.of(spectra_figure(result), caption="Their spectra at the site."),
        ]
        blocks += [Text(_ANCHORS[result.summary["job"]["hazard"]["anchor"]]), Row(pictures)]
        columns = {
            "return_period": "Years",
            "magnitude": "Mw",
            "distance_km": "Distance (km)",
            "azimuth": "Azimuth (°)",
            "period_s": "Period (s)",
            "level": "Hazard level (g)",
            "median_g": "Its own median (g)",
        }
        quakes = result.tables["earthquakes"]
        rows = [
            [source, *(f"{v:.3g}" if v < 1000 else f"{v:,.0f}" for v in values)]
            for source, *values in quakes[["source", *columns]].itertuples(index=False)
        ]
        blocks.append(
            Grid(
                ["Source", *columns.values()],
                rows,
                caption="The hazard-consistent earthquakes. Levels are on rock.",
            )
        )
    in_metres = "displacement_m" in demand
    wide = demand.pivot(
        index="class", columns="scenario", values="displacement_m" if in_metres else "level_g"
    )[demand["scenario"].unique()]
    what = (
        "top displacement in cm"
        if in_metres
        else f"{result.summary['measure']} at the surface in g"
    )
    rows = [
        [name, *(rounded(v * (100 if in_metres else 1)) if v > 0 else "–" for v in values)]
        for name, *values in wide.itertuples()
    ]
    header = map(scenario_label, demand.drop_duplicates("scenario").to_dict("records"))
    grid = Grid(["Class", *header], rows, caption=f"The mean {what}.")
    blocks.append(Folded("The demand on each class", [grid]) if blocks else grid)
    return Section("demand", "The shaking", blocks)
