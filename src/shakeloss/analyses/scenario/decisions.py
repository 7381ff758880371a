"""What a scenario adds for a decision: its programmes, and the sources of its spread."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.scenario.doubt import Reruns
from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.outcome import Outcome
from shakeloss.consequences.study import PreparedStock
from shakeloss.consequences.variance import nested_shares
from shakeloss.damage.expectation import expected_outcomes
from shakeloss.execution import Runner
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import GivenShaking, Ground, LognormalShaking
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.programmes import decision_tables, expected_benefits, programme_row
from shakeloss.steps.simulations import prepared_stock

_SOIL_SITES_AT_ONCE = 2**14


def programme_stocks(inputs: ScenarioInputs, ground: Ground) -> dict[str, PreparedStock]:
    return {
        f"{number} {when}/": prepared_stock(
            getattr(programme, when), ground, inputs.job.damage, detailed=False
        )
        for number, programme in enumerate(inputs.programmes)
        for when in ("before", "after")
    }


def programme_results(
    inputs: ScenarioInputs, outcome: Outcome, runner: Runner
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    runner.stage("Weighing the programmes")
    benefits = runner.all(
        partial(expected_benefits, programme, partial(_outcomes, outcome.shaking))
        for programme in inputs.programmes
    )
    frames, findings = decision_tables(
        inputs.portfolio, inputs.programmes, benefits, inputs.job.budget
    )
    sampling, series = outcome.study.sampling, outcome.gathered.series
    field, simulation = np.divmod(np.arange(sampling.size), sampling.per_field)
    rows, samples = [], []
    for number, programme in enumerate(inputs.programmes):
        totals = (name for name in inputs.portfolio.totals if name != "ds0")
        avoided = {
            f"{name}_avoided": series(f"{number} before/{name}") - series(f"{number} after/{name}")
            for name in totals
        }
        samples.append(
            pd.DataFrame(
                {"programme": programme.name, "field": field, "simulation": simulation, **avoided}
            )
        )
        row = programme_row(programme)
        for name, values in avoided.items():
            for key, value in outcome.design.statistics(values).items():
                row[name if key == "mean" else f"{name}_{key}"] = np.nan if value is None else value
        rows.append(row)
    frames |= {
        "programmes": pd.DataFrame(rows),
        "programme_simulations": pd.concat(samples, ignore_index=True),
    }
    return frames, findings


def _outcomes(shaking: LognormalShaking | GivenShaking, portfolio: Portfolio) -> Array:
    """By quadrature, so that a building's rank does not rest on chance."""
    curves, stock, ground = portfolio.curves, portfolio.stock, shaking.ground
    assert stock.strength is not None
    soil_site = ground.soil_sites.of_building[portfolio.entries.row]
    outcomes = np.zeros((len(soil_site), curves.outcomes(np.ones(1)).shape[1]))
    for measure in portfolio.users:
        for nodes, weights in shaking.surface_nodes(ground.measures.index(measure)):
            for class_index in np.flatnonzero([used == measure for used in curves.measures]):
                entries = np.flatnonzero(stock.class_index == class_index)
                soil_sites, at = np.unique(soil_site[entries], return_inverse=True)
                parts = np.split(
                    soil_sites, np.arange(_SOIL_SITES_AT_ONCE, len(soil_sites), _SOIL_SITES_AT_ONCE)
                )
                weakened = (nodes[part] - np.log(stock.strength[class_index]) for part in parts)
                outcomes[entries] += np.concatenate(
                    [expected_outcomes(curves, int(class_index), n, weights) for n in weakened]
                )[at]
    return outcomes


def variance_table(inputs: ScenarioInputs, outcome: Outcome, runner: Runner) -> pd.DataFrame:
    shaking, sampling = outcome.shaking, outcome.study.sampling
    doubted, totals = Reruns(inputs, outcome, runner), inputs.leading_totals
    residuals = shaking.residuals if isinstance(shaking, LognormalShaking) else None

    def run(*redrawn: str) -> dict[str, Array]:
        again = replace(sampling, redrawn=frozenset(redrawn))
        resampled = shaking
        if isinstance(shaking, LognormalShaking) and residuals:
            # Strata tie the two residuals together, so these runs do without them.
            stream = again.stream("shaking") if "shaking" in redrawn else None
            resampled = replace(
                shaking, residuals=replace(residuals, strata=None, within_stream=stream)
            )
        return doubted.run(f"Splitting the variance, run {len(redrawn)}", resampled, again)

    base = (
        run()
        if doubted.sources or (residuals and residuals.strata)
        else {name: outcome.gathered.series(name) for name in totals}
    )
    sources = ["building", "class", *doubted.sources, "shaking"]
    reruns = [run(*sources[:count]) for count in range(1, len(sources))]
    if (
        isinstance(shaking, LognormalShaking)
        and residuals
        and shaking.branches[0].conditioning is None
    ):
        reruns.append(run(*sources))
        sources[-1:] = "within_event", "between_event"
    tables = []
    for name in totals:
        shares, errors, variance = nested_shares(
            base[name], [rerun[name] for rerun in reruns], inputs.cluster
        )
        columns = {
            "total": name,
            "source": sources,
            "share": shares,
            "standard_error": errors,
            "variance": np.nan_to_num(shares * variance),
        }
        tables.append(pd.DataFrame(columns)[::-1])
    return pd.concat(tables, ignore_index=True)
