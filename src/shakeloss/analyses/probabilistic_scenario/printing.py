"""What a notebook and a terminal show of the analysis `probabilistic_scenario`."""

from typing import Any

import pandas as pd
from rich.console import Console

from shakeloss.analyses.hazard.printing import show_earthquakes
from shakeloss.core.terminal import columns_of, print_first_rows, text_table
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    return columns_of(result.tables["scenarios"], "scenario|ds[1-4]|collapses|fatalities|loss")


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
    show_earthquakes(result, console)
    _performance(result.tables["performance"], console)


def _performance(table: Any, console: Console) -> None:
    wide = table.pivot(index="class", columns="scenario", values="percent_with_collapse")
    wide = wide[table["scenario"].unique()]
    console.print(
        "The per cent of each class that misses its performance target, with collapse counted"
    )
    rows = ([name, *(f"{value:.1f}" for value in values)] for name, *values in wide.itertuples())
    shown = text_table(["class", *wide.columns], rows)
    shown.padding = (0, 0)
    console.print(shown)
