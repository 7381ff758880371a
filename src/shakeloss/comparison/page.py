"""One page that sets results side by side, each held against the first."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from shakeloss import analyses
from shakeloss.comparison import figures
from shakeloss.comparison.differences import (
    BY_CLASS,
    STANDARD_ERRORS,
    Case,
    Difference,
    difference,
    differing_inputs,
    differing_settings,
    is_per_year,
    obstacle,
    require_comparable,
)
from shakeloss.core.wording import (
    counted,
    is_money,
    listed,
    money,
    rounded,
    told_totals,
    total_label,
)
from shakeloss.report import charts, phrases
from shakeloss.report.blocks import (
    Bullets,
    Cell,
    Grid,
    Heading,
    Headline,
    Page,
    Picture,
    Row,
    Section,
    Text,
)
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.page import render_page
from shakeloss.version import VERSION

_TOLD = ("fatalities", "loss", "collapses")
_LISTED_ROWS = 200


def render_comparison(cases: Sequence[Case]) -> str:
    require_comparable(cases)
    totals = [*totals_blocks(cases), *_range_blocks(cases)] or _main_tables(cases)
    sections = [Section("totals", "The results", totals)]
    sections += [*_map_sections(cases), *_group_sections(cases), _cause_section(cases)]
    title = listed((case.name for case in cases[1:]), 3) + f" against {cases[0].name}"
    page = Page("Comparison", title, lead(cases), _headlines(cases), sections)
    return render_page(page, _warnings(cases), f"Compared by shakeloss {VERSION}.")


def _totals(cases: Sequence[Case]) -> list[str]:
    names = (name for case in cases for name in told_totals(case.result.summary))
    found = [name for name in dict.fromkeys(names) if name != "ds0"]
    return sorted(found, key=lambda name: name.startswith("ds"))


def _told(cases: Sequence[Case]) -> list[str]:
    """The one or two totals that the opening speaks of."""
    first = cases[0].result
    usable = [t for t in _totals(cases) if not any(obstacle(first, c.result, t) for c in cases)]
    return [name for name in _TOLD if name in usable][:2] or usable[-1:]


def _signed(value: float) -> str:
    return f"{'+' if value > 0 else '−'}{rounded(abs(value))}" if value else "0"


def _relative(found: Difference) -> str:
    if found.is_none or not found.base:
        return _signed(0 if found.is_none else found.change)
    return f"{_signed(100 * found.change / found.base)}\xa0%"


def _judgement(found: Difference) -> str:
    if found.is_none:
        return "no difference"
    if math.isnan(found.standard_error):
        return "the sampling error is unknown"
    if not found.standard_error:
        return "no sampling error is in it"
    return f"{'more' if found.exceeds_error else 'no more'} than sampling explains"


def lead(cases: Sequence[Case]) -> list[str]:
    first, sentences = cases[0].result, []
    for case in cases[1:4]:
        parts = []
        for total in _told(cases):
            found = difference(first, case.result, total)
            before, after = (
                money(value, currency_of(first) * is_money(total), 2)
                for value in (found.base, found.base + found.change)
            )
            noun = total_label(total, states_of(first))
            noun = f"mean {noun[0].lower()}{noun[1:]}{' a year' * is_per_year(first)}"
            parts.append(
                f"the same {noun}, {after}"
                if found.is_none
                else f"{noun} of {after} against {before} ({_relative(found)}; {_judgement(found)})"
            )
        if not parts and (mapped := figures.changes(first, case)):
            ends = " to ".join(
                dict.fromkeys(map(_signed, mapped[0].table["change"].agg(["min", "max"])))
            )
            sentences.append(
                f"{mapped[0].label} from “{cases[0].name}” to {mapped[0].title}, is {ends}."
            )
        if parts:
            sentences.append(f"Beside “{cases[0].name}”, “{case.name}” has {listed(parts)}.")
    keys = (
        ".".join(key.split(".")[:2]) if key.startswith(BY_CLASS) else key
        for key in differing_settings(cases)
    )
    causes = [
        *dict.fromkeys(keys),
        *(f"the contents of {key}" for key in differing_inputs(cases)),
    ]
    if not causes:
        return [*sentences, "Their settings and their inputs are the same."]
    return [*sentences, f"They differ in {listed(causes, 4)}."]


def _headlines(cases: Sequence[Case]) -> list[Headline]:
    first, cards = cases[0].result, []
    for case in cases[1:]:
        for total in _told(cases):
            found = difference(first, case.result, total)
            label = f"{total_label(total, states_of(first))}, {case.name}"
            cards.append(Headline(label, _relative(found), _judgement(found)))
    return cards[:4]


def _warnings(cases: Sequence[Case]) -> list[str]:
    first, found = cases[0].result, []
    sizes = [case.result.summary.get("buildings", 0) for case in cases]
    if len({round(size) for size in sizes}) > 1:
        found.append(f"The stocks differ: {listed(counted(size, 'building') for size in sizes)}.")
    if any(obstacle(first, case.result, "loss") == "the currencies differ" for case in cases):
        found.append("The currencies differ, so the losses are not compared.")
    for text in dict.fromkeys(text for case in cases for text in case.result.summary["warnings"]):
        names = [case.name for case in cases if text in case.result.summary["warnings"]]
        found.append(text if len(names) == len(cases) else f"{text} (In {listed(names)}.)")
    return found


def totals_blocks(cases: Sequence[Case]) -> list[Any]:
    first, rows, is_paired = cases[0].result, [], False
    for total in _totals(cases):
        owner = next(case.result for case in cases if total in case.result.summary["totals"])
        row: list[Any] = [total_label(total, states_of(owner))]
        for case in cases:
            spread = case.result.summary["totals"].get(total)
            unit = currency_of(case.result) * is_money(total)
            if spread is None:
                row.append("–")
                continue
            ends = phrases.between(total, spread["p05"], spread["p95"]) if "p95" in spread else ""
            row.append(Cell(money(spread["mean"], unit, 2), spread["mean"], ends))
        for case in cases[1:]:
            if reason := obstacle(first, case.result, total):
                row.append(Cell("–", note=reason))
                continue
            found = difference(first, case.result, total)
            is_paired |= found.is_paired
            error = f" ± {rounded(found.standard_error)}" if found.standard_error > 0 else ""
            change = _signed(0 if found.is_none else found.change)
            row.append(Cell(f"{change}{error}", note=_judgement(found)))
        rows.append(row)
    caption = (
        f"Means{' per year' * is_per_year(first)}, with any 90\xa0% range under them. A change has "
        f"its standard error, and counts as more than sampling explains from {STANDARD_ERRORS} of "
        "them. That says nothing of the errors of the models."
    ) + " Runs with one seed are compared simulation by simulation." * is_paired
    changes = (f"Change in {case.name}" if len(cases) > 2 else "Change" for case in cases[1:])
    return (
        [Grid(["", *(case.name for case in cases), *changes], rows, caption=caption)]
        if rows
        else []
    )


def _range_blocks(cases: Sequence[Case]) -> list[Any]:
    pictures = [Picture.of(figures.ranges_figure(cases, total)) for total in _told(cases)]
    return [Row(pictures)] if pictures else []


def _main_tables(cases: Sequence[Case]) -> list[Any]:
    """For an analysis with no totals: what a notebook shows of each."""
    blocks: list[Any] = []
    for case in cases:
        table = analyses.module_of(case.result.summary["analysis"], "printing").main_table(
            case.result
        )
        rows = [
            [
                value if isinstance(value, str) else "–" if pd.isna(value) else f"{value:.4g}"
                for value in row
            ]
            for row in table[:_LISTED_ROWS].itertuples(index=False)
        ]
        rest = f"The first {len(rows)} of {len(table):,} rows." * (len(rows) < len(table))
        blocks += [
            Heading(case.name),
            Grid([n.replace("_", " ") for n in table], rows, caption=rest),
        ]
    return blocks


def _map_sections(cases: Sequence[Case]) -> list[Section]:
    found = [change for case in cases[1:] for change in figures.changes(cases[0].result, case)]
    if not any(change.table["change"].any() for change in found):
        return []
    pictures = [
        Picture.of(figures.change_figure(c, figures.reach_of(found, c.label)), title=c.title)
        for c in found
    ]
    about = f"Red is more than in “{cases[0].name}”, and blue is less."
    if "earthquake" in cases[0].result.summary:
        about += " Stars are the epicentres. Small changes may be the chance of sampling."
    rows = (Row(pictures[i : i + 2]) for i in range(0, len(pictures), 2))
    return [Section("where", "Where they differ", [Text(about), *rows])]


def _group_sections(cases: Sequence[Case]) -> list[Section]:
    blocks: list[Any] = []
    for total in _told(cases)[-1:]:
        for table, column in cases[0].result.summary.get("groups", {}).items():
            frames = [case.result.tables.get(table) for case in cases]
            if any(frame is None or total not in frame for frame in frames):
                continue
            means = pd.concat([f.set_index(f.columns[0])[total] for f in frames], axis=1)  # type: ignore[union-attr]
            means = means.loc[means.max(axis=1).nlargest(_LISTED_ROWS).index]
            names = charts.group_names(cases[0].result, means.index.to_frame())
            rows = [
                [name, *(Cell("–", -1) if math.isnan(v) else Cell(rounded(v), v) for v in values)]
                for name, values in zip(names, means.to_numpy(), strict=True)
            ]
            heading = f"{charts.axis_label(cases[0].result, total)}, by {column.replace('_', ' ')}"
            blocks += [Heading(heading), Grid(["Name", *(c.name for c in cases)], rows, True)]
    return [Section("groups", "By group", blocks)] if blocks else []


def _cause_section(cases: Sequence[Case]) -> Section:
    blocks: list[Any] = []
    for title, found in (
        ("Settings", differing_settings(cases)),
        ("Inputs", differing_inputs(cases)),
    ):
        rows = [[key, *values] for key, values in found.items()]
        grid = Grid(["Setting", *(case.name for case in cases)], rows, code=True)
        blocks += [Heading(title), grid if rows else Text("They are the same.")]
    if warnings := _warnings(cases):
        blocks += [Heading("Warnings"), Bullets(warnings)]
    return Section("basis", "What differs in the jobs", blocks)
