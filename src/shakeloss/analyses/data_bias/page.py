"""The sections of a report on the bias from poor data."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from shakeloss.analyses.annual_loss.page import advice_section
from shakeloss.analyses.data_bias import figures as drawn
from shakeloss.consequences.knowledge import HOMOGENEOUS, UNIFORM_HAZARD
from shakeloss.core.wording import counted, money
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Bullets, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.mapping.layers import currency_of

_SHOWN_LEVELS = ("1a", "1b", "3a")
_LEVELS = (
    "Location: 1, everything at the region's centre; 2, spread evenly over it; 3, the right "
    "places but not which building is where; 4, each building's own place.",
    "Floor area: a, one mean for the region; b, a mean for each class; c, each building's own.",
)


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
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


def page(result: Result) -> Page:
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
        f"{(indexes['homogeneity'] <= HOMOGENEOUS).sum() or 'none'} of them, and a "
        "map of building density in "
        f"{(indexes['hazard_variation'] >= UNIFORM_HAZARD).sum() or 'none'}.",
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
    pictures = {name: Picture.of(figure) for name, figure in gallery(result)}
    about = (
        "Above zero, the loss is overestimated; 0.1 is about 10 %. A dashed line is the mean of "
        "the regions. A blue one is the error of their total, in which large regions weigh more."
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
                *(
                    [Picture.wide(lambda: drawn.region_map_figure(result, "1a"))]
                    if "borders" in result.tables
                    else []
                ),
            ],
        ),
        Section(
            "indexes",
            "Can the error be foretold?",
            [
                Text(
                    "Each point is a region, and r the correlation. The blue line is the "
                    "regression "
                    "of the first step, and dashed lines are the paper's thresholds."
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
