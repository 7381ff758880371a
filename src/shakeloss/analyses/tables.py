"""The tables of results per building, per class and per group."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.analyses.portfolio import Portfolio
from shakeloss.arrays import Array, Labels, distinct, sum_by
from shakeloss.consequences.statistics import percentiles, standard_error
from shakeloss.formats.headers import fold
from shakeloss.formats.table import label_array
from shakeloss.shaking.soil import SOIL_CLASSES

_AMOUNTS = {
    "buildings": "count",
    "value": "value",
    "occupants": "occupants",
    "residents": "residents",
}
_CARRIED = ("material", "year", "storeys", "floor_area")


def _state_shares(chances: Array, states: int) -> list[Array]:
    """The chance of each state from DS0, from those of each state or worse."""
    reached = chances.T[:states]
    return [1 - reached[0], *(reached[:-1] - reached[1:]), reached[-1]]


def expected_totals(portfolio: Portfolio, chances: Array) -> dict[str, Array]:
    """Each entry's mean of every total, from its chances (entry, rung) of each state or worse."""
    stock, rules, states = portfolio.stock, portfolio.consequences, portfolio.fragility.states
    shares = _state_shares(chances, states)
    totals = {f"ds{k}": stock.count * share for k, share in enumerate(shares)}
    if rules.collapse_share is not None:
        totals["collapses"] = stock.count * chances[:, states]
    if rules.fatality_rate is not None and stock.occupants is not None:
        totals["fatalities"] = (
            stock.occupants * rules.fatality_rate[stock.kind] * chances[:, states]
        )
    if rules.displaced_from is not None and stock.residents is not None:
        totals["displaced"] = stock.residents * chances[:, rules.displaced_from - 1]
    if rules.cost_ratios is not None and stock.value is not None:
        costs = (ratio[stock.kind] * shares[k + 1] for k, ratio in enumerate(rules.cost_ratios.T))
        totals["loss"] = stock.value * sum(costs)
    return totals


def stock_by(portfolio: Portfolio, labels: Labels) -> dict[str, Array]:
    """The buildings, value and people under each label of the entries."""
    amounts = {name: getattr(portfolio.stock, field) for name, field in _AMOUNTS.items()}
    return {
        name: sum_by(labels.codes, values, len(labels.names))
        for name, values in amounts.items()
        if values is not None
    }


def group_table(
    portfolio: Portfolio,
    column: str,
    labels: Labels,
    totals: Mapping[str, Array],
    samples: Array | None = None,
    cluster: int = 1,
) -> pd.DataFrame:
    """The mean of each total per label; with `samples` (label, total, simulation), its spread."""
    table = stock_by(portfolio, labels)
    table |= {
        name: sum_by(labels.codes, means, len(labels.names)) for name, means in totals.items()
    }
    if "loss" in table:
        table["loss_ratio"] = table["loss"] / np.where(table["value"] > 0, table["value"], np.nan)
    if samples is not None:
        for index, name in enumerate(totals):
            table[f"{name}_standard_error"] = standard_error(samples[:, index], cluster)
            table |= {f"{name}_{p}": v for p, v in percentiles(samples[:, index]).items()}
    names = pa.array(labels.names, pa.large_string())
    return pa.table({_free_name(column, table): names, **table}).to_pandas()


def group_tables(portfolio: Portfolio) -> dict[str, str]:
    """Each grouping's column by its table: by_<column>, a safe file name on any file system."""
    columns: dict[str, str] = {}
    for column in portfolio.groupings:
        columns[_free_name("by_" + re.sub(r"[^\w-]+", "_", column)[:50], columns)] = column
    return columns


def _free_name(name: str, taken: Mapping[str, object]) -> str:
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name += "_"
    return name


def building_table(
    portfolio: Portfolio, chances: Array, totals: Mapping[str, Array]
) -> pd.DataFrame:
    """A line per row of the register, in its order."""
    register, entries, soil = (
        portfolio.buildings.register,
        portfolio.entries,
        portfolio.buildings.soil,
    )
    per_row = entries.per_row
    table = {"id": register.ids(), "class": label_array(_classes_of_rows(portfolio))}
    table |= {"lon": register.positions.lon, "lat": register.positions.lat}
    table |= {
        name: register.numbers[name] for name in _AMOUNTS.values() if name in register.numbers
    }
    states = portfolio.fragility.states
    for k, share in enumerate(_state_shares(chances, states)):
        table[f"p_ds{k}"] = per_row(share, weighted=True)
    if "collapses" in totals:
        table["p_collapse"] = per_row(chances[:, states], weighted=True)
    table |= {n: per_row(totals[n]) for n in ("loss", "fatalities", "displaced") if n in totals}

    if (soil.kind >= 0).any():
        table["soil"] = label_array(Labels(soil.kind, tuple(SOIL_CLASSES)))
    if not np.isnan(soil.vs30).all():
        table["vs30"] = soil.vs30
    for name, values in _carried_columns(portfolio).items():
        table[_free_name(name, table)] = values
    return pa.table(table).to_pandas(split_blocks=True)


def _classes_of_rows(portfolio: Portfolio) -> Labels:
    """The model's class; for a row that is split, its classes joined by " | "."""
    entries = portfolio.entries
    if isinstance(entries.row, slice):
        return portfolio.classes
    code, example = distinct(portfolio.buildings.register.labels["class"].codes)
    spans = zip(
        *(np.searchsorted(entries.row, example, side) for side in ("left", "right")), strict=True
    )
    return Labels(code, tuple(" | ".join(portfolio.classes.texts_at(np.arange(*s))) for s in spans))


def _carried_columns(portfolio: Portfolio) -> dict[str, object]:
    """The groups, and whatever else the register says of a building."""
    register, groups = portfolio.buildings.register, portfolio.buildings.groups
    table = register.table
    ours = {header: name for name, header in table.names.items()}
    shown = {header for header, name in ours.items() if name not in _CARRIED}
    carried: dict[str, object] = {
        name: label_array(labels)
        for name, labels in groups.items()
        if name == "region" or ours.get(table.header(name) or "") in (None, "material", "class")
    }
    shown |= {table.header(name) or name for name in carried if name != "region"}
    if portfolio.is_mapped and table.header("class") not in map(table.header, carried):
        carried["register_class"] = label_array(register.labels["class"])
    for name in _CARRIED:
        if name in register.numbers:
            carried[name] = register.numbers[name]
        elif name in register.labels and name not in map(fold, carried):
            carried[name] = label_array(register.labels[name])
    for header in table.columns:
        name = ours.get(header, header)
        if header not in shown and fold(name) not in map(fold, carried):
            carried[name] = table.as_read(header)
    return carried


def model_table(portfolio: Portfolio) -> pd.DataFrame:
    """The curves and consequences in force, as a table that `damage.model` can load."""
    fragility, rules = portfolio.fragility, portfolio.consequences
    medians, betas = fragility.average_curves()
    table: dict[str, object] = {
        "class": list(fragility.classes),
        "measure": list(map(str, fragility.measures)),
    }
    for k in range(fragility.states):
        table |= {
            f"median_ds{k + 1}_g": medians[:, k].round(12),
            f"beta_ds{k + 1}": betas[:, k].round(12),
        }
    table["class_spread"] = fragility.spread
    if rules.cost_ratios is not None:
        table |= {f"cost_ratio_ds{k + 1}": ratios for k, ratios in enumerate(rules.cost_ratios.T)}
    for name in ("collapse_share", "fatality_rate"):
        if (values := getattr(rules, name)) is not None:
            table[name] = values
    return pa.table(table).to_pandas()
