"""Which inputs were the user's, which were averages, and which were guessed."""

from shakeloss.formats.results.result import Result
from shakeloss.report import phrases
from shakeloss.report.blocks import Cell, Grid, Section, Text

_FILLS = {
    "yours": "#e3f1e6",
    "published": "#e6eef7",
    "national average": "#fdf3d8",
    "guessed": "#fbe2dc",
}


def origins_sections(result: Result) -> list[Section]:
    """None for a result that was saved without them."""
    origins = result.summary.get("origins")
    if not origins:
        return []
    rows = [
        [
            Cell(row["input"], note=row["detail"]),
            Cell(phrases.capital(row["origin"]), fill=_FILLS[row["origin"]]),
        ]
        for row in origins
    ]
    guessed = list(
        dict.fromkeys(row["input"].lower() for row in origins if row["origin"] == "guessed")
    )
    about = "Nothing here was guessed."
    if guessed:
        about = f"These were guessed, and better data would help: {'; '.join(guessed)}."
    return [
        Section(
            "origins",
            "Where the inputs came from",
            [Text(about), Grid(["Input", "Origin"], rows)],
        )
    ]


def guess_sentence(result: Result) -> list[str]:
    """For the opening."""
    found = result.summary.get("classed_by_guess")
    if not found or not found["share"]:
        return []
    return [
        f"The class of {phrases.percent(found['share'])} of the {found['of']} is partly guessed, "
        "and each simulation draws it anew."
    ]
