"""The tables of results per building, per class and per group."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.consequences.model import payment
from shakeloss.consequences.rates import term_means
from shakeloss.consequences.statistics import Design, percentiles
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.table import label_array
from shakeloss.inputs.classes.described import CERTAINTY
from shakeloss.numerics.arrays import Array, Labels, distinct, sum_by
from shakeloss.shaking.soil import SOIL_CLASSES
from shakeloss.steps.portfolio import Portfolio

_AMOUNTS = {
    "buildings": "count",
    "value": "value",
    "occupants": "occupants",
    "residents": "residents",
}
_SAMPLES_AT_ONCE = 2**22
_WRITTEN = ("id", "class", "lon", "lat", "soil", "vs30", *_AMOUNTS.values())
_CARRIED = ("material", "year", "storeys", "floor_area")


def state_shares(chances: Array, states: int) -> list[Array]:
    """The chance of each state from DS0, from those of each state or worse."""
    reached = chances.T[:states]
    return [1 - reached[0], *(reached[:-1] - reached[1:]), reached[-1]] if states else []


def expected_totals(portfolio: Portfolio, chances: Array) -> dict[str, Array]:
    """Each entry's mean of every total, from its chances (entry, limit state) of exceedance."""
    further = term_means(portfolio.consequences.terms, portfolio.stock, chances)
    return _usual_totals(portfolio, chances) | further


def sampled_totals(portfolio: Portfolio, chances: Array, draws_classes: bool) -> dict[str, Array]:
    """The same from a simulation, in which a class may be drawn more or less often than is due."""
    totals = expected_totals(portfolio, chances)
    if draws_classes and "ds0" in totals:
        totals["ds0"] = np.maximum(portfolio.stock.count * (chances[:, -1] - chances[:, 0]), 0)
    return totals


def _usual_totals(portfolio: Portfolio, chances: Array) -> dict[str, Array]:
    """After the states comes the chance of collapse; or, for a loss model, the mean loss ratio,
    and then the mean payment and the chance of a claim."""
    stock, rules, states = portfolio.stock, portfolio.consequences, portfolio.curves.states
    shares = state_shares(chances, states)
    totals = {f"ds{k}": stock.count * share for k, share in enumerate(shares)}
    if rules.collapse_share is not None:
        totals["collapses"] = stock.count * chances[:, states]
    if rules.fatality_rate is not None and stock.occupants is not None:
        totals["fatalities"] = (
            stock.occupants * rules.fatality_rate[stock.class_index] * chances[:, states]
        )
    if rules.displaced_from is not None and stock.residents is not None:
        totals["displaced"] = stock.residents * chances[:, rules.displaced_from - 1]
    if not rules.has_loss or stock.value is None:
        return totals

    def mean(of: Callable[[Array], Array], column: int) -> Any:
        if rules.cost_ratios is None:
            return chances[:, states + column]
        ratios, line = rules.cost_table(stock)
        return sum(of(ratio[line]) * shares[k + 1] for k, ratio in enumerate(ratios.T))

    totals["loss"] = stock.value * mean(lambda ratio: ratio, 0)
    if stock.deductible is not None and stock.limit is not None:
        paid = partial(payment, deductible=stock.deductible, limit=stock.limit)
        totals["insured_loss"] = stock.value * mean(paid, 1)
        totals["uninsured_loss"] = np.maximum(totals["loss"] - totals["insured_loss"], 0)
        totals["claims"] = stock.count * mean(lambda ratio: paid(ratio) > 0, 2)
    return totals


def expected_chances(portfolio: Portfolio, outcomes: Array) -> Array:
    """The `chances` of `expected_totals`, from `outcomes` (entry, ...) as the curves give them."""
    share = portfolio.consequences.collapse_share
    if share is None:
        return outcomes
    return np.column_stack([outcomes, outcomes[:, -1] * share[portfolio.stock.class_index]])


def stock_by(portfolio: Portfolio, labels: Labels) -> dict[str, Array]:
    """The buildings, value and people under each label of the entries."""
    amounts = {name: getattr(portfolio.stock, field) for name, field in _AMOUNTS.items()}
    return {
        name: sum_by(labels.codes, values, len(labels.names))
        for name, values in amounts.items()
        if values is not None
    }


def group_makers(
    portfolio: Portfolio,
    totals: Mapping[str, Array],
    series: Callable[[str, slice], Array] | None = None,
    design: Design | None = None,
) -> dict[str, Callable[[], pd.DataFrame]]:
    """What makes each by_<column>. With the simulations' `series`, it has the spread too."""

    def make(column: str, first_group: int) -> pd.DataFrame:
        labels = portfolio.groupings[column]
        table, size = stock_by(portfolio, labels), len(labels.names)
        table |= {name: sum_by(labels.codes, means, size) for name, means in totals.items()}
        if "loss" in table:
            main_loss = table.get(f"{portfolio.main_name}_loss", table["loss"])
            table["loss_ratio"] = main_loss / np.where(table["value"] > 0, table["value"], np.nan)
        if series and design:
            for name in totals:
                table |= _spread(name, series, range(first_group, first_group + size), design)
        names = pa.array(labels.names, pa.large_string())
        return pa.table({_free_name(column, table): names, **table}).to_pandas()

    firsts = np.cumsum([0, *(len(labels.names) for labels in portfolio.groupings.values())])
    pairs = zip(group_tables(portfolio).items(), firsts, strict=False)
    return {name: partial(make, column, first) for (name, column), first in pairs}


def _spread(
    name: str, series: Callable[[str, slice], Array], groups: range, design: Design
) -> dict[str, Array]:
    """A few groups at a time, so that memory does not grow with the simulations."""
    parts, step = [], 1
    while groups:
        samples = series(f"by group/{name}", slice(groups[0], groups[:step][-1] + 1))
        parts.append({"standard_error": design.standard_error(samples), **percentiles(samples)})
        groups, step = groups[step:], max(_SAMPLES_AT_ONCE // samples.shape[1], 1)
    return {f"{name}_{key}": np.concatenate([part[key] for part in parts]) for key in parts[0]}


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


def building_means(
    portfolio: Portfolio, chances: Array, totals: Mapping[str, Array]
) -> dict[str, Array]:
    """Per row of the register: the chance of each state, and the means of the other totals."""
    table, per_row = {}, portfolio.entries.per_row
    states = portfolio.curves.states
    for k, share in enumerate(state_shares(chances, states)):
        table[f"p_ds{k}"] = per_row(share, weighted=True).clip(0, 1)
    if portfolio.consequences.collapse_share is not None:
        table["p_collapse"] = per_row(chances[:, states], weighted=True)
    sums = [n for n in ("loss", "fatalities", "displaced", "claims") if n in totals]
    sums += [name for name in totals if name.endswith("_loss")]
    sums += [term.total for term in portfolio.consequences.terms if term.total in totals]
    table |= {name: per_row(totals[name]) for name in dict.fromkeys(sums)}
    return table


def building_table(
    portfolio: Portfolio, chances: Array, totals: Mapping[str, Array]
) -> pd.DataFrame:
    """A line per row of the register, in its order."""
    register, soil = portfolio.buildings.register, portfolio.buildings.soil
    table = {"id": register.ids(), "class": label_array(_classes_of_rows(portfolio))}
    table |= {"lon": register.positions.lon, "lat": register.positions.lat}
    table |= {
        name: register.numbers[name] for name in _AMOUNTS.values() if name in register.numbers
    }
    table |= building_means(portfolio, chances, totals)
    if portfolio.buildings.mixtures:
        table["class_certainty"] = register.marks[CERTAINTY]
    if (soil.ec8_class >= 0).any():
        table["soil"] = label_array(Labels(soil.ec8_class, tuple(SOIL_CLASSES)))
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
    if entries.mixture:
        return portfolio.buildings.register.labels["class"]
    code, example = distinct(portfolio.buildings.register.labels["class"].codes)
    spans = zip(
        *(np.searchsorted(entries.row, example, side) for side in ("left", "right")), strict=True
    )
    return Labels(code, tuple(" | ".join(portfolio.classes.texts_at(np.arange(*s))) for s in spans))


def _carried_columns(portfolio: Portfolio) -> dict[str, object]:
    """The groups, and whatever else the register says of a building."""
    register, groups = portfolio.buildings.register, portfolio.buildings.groups
    table = register.table
    # A column that was matched loosely is also carried along under its own header.
    ours = {header: name for name, header in table.names.items() if name not in table.loose}
    shown = {header for header, name in ours.items() if name not in _CARRIED}
    carried: dict[str, object] = {
        name: label_array(labels)
        for name, labels in groups.items()
        if name == "region" or ours.get(table.header(name) or "") in (None, "material", "class")
    }
    shown |= {table.header(name) or name for name in carried if name != "region"}
    if "register_class" in register.labels:
        carried["register_class"] = label_array(register.labels["register_class"])
    elif portfolio.is_mapped and table.header("class") not in map(table.header, carried):
        carried["register_class"] = label_array(register.labels["class"])
    for name in _CARRIED:
        if name in register.numbers:
            carried[name] = register.numbers[name]
        elif name in register.labels and name not in map(fold, carried):
            carried[name] = label_array(register.labels[name])
    if table.has("name") and "name" not in map(fold, (*carried, *table.columns)):
        carried["name"] = table.text("name")
    for header in table.columns:
        name = ours.get(header, header)
        is_ours = fold(name) in table.loose and fold(name) in _WRITTEN
        if header not in shown and fold(name) not in map(fold, carried) and not is_ours:
            carried[name] = table.as_read(header)
    return carried
