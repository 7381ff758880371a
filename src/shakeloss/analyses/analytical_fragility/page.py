"""The sections of a report on level 2 fragility."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from shakeloss.analyses.analytical_fragility.figures import OF_A_STRUCTURE, record_spectra_figure
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Headline, Page, Picture, Row, Section, Text
from shakeloss.report.stacks import MOST_PANELS
from shakeloss.report.stock_basis import medians_grid

_CAPTIONS = {
    "curves": "Fragility curves. The points are the intervals' chances, without any added beta.",
    "matrix": "The damage matrix.",
    "index": "The damage index against displacement.",
    "loops": "Hysteresis loops.",
}


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    yield "record_spectra", record_spectra_figure(result)
    for number, name in enumerate(result.tables["model"]["class"], 1):
        for kind, draw in OF_A_STRUCTURE.items():
            yield f"{kind}_{number}", draw(result, name)


def page(result: Result) -> Page:
    summary, model, records = result.summary, result.tables["model"], result.tables["records"]
    levels = result.tables["runs"]["pga_g"]
    lead = [
        f"{counted(len(model), 'structure')} met {counted(len(records), 'record')} of shaking, "
        f"scaled from {levels.min():g} to {levels.max():g} g."
    ]
    if open_states := [
        f"{listed(states)} of {name}" for name, states in summary["undetermined"].items()
    ]:
        lead.append(f"The runs do not determine {listed(open_states)}.")
    else:
        lead.append("The runs determine the curve of every damage state.")
    oscillators = Grid(
        ["Class", "Period (s)", "Ductility", "Participation factor"],
        [
            [name, *(f"{v:.3g}" for v in values)]
            for name, *values in model[
                ["class", "period_s", "ductility", "participation"]
            ].itertuples(index=False)
        ],
        caption="These turn the spectral acceleration at the period into the top displacement.",
    )
    about = Text("The median top displacement in m at which each state is reached, and beta.")
    sections = [Section("model", "The model", [about, medians_grid(model, "m"), oscillators])]
    for number, name in enumerate(model["class"][:MOST_PANELS], 1):
        pictures = [
            Picture.of(draw(result, name), caption=_CAPTIONS[kind])
            for kind, draw in OF_A_STRUCTURE.items()
        ]
        blocks: list[Any] = [Row(pictures[:2]), Row(pictures[2:])]
        sections.append(Section(f"structure-{number}", name, blocks))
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
            [Picture.of(record_spectra_figure(result), caption=damping), table],
        ),
        basis_section(result),
    ]
    headlines = [
        Headline(
            "Time histories", f"{summary['runs']:,}", f"{summary['unconverged']:,} did not converge"
        ),
        Headline(
            "Largest damage index",
            rounded(result.tables["runs"]["damage_index"].max()),
            "Park and Ang",
        ),
    ]
    return Page(
        "Level 2 fragility",
        summary["job"]["title"] or "Fragility from structural analysis",
        lead,
        headlines,
        sections,
    )
