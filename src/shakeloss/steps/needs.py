"""The tables of a scenario's needs: recovery, key buildings and hospital beds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.consequences.recovery import still_out, unusable_among, unusable_total
from shakeloss.consequences.statistics import Design, percentiles
from shakeloss.exposure.uses import KEY_USES, USES
from shakeloss.inputs.stock.uses import USE
from shakeloss.numerics.arrays import Array, exact_sum
from shakeloss.steps.portfolio import Portfolio

_DAYS = (0, 30, 90, 180, 365, 545, 730, 1095)
_STEPS, _LONGEST_DAYS = 30, 36_500
_KEY_USE = np.array([*(KEY_USES.get(use, "") for use in USES), ""])


def table_names(portfolio: Portfolio) -> list[str]:
    if not (portfolio.further and portfolio.further.needs):
        return []
    return ["recovery"] + ["key_buildings"] * bool(len(_key_rows(portfolio)))


def _key_rows(portfolio: Portfolio) -> Array:
    assert portfolio.further is not None
    is_key = (_KEY_USE != "")[portfolio.buildings.register.marks[USE]]
    return np.flatnonzero(is_key | (portfolio.further.amounts.get("beds", 0) > 0))


def key_building_table(portfolio: Portfolio, chances: Array) -> pd.DataFrame:
    """The least likely to be usable on the first day come first."""
    further, register, rows = portfolio.further, portfolio.buildings.register, _key_rows(portfolio)
    assert further is not None
    unusable = portfolio.entries.per_row(chances[:, further.usable_up_to], weighted=True)
    uses = _KEY_USE[register.marks[USE][rows]]
    table = {"id": register.ids(rows).to_pandas()}
    if register.table.has("name"):
        table["name"] = register.table.text("name").take(rows).to_pandas()
    table |= {
        "use": np.where(uses == "", "hospital", uses),
        "lon": register.positions.lon[rows],
        "lat": register.positions.lat[rows],
        "buildings": register.numbers["count"][rows],
        "p_usable": (1 - unusable[rows]).clip(0, 1),
    }
    if "beds" in further.amounts:
        table["beds"] = further.amounts["beds"][rows]
    return pd.DataFrame(table).sort_values(["p_usable", "id"], ignore_index=True)


def bed_balance(portfolio: Portfolio, samples: dict[str, Array]) -> dict[str, Array]:
    """In each simulation, the beds that remain and the injured who find none; if both are known."""
    further = portfolio.further
    if not (further and further.needs and {"beds_lost", "injured_hospital"} <= samples.keys()):
        return {}
    left = (exact_sum(further.amounts["beds"]) - samples["beds_lost"]).clip(0)
    needed = samples["injured_hospital"] + samples["injured_critical"]
    short = (needed - further.needs.free_beds * left).clip(0)
    return {"beds_left": left, "beds_needed": needed, "beds_short": short}


def bed_findings(portfolio: Portfolio, balance: dict[str, Array], design: Design) -> dict[str, Any]:
    assert portfolio.further is not None
    return {
        "beds": exact_sum(portfolio.further.amounts["beds"]),
        **{name.removeprefix("beds_"): design.statistics(v) for name, v in balance.items()},
        "p_short": float(np.mean(balance["beds_short"] >= 0.5)),  # of at least one whole bed
    }


def recovery_table(portfolio: Portfolio, series: Callable[[str], Array]) -> pd.DataFrame:
    """What is usable on each day: with builders enough, and with the job's limit if it has one."""
    further = portfolio.further
    assert further is not None and further.needs is not None
    terms = {term.total: term for term in portfolio.consequences.terms}
    quantities, days = unusable_among(terms)
    if not days:
        return pd.DataFrame(columns=["quantity", "builders", "day", "whole", "usable"])
    out = {
        quantity: np.array([series(unusable_total(quantity, day)) for day in days])
        for quantity in quantities
    }
    limit, last = further.needs.buildings_per_day, days[-1]
    if limit:
        last = min(max(last, np.quantile(out["buildings"].sum(0), 0.95) / limit), _LONGEST_DAYS)
    steps = np.linspace(0, last, _STEPS + 1).round() if limit else ()
    # The curve jumps on each day of return, so it has a point on the eve too.
    shown = np.unique([*_DAYS, *days, *(np.array(days) - 1).clip(0), *steps])
    rows = []
    for per_day in dict.fromkeys((None, limit)):
        for day in shown[shown <= max(last, _DAYS[-1])]:
            share = still_out(np.array(days), out["buildings"], day, per_day)
            for quantity, amounts in out.items():
                term = terms[unusable_total(quantity, days[0])]
                whole = exact_sum(further.amounts[term.per]) * term.rates.max()
                usable = (whole - (amounts * share).sum(axis=0)).clip(0)
                spread = {f"usable_{key}": float(v) for key, v in percentiles(usable).items()}
                head = {
                    "quantity": quantity,
                    "builders": "limited" if per_day else "enough",
                    "day": day,
                }
                rows.append(head | {"whole": whole, "usable": usable.mean(), **spread})
    return pd.DataFrame(rows).sort_values(["quantity", "builders", "day"], ignore_index=True)
