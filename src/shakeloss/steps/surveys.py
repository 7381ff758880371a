"""A damage survey: its grades, and how well curves agree with it."""

import re

import numpy as np
import pandas as pd

from shakeloss.core import limits
from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.formats.tables.table import Table
from shakeloss.numerics.arrays import Array
from shakeloss.survey.shares import Shares

GRADE_ALIASES = ("damage_grade", "damage", "damage_state", "observed_grade")
_GRADE = re.compile(r"(?:grade|dg|ds|d|g)?[ _-]?(\d+)(?:[.,]0*)?", re.I)
_WEAK_G, _FEW_UNDAMAGED = 0.06, 0.4


def grades_in(
    table: Table, column: str, highest: int = limits.DAMAGE_STATES
) -> tuple[Array, Array]:
    """Written like 3, D3 or DS3; NaN where blank. Also which cells are no grade."""
    labels = table.labels(column)
    found = [
        float(match[1]) if (match := _GRADE.fullmatch(text)) else np.inf for text in labels.names
    ]
    grade = np.array([*found, np.nan])[labels.codes]
    return np.where(grade > highest, np.nan, grade), grade > highest


def reject_non_grades(
    table: Table, column: str, wrong: Array, highest: int = limits.DAMAGE_STATES
) -> None:
    table.reject(wrong, column, "is no grade", f"Give a whole number from 0 to {highest}.")


def read_grades(table: Table, column: str, highest: int = limits.DAMAGE_STATES) -> Array:
    grade, wrong = grades_in(table, column, highest)
    reject_non_grades(table, column, wrong, highest)
    table.reject_blanks(np.isnan(grade) & ~wrong, column, "Write 0 for no damage.")
    return grade


def doubt_undamaged(
    name: str, grade: Array, count: Array, level_g: Array | None, notes: Notes
) -> None:
    """Surveyors often visit only the buildings whose owners report damage."""
    remedy = "If they were left out, the curves come out too weak: add them as grade 0."
    if not count[grade == 0].any():
        notes.warn(f"{name} has no undamaged building. {remedy}")
    elif level_g is not None:
        weak = level_g < _WEAK_G
        share = count[weak & (grade == 0)].sum() / max(count[weak].sum(), 1)
        if count[weak].sum() >= 30 and share < _FEW_UNDAMAGED:
            notes.warn(
                f"{name}: undamaged buildings seem to be missing. Below {_WEAK_G} g only "
                f"{100 * share:.0f} % have grade 0. {remedy}"
            )


def share_table(name: str, shares: Shares, unit: str, remedy: str, notes: Notes) -> pd.DataFrame:
    """A row for each grade and bin of one class. It warns of a poor fit."""
    if worst := shares.worst_gap():
        k, near = worst
        notes.warn(
            f"The curves of {quoted(name)} fit the survey poorly: near {shares.level[near]:.2g} "
            f"{unit} they put {100 * shares.predicted[k - 1, near]:.0f} % at grade {k} or worse, "
            f"where {100 * shares.observed[k - 1, near]:.0f} % were observed. {remedy}"
        )
    grade, at = np.indices(shares.observed.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "class": name,
            "grade": grade + 1.0,
            "level": shares.level[at],
            "buildings": shares.buildings[at],
            "observed": shares.observed.ravel(),
            "predicted": shares.predicted.ravel(),
        }
    )
