"""What a notebook and a terminal show of the analysis `seismicity`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    shown = "id|events|min_magnitude|rate|b_value|b_value_error|max_magnitude"
    return columns_of(result.tables["sources"], shown)


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
