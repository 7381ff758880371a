"""The sections of a risk map's report."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from shakeloss.analyses.risk_map.figures import by_class, contour_figure, quantities
from shakeloss.core.wording import counted
from shakeloss.formats.results.result import Result
from shakeloss.report import charts
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Grid, Headline, Page, Picture, Section, Text
from shakeloss.report.phrases import percent, strikes
from shakeloss.report.stock_basis import fragility_blocks

_DRAWN_CLASSES = 9


def gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for name, safe, _ in by_class(result):
        for quantity in quantities(result):
            yield f"map_{safe}_{quantity}", contour_figure(result, [name], [quantity])
    yield "fragility", charts.fragility_figure(result, charts.main_classes(result), 4)


def page(result: Result) -> Page:
    summary, table, titles = result.summary, result.tables["by_class"], quantities(result)
    quake, first = summary["job"]["earthquake"], next(iter(titles))
    classes = list(table.nlargest(_DRAWN_CLASSES, f"max_{first}").sort_index()["class"])
    ranked = table.sort_values(f"max_{first}", ascending=False)
    ends = dict(ranked[["class", f"max_{first}"]].iloc[[0, -1]].itertuples(index=False))
    about = (
        "The star is the epicentre, and the dark line is the rupture. The maps show what a "
        "building of a class would suffer at each place, whether or not one stands there."
    )
    if len(classes) < len(table):
        about += f" Drawn are the {len(classes)} worst of {len(table):,} classes."
    sections = []
    if "damage_factor" in titles:
        picture = Picture.of(contour_figure(result, classes, ["damage_factor"]), "png")
        sections.append(
            Section("loss", "The mean loss, as a share of value", [Text(about), picture])
        )
    if chances := [name for name in titles if name != "damage_factor"]:
        pictures = [
            Picture.of(contour_figure(result, [name], chances), "png", name) for name in classes
        ]
        sections.append(
            Section(
                "states",
                "The chance of each damage state",
                [*[Text(about)] * (not sections), *pictures],
            )
        )
    rows = [[name, *map(percent, values)] for name, *values in table.itertuples(index=False)]
    sections += [
        Section("worst", "The worst place on the map", [Grid(["Class", *titles.values()], rows)]),
        basis_section(result, fragility_blocks(result, classes)),
    ]
    worst = next(iter(ends))
    lead = [
        f"{strikes(quake)}.",
        f"Of {counted(len(table), 'class', 'classes')} of building, {worst} fares worst: its "
        f"{titles[first][0].lower()}{titles[first][1:]} reaches {percent(ends[worst])}.",
    ]
    headlines = [
        Headline(f"{titles[first]}, {name}", percent(value), "at the worst place")
        for name, value in ends.items()
    ]
    return Page(
        "Scenario risk maps",
        summary["job"]["title"] or f"A magnitude {quake['magnitude']:g} earthquake",
        lead,
        headlines,
        sections,
    )
