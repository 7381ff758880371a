"""A table of fragility curves, as medians and betas or in the parameters of Babič et al. (2021)."""

import re
from dataclasses import dataclass

import numpy as np

from shakeloss import limits
from shakeloss.arrays import Array
from shakeloss.damage.fragility import Fragility, log_moments
from shakeloss.formats.headers import fold
from shakeloss.formats.reader import read_table
from shakeloss.formats.source import Source
from shakeloss.formats.table import SHARE, Range, Table
from shakeloss.inputs.ground_motion import read_measures
from shakeloss.notes import Notes
from shakeloss.shaking.measures import PGA, Measure
from shakeloss.wording import listed, near_matches, quoted

_STATES = range(1, limits.DAMAGE_STATES + 1)
_COLUMNS = {
    "class": ("taxonomy", "building_class"),
    "measure": ("imt",),
    **{f"median_ds{k}_g": (f"median_ds{k}",) for k in _STATES},
    **{
        f"{name}_ds{k}": ()
        for name in ("beta", "ratio", "beta_building", "cost_ratio")
        for k in _STATES
    },
    **dict.fromkeys(("class_spread", "collapse_share", "fatality_rate"), ()),
    **dict.fromkeys(("median_min_g", "median_max_g", "load_conservatism"), ()),
    **dict.fromkeys(("beta_within_class", "beta_building"), ()),
}
_MEDIAN = Range(1e-6, 1e6, unit="g")
_BETA = Range(0.001, 3)
_PART_OF_BETA = Range(0, 3)
# In g. The strongest classes of the European model start to take damage near 3 g.
_PLAUSIBLE_FIRST_MEDIAN, _PLAUSIBLE_LAST_MEDIAN = 5, 0.01


@dataclass(frozen=True)
class DamageModel:
    """The curves, and the consequences that their table carries; NaN where it gives none."""

    name: str
    fragility: Fragility
    cost_ratios: Array
    collapse_share: Array
    fatality_rate: Array


def read_damage_model(source: Source, notes: Notes) -> DamageModel:
    known_problems = len(notes.problems)
    table = read_table(source, _COLUMNS, notes)
    table.require("class")
    _warn_of_near_misses(table)
    labels = table.filled_labels("class")
    table.reject_repeats(labels.codes, "class", "Give each class one row.")
    classes, measures = tuple(labels.texts_at(np.arange(len(table)))), _measures(table)
    if table.has("median_min_g") or table.has("median_max_g"):
        fragility = _from_paper_parameters(table, classes, measures)
    else:
        fragility = _from_curves(table, classes, measures)

    def optional(name: str, allowed: Range) -> Array:
        return table.numbers(name, allowed) if table.has(name) else np.full(len(table), np.nan)

    ratios = [optional(f"cost_ratio_ds{k + 1}", Range(0, 2)) for k in range(fragility.states)]
    _require_rising(table, ratios, "cost_ratio_ds{}")
    shares = optional("collapse_share", SHARE), optional("fatality_rate", SHARE)
    if len(notes.problems) > known_problems:
        notes.stop_if_wrong()
    return DamageModel(source.name, fragility, np.column_stack(ratios), *shares)


def _warn_of_near_misses(table: Table) -> None:
    """Other columns may hold remarks, but a misspelt one would change the result unseen."""
    absent = [name for name in _COLUMNS if not table.has(name)]
    for header in table.columns:
        if header not in table.names.values() and (near := near_matches(fold(header), absent)):
            table.notes.warn(
                f"{table.source.name}: the column {quoted(header)} is unused. "
                f"Did you mean {quoted(near[0])}?"
            )


def _measures(table: Table) -> tuple[Measure, ...]:
    if not table.has("measure"):
        table.notes.read_as(f"{table.source.name} has no column measure, so its curves are in PGA.")
        return (PGA,) * len(table)
    return tuple(read_measures(table))


def _states(table: Table, pattern: str) -> int:
    matches = (re.fullmatch(pattern, name) for name in table.names)
    return max((int(match[1]) for match in matches if match), default=0)


def _columns(table: Table, pattern: str, states: int, allowed: Range) -> list[Array]:
    names = [pattern.format(k + 1) for k in range(states)]
    table.require(*names)
    return [table.filled_numbers(name, allowed) for name in names]


def _require_rising(table: Table, columns: list[Array], pattern: str) -> None:
    for k in range(1, len(columns)):
        fault = f"is below {pattern.format(k)}"
        remedy = "List the states from slight to complete damage."
        if table.has(pattern.format(k + 1)):
            table.reject(columns[k] < columns[k - 1], pattern.format(k + 1), fault, remedy)


def _require_plausible(table: Table, medians: Array, column: str) -> None:
    high, low = medians[:, 0] > _PLAUSIBLE_FIRST_MEDIAN, medians[:, -1] < _PLAUSIBLE_LAST_MEDIAN
    values = listed((f"{value:.3g}" for value in medians[np.argmax(high | low)]), most=12)
    table.complain(
        high | low,
        column,
        f"Medians of {values} are implausible in g.",
        "Give them in g: divide per cent of g by 100, m/s² by 9.81 and cm/s² by 981.",
    )


def _from_curves(
    table: Table, classes: tuple[str, ...], measures: tuple[Measure, ...]
) -> Fragility:
    states = max(_states(table, r"(?:median|beta)_ds(\d+)(?:_g)?"), 1)
    table.require(
        *(f"{n}_ds{k + 1}{u}" for k in range(states) for n, u in (("median", "_g"), ("beta", "")))
    )
    columns = _columns(table, "median_ds{}_g", states, _MEDIAN)
    _require_rising(table, columns, "median_ds{}_g")
    medians = np.column_stack(columns)
    _require_plausible(table, medians, "median_ds1_g")
    betas = np.column_stack(_columns(table, "beta_ds{}", states, _BETA))
    spread = np.zeros(len(table))
    if table.has("class_spread"):
        spread = np.nan_to_num(table.filled_numbers("class_spread", Range(0, 0.95)))
        too_wide = (betas**2 <= log_moments(spread)[1][:, None] + _BETA.low**2).any(axis=1)
        too_wide &= spread > 0
        remedy = "Lower it: the betas are of the average curves, so they include this spread."
        table.reject(too_wide, "class_spread", "alone scatters more than a beta allows", remedy)
        spread[too_wide] = 0
    return Fragility.from_average_curves(classes, measures, medians, betas, spread)


def _from_paper_parameters(
    table: Table, classes: tuple[str, ...], measures: tuple[Measure, ...]
) -> Fragility:
    """The last state's class median is uniform in its bounds, times the conservatism factor."""
    if _states(table, r"(?:median|beta)_ds(\d+)(?:_g)?") or table.has("class_spread"):
        what = "It has both bounds of a median (median_min_g) and plain curves (median_ds1_g)."
        raise table.source.refusal(what, "Keep the columns of one form only.")
    table.require("median_min_g", "median_max_g", "ratio_ds1", "beta_within_class")
    low, high = (table.filled_numbers(f"median_{end}_g", _MEDIAN) for end in ("min", "max"))
    table.reject(high < low, "median_max_g", "is below median_min_g", "Swap the two.")
    factor = np.ones(len(table))
    if table.has("load_conservatism"):
        factor = table.filled_numbers("load_conservatism", Range(0.1, 10))
    ratios = _columns(table, "ratio_ds{}", _states(table, r"ratio_ds(\d+)"), Range(0.001, 1))
    _require_rising(table, ratios, "ratio_ds{}")
    if not np.all(ratios[-1] == 1):  # the last state's own ratio of 1 may be written or left out
        ratios.append(np.ones(len(table)))
    medians = np.column_stack(ratios) * (factor * (low + high) / 2)[:, None]
    _require_plausible(table, medians, "median_min_g")
    pattern = "beta_building" if table.has("beta_building") else "beta_building_ds{}"
    building = np.column_stack(_columns(table, pattern, len(ratios), _PART_OF_BETA))
    betas = np.hypot(building, table.filled_numbers("beta_within_class", _PART_OF_BETA)[:, None])
    fault, remedy = "leaves a curve with no scatter", "Give one of the two betas a value above 0."
    table.reject((betas < _BETA.low).any(axis=1), "beta_within_class", fault, remedy)
    return Fragility(classes, measures, medians, betas, (high - low) / (high + low))


def warn_of_crossings(fragility: Fragility, notes: Notes) -> None:
    excess, level = fragility.largest_crossing()
    crossing = np.flatnonzero(excess > 1e-4)
    if len(crossing):
        worst = int(np.argmax(excess))
        names = listed(quoted(fragility.classes[index]) for index in crossing)
        notes.warn(
            f"The fragility curves of {names} cross. "
            "The chance of a state is capped at that of the state below, which takes off up to "
            f"{excess[worst]:.2g} (at {level[worst]:.2g} g)."
        )
