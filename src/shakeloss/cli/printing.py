"""Results and listings, on standard output."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

from shakeloss.notes import Notes
from shakeloss.wording import (
    counted,
    is_money,
    printable,
    rounded,
    states_among,
    total_label,
    unit_for,
)

if TYPE_CHECKING:
    from shakeloss.analyses.overview import Overview
    from shakeloss.formats.result import Result
    from shakeloss.inputs.catalogue import BuiltIn

_ROWS = 16
_FURTHER_TABLES = {
    "programmes": "programme|cost|(fatalities|collapses|loss)_avoided|benefit_cost_ratio",
    "variance": "total|source|share|standard_error",
}
_EARTHQUAKE_COLUMNS = [
    "site",
    "measure",
    "return_period",
    "source",
    "magnitude",
    "distance_km",
    "azimuth",
]


def _console() -> Console:
    """One that prints users' text as it is."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    return console


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, name in enumerate(header):
        table.add_column(name, justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    return table


def outcome(result: "Result", out: Path, report: bool) -> None:
    from shakeloss.formats.result import main_table

    console, summary = _console(), result.summary
    if summary["job"]["title"]:
        console.print(printable(summary["job"]["title"]), style="bold")
    if summary["analysis"] == "scenario":
        _totals(summary, console)
    elif summary["analysis"] == "annual_loss":
        _annual_totals(result, console)
    else:
        _first_rows(main_table(result), console)
    if "earthquakes" in result.tables:
        leading = result.tables["earthquakes"].drop_duplicates(["site", "measure", "return_period"])
        console.print("The earthquake of the leading source")
        _first_rows(leading[_EARTHQUAKE_COLUMNS], console)
    for name, columns in _FURTHER_TABLES.items():
        if name in result.tables:
            _first_rows(result.tables[name].filter(regex=f"^({columns})$"), console)
    if "performance" in result.tables:
        _performance(result.tables["performance"], console)
    opening = f"; open {out / 'report.html'}" if report else ""
    console.print(f"The results are in {out}{opening}", soft_wrap=True)


def _performance(table: Any, console: Console) -> None:
    wide = table.pivot(index="class", columns="scenario", values="percent_with_collapse")
    wide = wide[table["scenario"].unique()]
    console.print(
        "The per cent of each class that misses its performance target, with collapse counted"
    )
    rows = ([name, *(f"{value:.1f}" for value in values)] for name, *values in wide.itertuples())
    shown = _table(["class", *wide.columns], rows)
    shown.padding = (0, 0)
    console.print(shown)


def _first_rows(frame: Any, console: Console) -> None:
    def shown(name: str, value: Any) -> str:
        if isinstance(value, str) or value != value:
            return value if isinstance(value, str) else ""
        if name in ("lon", "lat", "return_period", "events", "rows", "losses"):
            return f"{value:.7g}"
        return rounded(value, 3) if abs(value) >= 1000 else f"{value:.3g}"

    rows = ([shown(*cell) for cell in row.items()] for row in frame[:_ROWS].to_dict("records"))
    console.print(_table(list(frame), rows))
    if len(frame) > _ROWS:
        console.print(f"These are the first {_ROWS} of {len(frame):,} rows.")


def _annual_totals(result: "Result", console: Console) -> None:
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
    console.print(_table(("", "Per year"), rows))
    if summary["knowledge_level"] != "4c":
        for name, alike, varied, advice in indexes[:_ROWS].itertuples(index=False):
            variation = f", hazard variation {varied:.2f}" * (varied == varied)
            console.print(
                f"{printable(name)}: homogeneity {alike:.2f}{variation}. {advice}", soft_wrap=True
            )
        if len(indexes) > _ROWS:
            console.print(f"The other {len(indexes) - _ROWS:,} are in indexes.csv.")


def _totals(summary: Mapping[str, Any], console: Console) -> None:
    job = summary["job"]
    keys = ("mean", "standard_error", "p05", "p50", "p95")

    def row(label: str, values: Mapping[str, float | None], size: float = 1) -> list[str]:
        figures = ((values[key], 2 if key == "standard_error" else 3) for key in keys)
        return [label, *("?" if v is None else rounded(v / size, digits) for v, digits in figures)]

    states = states_among(summary["totals"])
    rows = [row(total_label(n, states), v) for n, v in summary["totals"].items() if not is_money(n)]
    if loss := summary["totals"].get("loss"):
        size, word = unit_for(loss["p95"])
        unit = f"{word} {job['consequences']['currency'] or ''}".strip()
        for name in filter(is_money, summary["totals"]):
            label = ", ".join(filter(None, [total_label(name, states), unit]))
            rows.append(row(label, summary["totals"][name], size))
    if "loss_share_of_gdp" in summary:
        rows.append(row("Loss, % of GDP", summary["loss_share_of_gdp"], 0.01))
    size = summary["fields"] * job["damage"]["simulations"]
    console.print(f"{counted(summary['buildings'], 'building')}, {counted(size, 'simulation')}")
    console.print(_table(("", "Mean", "Std error", "5 %", "Median", "95 %"), rows))


def overview(found: "Overview", notes: Notes, memory: float) -> None:
    console = _console()
    console.print("The inputs are sound.\n", style="bold")
    for name, fact in {**found.facts, "Memory": f"about {memory / 1e9 + 0.3:.1f} GB"}.items():
        console.print(f"{name + ':':<12}{fact}", soft_wrap=True)
    frame = found.breakdown
    lines: list[Any] = [*frame.itertuples(index=False), ("All", *frame.iloc[:, 1:].sum())]
    rows = (
        [name, *(f"{v:,.0f}" if v >= 100 else f"{v:.3g}" for v in rest)] for name, *rest in lines
    )
    console.print(_table([name.capitalize() for name in frame], rows))
    for heading, texts in (("Read", notes.readings), ("Assumed", notes.assumptions)):
        if texts:
            console.print(heading, style="bold")
            console.print("\n".join(f"- {printable(text)}" for text in texts), soft_wrap=True)


def examples(about: Mapping[str, str]) -> None:
    for name, text in about.items():
        print(f"{name:<13}{text}")


def models(groups: Mapping[str, Sequence["BuiltIn"]]) -> None:
    console = _console()
    for setting, entries in groups.items():
        console.print(setting, style="bold")
        for entry in entries:
            console.print(f"  {entry.name}", style="cyan")
            console.print(
                f"    Source: {entry.source}\n    Valid for: {entry.validity}", soft_wrap=True
            )
        console.print()
