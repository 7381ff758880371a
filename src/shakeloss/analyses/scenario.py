"""One earthquake on a stock of buildings, by Monte Carlo simulation (Babič et al. 2021).

N fields of shaking (section 4.1), M simulations of damage in each (4.2), and their consequences
(4.3).
"""

from functools import partial

import numpy as np

from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.analyses.scenario_result import Outcome, assemble
from shakeloss.analyses.scenario_shaking import lay_out_shaking
from shakeloss.consequences.simulation import Simulation
from shakeloss.execution import Runner
from shakeloss.formats.result import Result


def compute(inputs: ScenarioInputs, runner: Runner) -> Result:
    portfolio, sampling = inputs.portfolio, inputs.sampling
    runner.stage("Laying out the shaking")
    shaking = lay_out_shaking(inputs, runner)
    spot = shaking.spots.of_building[portfolio.entries.row]
    simulation = Simulation.prepare(
        portfolio.stock, spot, portfolio.fragility, portfolio.consequences, sampling
    )

    totals = np.empty((len(simulation.totals), sampling.size))
    by_group = np.empty((len(simulation.line_weight), *totals.shape), np.float32)
    passed = np.zeros(simulation.rows.cost.shape, np.int64)
    runner.stage("Simulating damage", 0, sampling.size)
    for block in runner.map(partial(simulation.run, shaking), sampling.blocks()):
        columns = slice(block.simulations.start, block.simulations.stop)
        totals[:, columns], by_group[:, :, columns] = block.totals, block.by_group
        passed += block.passed
        runner.stage("Simulating damage", columns.stop, sampling.size)

    runner.stage("Summing up")
    samples = dict(zip(simulation.totals, totals, strict=True))
    chances = simulation.chances(passed, sampling.size)
    return assemble(inputs, Outcome(shaking, simulation, samples, by_group, chances), runner)
