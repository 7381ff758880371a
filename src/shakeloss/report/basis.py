"""The last section of a report: what its figures rest on."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from shakeloss.formats.result import Result
from shakeloss.report import charts
from shakeloss.report.blocks import Bullets, Folded, Grid, Heading, Picture, Row, Section, Text
from shakeloss.report.layers import states_of
from shakeloss.report.phrases import percent
from shakeloss.wording import counted, rounded

_LISTED_CLASSES = 600


def basis_section(result: Result) -> Section:
    summary = result.summary
    blocks: list[Any] = []
    for title, key in (("Warnings", "warnings"), ("Assumptions", "assumptions")):
        if summary[key]:
            blocks += [Heading(title), Bullets(summary[key])]
    blocks += [Heading("Monte Carlo error"), *_sampling_error(result)]
    blocks += [Heading("Fragility curves"), *_fragility(result)]
    blocks += [Heading("Sources"), Bullets(summary["citations"]), Heading("Inputs")]
    files = [
        [key, _file_name(entry["file"]), entry["sha256"]]
        for key, entry in summary["inputs"].items()
    ]
    blocks.append(Grid(["Setting", "File", "SHA-256"], files, code=True))
    if summary["readings"]:
        blocks.append(Bullets(summary["readings"]))
    settings = Grid(["Setting", "Value"], list(_settings(summary["job"])), code=True)
    return Section(
        "basis", "What it rests on", [*blocks, Folded("Every setting of the job", [settings])]
    )


def _file_name(path: str) -> str:
    """A report gets mailed, so it does not tell where its author keeps things."""
    return path if path.startswith("built in") else re.split(r"[/\\]", path)[-1]


def _settings(section: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        elif value is not None and value != []:
            shown = _file_name(str(value)) if key == "file" else value
            yield [prefix + key, json.dumps(shown, ensure_ascii=False)[:2000]]


def _sampling_error(result: Result) -> list[Any]:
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
    return [Text(about), Grid(["", "Mean", "Standard error", "As a share"], rows)]


def _fragility(result: Result) -> list[Any]:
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
        Text(about),
        Row([Picture.of(charts.fragility_figure(result, part, 2)) for part in parts]),
        Folded("Their medians in g, and their betas", [table]),
    ]
