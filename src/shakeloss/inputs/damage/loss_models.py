"""Tables of loss models: zero-inflated beta, and vulnerability at listed levels."""

import numpy as np

from shakeloss.core.wording import listed
from shakeloss.damage.model import STATE_BOUNDS
from shakeloss.damage.vulnerability import CONSTANT_COV, DISTRIBUTIONS, LossTable, Vulnerability
from shakeloss.damage.zero_inflated import PARAMETERS, RJB_FLOOR_KM, ZeroInflatedBeta
from shakeloss.formats.tables.table import SHARE, Range
from shakeloss.inputs.damage.model_rows import LEVEL, ModelRows
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import RJB

COLUMNS = {
    **dict.fromkeys((*PARAMETERS, "floor", "intensity_min", "intensity_max"), ()),
    "loss_ratio": ("mean_loss_ratio", "mean"),
    **dict.fromkeys(("cov", "distribution", "chance"), ()),
}
_MOST_LISTED = 1000
_ROUNDED_CHANCES = 0.011


def read_zero_inflated(rows: ModelRows) -> ZeroInflatedBeta:
    rows.heads.require(*PARAMETERS)
    parameters = [
        rows.heads.filled_numbers(name, Range(-10, 18) if name == "ln_phi" else Range(-1e6, 1e6))
        for name in PARAMETERS
    ]
    floor = rows.optional("floor", LEVEL)
    usual = [RJB_FLOOR_KM * (measure == RJB) for measure in rows.measures]
    return ZeroInflatedBeta(
        rows.classes,
        rows.measures,
        STATE_BOUNDS,
        np.column_stack(parameters),
        np.where(np.isnan(floor), usual, floor),
        np.column_stack([rows.optional(f"intensity_{end}", Range(0)) for end in ("min", "max")]),
    )


def read_vulnerability(rows: ModelRows) -> Vulnerability:
    table = rows.table
    table.require("level_g", "distribution")
    table.reject_blanks(np.isnan(rows.level), "level_g")
    kind = table.filled_labels("distribution").lookup(DISTRIBUTIONS)
    remedy = f"Use {listed(DISTRIBUTIONS, joint='or')}."
    table.reject(kind < 0, "distribution", "is not supported", remedy)
    is_listed = kind == DISTRIBUTIONS.index("listed")
    ratio = table.filled_numbers("loss_ratio", SHARE)
    spreads = {}
    for name, allowed, needed in (("cov", Range(0, 1e6), ~is_listed), ("chance", SHARE, is_listed)):
        table.require(*[name] * bool(needed.any()))
        spreads[name] = table.numbers(name, allowed) if table.has(name) else 0 * ratio
        table.reject_blanks(np.isnan(spreads[name]) & needed, name)
    cov = spreads["cov"]
    impossible = (kind == DISTRIBUTIONS.index("beta")) & (cov > CONSTANT_COV) & (ratio > 0)
    impossible &= ratio * cov**2 >= 1 - ratio
    first = np.argmax(impossible)
    table.complain(
        impossible,
        "cov",
        f"No beta distribution has a mean of {ratio[first]:g} and a CoV of {cov[first]:g}.",
        f"The CoV must be below sqrt((1 - mean) / mean), here "
        f"{np.sqrt((1 - ratio[first]) / max(ratio[first], 1e-300)):.3g}.",
    )
    table.notes.stop_if_wrong()
    tables = []
    for of_class in rows.rows:
        if np.ptp(kind[of_class]):
            rows.complain(of_class, "distribution", "One class has several.", "Give it one.")
        elif is_listed[of_class[0]]:
            tables.append(_listed(rows, of_class, ratio[of_class], spreads["chance"][of_class]))
        else:
            rows.require_rising_levels(of_class)
            nothing = np.zeros(0)
            name = DISTRIBUTIONS[kind[of_class[0]]]
            tables.append(
                LossTable(
                    name, rows.level[of_class], ratio[of_class], cov[of_class], nothing, nothing
                )
            )
    return Vulnerability(rows.classes, rows.measures, (), tuple(tables))


def _listed(rows: ModelRows, of_class: Array, ratio: Array, chance: Array) -> LossTable:
    levels, at_level = np.unique(rows.level[of_class], return_inverse=True)
    ratios, at_ratio = np.unique(ratio, return_inverse=True)
    chances = np.zeros((len(levels), len(ratios)))
    np.add.at(chances, (at_level, at_ratio), chance)
    total = chances.sum(axis=1)
    if len(levels) < 2 or len(ratios) > _MOST_LISTED:
        remedy = f"Give at least two levels, and at most {_MOST_LISTED:,} ratios."
        rows.complain(of_class, "level_g", "The class cannot be tabulated.", remedy)
    if (wrong := np.abs(total - 1) > _ROUNDED_CHANCES).any():
        what = f"The chances at a level add up to {total[wrong][0]:.4g}."
        rows.complain(of_class[wrong[at_level]], "chance", what, "Make them add up to 1.")
    elif np.abs(total - 1).max() > 1e-9:
        name = rows.table.source.name
        rows.table.notes.read_as(f"{name}: rounded chances were scaled to add up to exactly 1.")
    chances /= np.maximum(total, 1e-9)[:, None]
    return LossTable("listed", levels, chances @ ratios, 0 * levels, ratios, chances)
