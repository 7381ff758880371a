"""Tables of fragility curves: medians and betas, tabulated, or as Babič et al. (2021) give them."""

import re
from dataclasses import replace

import numpy as np

from shakeloss.core import limits
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.damage.displacement import MIRANDA, metres_per_g, strength_ratio
from shakeloss.damage.fragility import NO_LIMITS, Fragility, Points, exceedance, log_moments
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.table import SHARE, Range, Table
from shakeloss.inputs.damage.model_rows import LEVEL, ModelRows
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure

STATES = range(1, limits.DAMAGE_STATES + 1)
LIMITS = ("no_damage_g", "min_level_g", "max_level_g")
COLUMNS = {
    **{f"median_ds{k}_g": (f"median_ds{k}",) for k in STATES},
    **{f"median_ds{k}_m": () for k in STATES},
    **{f"{name}_ds{k}": () for name in ("beta", "ratio", "beta_building", "p") for k in STATES},
    **dict.fromkeys(("class_spread", "period_s", "ductility", "participation", *LIMITS), ()),
    **dict.fromkeys(("median_min_g", "median_max_g", "load_conservatism"), ()),
    **dict.fromkeys(("beta_within_class", "beta_building"), ()),
}
_MEDIAN = Range(1e-6, 1e6, unit="g")
_DISPLACEMENT = Range(1e-6, 20, unit="m")
YIELD = Range(1e-4, 100, unit="g")
_DEVIATIONS = np.linspace(-5.5, 5.5, 111)  # between which a curve is straight to 0.0003
_BETA = Range(0.001, 3)
_PART_OF_BETA = Range(0, 3)
# In g. The strongest classes of the European model start to take damage near 3 g.
_PLAUSIBLE_FIRST_MEDIAN, _PLAUSIBLE_LAST_MEDIAN = 5, 0.01


def read_fragility(rows: ModelRows, doubt_units: bool) -> tuple[Fragility, Array]:
    """Also each class's metres of displacement per g, if its curves were given in displacement."""
    heads, metres = rows.heads, np.full(len(rows.classes), np.nan)
    if heads.has("median_min_g") or heads.has("median_max_g"):
        fragility = _from_paper_parameters(heads, rows.classes, rows.measures)
    elif heads.has("median_ds1_m") or _is_cut_displacement(heads):
        fragility, metres = _from_displacements(rows)
    elif heads.has("p_ds1"):
        fragility = _with_points(rows, doubt_units)
    else:
        fragility = _from_curves(heads, rows.classes, rows.measures, doubt_units)
    held = [
        rows.optional(name, LEVEL, usual) for name, usual in zip(LIMITS, NO_LIMITS, strict=True)
    ]
    heads.complain(
        held[2] <= held[1], "max_level_g", "It is not above the lowest level.", "Raise it."
    )
    return replace(fragility, limits=np.column_stack(held)), metres


def _is_cut_displacement(table: Table) -> bool:
    """`median_ds1` is in g, unless the columns that turn SA into displacement stand beside it."""
    is_bare = fold(table.names.get("median_ds1_g", "")) == "median_ds1"
    if is_bare and table.has("period_s") and table.has("ductility"):
        table.names.update(
            {n[:-1] + "m": h for n, h in table.names.items() if n.startswith("median_ds")}
        )
        return True
    return False


def _from_displacements(rows: ModelRows) -> tuple[Fragility, Array]:
    """The curves become ones in SA at the class's period; tabulated, where it is known to yield.

    The metres per g are then the elastic ones.
    """
    table, states = rows.heads, _states(rows.heads, r"(?:median|beta)_ds(\d+)(?:_m)?")
    yield_g = rows.optional("yield_sa_g", YIELD)
    is_fixed = np.isnan(yield_g)
    table.require(
        "period_s",
        *["ductility"] * bool(is_fixed.any()),
        reason=", which turns SA into displacement",
    )
    for name in (f"median_ds{k + 1}_m" for k in range(states)):
        if table.has(name):
            table.complain(
                np.isnan(table.numbers(name, _DISPLACEMENT)),
                name,
                "The curve of this state was not determined.",
                "Derive the model again with higher analytical.levels, or fill the curve in.",
            )
    table.notes.stop_if_wrong()
    columns = _columns(table, "median_ds{}_m", states, _DISPLACEMENT)
    require_rising(table, columns, "median_ds{}_m")
    period = table.filled_numbers("period_s", Range(0.01, 20, unit="s"))
    ductility = np.where(is_fixed, rows.optional("ductility", Range(1, 100)), 1)
    if is_fixed.any():
        table.reject_blanks(np.isnan(ductility), "ductility")
    metres = metres_per_g(period, ductility, rows.optional("participation", Range(0.1, 10), 1))
    betas = np.column_stack(_columns(table, "beta_ds{}", states, _BETA))
    table.notes.cite(MIRANDA)
    table.notes.assume(
        "A class's top displacement is its participation factor times Miranda's inelastic ratio, "
        "at the ductility demand, times the elastic displacement at its period and 5 % damping."
    )
    if len(fixed := np.flatnonzero(ductility > 1)):
        table.notes.warn(
            f"One fixed ductility serves {listed(quoted(rows.classes[i]) for i in fixed)} at all "
            "shaking, which overstates the damage in weak shaking and understates it in strong. "
            "Give the model a column yield_sa_g, or derive it again with no structure.ductility."
        )
    measures = tuple(Measure(float(f"{seconds:.4g}")) for seconds in period)
    medians = np.column_stack(columns) / metres[:, None]
    points = tuple(
        None if is_fixed[i] else _past_yield(medians[i], betas[i], period[i], yield_g[i])
        for i in range(len(period))
    )
    fragility = Fragility.lognormal(rows.classes, measures, medians, betas, 0 * period)
    return replace(fragility, points=points), metres


def _past_yield(medians: Array, betas: Array, period_s: Array, yield_g: float) -> Points:
    """`medians` are the SA that would give the median displacements if nothing yielded."""
    elastic = (medians[:, None] * np.exp(betas[:, None] * _DEVIATIONS)).ravel()
    elastic = np.unique(np.append(elastic, np.clip(yield_g, elastic.min(), elastic.max())))
    elastic = elastic[np.diff(np.log(elastic), prepend=-np.inf) > 1e-4]
    levels = yield_g * strength_ratio(period_s, elastic / yield_g)
    chances = exceedance(elastic[:, None], medians, betas)
    return Points(levels, np.minimum.accumulate(chances, axis=1))


def _with_points(rows: ModelRows, doubt_units: bool) -> Fragility:
    """Tabulated classes, and perhaps lognormal ones beside them."""
    table, states = rows.table, _states(rows.table, r"p_ds(\d+)")
    names = [f"p_ds{k + 1}" for k in range(states)]
    table.require("level_g", *names)
    chances = np.column_stack([table.numbers(name, SHARE) for name in names])
    for name, column in zip(names, chances.T, strict=True):
        table.reject_blanks(np.isnan(column) & ~np.isnan(rows.level), name)
    points: list[Points | None] = []
    for of_class in rows.rows:
        is_tabulated = not np.isnan(rows.level[of_class[0]])
        points.append(Points(rows.level[of_class], chances[of_class]) if is_tabulated else None)
        if is_tabulated:
            rows.require_rising_levels(of_class)
    medians, betas, spread = *np.ones((2, len(points), states)), np.zeros(len(points))
    if len(smooth := np.flatnonzero([table_points is None for table_points in points])):
        classes = tuple(rows.classes[i] for i in smooth)
        measures = tuple(rows.measures[i] for i in smooth)
        found = _from_curves(rows.heads.take(smooth), classes, measures, doubt_units)
        if found.states != states:
            what = "Its tabulated and its lognormal curves differ in their number of states."
            raise table.source.refusal(what, "Give all classes the same states.")
        medians[smooth], betas[smooth], spread[smooth] = found.medians, found.betas, found.spread
    fragility = Fragility.lognormal(rows.classes, rows.measures, medians, betas, spread)
    return replace(fragility, points=tuple(points))


def _states(table: Table, pattern: str) -> int:
    matches = (re.fullmatch(pattern, name) for name in table.names)
    return max((int(match[1]) for match in matches if match), default=0)


def _columns(table: Table, pattern: str, states: int, allowed: Range) -> list[Array]:
    names = [pattern.format(k + 1) for k in range(states)]
    table.require(*names)
    return [table.filled_numbers(name, allowed) for name in names]


def require_rising(table: Table, columns: list[Array], pattern: str) -> None:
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
        f'Give them in g, or set {table.source.setting}.units to "%g", "m/s2" or "cm/s2".',
    )


def _from_curves(
    table: Table, classes: tuple[str, ...], measures: tuple[Measure, ...], doubt_units: bool
) -> Fragility:
    states = max(_states(table, r"(?:median|beta)_ds(\d+)(?:_g)?"), 1)
    table.require(
        *(f"{n}_ds{k + 1}{u}" for k in range(states) for n, u in (("median", "_g"), ("beta", "")))
    )
    columns = _columns(table, "median_ds{}_g", states, _MEDIAN)
    medians = np.column_stack(columns)
    if doubt_units:
        require_rising(table, columns, "median_ds{}_g")
        _require_plausible(table, medians / [[m.per_g] for m in measures], "median_ds1_g")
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
    require_rising(table, ratios, "ratio_ds{}")
    if not np.all(ratios[-1] == 1):  # the last state's own ratio of 1 may be written or left out
        ratios.append(np.ones(len(table)))
    medians = np.column_stack(ratios) * (factor * (low + high) / 2)[:, None]
    _require_plausible(table, medians, "median_min_g")
    pattern = "beta_building" if table.has("beta_building") else "beta_building_ds{}"
    building = np.column_stack(_columns(table, pattern, len(ratios), _PART_OF_BETA))
    betas = np.hypot(building, table.filled_numbers("beta_within_class", _PART_OF_BETA)[:, None])
    fault, remedy = "leaves a curve with no scatter", "Give one of the two betas a value above 0."
    table.reject((betas < _BETA.low).any(axis=1), "beta_within_class", fault, remedy)
    return Fragility.lognormal(classes, measures, medians, betas, (high - low) / (high + low))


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
