"""The shaking that a damage model takes: its unit and its component."""

from dataclasses import replace

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.model import DamageCurves
from shakeloss.damage.vulnerability import Vulnerability
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.shaking.levels import doubt_level
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.components import BEYER_BOMMER, LARGER, over_geometric_mean


def doubt_levels(table: Table, curves: DamageCurves) -> None:
    """Some class of any real model starts to take damage under ordinary strong shaking."""
    onsets = _onsets(curves)
    for measure in dict.fromkeys(curves.measures) if len(onsets) else ():
        weakest = min(o for o, used in zip(onsets, curves.measures, strict=True) if used == measure)
        name = next((n for n in ("level_g", "median_ds1_g") if table.has(n)), "median_min_g")
        doubt_level(table, name, measure, weakest, "Even the weakest class withstands")


def _onsets(curves: DamageCurves) -> list[float]:
    """Per class, the level at which the first state is as likely as not, or the loss is 2 %."""

    def first_reaching(levels: Array, values: Array, wanted: float) -> float:
        rising = np.maximum.accumulate(values)
        return float(np.interp(min(wanted, rising[-1] / 2), rising, levels)) if rising[-1] else 0

    if isinstance(curves, Fragility):
        return [
            median if points is None else first_reaching(points.levels, points.chances[:, 0], 0.5)
            for median, points in zip(curves.medians[:, 0], curves.points, strict=True)
        ]
    if isinstance(curves, Vulnerability):
        return [first_reaching(table.levels, table.means, 0.02) for table in curves.tables]
    return []


def in_geometric_mean(
    curves: DamageCurves, component: str, name: str, notes: Notes
) -> DamageCurves:
    """Curves for the larger component reach the same damage at a smaller geometric mean."""
    if component != LARGER:
        return curves
    ratios = np.array([over_geometric_mean(LARGER, measure) for measure in curves.measures])
    if any(measure.other for measure in curves.measures) or not _onsets(curves):
        what = (
            "Only fragility curves and vulnerability tables in shaking can change their component."
        )
        raise refusal(what, "Remove damage.component.", name)
    notes.cite(BEYER_BOMMER)
    notes.assume(f"{name} is in the larger horizontal, and is converted to the geometric mean.")
    if isinstance(curves, Vulnerability):
        pairs = zip(curves.tables, ratios, strict=True)
        return replace(curves, tables=tuple(replace(t, levels=t.levels / r) for t, r in pairs))
    assert isinstance(curves, Fragility)
    points = (
        p and replace(p, levels=p.levels / r) for p, r in zip(curves.points, ratios, strict=True)
    )
    medians, limits = curves.medians / ratios[:, None], curves.limits / ratios[:, None]
    return replace(curves, medians=medians, limits=limits, points=tuple(points))
