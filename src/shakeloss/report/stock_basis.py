"""What a study of a stock adds to the last section: its damage model."""

from typing import Any

import pandas as pd

from shakeloss.formats.results.result import Result
from shakeloss.formats.source import built_in_names, built_in_remarks
from shakeloss.report import charts, curves, style
from shakeloss.report.blocks import Folded, Grid, Heading, Key, Picture, Row, Text, Tiles
from shakeloss.report.naming.classes import ClassNames
from shakeloss.report.stock import class_cell

_LISTED_CLASSES = 600


def fragility_blocks(result: Result, classes: list[str] | None = None) -> list[Any]:
    model, classes = result.tables["model"], classes or charts.main_classes(result)
    has_states, known = "p_ds1" in result.tables["damage_curves"], model["class"].nunique()
    about = "The mean loss of a building of each class, as a share of its value."
    if has_states:
        about = "The chance that a building of each class reaches a damage state."
    if len(classes) < known:
        about += f" Drawn are the {len(classes)} classes of {known:,} that matter most here."
    blocks = [
        Heading("Fragility curves" if has_states else "Vulnerability curves"),
        Text(" ".join([about, *_validity(result)])),
        *curve_blocks(result, classes),
    ]
    if "days" in result.summary and len(varying := curves.varying_classes(result, classes)):
        blocks.append(_realisations(result, varying))
    if "median_ds1_g" in model and len(smooth := model.dropna(subset="median_ds1_g")):
        blocks.append(Folded("Their medians in g, and their betas", [medians_grid(smooth, "g")]))
    return blocks


@style.styled()
def curve_blocks(result: Result, classes: list[str]) -> list[Any]:
    drawn = curves.Curves(result, classes)
    return [Key.of(drawn.labels, drawn.colours), Tiles(list(map(Picture.of, drawn.one_by_one())))]


def _validity(result: Result) -> list[str]:
    """What a built-in model says of itself."""
    file = result.summary["inputs"].get("damage.model", {}).get("file", "")
    name = file.removeprefix("built in: damage/").partition(".")[0]
    if not file.startswith("built in") or name not in built_in_names("damage"):
        return []
    valid = "; ".join(built_in_remarks("damage", name)["Valid for"])
    return [f"The model “{name}” is valid for {valid}."]


def _realisations(result: Result, varying: pd.DataFrame) -> Folded:
    by_class = result.tables["by_class"].merge(varying[["class"]])
    leading = by_class.loc[by_class[charts.leading_total(result)].idxmax(), "class"]
    row = varying[varying["class"] == leading].iloc[0]
    drawing = (
        f"An illustration for {ClassNames.of(result).in_sentence(leading)}. Each simulation "
        "moves the class's curves within the bands. Each building then draws a number between 0 "
        "and 1, and reaches every state whose curve passes above that number at its shaking."
    )
    ranges = "The range within which each class's median is drawn, for the last state."
    pictures = [
        Picture.of(curves.realisation_figure(result, row), caption=drawing),
        Picture.of(curves.median_ranges_figure(result, varying), caption=ranges),
    ]
    return Folded("How a simulation draws its curves and its damage", [Row(pictures)])


def medians_grid(model: pd.DataFrame, unit: str) -> Grid:
    """`unit` is g, or cm for a model in m."""
    size, unit = (100, "m") if unit == "cm" else (1, unit)
    names = ClassNames.of(model["class"])
    states = range(1, model.columns.str.startswith("beta_ds").sum() + 1)

    def curve(median: float, beta: float) -> str:
        return "not determined" if pd.isna(median) else f"{size * median:.3g} / {beta:.2f}"

    rows = [
        [
            class_cell(names, row["class"]),
            *(curve(row[f"median_ds{k}_{unit}"], row[f"beta_ds{k}"]) for k in states),
        ]
        for row in model.head(_LISTED_CLASSES).to_dict("records")
    ]
    return Grid(["Class", *(f"DS{k}" for k in states)], rows)
