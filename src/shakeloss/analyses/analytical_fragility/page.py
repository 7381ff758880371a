"""The sections of a report on level 2 fragility."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from shakeloss.analyses.analytical_fragility.figures import (
    OF_A_STRUCTURE,
    estimates_figure,
    record_spectra_figure,
)
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.phrases import capital
from shakeloss.report.stacks import MOST_PANELS
from shakeloss.report.stock_basis import medians_grid

_CAPTIONS = {
    "curves": "Fragility curves. Points are the chances in the runs. Where a beta is added for "
    "the scatter between buildings, dashed lines are the fits before that.",
    "matrix": "The share of each damage state by displacement.",
    "index": "The damage index against displacement.",
    "loops": "Force against drift in the worst storey, in two of the runs.",
}


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    yield "record_spectra", record_spectra_figure(result)
    for number, name in enumerate(result.tables["model"]["class"], 1):
        for kind, draw in OF_A_STRUCTURE.items():
            yield f"{kind}_{number}", draw(result, name)
        if "sa_g" in result.tables["runs"]:
            yield f"estimates_{number}", estimates_figure(result, name)


def page(result: Result) -> Page:
    summary, model, records = result.summary, result.tables["model"], result.tables["records"]
    levels = result.tables["runs"]["pga_g"]
    names, last = ClassNames.of(result), model.filter(regex="^median_ds").iloc[:, -1].dropna()
    collapses = {model["class"][row]: f"{rounded(100 * m)}\xa0cm" for row, m in last[:4].items()}
    lead = [
        f"{capital(names.in_sentence(name))} has an even chance of collapse when its top "
        f"sways {cm}."
        for name, cm in collapses.items()
    ]
    lead.append(
        f"{'That comes' if lead else 'This comes'} from {summary['runs']:,} simulated shakings of "
        f"{counted(len(model), 'structure')}, by {counted(len(records), 'record')} scaled from "
        f"{levels.min():g} to {levels.max():g} g."
    )
    if open_states := [
        f"{listed(states)} of {name}" for name, states in summary["undetermined"].items()
    ]:
        lead.append(f"The runs do not determine {listed(open_states)}.")
    oscillators = Grid(
        ["Class", "Period (s)", "Participation factor", "Ductility"],
        [
            [
                row["class"],
                f"{row['period_s']:.3g}",
                f"{row['participation']:.3g}",
                f"by the shaking; it yields at {row['yield_sa_g']:.2g} g"
                if row.get("yield_sa_g", 0) > 0
                else f"fixed at {row['ductility']:.3g}",
            ]
            for row in model.to_dict("records")
        ],
        caption="These turn the spectral acceleration at the period into the top displacement.",
    )
    about = Text("The median top displacement in cm at which each state is reached, and beta.")
    sections = [Section("model", "The model", [about, medians_grid(model, "cm"), oscillators])]
    for number, name in enumerate(model["class"][:MOST_PANELS], 1):
        pictures = [
            Picture.of(draw(result, name), caption=_CAPTIONS[kind])
            for kind, draw in OF_A_STRUCTURE.items()
        ]
        blocks: list[Any] = [Row(pictures[:2]), Row(pictures[2:])]
        if "sa_g" in result.tables["runs"]:
            blocks.append(
                Row([Picture.of(estimates_figure(result, name)), _agreement(result, name)])
            )
        title = f"{names.plain(name)} ({name})" if names.is_cryptic(name) else names.plain(name)
        sections.append(Section(f"structure-{number}", title, blocks))
    table = Grid(
        ["Record", "Step (s)", "Length (s)", "PGA (g)"],
        [
            [r.record, f"{r.step_s:.4g}", f"{r.step_s * r.samples:.0f}", rounded(r.pga_g, 3)]
            for r in records.itertuples()
        ],
    )
    damping = f"As recorded, at {100 * summary['job']['records']['damping']:g} % damping."
    sections += [
        Section(
            "records",
            "The records",
            [Picture.wide(lambda: record_spectra_figure(result), caption=damping), table],
        ),
        basis_section(result),
    ]
    headlines = [
        Headline(names.plain(name), cm, "median sway at collapse") for name, cm in collapses.items()
    ]
    return Page(
        "Level 2 fragility",
        summary["job"]["title"] or "Fragility from structural analysis",
        lead,
        headlines,
        sections,
    )


def _agreement(result: Result, name: str) -> Text:
    """How well the rule that scenarios use gives the time histories' displacements."""
    runs, last = result.tables["runs"], result.summary["job"]["analytical"]["thresholds"][-1]
    runs = runs[(runs["class"] == name) & (runs["damage_index"] < last)]
    ratio = runs["estimated_displacement_m"] / runs["top_displacement_m"]
    parts = [
        f"{ratio[rows].median():.2f} times the time histories' in the {rows.sum()} runs that {what}"
        for what, rows in (
            ("stay elastic", runs["ductility"] <= 1),
            ("yield and stand", runs["ductility"] > 1),
        )
        if rows.any()
    ]
    return Text(
        "A scenario knows only the spectral acceleration, and infers the displacement from the "
        "ductility that it demands." + f" In the median, that is {listed(parts)}." * bool(parts)
    )
