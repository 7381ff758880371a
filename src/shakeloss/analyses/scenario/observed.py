"""A scenario's prediction beside the grades that its register observed."""

import numpy as np
import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted
from shakeloss.formats.tables.headers import fold
from shakeloss.numerics.arrays import Array, Labels, sum_by
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.surveys import grades_in, reject_non_grades

_COLUMN = "observed_grade"


def read_observed(portfolio: Portfolio, notes: Notes) -> Array | None:
    """Each row's grade as a state of the model; NaN where it was not surveyed."""
    table, states = portfolio.buildings.register.table, portfolio.curves.states
    if not table.has(_COLUMN):
        return None
    grade, wrong = grades_in(table, _COLUMN)
    header = table.header(_COLUMN)
    if fold(header) == fold(_COLUMN):
        reject_non_grades(table, _COLUMN, wrong)
    elif wrong.any():  # a register may grade its buildings for other reasons
        notes.warn(
            f'The column "{header}" is not compared with the prediction, since it holds more than '
            f"grades. If it is observed damage, name it {_COLUMN} to be told which cells."
        )
        return None
    if np.isnan(grade).all():
        return None
    if not states:
        notes.warn(f'"{header}" is not compared: the model has no states. Set damage.state_bounds.')
        return None
    blank = counted(np.isnan(grade).sum(), "row")
    notes.assume(
        f'"{header}" is the observed damage. Grade k is compared with state DSk'
        + f", and those above {states} with DS{states}" * bool(np.nanmax(grade) > states)
        + f". The comparison leaves out {blank} with no grade" * bool(np.isnan(grade).any())
        + "."
    )
    return np.minimum(grade, states)


def observed_table(portfolio: Portfolio, grade: Array, chances: Array) -> pd.DataFrame:
    """The shares in each state or a worse one: in all, and in each group of each grouping."""
    grade = grade[portfolio.entries.row]
    count = portfolio.stock.count * ~np.isnan(grade)
    whole = Labels(np.zeros(len(grade), int), ("All",))
    tables = []
    for by, groups in {"all": whole, **portfolio.groupings}.items():
        size = len(groups.names)
        buildings = sum_by(groups.codes, count, size)
        held = np.flatnonzero(buildings)
        for state in range(1, portfolio.curves.states + 1):
            shares = {"observed": grade >= state, "predicted": chances[:, state - 1]}
            columns = {"by": by, "group": np.array(groups.names)[held], "state": float(state)}
            columns["buildings"] = buildings[held]
            for name, values in shares.items():
                columns[name] = sum_by(groups.codes, count * values, size)[held] / buildings[held]
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
