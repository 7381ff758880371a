"""What a study of a stock adds to the last section: sampling error and fragility curves."""

from typing import Any

from shakeloss.formats.result import Result
from shakeloss.report import charts
from shakeloss.report.blocks import Folded, Grid, Heading, Picture, Row, Text
from shakeloss.report.layers import states_of
from shakeloss.report.phrases import percent
from shakeloss.wording import counted, rounded

_LISTED_CLASSES = 600


def sampling_blocks(result: Result) -> list[Any]:
    job, totals = result.summary["job"], result.summary["totals"]
    fields, simulations = job["shaking"]["fields"], job["damage"]["simulations"]
    about = (
        f"The run drew {counted(fields, 'field')} of shaking, with "
        f"{counted(simulations, 'simulation')} of damage in each. Another seed would move each "
        "mean by about its standard error. That is the error of sampling alone: "
        "the models and the register have errors of their own."
    )
    rows = []
    for name, spread in totals.items():
        mean, error = spread["mean"], spread["standard_error"]
        errors = (
            ["unknown"] * 2 if error is None else [rounded(error), percent(error / (mean or 1))]
        )
        rows.append([charts.axis_label(result, name), rounded(mean, 3), *errors])
    return [
        Heading("Monte Carlo error"),
        Text(about),
        Grid(["", "Mean", "Standard error", "As a share"], rows),
    ]


def fragility_blocks(result: Result) -> list[Any]:
    model, classes, states = result.tables["model"], charts.main_classes(result), states_of(result)
    about = (
        "The chance that a building of each class reaches a damage state, at each level of shaking."
    )
    if len(classes) < len(model):
        about += f" Drawn are the {len(classes)} classes of {len(model):,} that matter most here."
    # Two halves, so that a phone can set one under the other.
    half = len(classes) if len(classes) < 3 else 2 * ((len(classes) + 3) // 4)
    parts = filter(None, (classes[:half], classes[half:]))
    rows = [
        [
            row["class"],
            *(
                f"{row[f'median_ds{k}_g']:.3g} / {row[f'beta_ds{k}']:.2f}"
                for k in range(1, states + 1)
            ),
        ]
        for row in model.head(_LISTED_CLASSES).to_dict("records")
    ]
    table = Grid(["Class", *(f"DS{k + 1}" for k in range(states))], rows)
    return [
        Heading("Fragility curves"),
        Text(about),
        Row([Picture.of(charts.fragility_figure(result, part, 2)) for part in parts]),
        Folded("Their medians in g, and their betas", [table]),
    ]
