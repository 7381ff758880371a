"""What the reports on a stock of buildings share: the map, and results by group."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.core.wording import listed, rounded, unit_for
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, curves, phrases
from shakeloss.report.blocks import Cell, Grid, Heading, Map, Picture, Row, Section, Text
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Geography
from shakeloss.report.mapping.interactive import map_data
from shakeloss.report.mapping.layers import currency_of, layers_of
from shakeloss.report.naming.classes import ClassNames

_LISTED_GROUPS = 300


def gallery(result: Result, geography: Geography) -> Iterator[tuple[str, Figure]]:
    for name, layer in layers_of(result).items():
        yield f"map_{name}", maps.layer_figure(geography, geography.fitted(layer))
    for table in result.summary["groups"]:
        yield table, charts.group_figure(result, table, charts.leading_total(result))
    yield "fragility", curves.fragility_figure(result, charts.main_classes(result), 4)
    if len(varying := curves.varying_classes(result, charts.main_classes(result))):
        yield "median_ranges", curves.median_ranges_figure(result, varying)
        yield "realisation", curves.realisation_figure(result, varying.iloc[0])


def map_section(result: Result, geography: Geography, about: str) -> Section:
    first = next(iter(layers_of(result).values()))
    still = Picture.of(maps.layer_figure(geography, geography.fitted(first)))
    return Section("where", "Where it hits", [Text(about), Map(map_data(result, geography), still)])


def shown_as(geography: Geography) -> str:
    if geography.points is not None:
        return "with a point for each building"
    return f"in cells of {geography.cell_km:g} km that hold buildings"


def class_cell(names: ClassNames, code: str) -> Cell:
    return Cell(names.plain(code), note=code * names.is_cryptic(code))


def _oldest_share(frame: pd.DataFrame) -> list[Text]:
    """What the first construction period bears."""
    oldest, sums = frame.iloc[0], frame.sum(numeric_only=True)
    nouns = {"fatalities": "deaths", "loss": "loss"}
    borne = [
        f"{phrases.percent(oldest[name] / sums[name])} of the mean {noun}"
        for name, noun in nouns.items()
        if sums.get(name)
    ]
    if (
        len(frame) < 2
        or not borne
        or not sums["buildings"]
        or not oldest.iloc[0].startswith("before")
    ):
        return []
    share = phrases.percent(oldest["buildings"] / sums["buildings"])
    return [Text(f"Buildings from {oldest.iloc[0]} are {share} of all, and bear {listed(borne)}.")]


def group_blocks(result: Result) -> list[Any]:
    total = charts.leading_total(result)
    blocks: list[Any] = []
    groups = result.summary["groups"]
    for table in sorted(
        groups, key=lambda name: groups[name] not in ("class", "construction_period")
    ):
        frame = result.tables[table]
        blocks += [
            Heading(phrases.group_title(groups[table])),
            *(_oldest_share(frame) if groups[table] == "construction_period" else []),
            Row(
                [
                    Picture.of(charts.group_figure(result, table, total)),
                    _group_table(result, frame, total),
                ],
                "5fr 9fr",
            ),
        ]
    return blocks


def _group_table(result: Result, frame: pd.DataFrame, ranked_by: str) -> Grid:
    size, word = unit_for(frame[ranked_by].max())
    headings = {
        ranked_by: f"In {ranked_by.upper()}",
        "loss": f"Loss, {word} {currency_of(result)}".replace("  ", " ").strip(", "),
        "loss_per_mille" if "loss_per_mille" in frame else "loss_ratio": "Loss ratio",
        "fatalities": "Deaths",
        "collapses": "Collapses",
        "buildings": "Buildings",
    }
    least = 0.1 if result.summary["analysis"].endswith("scenario") else 0.001
    columns = [name for name in headings if name in frame]

    def cell(name: str, value: float) -> Cell:
        if np.isnan(value):
            return Cell("–", -1)
        if name == "buildings":
            return Cell(f"{value:,.0f}" if value >= 10 else rounded(value), value)
        if name == "loss_per_mille":
            return Cell(f"{rounded(value)}\xa0‰", value)
        if name == "loss_ratio":
            return Cell("<0.01 %" if 0 < value < 1e-4 else phrases.percent(value), value)
        shown = value / size if name == "loss" else value
        return Cell(f"<{least}" if 0 < shown < least else rounded(shown), value)

    top = charts.leading_groups(frame, ranked_by, _LISTED_GROUPS)
    names = ClassNames.of(result)
    rows = [
        [
            class_cell(names, name) if top.columns[0] == "class" else name,
            *map(cell, columns, values),
        ]
        for name, values in zip(top.iloc[:, 0], top[columns].to_numpy(), strict=True)
    ]
    rest = f"The {len(top)} worst hit of {len(frame):,}; the result's tables hold them all."
    return Grid(
        ["Name", *(headings[name] for name in columns)], rows, True, rest * (len(top) < len(frame))
    )
