"""What several analyses show in a notebook and in a terminal."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows
from shakeloss.formats.results.result import Result

_PROGRAMME_COLUMNS = "programme|cost|(fatalities|collapses|loss)_avoided|benefit_cost_ratio"


def totals_table(result: Result) -> pd.DataFrame:
    return pd.DataFrame(result.summary["totals"], dtype=float).T.rename_axis("total").reset_index()


def show_programmes(result: Result, console: Console) -> None:
    if "programmes" in result.tables:
        print_first_rows(columns_of(result.tables["programmes"], _PROGRAMME_COLUMNS), console)
