"""What a notebook and a terminal show of the analysis `risk_map`."""

import re

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import print_first_rows
from shakeloss.formats.results.result import Result


def main_table(result: Result) -> pd.DataFrame:
    return result.tables["by_class"]


def show(result: Result, console: Console) -> None:
    table = main_table(result)
    labels = {
        name: re.sub(r"max_p_exceed_ds(\d+)", r"Over DS\1", name).replace(
            "max_damage_factor", "Mean loss"
        )
        for name in table.columns[1:]
    }
    console.print(
        "At the worst place: the mean loss as per cent of the value, and chances in per cent"
    )
    shown = table.assign(**{name: (100 * table[name]).round(2) for name in labels})
    print_first_rows(shown.rename(columns={"class": "Class", **labels}), console)
