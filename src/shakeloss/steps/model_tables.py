"""The damage model in force: as a table that can be loaded again, and as points to draw."""

import numpy as np
import pandas as pd

from shakeloss.consequences.model import FATALITY_RATE, HAZUS_COST_RATIOS, Consequences
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.damage.fragility import NO_LIMITS, Fragility
from shakeloss.damage.model import DamageCurves, LossCurves
from shakeloss.damage.vulnerability import Vulnerability
from shakeloss.damage.zero_inflated import PARAMETERS, ZeroInflatedBeta
from shakeloss.formats.results.result import FORMAT
from shakeloss.inputs.damage.fragility import LIMITS
from shakeloss.inputs.damage.model import RANGE_FACTS, DamageModel
from shakeloss.steps.portfolio import Portfolio

_POINTS = 60


def model_table(model: DamageModel, rules: Consequences | None = None) -> pd.DataFrame:
    curves = model.curves
    table = pd.DataFrame({"class": curves.classes, "measure": list(map(str, curves.measures))})
    levels: dict[str, pd.DataFrame] = {}
    if isinstance(curves, Fragility):
        table, levels = _of_fragility(table, curves)
    elif isinstance(curves, ZeroInflatedBeta):
        columns = [*PARAMETERS, "floor", "intensity_min", "intensity_max"]
        table[columns] = np.column_stack([curves.parameters, curves.floor, curves.fitted])
    elif isinstance(curves, Vulnerability):
        levels = _of_vulnerability(curves)
    if rules and rules.cost_ratios is not None:
        table[[f"cost_ratio_ds{k + 1}" for k in range(curves.states)]] = rules.cost_ratios
    for name in ("collapse_share", "fatality_rate"):
        if (values := getattr(rules, name, None)) is not None:
            table[name] = values
    for name in RANGE_FACTS:
        if not np.isnan(model.facts[name]).all():
            table[name] = model.facts[name]
    if levels:
        table = table.merge(
            pd.concat(levels, names=["class"]).reset_index("class"), "left", "class"
        )
    return table.assign(format=float(FORMAT))


def stock_model_table(portfolio: Portfolio) -> pd.DataFrame:
    """With the Hazus type whose rates give each class's needs, if there are any."""
    table, further = model_table(portfolio.model, portfolio.consequences), portfolio.further
    if further and further.needs:
        table["hazus_type"] = further.types_of(list(table["class"]), portfolio.whole_model)
    return table


def _of_fragility(
    table: pd.DataFrame, curves: Fragility
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    medians, betas = curves.average_curves()
    smooth = np.where([points is None for points in curves.points], 1, np.nan)
    for k in range(curves.states):
        table[f"median_ds{k + 1}_g"] = medians[:, k].round(12) * smooth
        table[f"beta_ds{k + 1}"] = betas[:, k].round(12) * smooth
    table["class_spread"] = curves.spread
    for name, values, usual in zip(LIMITS, curves.limits.T, NO_LIMITS, strict=True):
        if (values != usual).any():
            table[name] = np.where(values == usual, np.nan, values)
    names = ["level_g", *(f"p_ds{k + 1}" for k in range(curves.states))]
    return table, {
        name: pd.DataFrame(np.column_stack([points.levels, points.chances]), columns=names)
        for name, points in zip(curves.classes, curves.points, strict=True)
        if points is not None
    }


def _of_vulnerability(curves: Vulnerability) -> dict[str, pd.DataFrame]:
    frames = {}
    for name, table in zip(curves.classes, curves.tables, strict=True):
        columns = {"level_g": table.levels, "loss_ratio": table.means, "cov": table.covs}
        if table.distribution == "listed":
            level, ratio = np.indices(table.chances.shape).reshape(2, -1)
            columns = {
                "level_g": table.levels[level],
                "loss_ratio": table.ratios[ratio],
                "chance": table.chances.ravel(),
            }
        frames[name] = pd.DataFrame({"distribution": table.distribution, **columns})
    return frames


def with_collapse_as_last_state(model: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A derived model's curves, with the consequences that the Bitola paper leaves open."""
    extra: dict[str, float] = {"collapse_share": 1.0, "fatality_rate": FATALITY_RATE}
    assumed = f"a collapse kills {100 * FATALITY_RATE:g} % of the occupants"
    if model.columns.str.startswith("beta_ds").sum() == len(HAZUS_COST_RATIOS):
        extra |= {f"cost_ratio_ds{k}": ratio for k, ratio in enumerate(HAZUS_COST_RATIOS, 1)}
        assumed += f", and the states cost {listed(HAZUS_COST_RATIOS)} of the value"
    notes.assume(f"In the model file, the last state is collapse, {assumed}.")
    return model.assign(**extra, format=float(FORMAT))


def curve_table(curves: DamageCurves) -> pd.DataFrame:
    """The chance of each state or worse, and any mean loss ratio, at evenly spread levels."""
    low, high = curves.span().T
    levels = np.geomspace(low, high, _POINTS, axis=1)
    table = pd.DataFrame(
        {
            "class": np.repeat(curves.classes, _POINTS),
            "measure": np.repeat(list(map(str, curves.measures)), _POINTS),
            "level": levels.ravel(),
        }
    )
    for k, chances in enumerate(curves.exceedance(levels).swapaxes(0, 1), 1):
        table[f"p_ds{k}"] = chances.ravel()
    if isinstance(curves, LossCurves):
        table["loss_ratio"] = curves.mean(levels).ravel()
    return table
