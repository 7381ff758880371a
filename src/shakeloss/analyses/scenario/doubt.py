"""Simulations in which the curves, the exposure and the choice of damage model are drawn too."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.outcome import Outcome
from shakeloss.consequences.sampling import Sampling
from shakeloss.consequences.study import MAIN, Study
from shakeloss.execution import Runner
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import GivenShaking, LognormalShaking
from shakeloss.steps.simulations import prepared_stock


def _normal(purpose: str, sigma: float, sampling: Sampling, simulations: Array) -> Array:
    from scipy.special import ndtri

    return sigma * ndtri(draws.uniforms(sampling.keys(purpose, simulations)))


class Reruns:
    """Of a scenario's leading totals, with all the doubt that its job declares."""

    def __init__(self, inputs: ScenarioInputs, outcome: Outcome, runner: Runner) -> None:
        self.doubt, self.runner, self.totals = inputs.job.doubt, runner, inputs.leading_totals
        self.stocks = {MAIN: replace(outcome.study.stocks[MAIN], detailed=False)} | {
            f"model {number}/": prepared_stock(
                other, outcome.shaking.ground, inputs.job.damage, detailed=False
            )
            for number, other in enumerate(inputs.alternatives)
        }

    @property
    def sources(self) -> list[str]:
        """Each is also the purpose of its random numbers."""
        if self.doubt is None:
            return []
        asked = self.doubt.exposure, self.doubt.curves, self.doubt.models
        names = "exposure", "curves", "damage_model"
        return [name for name, size in zip(names, asked, strict=True) if size]

    def models(self, sampling: Sampling) -> Array:
        """Each simulation's damage model; 0 is the job's own."""
        weights = [other.weight for other in self.doubt.models] if self.doubt else []
        variate = draws.uniforms(sampling.keys("damage_model", np.arange(sampling.size)))
        return np.searchsorted(np.cumsum([1 - sum(weights), *weights])[:-1], variate)

    def run(
        self, label: str, shaking: LognormalShaking | GivenShaking, sampling: Sampling
    ) -> dict[str, Array]:
        if self.doubt and self.doubt.curves:
            factor = partial(_normal, "curves", self.doubt.curves)
            sampling = replace(sampling, ln_common_factor=factor)
        study, runner = Study(shaking, sampling, self.stocks), self.runner
        found = runner.gather(label, study, sampling.blocks(), runner.gathering(label))
        model, sigma = self.models(sampling), self.doubt.exposure if self.doubt else 0
        size = np.exp(_normal("exposure", sigma, sampling, np.arange(sampling.size)) - sigma**2 / 2)
        return {
            name: size * np.choose(model, [found.series(stock + name) for stock in self.stocks])
            for name in self.totals
        }


def doubt_results(
    inputs: ScenarioInputs, outcome: Outcome, runner: Runner
) -> tuple[pd.DataFrame, dict[str, Any]]:
    reruns, sampling = Reruns(inputs, outcome, runner), outcome.study.sampling
    samples = reruns.run("Sampling the doubt", outcome.shaking, sampling)
    field, simulation = np.divmod(np.arange(sampling.size), sampling.per_field)
    columns = {"field": field, "simulation": simulation, "model": reruns.models(sampling)}
    statistics = {name: outcome.design.statistics(values) for name, values in samples.items()}
    return pd.DataFrame(columns | samples), {"with_doubt": statistics}
