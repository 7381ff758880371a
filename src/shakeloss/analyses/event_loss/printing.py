"""What a notebook and a terminal show of the analysis `event_loss`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows, text_table
from shakeloss.core.wording import rounded, states_among, total_label
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    return columns_of(result.tables["return_periods"], "curve|total|return_period|value|low|high")


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
    totals = result.summary["totals"]
    rows = [
        (
            total_label(name, states_among(totals)),
            rounded(totals[name]["mean"], 3),
            rounded(totals[name]["standard_error"]),
        )
        for name in result.tables["return_periods"]["total"].unique()
    ]
    console.print(text_table(("", "Per year", "Standard error"), rows))
