"""The sections of a report on fields of shaking."""

from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from shakeloss.analyses.fields.figures import field_figure
from shakeloss.core.wording import counted, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Headline, Page, Picture, Section
from shakeloss.report.phrases import strikes
from shakeloss.shaking.measures import Measure

_DRAWN_MEASURES = 4


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for measure in result.tables["by_measure"]["measure"]:
        yield f"map_{measure}".replace("(", "").replace(")", ""), field_figure(result, measure)


def page(result: Result) -> Page:
    summary, table = result.summary, result.tables["by_measure"][:_DRAWN_MEASURES]
    quake = summary["job"]["earthquake"]
    lead = [
        f"{strikes(quake)}.",
        f"Its shaking was drawn at {counted(summary['sites'], 'site')}, in "
        f"{counted(summary['fields'], 'field')}.",
    ]
    headlines = [
        Headline(
            row.measure,
            f"{rounded(row.largest_median_g)} {Measure.named(row.measure).unit}",
            "the largest median",
        )
        for row in table.itertuples()
    ]
    pictures = [
        Picture.wide(partial(field_figure, result, measure)) for measure in table["measure"]
    ]
    sections = [Section("where", "Where it shakes", pictures), basis_section(result)]
    return Page(
        "Fields of shaking",
        summary["job"]["title"] or f"A magnitude {quake['magnitude']:g} earthquake",
        lead,
        headlines,
        sections,
    )
