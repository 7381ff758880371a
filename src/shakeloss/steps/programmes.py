"""What each programme avoids, and the best use of a budget."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.consequences.budget import Options
from shakeloss.consequences.model import with_parts
from shakeloss.job.decisions import Budget
from shakeloss.numerics.arrays import Array, exact_sum
from shakeloss.steps import stock_tables
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.programme_inputs import BENEFITS, Programme, objective_of

_CURVE_POINTS = 400
Benefits = dict[str, Array]  # by total, what each entry of a programme is expected to avoid


def expected_benefits(programme: Programme, outcomes_of: Callable[[Portfolio], Array]) -> Benefits:
    """`outcomes_of` gives each entry's outcomes, as the curves do, with no sampling."""

    def totals(portfolio: Portfolio) -> dict[str, Array]:
        uninsured = replace(portfolio, stock=replace(portfolio.stock, deductible=None, limit=None))
        outcomes = outcomes_of(replace(portfolio, parts={}))
        of_main = stock_tables.expected_totals(
            uninsured, stock_tables.expected_chances(portfolio, outcomes)
        )
        parts = {name: totals(part) for name, part in portfolio.parts.items()}
        return with_parts(of_main, parts, portfolio.main_name)

    before, after = totals(programme.before), totals(programme.after)
    return {name: before[name] - after[name] for name in before if name != "ds0"}


def programme_row(programme: Programme) -> dict[str, Any]:
    return {
        "programme": programme.name,
        "buildings": exact_sum(programme.before.stock.count),
        "cost": exact_sum(programme.cost),
    }


def decision_tables(
    portfolio: Portfolio,
    programmes: list[Programme],
    benefits: list[Benefits],
    budget: Budget | None,
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables by building, and what goes into the summary."""
    register = portfolio.buildings.register
    row_of = np.arange(len(register))[portfolio.entries.row]
    names = [name for name in BENEFITS if name in benefits[0]] or list(benefits[0])
    names += [
        t
        for t in dict.fromkeys(term.total for term in portfolio.consequences.terms)
        if t in benefits[0] and t not in names
    ]

    def listing(entry: Array, option: Array, columns: dict[str, Array]) -> pd.DataFrame:
        row = row_of[entry]
        return pd.DataFrame(
            {
                "id": register.ids(row).to_pandas(),
                "programme": np.array([programme.name for programme in programmes])[option],
                "class": np.array(portfolio.classes.names)[portfolio.stock.class_index[entry]],
                "lon": register.positions.lon[row],
                "lat": register.positions.lat[row],
                **columns,
            }
        )

    entry = np.concatenate([programme.chosen for programme in programmes])
    option = np.repeat(
        np.arange(len(programmes)), [len(programme.chosen) for programme in programmes]
    )
    amounts = {
        "buildings": portfolio.stock.count[entry],
        "cost": np.concatenate([programme.cost for programme in programmes]),
    }
    amounts |= {
        f"{name}_avoided": np.concatenate([avoided[name] for avoided in benefits]) for name in names
    }
    frames = {"programme_buildings": listing(entry, option, amounts)}
    if budget is None:
        return frames, {}

    objective = objective_of(budget, portfolio)
    offered, at = np.unique(entry, return_inverse=True)
    grids = {name: np.zeros((len(offered), len(programmes))) for name in amounts}
    for name, grid in grids.items():
        grid[at, option] = amounts[name]
    copies = np.maximum(np.ceil(portfolio.stock.count[offered]), 1)
    options = Options(
        grids["cost"], grids[f"{objective}_avoided"], copies, portfolio.stock.key[offered]
    )
    steps = options.ranked()
    spent, gained = np.cumsum(steps.cost), np.cumsum(steps.benefit)
    columns = {"cost": steps.cost, "benefit": steps.benefit, "benefit_per_cost": steps.ratio}
    frames["ranking"] = listing(
        offered[steps.row],
        steps.option,
        columns | {"cumulative_cost": spent, "cumulative_benefit": gained},
    )
    frames["ranking"].insert(0, "rank", np.arange(1, len(spent) + 1))
    kept = np.unique(np.rint(np.linspace(0, 1, _CURVE_POINTS) ** 2 * len(spent)).astype(int))
    frames["budget_curve"] = pd.DataFrame(
        {"budget": np.append(0, spent)[kept], "benefit": np.append(0, gained)[kept]}
    )
    findings: dict[str, Any] = {"objective": objective}
    if budget.amount is not None:
        chosen, bound = options.choose(budget.amount)
        row, taken = np.nonzero(chosen)
        ratio = options.benefit[row, taken] / np.maximum(options.cost[row, taken], 1e-200)
        order = np.lexsort((options.key[row], -ratio))
        row, taken = row[order], taken[order]
        bought = {
            name: (grid * chosen / copies[:, None])[row, taken] for name, grid in grids.items()
        }
        frames["budget_list"] = listing(offered[row], taken, bought)
        findings |= {name: exact_sum(values) for name, values in bought.items()} | {
            "upper_bound": bound
        }
    return frames, {"budget": findings}
