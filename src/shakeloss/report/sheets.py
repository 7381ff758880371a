"""A result's summary tables, as the sheets of a workbook."""

import pandas as pd

from shakeloss.formats.results.result import Result
from shakeloss.report.layers import currency_of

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
        "notes": pd.DataFrame(notes, columns=["kind", "text"]),
    }
