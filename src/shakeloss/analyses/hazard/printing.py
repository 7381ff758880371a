"""What a notebook and a terminal show of the analysis `hazard`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows
from shakeloss.formats.results.result import Result

_EARTHQUAKE_COLUMNS = [
    "site",
    "measure",
    "return_period",
    "source",
    "magnitude",
    "distance_km",
    "azimuth",
]


def main_table(result: Result) -> pd.DataFrame:
    levels = columns_of(result.tables["return_periods"], "lon|lat|measure|return_period|level")
    return levels if len(levels) else result.tables["curves"]


def show(result: Result, console: Console) -> None:
    print_first_rows(main_table(result), console)
    show_earthquakes(result, console)


def show_earthquakes(result: Result, console: Console) -> None:
    if "earthquakes" in result.tables:
        leading = result.tables["earthquakes"].drop_duplicates(["site", "measure", "return_period"])
        console.print("The earthquake of the leading source")
        print_first_rows(leading[_EARTHQUAKE_COLUMNS], console)
