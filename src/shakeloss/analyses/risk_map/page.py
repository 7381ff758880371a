"""The sections of a risk map's report."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from shakeloss.analyses.risk_map.figures import by_class, contour_figure, quantities, town_sites
from shakeloss.formats.results.result import Result
from shakeloss.report import charts, curves
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import (
    Cell,
    Folded,
    Grid,
    Heading,
    Headline,
    Page,
    Picture,
    Section,
    Text,
)
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.phrases import percent, strikes
from shakeloss.report.stock import class_cell
from shakeloss.report.stock_basis import fragility_blocks

_DRAWN_CLASSES, _TOWNS = 8, 6


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for name, safe, _ in by_class(result):
        for quantity in quantities(result):
            yield f"map_{safe}_{quantity}", contour_figure(result, [name], [quantity])
    yield "fragility", curves.fragility_figure(result, charts.main_classes(result), 4)


def page(result: Result) -> Page:
    summary, table, titles = result.summary, result.tables["by_class"], quantities(result)
    quake, first, names = summary["job"]["earthquake"], next(iter(titles)), ClassNames.of(result)
    classes = list(table.nlargest(_DRAWN_CLASSES, f"max_{first}").sort_index()["class"])
    about = (
        "The star is the epicentre, and the dark line is the rupture. The maps show what a "
        "building of a class would suffer at each place, whether or not one stands there."
    )
    if len(classes) < len(table):
        about += f" Drawn are the {len(classes)} worst of {len(table):,} classes."
    picture = Picture.wide(partial(contour_figure, result, classes, [first]))
    sections = [Section("loss", titles[first], [Text(about), picture])]
    if towns := town_sites(result, _TOWNS):
        sections.append(Section("towns", "In the towns", _town_blocks(result, towns)))
    if chances := [name for name in titles if name != first]:
        folds = [
            Folded(
                names.plain(name), [Picture.wide(partial(contour_figure, result, [name], chances))]
            )
            for name in classes
        ]
        sections.append(Section("states", "The chance of each damage state", folds))
    rows = [
        [class_cell(names, name), *map(percent, values)]
        for name, *values in table.itertuples(index=False)
    ]
    sections += [
        Section("worst", "The worst place on the map", [Grid(["Class", *titles.values()], rows)]),
        basis_section(result, fragility_blocks(result, classes)),
    ]
    place, values = "at the worst place on the map", table.set_index("class")[f"max_{first}"]
    if towns:
        town, site = next(iter(towns.items()))
        place, values = f"in {town}", _at(result, site)[first]
    ends = values[list(dict.fromkeys([values.idxmin(), values.idxmax()]))]
    told = " and ".join(f"{percent(v)} for {names.in_sentence(n)}" for n, v in ends.items())
    what = titles[first][0].lower() + titles[first][1:]
    lead = [
        f"{strikes(quake)}.",
        f"{place[0].upper()}{place[1:]}, the {what} "
        f"{'lies between' if len(ends) > 1 else 'is'} {told}.",
    ]
    shown = values if len(values) <= 4 else ends
    headlines = [Headline(names.plain(n), percent(v), f"{what} {place}") for n, v in shown.items()]
    title = summary["job"]["title"] or f"A magnitude {quake['magnitude']:g} earthquake"
    return Page("Scenario risk maps", title, lead, headlines, sections)


def _at(result: Result, site: int) -> pd.DataFrame:
    """By class."""
    return result.tables["sites"].groupby("class", sort=False).nth(site).set_index("class")


def _town_blocks(result: Result, towns: dict[str, int]) -> list[Any]:
    names, found = ClassNames.of(result), [_at(result, site) for site in towns.values()]
    blocks: list[Any] = []
    for quantity, title in list(quantities(result).items())[:2]:
        rows = [
            [
                class_cell(names, name),
                *(Cell(percent(at[quantity][name]), at[quantity][name]) for at in found),
            ]
            for name in found[0].index
        ]
        blocks += [Heading(title), Grid(["Class", *towns], rows, len(rows) > 8)]
    return [*blocks, Text("At the site nearest the centre of each town.", small=True)]
