"""What a notebook and a terminal show of the analysis `macroseismic_fragility`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    return columns_of(result.tables["model"], "class|iv|median_.*|beta_.*")


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
