"""What a notebook and a terminal show of the analysis `fit_fragility`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    table = columns_of(result.tables["model"], "class|median_.*|beta_ds1|buildings")
    return table.rename(columns={"beta_ds1": "beta"})


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
