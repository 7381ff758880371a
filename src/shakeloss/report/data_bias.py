"""The sections of a report on the bias from poor data."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from shakeloss.consequences.knowledge import HOMOGENEOUS, UNIFORM_HAZARD
from shakeloss.formats.result import Result
from shakeloss.report import annual_figures as drawn
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Bullets, Cell, Grid, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.layers import currency_of
from shakeloss.wording import counted, money

_SHOWN_LEVELS = ("1a", "1b", "3a")
_LISTED_REGIONS = 500
_LEVELS = (
    "Location: 1, everything at the region's centre; 2, spread evenly over it; 3, the right "
    "places but not which building is where; 4, each building's own place.",
    "Floor area: a, one mean for the region; b, a mean for each class; c, each building's own.",
)


def data_bias_gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for level in _SHOWN_LEVELS:
        yield f"residuals_{level}", drawn.residual_figure(result, level)
    yield "levels", drawn.levels_figure(result)
    yield "steps", drawn.steps_figure(result)
    for index in drawn.INDEXES:
        yield index, drawn.index_figure(result, index)


def _error(delta: float) -> str:
    if np.isnan(delta):
        return "unknown"
    percent = round(100 * np.expm1(delta))
    return (f"{percent:+}" if percent else "0").replace("-", "−") + "\xa0%"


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
        "Floor areas by class are worth collecting where the homogeneity of the stock is "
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
        have = (
            " That is the highest, so nothing needs collecting; the table shows what would "
            "matter with less." * (level == "4c")
        )
        blocks.insert(
            0,
            Text(
                f"The data of this study are at knowledge level {level}, on a scale from 1a to "
                f"4c.{have}"
            ),
        )
    return Section("advice", "What is worth collecting", blocks)


def data_bias_page(result: Result) -> Page:
    summary, overall, indexes = (
        result.summary,
        result.tables["overall"].set_index("level"),
        result.tables["indexes"],
    )
    worst, loss = (
        overall.loc["1a"],
        money(summary["totals"]["loss"]["mean"], currency_of(result), 2),
    )
    lead = [
        f"With full data, earthquakes cost {counted(summary['regions'], 'region')} {loss} a year.",
        "With only a count per class, a mean floor area and a centre, the total would be off by "
        f"{_error(worst['delta'])}, "
        f"and a single region by {_error(worst['delta_min'])} to {_error(worst['delta_max'])}.",
        "Floor areas by class are worth collecting in "
        f"{(indexes['homogeneity'] <= HOMOGENEOUS).sum()} of them, and a "
        f"map of building density in {(indexes['hazard_variation'] >= UNIFORM_HAZARD).sum()}.",
    ]
    labels = {
        "1a": "Least data (1a)",
        "1b": "With class areas (1b)",
        "3a": "With a density map (3a)",
        "3b": "With both (3b)",
    }
    headlines = [
        Headline(
            label,
            _error(overall["delta"][level]),
            f"regions: {_error(overall['delta_min'][level])} to "
            f"{_error(overall['delta_max'][level])}",
        )
        for level, label in labels.items()
    ]
    pictures = {name: Picture.of(figure) for name, figure in data_bias_gallery(result)}
    about = (
        "Above zero, the loss is overestimated; 0.1 is about 10 %. Dashed lines are the mean of "
        "the regions."
    )
    sections = [
        Section(
            "levels",
            "The error at each level",
            [
                Bullets(_LEVELS),
                Text(about, small=True),
                Row([pictures[f"residuals_{level}"] for level in _SHOWN_LEVELS]),
                Row([pictures["levels"], pictures["steps"]]),
            ],
        ),
        Section(
            "indexes",
            "Can the error be foretold?",
            [
                Text(
                    "Each point is a region, and r the correlation. Dashed lines are the paper's "
                    "thresholds."
                ),
                Row([pictures[index] for index in drawn.INDEXES]),
            ],
        ),
        advice_section(result),
        basis_section(result),
    ]
    return Page(
        "Bias from missing data",
        summary["job"]["title"] or "What missing building data does to annual loss",
        lead,
        headlines,
        sections,
    )
