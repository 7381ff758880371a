"""The report's sections on programmes, budgets and the shares of the variance."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from shakeloss.core.wording import counted, listed, money, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report.blocks import Grid, Picture, Row, Section, Text
from shakeloss.report.decision_figures import (
    avoided_label,
    benefit_totals,
    budget_figure,
    budget_map_figure,
    per_year,
    programme_figure,
)
from shakeloss.report.geography import Geography
from shakeloss.report.layers import currency_of, states_of

_LISTED_BUILDINGS = 20


def decision_gallery(result: Result, geography: Geography) -> Iterator[tuple[str, Figure]]:
    for name, draw in (
        ("programmes", programme_figure),
        ("budget_curve", budget_figure),
    ):
        if name in result.tables:
            yield name, draw(result)
    if "budget_list" in result.tables:
        yield "budget_map", budget_map_figure(result, geography)


def decision_sections(result: Result, geography: Geography) -> list[Section]:
    sections = [_programme_section(result)] if "programmes" in result.tables else []
    if "budget" in result.summary:
        sections.append(_budget_section(result, geography))
    return sections


def _programme_section(result: Result) -> Section:
    table, totals = result.tables["programmes"], benefit_totals(result)
    extras = {
        "benefit_cost_ratio": "Benefit over cost",
        "cost_per_life_saved": "Cost per life saved",
    }
    extras = {name: label for name, label in extras.items() if name in table}

    def avoided(row: dict[str, Any], name: str) -> str:
        spread = (
            f" ({rounded(row[f'{name}_p05'])} to {rounded(row[f'{name}_p95'])})"
            if f"{name}_p05" in row
            else ""
        )
        return rounded(row[name]) + spread

    rows = [
        [
            row["programme"],
            f"{row['buildings']:,.0f}",
            rounded(row["cost"]),
            *(avoided(row, f"{total}_avoided") for total in totals),
            *("–" if pd.isna(row[name]) else rounded(row[name]) for name in extras),
        ]
        for row in table.to_dict("records")
    ]
    about = (
        "Means if this earthquake comes, with 90\xa0% ranges. Each simulation is run before and "
        "after, with the same luck."
    )
    if appraisal := result.summary["job"].get("appraisal"):
        about = (
            f"The benefit is the loss avoided over {appraisal['horizon_years']:g} years, "
            "discounted at "
            f"{100 * appraisal['discount_rate']:g}\xa0% a year. It puts no price on lives, and "
            "lives are not discounted."
        )
    header = [
        "Programme",
        "Buildings",
        f"Cost ({currency_of(result)})".removesuffix(" ()"),
        *(avoided_label(result, t) for t in totals),
        *extras.values(),
    ]
    return Section(
        "programmes",
        "What if we strengthen?",
        [Text(about), Grid(header, rows), Picture.of(programme_figure(result))],
    )


def _budget_section(result: Result, geography: Geography) -> Section:
    found, states = result.summary["budget"], states_of(result)
    objective = found["objective"]
    about = (
        f"Buildings are ranked by the {total_label(objective, states).lower()} that they avoid "
        "for each unit of cost."
    )
    pictures, blocks = [Picture.of(budget_figure(result))], []
    if "budget_list" in result.tables:
        gains = (
            f"a loss of {money(found[f'{name}_avoided'], currency_of(result), 2)}"
            if name == "loss"
            else f"{rounded(found[f'{name}_avoided'])} {total_label(name, states).lower()}"
            for name in benefit_totals(result)
        )
        about += (
            f" With {money(found['cost'], currency_of(result), 2)}, the best choice strengthens "
            f"{counted(found['buildings'], 'building')}, and avoids "
            f"{listed(gains)}{per_year(result)} on average."
        )
        pictures.append(Picture.of(budget_map_figure(result, geography), "png"))
        chosen = result.tables["budget_list"]
        rows = [
            [
                row["id"],
                row["class"],
                row["programme"],
                rounded(row["cost"]),
                rounded(row[f"{objective}_avoided"]),
            ]
            for row in chosen[:_LISTED_BUILDINGS].to_dict("records")
        ]
        caption = (
            f"The first {len(rows)} of {len(chosen):,} rows in budget_list.csv. The ranking knows "
            "a building only by its class, size and place: survey it before building."
        )
        blocks.append(
            Grid(
                ["Id", "Class", "Programme", "Cost", avoided_label(result, objective)],
                rows,
                caption=caption,
            )
        )
    return Section("budget", "The best use of a budget", [Text(about), Row(pictures), *blocks])
