"""What a notebook and a terminal show of the analysis `annual_loss`."""

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import SHOWN_ROWS, text_table
from shakeloss.core.wording import (
    counted,
    printable,
    rounded,
    states_among,
    total_label,
)
from shakeloss.formats.results.result import Result
from shakeloss.steps.printing import show_programmes, totals_table


def main_table(result: Result) -> pd.DataFrame:
    return totals_table(result)


def show(result: Result, console: Console) -> None:
    _annual_totals(result, console)
    show_programmes(result, console)


def _annual_totals(result: Result, console: Console) -> None:
    summary, indexes = result.summary, result.tables["indexes"]
    states = states_among(summary["totals"])
    rows = [
        (total_label(n, states), rounded(v["mean"], 3))
        for n, v in summary["totals"].items()
        if n != "ds0"
    ]
    if "loss_per_mille" in summary:
        rows.append(("Loss, per mille of value", rounded(summary["loss_per_mille"], 3)))
    console.print(
        f"{counted(summary['buildings'], 'building')}, at knowledge level "
        f"{summary['knowledge_level']}"
    )
    console.print(text_table(("", "Per year"), rows))
    if summary["knowledge_level"] != "4c":
        for name, alike, varied, advice in indexes[:SHOWN_ROWS].itertuples(index=False):
            variation = f", hazard variation {varied:.2f}" * (varied == varied)
            console.print(
                f"{printable(name)}: homogeneity {alike:.2f}{variation}. {advice}", soft_wrap=True
            )
        if len(indexes) > SHOWN_ROWS:
            console.print(f"The other {len(indexes) - SHOWN_ROWS:,} are in indexes.csv.")
