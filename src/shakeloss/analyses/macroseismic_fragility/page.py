"""The sections of a report on level 1 fragility."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from shakeloss.analyses.macroseismic_fragility.figures import grades_figure
from shakeloss.core.wording import counted, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, curves
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Headline, Page, Picture, Section, Text
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.phrases import capital
from shakeloss.report.stock import class_cell
from shakeloss.report.stock_basis import curve_blocks, medians_grid
from shakeloss.report.survey import shares_figure, shares_sections

_ORIGINS = {"given": "Given", "survey": "A survey", "curves": "Existing curves"}


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    yield "fragility", curves.fragility_figure(result, charts.main_classes(result), 4)
    yield "damage_matrices", grades_figure(result)
    if "shares" in result.tables:
        yield "survey", shares_figure(result)


def page(result: Result) -> Page:
    model, names = result.tables["model"], ClassNames.of(result)
    weakest, strongest = (
        model.loc[index] for index in (model["iv"].idxmax(), model["iv"].idxmin())
    )
    ends = {row["class"]: rounded(row["median_ds4_g"]) for row in (weakest, strongest)}
    lead = [
        *(
            f"{capital(names.in_sentence(name))} has an even chance of collapse at a PGA of "
            f"{pga}\xa0g."
            for name, pga in ends.items()
        ),
        f"The fragility curves of {counted(len(model), 'class', 'classes')} follow from a "
        "vulnerability index, which is higher for weaker buildings.",
    ]
    indexes = Grid(
        ["Class", "Index from", "Index", "Interval"],
        [
            [
                class_cell(names, row["class"]),
                _ORIGINS[row["origin"]],
                f"{row['iv']:.1f}",
                "" if row["origin"] == "given" else f"{row['iv_low']:.1f} to {row['iv_high']:.1f}",
            ]
            for row in result.tables["calibration"].to_dict("records")
        ],
        caption="For a survey, the interval is the 95 % one. For existing curves, it spans the "
        "indexes that suit each state alone.",
    )
    sections = [
        Section(
            "curves",
            "Fragility curves",
            [
                *curve_blocks(result, charts.main_classes(result)),
                Text("The median PGA in g, and beta. DS4 is collapse.", small=True),
                medians_grid(model, "g"),
            ],
        ),
        Section(
            "matrices",
            "Damage matrices",
            [
                Text("The share of buildings in each grade of the European Macroseismic Scale."),
                Picture.wide(lambda: grades_figure(result)),
            ],
        ),
        *shares_sections(result),
        Section("indexes", "Vulnerability indexes", [indexes]),
        basis_section(result),
    ]
    headlines = [
        Headline(names.plain(name), f"{pga} g", "median PGA at collapse")
        for name, pga in ends.items()
    ]
    return Page(
        "Level 1 fragility",
        result.summary["job"]["title"] or "Fragility from vulnerability indexes",
        lead,
        headlines,
        sections,
    )
