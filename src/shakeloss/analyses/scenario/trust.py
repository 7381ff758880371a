"""The section of a scenario's report on how far to trust it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.core.errors import refusal
from shakeloss.core.wording import total_label
from shakeloss.formats.results.result import Result
from shakeloss.formats.source import built_in_remarks
from shakeloss.inputs.parameters import parameter_rows
from shakeloss.report import phrases, style
from shakeloss.report.blocks import Cell, Grid, Heading, Picture, Section, Text
from shakeloss.report.choosing import figure_of
from shakeloss.report.mapping.layers import currency_of, states_of

_RANGES = {
    "totals": "as simulated",
    "with_doubt": "with the doubt that the job declares",
    "with_model_error": "with the error seen in real earthquakes",
    "pager": "by PAGER, a second opinion",
}
_QUANTITIES = {"loss": "loss (millions)", "deaths": "deaths"}
_MOST_GROUPS = 300


def _record(result: Result) -> pd.DataFrame:
    table = pd.DataFrame(parameter_rows("record", result.summary["record"]["model"]))
    return table.astype(
        dict.fromkeys(table.columns.drop(["earthquake", "quantity", "unit"]), float)
    )


def record_sentence(result: Result) -> list[str]:
    """For the report's opening."""
    if not (found := result.summary.get("with_model_error")):
        return []
    name = next(iter(found))
    ends = phrases.between(name, found[name]["p05"], found[name]["p95"])
    what = (
        f"loss is {ends} {currency_of(result)}".strip() if name == "loss" else f"deaths is {ends}"
    )
    return [f"With the method's error in real earthquakes, the range of {what}."]


def trust_sections(result: Result) -> list[Section]:
    summary = result.summary
    blocks: list[Any] = [Text(_record_in_words(result))]
    ranges = [
        (name, words, summary[key][name])
        for name in dict.fromkeys(["loss", "fatalities", *summary.get("with_doubt", ())])
        for key, words in _RANGES.items()
        if name in summary.get(key, ())
    ]
    if any(words != _RANGES["totals"] for _, words, _ in ranges):
        rows = [
            [
                f"{total_label(name, states_of(result))}, {words}",
                *(phrases.figure(result, name, values[key]) for key in ("p05", "p50", "p95")),
            ]
            for name, words, values in ranges
        ]
        blocks.append(Grid(["", "Low (5 %)", "Median", "High (95 %)"], rows))
    if pager := summary.get("pager"):
        fitted = (
            "this country's earthquakes" if pager["own_curve"] else "those of similar countries"
        )
        about = f"PAGER, of the US Geological Survey, has a curve of deaths fitted to {fitted}."
        blocks.append(Text(f"{about} It knows the people, and not their buildings.", small=True))
    if "record" in summary:
        source = built_in_remarks("record", summary["record"]["model"])["Source"][0]
        caption = (
            "Each dot is a real earthquake, at its simulated median. Thick lines are the simulated "
            "90\xa0% ranges, and thin ones add the model error. Reported losses include more than "
            f"buildings, such as roads and lost trade. {source}."
        )
        blocks.append(Picture.wide(lambda: record_figure(result), caption=caption))
    if "observed" in result.tables:
        blocks += _observed_blocks(result.tables["observed"])
    return [Section("trust", "How far to trust it", blocks)]


def _record_in_words(result: Result) -> str:
    if "record" not in result.summary:
        return (
            "No record exists of how this damage model does on real earthquakes. Its ranges hold "
            "the chance in the shaking and the damage, and leave out the model's own error."
        )
    table = _record(result)
    simulated, widened = (
        table["reported"].between(table[f"{kind}p05"], table[f"{kind}p95"]).sum()
        for kind in ("", "error_")
    )
    return (
        f"On {table['earthquake'].nunique()} real earthquakes, the simulated 90\xa0% range held "
        f"{simulated} of {len(table)} reported losses and death tolls, and the range with model "
        f"error, fitted to the other earthquakes each time, held {widened}. Those were whole "
        "regions: a town or a few buildings may stray further."
    )


@style.styled()
def record_figure(result: Result) -> Figure:
    about = "Simulated against reported loss and deaths, for real earthquakes."
    figure, panels = style.new_panels(2, 2, (3.8, 2.9), about)
    table = _record(result)
    for axes, (quantity, label) in zip(panels, _QUANTITIES.items(), strict=True):
        rows = table[table["quantity"] == quantity]
        span = np.array([0.5, 3 * rows[["reported", "error_p95"]].max().max()])
        axes.plot(span, span, color=style.MUTED, linewidth=0.7, linestyle="--")
        for kind, width in ("error_", 0.6), ("", 2):
            ends = (rows[f"{kind}{end}"].clip(lower=span[0]) for end in ("p05", "p95"))
            axes.vlines(rows["reported"], *ends, color=style.ACCENT, linewidth=width, alpha=0.7)
        median = rows["p50"].clip(lower=span[0])
        axes.scatter(rows["reported"], median, 14, color=style.INK, zorder=3, clip_on=False)
        axes.set(xlim=span, ylim=span, xlabel=f"Reported {label}", ylabel=f"Simulated {label}")
        style.logarithmic(axes, "xy")
    return figure


@figure_of("scenario")
def track_record(result: Result) -> Figure:
    """Simulated against reported loss and deaths in real earthquakes, by the job's damage model."""
    if "record" not in result.summary:
        raise refusal("Its damage model has no record on real earthquakes.", "Only esrm20 has one.")
    return record_figure(result)


def _observed_blocks(table: pd.DataFrame) -> list[Any]:
    def rows(of: pd.DataFrame) -> Iterator[list[Any]]:
        groups = [*of.groupby("group", sort=False, observed=True)]
        for name, states in sorted(groups, key=lambda g: -g[1]["buildings"].iloc[0])[:_MOST_GROUPS]:
            pairs = zip(states["observed"], states["predicted"], strict=True)
            cells = (Cell(f"{100 * a:.1f} / {100 * b:.1f}", a - b) for a, b in pairs)
            held = states["buildings"].iloc[0]
            yield [str(name), Cell(phrases.whole(held), held), *cells]

    states = [f"DS{k:g}+" for k in table["state"].unique()]
    blocks: list[Any] = [
        Heading("Beside the observed damage"),
        Text(
            "The percentage of the graded buildings in each state or a worse one: observed / "
            "predicted. The prediction is a mean, from which any one earthquake strays."
        ),
    ]
    for by, of in table.groupby("by", sort=False, observed=True):
        first = "" if by == "all" else phrases.capital(str(by).replace("_", " "))
        blocks.append(Grid([first, "Buildings", *states], [*rows(of)], sortable=by != "all"))
    return blocks
