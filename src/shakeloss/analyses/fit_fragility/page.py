"""The sections of a report on curves fitted to a survey."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from shakeloss.core.wording import counted, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, curves
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Headline, Page, Section, Text
from shakeloss.report.stock_basis import curve_blocks
from shakeloss.report.survey import shares_figure, shares_sections
from shakeloss.shaking.measures import Measure


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    yield "fragility", curves.fragility_figure(result, charts.main_classes(result), 4)
    yield "survey", shares_figure(result)


def page(result: Result) -> Page:
    summary, model = result.summary, result.tables["model"]
    measure, last = Measure.named(summary["measure"]), model.filter(like="median_").columns[-1]
    grade = model.filter(like="median_").shape[1]
    ends = model.loc[[model[last].idxmin(), model[last].idxmax()]].set_index("class")[last]
    levels = {str(name): f"{rounded(level)}\xa0{measure.unit}" for name, level in ends.items()}
    lead = [
        f"The curves of {counted(len(model), 'class', 'classes')} are fitted to "
        f"{counted(model['buildings'].sum(), 'surveyed building')}.",
        " ".join(
            f"Half of {n} reach grade {grade} at a {measure} of {v}." for n, v in levels.items()
        ),
        f"Few surveyed buildings felt more than {rounded(result.tables['shares']['level'].max())}"
        f"\xa0{measure.unit}, so above that the curves are extrapolated.",
        "The shaking was estimated, and the intervals allow for its error."
        if summary["shaking_error"]
        else "The shaking is taken as exact. If it was estimated, the intervals are too narrow.",
    ]
    about = f"Medians in {measure.unit}, and beta, each with its 95\xa0% interval."
    blocks = [
        *curve_blocks(result, charts.main_classes(result)),
        Text(about, small=True),
        _interval_grid(result.tables["intervals"]),
    ]
    return Page(
        "Fragility from a survey",
        summary["job"]["title"] or "Fragility curves from a damage survey",
        lead,
        [
            Headline(name, level, f"median {measure} of grade {grade}")
            for name, level in levels.items()
        ],
        [
            *shares_sections(result),
            Section("curves", "Fragility curves", blocks),
            basis_section(result),
        ],
    )


def _interval_grid(intervals: pd.DataFrame) -> Grid:
    def cell(estimate: float, low: float, high: float) -> str:
        span = "a bound" if pd.isna(low) else f"{rounded(low)} to {rounded(high)}"
        return f"{rounded(estimate)} ({span})"

    rows = [
        [str(name), *map(cell, of["estimate"], of["low"], of["high"])]
        for name, of in intervals.groupby("class", sort=False, observed=True)
    ]
    return Grid(["Class", *(f"Grade {k}" for k in range(1, len(rows[0]) - 1)), "Beta"], rows)
