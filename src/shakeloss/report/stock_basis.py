"""What a study of a stock adds to the last section: sampling error and fragility curves."""

from typing import Any

import pandas as pd

from shakeloss.formats.results.result import Result
from shakeloss.report import charts
from shakeloss.report.blocks import Folded, Grid, Heading, Picture, Row, Text

_LISTED_CLASSES = 600


def fragility_blocks(result: Result, classes: list[str] | None = None) -> list[Any]:
    model, classes = result.tables["model"], classes or charts.main_classes(result)
    has_states, known = "p_ds1" in result.tables["damage_curves"], model["class"].nunique()
    about = "The mean loss of a building of each class, as a share of its value."
    if has_states:
        about = "The chance that a building of each class reaches a damage state."
    if len(classes) < known:
        about += f" Drawn are the {len(classes)} classes of {known:,} that matter most here."
    # Two halves, so that a phone can set one under the other.
    half = len(classes) if len(classes) < 3 else 2 * ((len(classes) + 3) // 4)
    parts = filter(None, (classes[:half], classes[half:]))
    blocks = [
        Heading("Fragility curves" if has_states else "Vulnerability curves"),
        Text(about),
        Row([Picture.of(charts.fragility_figure(result, part, 2)) for part in parts]),
    ]
    if "median_ds1_g" in model and len(smooth := model.dropna(subset="median_ds1_g")):
        blocks.append(Folded("Their medians in g, and their betas", [medians_grid(smooth, "g")]))
    return blocks


def medians_grid(model: pd.DataFrame, unit: str) -> Grid:
    states = range(1, model.columns.str.startswith("beta_ds").sum() + 1)

    def curve(median: float, beta: float) -> str:
        return "not determined" if pd.isna(median) else f"{median:.3g} / {beta:.2f}"

    rows = [
        [row["class"], *(curve(row[f"median_ds{k}_{unit}"], row[f"beta_ds{k}"]) for k in states)]
        for row in model.head(_LISTED_CLASSES).to_dict("records")
    ]
    return Grid(["Class", *(f"DS{k}" for k in states)], rows)
