"""The report's verdict and sections on programmes and budgets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.core.wording import counted, listed, money, rounded, total_label
from shakeloss.formats.results.result import Result
from shakeloss.report import phrases
from shakeloss.report.blocks import Cell, Folded, Grid, Headline, Picture, Row, Section, Text
from shakeloss.report.decision_figures import (
    avoided_figure,
    avoided_label,
    benefit_totals,
    budget_figure,
    budget_map_figure,
    per_year,
    programme_figure,
)
from shakeloss.report.mapping.geography import Geography, building_names
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.naming.classes import ClassNames

_LISTED_BUILDINGS, _LISTED_GROUPS = 20, 100


def decision_gallery(result: Result, geography: Geography) -> Iterator[tuple[str, Figure]]:
    for name, draw in (
        ("programmes", programme_figure),
        ("budget_curve", budget_figure),
    ):
        if name in result.tables:
            yield name, draw(result)
    if "budget_list" in result.tables:
        yield "budget_map", budget_map_figure(result, geography)


def _best(result: Result) -> tuple[pd.Series, float | None]:
    """The programme that avoids most for its cost, and its benefit over its cost if in money."""
    table = result.tables["programmes"]
    total = "loss" if "loss_avoided" in table else benefit_totals(result)[0]
    ratio = table.get("benefit_cost_ratio", table[f"{total}_avoided"] / table["cost"])
    best = ratio.fillna(-np.inf).idxmax()
    is_known = total == "loss" and np.isfinite(ratio[best])
    return table.loc[best], float(ratio[best]) if is_known else None


def _ratio(value: float) -> str:
    """With enough digits to show on which side of 1 it lies."""
    return rounded(value, 2 if abs(value - 1) > 0.05 else 4)


def _gains(result: Result, found: Any) -> str:
    states = states_of(result)
    return listed(
        f"a loss of {money(found['loss_avoided'], currency_of(result), 2)}"
        if name == "loss"
        else f"{rounded(found[f'{name}_avoided'])} {total_label(name, states).lower()}"
        for name in benefit_totals(result)
    )


def verdict(result: Result) -> list[str]:
    """Whether strengthening pays, and by which programme, to open a report."""
    if "programmes" not in result.tables:
        return []
    (best, ratio), table = _best(result), result.tables["programmes"]
    which = f"the programme “{best['programme']}”"
    if len(table) > 1:
        which = f"the best of {len(table)} programmes for its cost, “{best['programme']}”,"
    cost = money(best["cost"], currency_of(result), 2)
    facts = f"{which} costs {cost}, and on average avoids {_gains(result, best)}{per_year(result)}"
    if ratio is None:
        return [f"{phrases.capital(facts)}."]
    if "benefit_cost_ratio" not in table:
        if per_year(result):
            return [f"{phrases.capital(facts)}."]
        pays = "repays" if ratio >= 1 else "does not repay"
        sentences = [f"If this earthquake comes, strengthening {pays} its cost: {facts}."]
        caveat = "Whether it pays over the years depends on how often such earthquakes come."
        return [*sentences, *[caveat] * (ratio >= 1)]
    years = result.summary["job"]["appraisal"]["horizon_years"]
    sentences = [
        f"Strengthening {'pays' if ratio >= 1 else 'does not pay'} in repairs avoided: over "
        f"{years:g} years, {which} returns {_ratio(ratio)} for each 1 that it costs.",
        f"It costs {cost}, and on average avoids {_gains(result, best)} a year.",
    ]
    if "cost_per_life_saved" in table and table["cost_per_life_saved"].notna().any():
        row = table.loc[table["cost_per_life_saved"].idxmin()]
        other = f", by “{row['programme']}”" * (row["programme"] != best["programme"])
        price = money(row["cost_per_life_saved"], currency_of(result), 2)
        sentences.append(
            f"That puts no price on lives; a life saved costs at least {price}{other}."
        )
    return sentences


def verdict_headlines(result: Result) -> list[Headline]:
    if "programmes" not in result.tables:
        return []
    (best, ratio), cards = _best(result), []
    if ratio is not None and ("benefit_cost_ratio" in best or not per_year(result)):
        label = "Benefit over cost" + ", if it comes" * (not per_year(result))
        cards.append(Headline(label, _ratio(ratio), f"{best['programme']}; it pays from 1"))
    total = benefit_totals(result)[0]
    avoided = rounded(best[f"{total}_avoided"])
    return [
        *cards,
        Headline(
            avoided_label(result, total),
            avoided,
            "by it, on average" if cards else best["programme"],
        ),
    ]


def decision_sections(result: Result, geography: Geography) -> list[Section]:
    sections = [_programme_section(result)] if "programmes" in result.tables else []
    if "budget" in result.summary:
        sections.append(_budget_section(result, geography))
    return sections


def programme_blocks(result: Result) -> list[Any]:
    table, totals = result.tables["programmes"], benefit_totals(result)
    extras = {
        "benefit_cost_ratio": "Benefit over cost",
        "cost_per_life_saved": "Cost per life saved",
    }
    extras = {name: label for name, label in extras.items() if name in table}

    def between(name: str, low: float, high: float) -> str:
        return phrases.between(name.removesuffix("_avoided"), low, high)

    def avoided(row: dict[str, Any], name: str) -> str:
        spread = (
            f" ({between(name, row[f'{name}_p05'], row[f'{name}_p95'])})"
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
        "after, with the same random numbers."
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
    return [Text(about), Grid(header, rows)]


def _programme_section(result: Result) -> Section:
    bars = Row([Picture.of(avoided_figure(result, total)) for total in benefit_totals(result)])
    return Section("programmes", "What if we strengthen?", [*programme_blocks(result), bars])


def _budget_section(result: Result, geography: Geography) -> Section:
    found, states = result.summary["budget"], states_of(result)
    objective = found["objective"]
    about = (
        f"Buildings are ranked by the {total_label(objective, states).lower()} that they avoid "
        "for each unit of cost."
    )
    pictures, blocks = [Picture.of(budget_figure(result))], []
    if "budget_list" in result.tables:
        about += (
            f" With {money(found['cost'], currency_of(result), 2)}, the best choice strengthens "
            f"{counted(found['buildings'], 'building')}, and avoids "
            f"{_gains(result, found)}{per_year(result)} on average."
        )
        pictures.append(Picture.of(budget_map_figure(result, geography)))
        blocks = _chosen_blocks(result) if len(result.tables["budget_list"]) else []
    return Section("budget", "The best use of a budget", [Text(about), Row(pictures), *blocks])


def _chosen_blocks(result: Result) -> list[Any]:
    """What the budget buys: by programme, by area, and building by building."""
    objective, buildings = result.summary["budget"]["objective"], result.tables["buildings"]
    groups = result.summary["groups"].values()
    areas = [column for column in groups if column in buildings and column not in ("class", "id")]
    known = buildings[
        list(dict.fromkeys(["id", *areas[:1], *buildings.columns.intersection(["name"])]))
    ]
    chosen = result.tables["budget_list"]
    facts = chosen[["id"]].merge(known.drop_duplicates("id"), "left", "id")
    amounts = chosen[["buildings", "cost", f"{objective}_avoided"]].reset_index(drop=True)
    cost = f"Cost ({currency_of(result)})".removesuffix(" ()")
    header = ["Buildings", cost, avoided_label(result, objective)]

    def summed(by: pd.Series) -> Grid:
        sums = amounts.groupby(by.to_numpy()).sum().nlargest(_LISTED_GROUPS, "cost")
        rows = [
            [str(name), Cell(f"{count:,.0f}", count), *(Cell(rounded(v), v) for v in values)]
            for name, count, *values in sums.itertuples()
        ]
        return Grid([str(by.name).capitalize(), *header], rows, True)

    first, classes = chosen[:_LISTED_BUILDINGS], ClassNames.of(result)
    rows = [
        [Cell(name, note=classes.plain(row["class"])), row["programme"], rounded(row["cost"])]
        for name, row in zip(
            building_names(facts[: len(first)]), first.to_dict("records"), strict=True
        )
    ]
    caption = (
        f"The first {len(rows)} of {len(chosen):,} rows in budget_list.csv. The ranking knows "
        "a building only by its class, size and place: survey it before spending."
    )
    return [
        summed(chosen["programme"]),
        *(summed(facts[area]) for area in areas[:1]),
        Folded(
            "The first buildings", [Grid(["Building", "Programme", cost], rows, caption=caption)]
        ),
    ]
