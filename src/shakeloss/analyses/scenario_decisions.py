"""What a scenario adds for a decision: its programmes, and the sources of its spread."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from shakeloss.analyses.portfolio import Portfolio
from shakeloss.analyses.programmes import decision_tables, expected_benefits, programme_row
from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.analyses.subjects import subject_of
from shakeloss.arrays import Array
from shakeloss.consequences.study import MAIN, Study, Subject
from shakeloss.consequences.variance import nested_shares
from shakeloss.damage.expectation import expected_outcomes
from shakeloss.execution import Runner
from shakeloss.shaking.fields import GivenShaking, Ground, LognormalShaking

if TYPE_CHECKING:
    from shakeloss.analyses.scenario_result import Outcome

_SPOTS_AT_ONCE = 2**14


def programme_subjects(inputs: ScenarioInputs, ground: Ground) -> dict[str, Subject]:
    return {
        f"{number} {when}/": subject_of(
            getattr(own, when), ground, inputs.job.damage, detailed=False
        )
        for number, own in enumerate(inputs.programmes)
        for when in ("before", "after")
    }


def programme_results(
    inputs: ScenarioInputs, outcome: "Outcome", runner: Runner
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    runner.stage("Weighing the programmes")
    benefits = runner.all(
        partial(expected_benefits, own, partial(_outcomes, outcome.shaking))
        for own in inputs.programmes
    )
    frames, findings = decision_tables(
        inputs.portfolio, inputs.programmes, benefits, inputs.job.budget
    )
    sampling, series = outcome.study.sampling, outcome.gathered.series
    field, simulation = np.divmod(np.arange(sampling.size), sampling.per_field)
    rows, samples = [], []
    for number, own in enumerate(inputs.programmes):
        totals = (name for name in inputs.portfolio.totals if name != "ds0")
        avoided = {
            f"{name}_avoided": series(f"{number} before/{name}") - series(f"{number} after/{name}")
            for name in totals
        }
        samples.append(
            pd.DataFrame(
                {"programme": own.name, "field": field, "simulation": simulation, **avoided}
            )
        )
        row = programme_row(own)
        for name, values in avoided.items():
            for key, value in outcome.design.statistics(values).items():
                row[name if key == "mean" else f"{name}_{key}"] = np.nan if value is None else value
        rows.append(row)
    frames |= {
        "programmes": pd.DataFrame(rows),
        "programme_simulations": pd.concat(samples, ignore_index=True),
    }
    return frames, findings


def _outcomes(shaking: LognormalShaking | GivenShaking, own: Portfolio) -> Array:
    """By quadrature, so that a building's rank does not rest on its luck."""
    curves, stock, ground = own.curves, own.stock, shaking.ground
    assert stock.strength is not None
    spot = ground.spots.of_building[own.entries.row]
    outcomes = np.zeros((len(spot), curves.outcomes(np.ones(1)).shape[1]))
    for measure in own.users:
        for nodes, weights in shaking.surface_nodes(ground.measures.index(measure)):
            for kind in np.flatnonzero([used == measure for used in curves.measures]):
                entries = np.flatnonzero(stock.kind == kind)
                spots, at = np.unique(spot[entries], return_inverse=True)
                parts = np.split(spots, np.arange(_SPOTS_AT_ONCE, len(spots), _SPOTS_AT_ONCE))
                weakened = (nodes[part] - np.log(stock.strength[kind]) for part in parts)
                outcomes[entries] += np.concatenate(
                    [expected_outcomes(curves, int(kind), n, weights) for n in weakened]
                )[at]
    return outcomes


def variance_table(inputs: ScenarioInputs, outcome: "Outcome", runner: Runner) -> pd.DataFrame:
    shaking, sampling = outcome.shaking, outcome.study.sampling
    subject = replace(outcome.study.subjects[MAIN], detailed=False)
    totals: list[str] = [
        name for name in ("loss", "fatalities") if name in inputs.portfolio.totals
    ] or [f"ds{inputs.portfolio.curves.states}"]
    residuals = shaking.residuals if isinstance(shaking, LognormalShaking) else None

    def run(*redrawn: str) -> dict[str, Array]:
        again = replace(sampling, redrawn=frozenset(redrawn))
        own = shaking
        if isinstance(shaking, LognormalShaking) and residuals:
            # Strata tie the two residuals together, so these runs do without them.
            stream = again.stream("shaking") if "shaking" in redrawn else None
            own = replace(shaking, residuals=replace(residuals, strata=None, within_stream=stream))
        label = f"Splitting the variance, run {len(redrawn)}"
        found = runner.gather(
            label, Study(own, again, {MAIN: subject}), again.blocks(), runner.gathering(label)
        )
        return {name: found.series(name) for name in totals}

    base = (
        run()
        if residuals and residuals.strata
        else {name: outcome.gathered.series(name) for name in totals}
    )
    reruns, sources = [run("building"), run("building", "class")], ["building", "class", "shaking"]
    if (
        isinstance(shaking, LognormalShaking)
        and residuals
        and shaking.branches[0].conditioning is None
    ):
        reruns.append(run("building", "class", "shaking"))
        sources[2:] = "within_event", "between_event"
    tables = []
    for name in totals:
        shares, errors, variance = nested_shares(
            base[name], [own[name] for own in reruns], inputs.cluster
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
