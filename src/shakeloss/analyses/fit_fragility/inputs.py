"""A damage survey, checked."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shakeloss.analyses.fit_fragility.estimation import Estimate, estimate_shaking
from shakeloss.analyses.fit_fragility.job import FitFragilityJob
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.formats.tables.totals import without_totals
from shakeloss.inputs.exposure.columns import RANGES, REGISTER_COLUMNS, SOIL_COLUMNS
from shakeloss.inputs.shaking.levels import doubt_shaking, measure_columns
from shakeloss.numerics.arrays import Array, Labels
from shakeloss.shaking.measures import PGA, Measure
from shakeloss.steps.overview import Overview
from shakeloss.steps.surveys import GRADE_ALIASES, read_grades

_COLUMNS = {
    **{name: REGISTER_COLUMNS[name] for name in ("id", "class", "count")},
    "grade": GRADE_ALIASES,
    "level": (),
    **POSITION_COLUMNS,
    **SOIL_COLUMNS,
}


@dataclass(frozen=True)
class SurveyInputs:
    """`level` is the given shaking, or the median of the `estimate` before any readings."""

    job: FitFragilityJob
    notes: Notes
    name: str
    classes: Labels
    grade: Array
    count: Array
    measure: Measure
    level: Array
    estimate: Estimate | None

    def table_names(self) -> list[str]:
        return ["model", "intervals", "shares", "damage_curves"]

    def overview(self) -> Overview:
        counts = {"buildings": self.count, "damaged": self.count * (self.grade > 0)}
        by_class = {name: np.bincount(self.classes.codes, held) for name, held in counts.items()}
        facts = {
            "Grades": f"{self.grade.min()} to {self.grade.max()}",
            "Shaking": f"{self.measure.label}, {'estimated' if self.estimate else 'as given'}, "
            f"from {self.level.min():.2g} to {self.level.max():.2g}",
        }
        return Overview(facts, pd.DataFrame({"class": self.classes.names, **by_class}))

    def memory_needed(self, workers: int) -> tuple[float, str]:
        return 1000 * len(self.grade) + 1e8, "Count equal buildings together."


def prepare(job: FitFragilityJob, notes: Notes) -> SurveyInputs:
    table = without_totals(read_table(job.survey.source("survey"), _COLUMNS, notes))
    table.require("grade")
    grade, count = read_grades(table, "grade"), np.ones(len(table))
    table.warn_if_passed_over("count", "each row is one building")
    if table.has("count"):
        count = table.filled_numbers("count", RANGES["count"])
    classes, asked, estimate = _classes(table), Measure.parse(job.survey.measure or ""), None
    if job.estimates_shaking:
        if given := measure_columns(table):
            unused = listed(map(quoted, given.values()))
            notes.warn(f"The job estimates the shaking, so the survey's {unused} is unused.")
        measure = asked or PGA
        estimate = estimate_shaking(job, table, measure)
        level = np.exp(estimate.prior.ln_median)
    else:
        measure, level = _given(table, asked)
    notes.stop_if_wrong()
    if not count[grade > 0].any():
        raise table.source.refusal("No building has any damage.", "Check the column of grades.")
    name = table.source.name
    return SurveyInputs(
        job, notes, name, classes, grade.astype(int), count, measure, level, estimate
    )


def _classes(table: Table) -> Labels:
    if table.has("class"):
        return table.filled_labels("class")
    table.warn_if_passed_over("class", "all its rows are one class")
    table.notes.read_as(f"{table.source.name} has no column class, so all its rows are one.")
    return Labels(np.zeros(len(table), int), ("All",))


def _given(table: Table, asked: Measure | None) -> tuple[Measure, Array]:
    columns = {asked or PGA: "level"} if table.has("level") else measure_columns(table)
    if not columns or (asked and asked not in columns):
        raise table.source.refusal(
            f"It has no column of {asked or 'shaking'}, and the job has no earthquake.",
            "Add one such as pga_g, or name it in survey.columns.level; or give positions with "
            "[earthquake] or shaking.shakemap.",
        )
    if asked is None and len(columns) > 1:
        raise table.source.refusal(f"It has {listed(columns)}.", "Choose one with survey.measure.")
    measure = asked or next(iter(columns))
    allowed = Range(0, 10 * measure.per_g, above_low=True, unit=measure.unit)
    level = table.filled_numbers(columns[measure], allowed)
    doubt_shaking(table, columns[measure], measure, level)
    table.notes.assume(
        "The survey's shaking is exact, and its buildings are independent. If the shaking was "
        "estimated, the curves are too flat and the intervals too narrow: give positions instead."
    )
    return measure, level
