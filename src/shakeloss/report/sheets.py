"""A result's summary tables, as the sheets of a workbook."""

import pandas as pd

from shakeloss.formats.results.result import Result
from shakeloss.report.mapping.layers import currency_of

MOST_SHEET_ROWS = 100_000  # of buildings, beyond which a spreadsheet is no way to read them
_OPTIONAL = ("scenarios", "performance", "programmes", "budget_curve", "variance")


def summary_sheets(result: Result) -> dict[str, pd.DataFrame]:
    summary = result.summary
    shares = {name: summary[name] for name in ("loss_share_of_gdp",) if name in summary}
    totals = pd.DataFrame(summary["totals"] | shares, dtype=float).T.rename_axis("total")
    notes = [
        ("title", summary["job"]["title"] or ""),
        ("currency", currency_of(result)),
        *(
            (kind[:-1], text)
            for kind in ("warnings", "assumptions", "citations")
            for text in summary[kind]
        ),
    ]
    return {
        "totals": totals.reset_index(),
        **{name: result.tables[name] for name in (*summary["groups"], "model")},
        **{name: result.tables[name] for name in _OPTIONAL if name in result.tables},
        **({} if (buildings := building_sheet(result)) is None else {"buildings": buildings}),
        "notes": pd.DataFrame(notes, columns=["kind", "text"]),
    }


def building_sheet(result: Result) -> pd.DataFrame | None:
    """The table `buildings`, if there is one that a spreadsheet can hold."""
    table = result.tables.get("buildings")
    if table is None or len(table) > MOST_SHEET_ROWS:
        return None
    # A register's further columns may hold anything, such as dates.
    texts = [name for name, column in table.items() if column.dtype.kind not in "fiu"]
    return table.assign(**{name: table[name].astype("string").fillna("") for name in texts})
