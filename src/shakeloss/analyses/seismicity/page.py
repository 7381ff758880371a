"""The sections of a seismicity report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from shakeloss.analyses.seismicity import figures as drawn
from shakeloss.core.wording import counted, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Headline, Page, Picture, Row, Section, Text

_ZONES_DRAWN, _ZONES_LISTED = 12, 500


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    yield "catalogue", drawn.catalogue_figure(result)
    yield "completeness", drawn.completeness_figure(result)
    for number, zone in enumerate(result.tables["sources"]["id"], 1):
        yield f"recurrence_{number}", drawn.recurrence_figure(result, zone)


def _interval(source: dict[str, Any], name: str) -> str:
    low, high = (source[f"{name}_{end}"] for end in ("low", "high"))
    shown = (lambda value: rounded(value)) if name == "rate" else "{:.2f}".format
    return (
        "given"
        if low == high
        else f"{shown(low)} or more"
        if np.isnan(high)
        else f"{shown(low)} to {shown(high)}"
    )


def _estimates(source: dict[str, Any]) -> list[Headline]:
    figures = {
        "rate": (f"Per year from Mw {source['min_magnitude']:g}", rounded(source["rate"])),
        "b_value": ("b-value", f"{source['b_value']:.2f}"),
        "max_magnitude": ("Maximum magnitude", f"{source['max_magnitude']:.2f}"),
    }
    return [
        Headline(*shown, f"95 % range: {_interval(source, name)}")
        for name, shown in figures.items()
    ]


def page(result: Result) -> Page:
    summary, sources = (
        result.summary,
        result.tables["sources"].nlargest(_ZONES_LISTED, "events").to_dict("records"),
    )
    lead = [
        f"The catalogue lists {counted(summary['events'], 'earthquake')} from "
        f"{summary['start_year']:.0f} to "
        f"{np.ceil(summary['end_year']) - 1:.0f}, of which {summary['main_shocks']:,} are main "
        "shocks."
    ]
    if sources:
        busiest = sources[0]
        lead.append(
            f"The {'busiest ' * (len(sources) > 1)}zone, {busiest['id']}, has "
            f"{rounded(busiest['rate'])} a year "
            f"from magnitude {busiest['min_magnitude']:g}, and its largest possible one is put at "
            f"{busiest['max_magnitude']:.1f}."
        )
    if summary["unfitted"]:
        lead.append(f"{counted(len(summary['unfitted']), 'zone')} could not be fitted.")
    complete = Grid(
        ["From magnitude", "Complete since"],
        [[f"{m:g}", f"{year:.0f}"] for year, m in result.tables["completeness"].to_numpy()],
    )
    about = (
        "Coloured earthquakes are counted. Grey ones are fore- or aftershocks, lie outside the "
        "zones, or fall where the catalogue is incomplete."
    )
    sections = [
        Section(
            "where",
            "The earthquakes",
            [Text(about), Picture.wide(lambda: drawn.catalogue_figure(result))],
        ),
        Section(
            "complete",
            "Completeness",
            [Row([Picture.of(drawn.completeness_figure(result)), complete])],
        ),
    ]
    if sources:
        rows = [
            [
                s["id"],
                f"{s['events']:,.0f}",
                *(f"{h.figure} ({h.detail.partition(': ')[2]})" for h in _estimates(s)),
            ]
            for s in sources
        ]
        table = Grid(
            ["Zone", "Events", *(h.label for h in _estimates(sources[0]))],
            rows,
            caption="With 95 % ranges.",
        )
        pictures = [
            Picture.of(drawn.recurrence_figure(result, s["id"])) for s in sources[:_ZONES_DRAWN]
        ]
        sections.append(
            Section(
                "fit",
                "How often",
                [table, *(Row(pictures[i : i + 2]) for i in range(0, len(pictures), 2))],
            )
        )
    title = summary["job"]["title"] or "How often earthquakes happen"
    return Page(
        "Seismicity",
        title,
        lead,
        _estimates(sources[0]) if sources else [],
        [*sections, basis_section(result)],
    )
