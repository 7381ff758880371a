"""A result, or a comparison, as pieces of the page. They are the report's own blocks."""

from collections.abc import Sequence
from typing import Any

from shakeloss.analyses.scenario import sentences
from shakeloss.analyses.scenario.page import totals_grid
from shakeloss.comparison import page as comparison
from shakeloss.comparison.differences import Case
from shakeloss.core.wording import counted, told_totals
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.report import charts, phrases
from shakeloss.report.assets import templates
from shakeloss.report.blocks import Cell, Grid, Heading, Text
from shakeloss.report.decisions import programme_blocks
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.interactive import Frame, result_data
from shakeloss.report.page import plainly

_BY_GROUP = ("collapses", "fatalities", "injured_hospital", "displaced", "sheltered", "loss")
_NEEDS = ("injured_hospital", "sheltered")
_LISTED_GROUPS = 100


def _macros() -> Any:
    return templates().get_template("blocks.html").module


def _html(blocks: Sequence[Any]) -> str:
    return "".join(_macros().draw(block) for block in blocks)


def result_part(result: Result, plane: Plane, is_final: bool) -> dict[str, Any]:
    """`plane` is the map's, which stays as the earthquake moves."""
    geography, simulations = Geography.of(result), len(result.tables["simulations"])
    needs = [
        sentences.headline(result, n)
        for n in _NEEDS
        if result.summary["totals"].get(n, {}).get("mean")
    ]
    blocks: list[Any] = []
    if "programmes" in result.tables:
        blocks += [Heading("What strengthening avoids"), *programme_blocks(result)]
    blocks += [Heading("How bad it could be"), totals_grid(result), *_group_blocks(result)]
    return {
        "final": is_final,
        "basis": counted(simulations, "simulation"),
        "lead": " ".join(sentences.lead(result)),
        "cards": str(_macros().cards([*sentences.headlines(result), *needs])),
        "tables": _html(blocks),
        "warnings": list(map(plainly, result.summary["warnings"])) if is_final else [],
        "assumptions": result.summary["assumptions"] if is_final else [],
        "map": result_data(result, geography, Frame(geography.plane, plane.crs)),
    }


def _group_blocks(result: Result) -> list[Any]:
    """By district; or by class, if the job has no districts."""
    groups = result.summary["groups"]
    table = next(
        (t for t, c in groups.items() if c not in ("class", "construction_period")), "by_class"
    )
    totals = [name for name in _BY_GROUP if name in told_totals(result.summary)]
    leading = charts.leading_total(result)
    frame = result.tables[table].nlargest(_LISTED_GROUPS, leading)
    rows = [
        [
            name,
            *(
                Cell(
                    phrases.small_amount(row[total]),
                    row[total],
                    phrases.between(total, row[f"{total}_p05"], row[f"{total}_p95"]),
                )
                for total in totals or [leading]
            ),
        ]
        for name, row in zip(
            charts.group_names(result, frame), frame.to_dict("records"), strict=True
        )
    ]
    header = ["Name", *(charts.axis_label(result, total) for total in totals or [leading])]
    caption = "Means, with their 90\xa0% ranges under them."
    if len(frame) < len(result.tables[table]):
        caption += f" These are the {len(frame)} worst hit of {len(result.tables[table]):,}."
    return [Heading(phrases.group_title(groups[table])), Grid(header, rows, True, caption)]


def comparison_part(cases: Sequence[Case]) -> str:
    return _html([Text(" ".join(comparison.lead(cases))), *comparison.totals_blocks(cases)])
