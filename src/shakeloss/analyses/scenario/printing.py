"""What a notebook and a terminal show of the analysis `scenario`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from rich.console import Console

from shakeloss.core.terminal import columns_of, print_first_rows, text_table
from shakeloss.core.wording import (
    counted,
    is_money,
    rounded,
    states_among,
    told_totals,
    total_label,
    unit_for,
)
from shakeloss.formats.results.result import Result
from shakeloss.steps.printing import show_programmes, totals_table

_BESIDE = {"with_model_error": "with model error", "with_doubt": "with doubt", "pager": "by PAGER"}


def main_table(result: Result) -> pd.DataFrame:
    return totals_table(result)


def show(result: Result, console: Console) -> None:
    _totals(result.summary, console)
    show_programmes(result, console)
    if "variance" in result.tables:
        shares = columns_of(result.tables["variance"], "total|source|share|standard_error")
        print_first_rows(shares, console)


def _totals(summary: Mapping[str, Any], console: Console) -> None:
    job = summary["job"]
    keys = ("mean", "standard_error", "p05", "p50", "p95")

    def row(label: str, values: Mapping[str, float | None], size: float = 1) -> list[str]:
        def shown(key: str) -> str:
            if (value := values.get(key)) is None:
                return "?" if key in values else ""
            if 0 < value / size < 0.001:
                return "<0.001"
            return rounded(value / size, 2 if key == "standard_error" else 3)

        return [label, *map(shown, keys)]

    states = states_among(summary["totals"])
    counts = (name for name in told_totals(summary) if not is_money(name))
    rows = [row(total_label(name, states), summary["totals"][name]) for name in counts]
    if loss := summary["totals"].get("loss"):
        size, word = unit_for(loss["p95"])
        unit = f"{word} {job['consequences']['currency'] or ''}".strip()
        for name in filter(is_money, summary["totals"]):
            label = ", ".join(filter(None, [total_label(name, states), unit]))
            rows.append(row(label, summary["totals"][name], size))
    if "loss_share_of_gdp" in summary:
        rows.append(row("Loss, % of GDP", summary["loss_share_of_gdp"], 0.01))
    for key, words in _BESIDE.items():
        for name, values in summary.get(key, {}).items():
            if isinstance(values, Mapping):
                label = f"{total_label(name, states)}, {words}"
                rows.append(row(label, values, size if is_money(name) else 1))
    size = summary["fields"] * job["damage"]["simulations"]
    console.print(f"{counted(summary['buildings'], 'building')}, {counted(size, 'simulation')}")
    console.print(text_table(("", "Mean", "Std error", "5 %", "Median", "95 %"), rows))
