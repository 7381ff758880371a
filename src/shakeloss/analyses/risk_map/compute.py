"""The damage that each class would take at each place (Bessason et al. 2023, section 4.2)."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.risk_map.inputs import RiskMapInputs
from shakeloss.consequences.model import Consequences
from shakeloss.core.wording import listed, quoted
from shakeloss.damage.expectation import expected_outcomes
from shakeloss.damage.model import LossCurves
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import quadrature
from shakeloss.shaking.measures import RJB
from shakeloss.steps.model_tables import curve_table, model_table
from shakeloss.steps.shapes import border_table
from shakeloss.steps.summary import grid_facts, rupture_facts, summarise

_SITES_AT_ONCE = 8192


def compute(inputs: RiskMapInputs, runner: Runner) -> Result:
    job, sites, curves = inputs.job, inputs.sites, inputs.model.curves
    parts = []
    for part in runner.map(partial(_class_table, inputs), range(len(curves.classes))):
        parts.append(part)
        runner.stage("Mapping the classes", len(parts), len(curves.classes))
    table = pd.concat(parts, ignore_index=True)
    if isinstance(curves, ZeroInflatedBeta):
        _warn_of_extrapolation(inputs, curves, parts)
    quantities = table.filter(regex="^(class|damage_factor|p_exceed_.*)$")
    frames = {
        "sites": table,
        "by_class": quantities.groupby("class", sort=False).max().add_prefix("max_").reset_index(),
        "model": model_table(inputs.model, Consequences(inputs.cost_ratios, None, None, None)),
        "damage_curves": curve_table(curves),
    }
    if inputs.borders:
        frames["borders"] = border_table(inputs.borders)
    findings: dict[str, Any] = {"sites": len(sites.lon), "rupture": rupture_facts(inputs.rupture)}
    if isinstance(curves, LossCurves):
        findings["state_bounds"] = list(curves.bounds)
    if sites.grid:
        findings["grid"] = grid_facts(sites.grid[0], sites.grid[1].size_km)
    return Result(summarise(job, inputs.notes, findings), frames)


def _class_table(inputs: RiskMapInputs, class_index: int) -> pd.DataFrame:
    sites, curves = inputs.sites, inputs.model.curves
    table = {
        "lon": sites.lon,
        "lat": sites.lat,
        "class": curves.classes[class_index],
        "rjb_km": inputs.distances.rjb,
    }
    if curves.measures[class_index] == RJB:
        outcomes, median = (
            curves.take(np.array([class_index])).outcomes(inputs.distances.rjb)[0].T,
            None,
        )
    else:
        chunks = np.split(
            np.arange(len(sites.lon)), np.arange(_SITES_AT_ONCE, len(sites.lon), _SITES_AT_ONCE)
        )
        outcomes, median = map(
            np.concatenate,
            zip(*(_shaken(inputs, class_index, chunk) for chunk in chunks), strict=True),
        )
    if isinstance(curves, LossCurves):
        table["damage_factor"] = outcomes[:, -1]
    elif inputs.cost_ratios is not None:
        table["damage_factor"] = np.einsum(
            "sk,k->s", outcomes, np.diff(inputs.cost_ratios[class_index], prepend=0)
        )
    table |= {f"p_exceed_ds{k}": outcomes[:, k] for k in range(curves.states)}
    if median is not None:
        table["median_g"] = median
    if sites.grid:
        table |= {"column": sites.grid[1].column, "row": sites.grid[1].row}
    return pd.DataFrame(table)


def _shaken(inputs: RiskMapInputs, class_index: int, sites: Array) -> tuple[Array, Array]:
    """The class's outcomes (site, outcome), and the median shaking."""
    settings, curves = inputs.job.shaking, inputs.model.curves
    ground, distances = inputs.ground.take(sites), inputs.distances.take(sites)
    outcomes, ln_median = np.zeros(1), np.zeros(1)
    for model, weight in inputs.ground_motion:
        found = model.evaluate(curves.measures[class_index], inputs.rupture, distances, ground)
        nodes = (
            quadrature(found, settings.truncation)
            if settings.residuals
            else (found.ln_median[:, None], np.ones(1))
        )
        outcomes = outcomes + weight * expected_outcomes(curves, class_index, *nodes)
        ln_median = ln_median + weight * found.ln_median
    return outcomes, np.exp(ln_median)


def _warn_of_extrapolation(
    inputs: RiskMapInputs, curves: ZeroInflatedBeta, parts: list[pd.DataFrame]
) -> None:
    levels = (part["median_g" if "median_g" in part else "rjb_km"] for part in parts)
    shares = np.array(
        [
            ((level < low) | (level > high)).mean()
            for level, (low, high) in zip(levels, curves.fitted, strict=True)
        ]
    )
    if shares.any():
        names = listed(
            quoted(name) for name, share in zip(curves.classes, shares, strict=True) if share
        )
        inputs.notes.warn(
            f"Up to {100 * shares.max():.2g} % of the sites lie beyond the fitted range of {names}."
        )
