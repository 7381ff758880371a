"""What a notebook and a terminal show of the analysis `fields`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import print_first_rows
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    return result.tables["by_measure"]


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
