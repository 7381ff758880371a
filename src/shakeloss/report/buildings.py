"""Which buildings fare worst."""

from typing import Any

import numpy as np
import pandas as pd

from shakeloss.core.wording import rounded, state_label
from shakeloss.formats.results.result import Result
from shakeloss.report import phrases
from shakeloss.report.blocks import Cell, Grid, Section, Text
from shakeloss.report.mapping.geography import MOST_POINTS, building_names, mean_state
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.sheets import MOST_SHEET_ROWS

_ALL_UP_TO, _WORST_OF_MANY = 200, 30


def _is_annual(result: Result) -> bool:
    return result.summary["analysis"] == "annual_loss"


def _share(value: float) -> str:
    return f"1 in {rounded(1 / value)}" if 1e-9 < value < 1e-3 else phrases.percent(value)


def _danger(result: Result) -> tuple[pd.Series, str, str]:
    """Per row, the share by which buildings are ranked; its heading; and its words."""
    table, states = result.tables["buildings"], states_of(result)
    yearly = "yearly " * _is_annual(result)
    if "p_collapse" in table:
        words = f"{yearly}chance of collapse"
        return table["p_collapse"], words.capitalize(), words
    if "loss" in table:
        words = f"mean {yearly}loss ratio"
        return mean_state(table, 0), words.capitalize(), words
    words = f"{yearly}chance of {state_label(states, states).partition(',')[0]}"
    return table[f"p_ds{states}"], words[0].upper() + words[1:], words


def worst_buildings(result: Result, most: int) -> pd.DataFrame:
    """With their `danger` and `label`. Ties go to the larger mean damage."""
    table, danger = result.tables["buildings"], _danger(result)[0].fillna(0).to_numpy()
    most = min(most, len(table))
    rows = np.flatnonzero(danger >= np.partition(danger, -most)[-most])
    table = table.iloc[rows].copy().assign(danger=danger[rows])
    order = np.lexsort((-mean_state(table, states_of(result)).fillna(0), -table["danger"]))
    worst = table.iloc[order[:most]]
    return worst.assign(label=building_names(worst))


def has_buildings(result: Result) -> bool:
    """Whether its rows are places of their own, and not pieces that were spread over an area."""
    return not result.summary["job"]["exposure"].get("spread")


def worst_sentence(result: Result) -> list[str]:
    """For the opening of a report on a few single buildings."""
    table = result.tables["buildings"]
    if not (1 < len(table) <= MOST_POINTS and has_buildings(result)) or (table["count"] != 1).any():
        return []
    worst = worst_buildings(result, 1).iloc[0]
    if not worst["danger"]:
        return []
    share, words = _share(worst["danger"]), _danger(result)[2]
    return [f"The building most at risk is {worst['label']}, whose {words} is {share}."]


def buildings_sections(result: Result) -> list[Section]:
    table, states = result.tables["buildings"], states_of(result)
    if len(table) < 2 or not has_buildings(result):
        return []
    worst = worst_buildings(result, len(table) if len(table) <= _ALL_UP_TO else _WORST_OF_MANY)
    _, heading, words = _danger(result)
    are_single, yearly = (table["count"] == 1).all(), " a year" * _is_annual(result)
    columns: dict[str, tuple[pd.Series, Any]] = {heading: (worst["danger"], _share)}
    if states == 4 and not _is_annual(result):
        columns["Chance of DS3 or worse"] = worst["p_ds3"] + worst["p_ds4"], phrases.percent
    for name, label in (
        ("count", "Buildings" * (not are_single)),
        ("occupants", "Occupants"),
        ("fatalities", "Mean deaths" * (not yearly)),
        ("loss", f"Mean loss{yearly} ({currency_of(result)})".removesuffix(" ()")),
    ):
        if name in table and label:
            columns[label] = worst[name], phrases.small_amount
    classes = ClassNames.of(result)
    rows = [
        [
            Cell(label, note=classes.plain(worst["class"].iloc[row])),
            *(Cell(shown(v.iloc[row]), v.iloc[row]) for v, shown in columns.values()),
        ]
        for row, label in enumerate(worst["label"])
    ]
    noun = "buildings" if are_single else "rows of the register"
    about = f"All {len(table):,} {noun}, by their {words}."
    if len(worst) < len(table):
        about = f"The {len(worst)} of {len(table):,} {noun} with the highest {words}."
    if "fatalities" in table and (deaths := table["fatalities"].max()) > 0:
        name = building_names(table.iloc[[table["fatalities"].argmax()]]).iloc[0]
        about += f" The most deaths are expected in {name}: {rounded(deaths)}{yearly} on average."
    caption = (
        "The model knows a building only by its class, size, soil and place, so this is a list "
        "of where to survey first, and no verdict on any one. "
        + "Close ranks are partly the chance of sampling. " * ("days" in result.summary)
        + f"buildings.{'csv' if len(table) <= MOST_SHEET_ROWS else 'parquet'} holds them all."
    )
    grid = Grid(["Building" if are_single else "Row", *columns], rows, True, caption)
    return [Section("buildings", "Which buildings fare worst", [Text(about), grid])]
