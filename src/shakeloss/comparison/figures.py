"""Figures of a comparison: ranges side by side, and maps of the difference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shakeloss.comparison.differences import Case, is_per_year, obstacle
from shakeloss.core.wording import listed, rounded, short
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.numerics.arrays import Array
from shakeloss.report import charts, style
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box, Geography, mean_state
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.naming.classes import ClassNames

_PALETTE, _ASPECT = "RdBu_r", 1.15
_CELLS_ACROSS, _MOST_POINTS, _CLASSES = 120, 1000, 4


@style.styled()
def ranges_figure(cases: Sequence[Case], total: str) -> Figure:
    spreads = pd.DataFrame([case.result.summary["totals"][total] for case in cases])
    ranges = (spreads["p05"], spreads["p95"]) if "p95" in spreads else None
    names, label = [case.name for case in cases], charts.axis_label(cases[0].result, total)
    means = listed(f"{rounded(v)} in {n}" for n, v in zip(names, spreads["mean"], strict=True))
    return charts.named_bars(names, spreads["mean"], ranges, label, f"Mean {label}: {means}.")[0]


@dataclass(frozen=True)
class Change:
    """One quantity of a case less that of the first: `x`, `y` and `change` on a plane."""

    title: str
    label: str
    table: pd.DataFrame
    plane: Plane
    cell_km: float  # 0 for points
    results: tuple[Result, Result]


def changes(first: Result, other: Case) -> list[Change]:
    """What can be mapped; nothing if the two have no places in common."""
    if all("cells" in result.tables for result in (first, other.result)):
        found = _of_buildings(first, other)
    elif first.summary["analysis"] in ("risk_map", "hazard"):
        found = _of_sites(first, other)
    else:
        found = []
    return [change for change in found if len(change.table)]


def _of_buildings(first: Result, other: Case) -> list[Change]:
    """Each result has cells round its own epicentre, so the buildings are gathered anew."""
    geography, pair = Geography.of(first), (first, other.result)
    plane, size = geography.plane, max(geography.cell_km, geography.whole.width / 4 / _CELLS_ACROSS)
    if geography.points is not None:
        size = 0.001
    gathered = []
    for result in pair:
        table = result.tables["buildings"]
        x, y = plane.project(table["lon"].to_numpy(), table["lat"].to_numpy())
        amounts = table[table.columns.intersection(["count", "loss"])]
        if states := states_of(result):
            amounts = amounts.assign(damage=mean_state(table, states) * table["count"])
        gathered.append(amounts.groupby([np.floor(x / size), np.floor(y / size)]).sum())
    found = {}
    if not is_per_year(first) and not obstacle(*pair, "ds1"):
        means = [sums["damage"] / sums["count"].where(sums["count"] > 0) for sums in gathered]
        found["Change in the mean damage state"] = (means[1] - means[0]).dropna()
    if not obstacle(*pair, "loss") and len(gathered[0].index.intersection(gathered[1].index)):
        each = "building" if geography.points is not None else f"cell of {size:.2g} km"
        label = f"Change in the mean loss ({currency_of(first) or 'money'} per {each})"
        found[label] = gathered[1]["loss"].sub(gathered[0]["loss"], fill_value=0)
    return [
        Change(other.name, label, _located(change, size), plane, size * (size > 0.001), pair)
        for label, change in found.items()
    ]


def _located(change: pd.Series, size_km: float) -> pd.DataFrame:
    column, row = (change.index.get_level_values(level).to_numpy(int) for level in (0, 1))
    x, y = (column + 0.5) * size_km, (row + 0.5) * size_km
    return pd.DataFrame({"column": column, "row": row, "x": x, "y": y, "change": change.to_numpy()})


def _of_sites(first: Result, other: Case) -> list[Change]:
    is_hazard, pair = first.summary["analysis"] == "hazard", (first, other.result)
    name, keys = (
        ("return_periods", ["measure", "return_period"]) if is_hazard else ("sites", ["class"])
    )
    both = first.tables[name].merge(other.result.tables[name], on=["lon", "lat", *keys])
    column = next((c for c in ("level", "damage_factor", "p_exceed_ds0") if f"{c}_y" in both), None)
    if both.empty or column is None:
        return []
    grid = first.summary.get("grid") if "column_x" in both else None
    centre = (grid["lon"], grid["lat"]) if grid else centre_of(both["lon"], both["lat"])
    plane, found = Plane(*centre), []
    for key, rows in list(both.groupby(keys, sort=False))[:_CLASSES]:
        x, y = plane.project(rows["lon"].to_numpy(), rows["lat"].to_numpy())
        before, after = rows[f"{column}_x"].to_numpy(), rows[f"{column}_y"].to_numpy()
        if is_hazard:
            what, label = f"{key[0]}, {key[1]:g} years", "Change in the level of shaking (%)"
            change = 100 * (after / np.where(before > 0, before, np.nan) - 1)
        else:
            quantity = "mean damage factor" if column == "damage_factor" else "chance of damage"
            what, label = ClassNames.of(first).plain(key[0]), f"Change in the {quantity} (points)"
            change = 100 * (after - before)
        table = pd.DataFrame({"x": x, "y": y, "change": change})
        if grid:
            table[["column", "row"]] = rows[["column_x", "row_x"]].to_numpy()
        size = grid["cell_km"] if grid else 0
        found.append(Change(f"{other.name}: {what}", label, table.dropna(), plane, size, pair))
    return found


def reach_of(found: Sequence[Change], label: str) -> float:
    """The end of a quantity's scale, such that a few extremes do not wash out the rest."""
    sizes = np.abs(np.concatenate([c.table["change"] for c in found if c.label == label]))
    largest = np.quantile(sizes, 0.995) if len(sizes) > _MOST_POINTS else sizes.max()
    return float(f"{largest or sizes.max() or 1:.1g}")


@style.styled()
def change_figure(change: Change, reach: float) -> Figure:
    table, colours = change.table, style.palette(_PALETTE)
    x, y, values = (table[name].to_numpy() for name in ("x", "y", "change"))
    about = (
        f"Map of the {change.label[0].lower()}{change.label[1:]} in {change.title}, from "
        f"{rounded(values.min())} to {rounded(values.max())}."
    )
    figure, (axes,) = maps.new_maps(about, _ASPECT, width=4.4)
    shades = colours(0.5 + np.clip(values / reach, -1, 1) / 2)
    box = _where_it_changes(x, y, np.abs(values), change.cell_km).widened(_ASPECT)
    if change.cell_km and len(x) > (box.width / change.cell_km) ** 2 / 100:
        seen = box.grown(change.cell_km).holds(x, y)
        maps.draw_cells(axes, table[seen], change.cell_km, 0.5 + values[seen] / reach / 2, _PALETTE)
    else:
        order = np.argsort(np.abs(values))
        maps.draw_points(axes, x[order], y[order], shades[order])
    quakes = [r.summary["earthquake"] for r in change.results if "earthquake" in r.summary]
    for quake in quakes:
        maps.draw_epicentres(axes, *change.plane.project(quake["lon"], quake["lat"]))
    maps.draw_frame(axes, change.plane, box)
    beyond = np.abs(values).max() > reach
    ticks = [
        (0, f"{'≤' * int(beyond)}−{short(reach)}"),
        (0.5, "0"),
        (1, f"{'≥' * int(beyond)}+{short(reach)}"),
    ]
    maps.draw_ramp(axes, colours(np.linspace(0, 1, 49)), ticks, change.label)
    return figure


def _where_it_changes(x: Array, y: Array, size: Array, cell_km: float) -> Box:
    """All of a town; of a country, the part that holds nearly all of the change."""
    box = Box.around(x, y, 2 * cell_km or 1)
    if max(box.width, box.height) > 100 and len(x) > _MOST_POINTS and size.any():
        ends = (np.quantile(v, [0.02, 0.98], weights=size, method="inverted_cdf") for v in (x, y))
        box = Box.around(next(ends), next(ends), 4 * cell_km + 1)
    return box
