"""Results and listings, on standard output."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shakeloss import analyses
from shakeloss.core.notes import Notes
from shakeloss.core.terminal import plain_console, text_table
from shakeloss.core.wording import (
    printable,
)

if TYPE_CHECKING:
    from shakeloss.formats.results.result import Result
    from shakeloss.inputs.built_in import BuiltIn
    from shakeloss.steps.overview import Overview


def outcome(result: "Result", out: Path, report: bool) -> None:
    console, summary = plain_console(), result.summary
    if summary["job"]["title"]:
        console.print(printable(summary["job"]["title"]), style="bold")
    analyses.module_of(summary["analysis"], "printing").show(result, console)
    opening = f"; open {out / 'report.html'}" if report else ""
    console.print(f"The results are in {out}{opening}", soft_wrap=True)


def overview(found: "Overview", notes: Notes, memory: float) -> None:
    console = plain_console()
    console.print("The inputs are sound.\n", style="bold")
    for name, fact in {**found.facts, "Memory": f"about {memory / 1e9 + 0.3:.1f} GB"}.items():
        console.print(f"{name + ':':<12}{fact}", soft_wrap=True)
    frame = found.breakdown
    lines: list[Any] = [*frame.itertuples(index=False), ("All", *frame.iloc[:, 1:].sum())]
    rows = (
        [name, *(f"{v:,.0f}" if v >= 100 else f"{v:.3g}" for v in rest)] for name, *rest in lines
    )
    console.print(text_table([name.capitalize() for name in frame], rows))
    for heading, texts in (("Read", notes.readings), ("Assumed", notes.assumptions)):
        if texts:
            console.print(heading, style="bold")
            console.print("\n".join(f"- {printable(text)}" for text in texts), soft_wrap=True)


def examples(about: Mapping[str, str]) -> None:
    width = max(map(len, about)) + 2
    for name, text in about.items():
        print(f"{name:<{width}}{text}")


def models(groups: Mapping[str, Sequence["BuiltIn"]]) -> None:
    console = plain_console()
    for setting, entries in groups.items():
        console.print(setting, style="bold")
        for entry in entries:
            console.print(f"  {entry.name}", style="cyan")
            console.print(
                f"    Source: {entry.source}\n    Valid for: {entry.validity}", soft_wrap=True
            )
        console.print()
