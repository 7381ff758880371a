"""One earthquake on a stock of buildings, by Monte Carlo simulation (Babič et al. 2021).

N fields of shaking (section 4.1), M simulations of damage in each (4.2), and their consequences
(4.3).
"""

import math
from dataclasses import replace

import numpy as np

from shakeloss.analyses.portfolio import Portfolio
from shakeloss.analyses.scenario_decisions import programme_subjects
from shakeloss.analyses.scenario_inputs import ScenarioInputs
from shakeloss.analyses.scenario_result import Outcome, assemble
from shakeloss.analyses.scenario_shaking import lay_out_shaking
from shakeloss.analyses.subjects import rows_in_shaking, severity, subject_of
from shakeloss.arrays import Array, sum_by
from shakeloss.consequences.statistics import Design
from shakeloss.consequences.study import MAIN, Study
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.shaking.fields import LognormalShaking
from shakeloss.shaking.residuals import Strata
from shakeloss.wording import rounded

_MARGIN = 1.1  # on the fields that the error so far asks for, so that few rounds are needed


def compute(inputs: ScenarioInputs, runner: Runner) -> Result:
    job, portfolio, sampling = inputs.job, inputs.portfolio, inputs.sampling
    runner.stage("Laying out the shaking")
    layout = lay_out_shaking(inputs, runner)
    shaking, strata = layout.shaking, None
    if job.shaking.is_stratified and isinstance(shaking, LognormalShaking):
        strata = Strata.dividing(sampling.fields, job.seed)
        shaking = shaking.stratified(strata, _stakes(portfolio, shaking))
        _state_strata(inputs, strata)
    subjects = {MAIN: subject_of(portfolio, shaking.ground, job.damage)}
    study = Study(shaking, sampling, subjects | programme_subjects(inputs, shaking.ground))

    gathered, blocks = runner.gathering("simulations"), sampling.blocks()
    while True:
        runner.gather("Simulating damage", study, blocks, gathered)
        design = Design(inputs.cluster, strata.of(np.arange(sampling.fields)) if strata else None)
        if job.shaking.precision is None:
            break
        samples = gathered.series(inputs.precise_total)[: sampling.size]
        fields = _fields_needed(inputs, samples, design, strata.count if strata else 1)
        if fields <= sampling.fields:
            break
        done, sampling = sampling.size, replace(sampling, fields=fields)
        blocks += sampling.blocks(done)

    runner.stage("Summing up")
    outcome = Outcome(layout.sites, shaking, replace(study, sampling=sampling), gathered, design)
    return assemble(inputs, outcome, runner)


def _stakes(portfolio: Portfolio, shaking: LognormalShaking) -> Array:
    """Per (measure, spot): the value there, times how fast its loss grows with strong shaking."""
    stock, ground = portfolio.stock, shaking.ground
    medians = np.concatenate([shaking.ln_median_surface(m) for m in range(len(ground.measures))])
    ln_levels = np.linspace(-7, 3, 41)
    ratio = severity(portfolio, np.exp(ln_levels))
    # The slope between the median and about two deviations above it.
    rise = np.pad(ratio[:, 6:] - ratio[:, :-6], ((0, 0), (0, 6)))
    row = rows_in_shaking(portfolio, ground)
    at = np.searchsorted(ln_levels, medians).clip(max=len(ln_levels) - 1)[row]
    amounts = stock.count if stock.value is None else stock.value
    return sum_by(row, amounts * rise[stock.kind, at], len(medians)).reshape(
        len(ground.measures), -1
    ) / (amounts.max() or 1)


def _state_strata(inputs: ScenarioInputs, strata: Strata) -> None:
    if strata.count < 10:
        inputs.notes.warn(
            f"{inputs.sampling.fields:,} fields divide into only {strata.count} strata, which "
            "gains "
            "little. Make shaking.fields a round number, such as 500."
        )
    inputs.notes.assume(
        f"The fields are spread evenly over {strata.count} strata of the between-event term plus "
        "the value-weighted mean of the within-event field."
    )


def _fields_needed(inputs: ScenarioInputs, samples: Array, design: Design, step: int) -> int:
    """For the precision that the job asks for; no more than there are, once it is reached."""
    settings, fields = inputs.job.shaking, len(samples) // inputs.sampling.per_field
    assert settings.precision is not None
    error = float(design.standard_error(samples)) / (samples.mean() or np.nan)
    if error <= settings.precision:
        return fields
    growth = min(_MARGIN * (error / settings.precision) ** 2, 4) if error > 0 else 4
    wanted = min(math.ceil(fields * growth / step), inputs.most_fields // step) * step
    if wanted <= fields:
        reached = f"is {rounded(100 * error)} %" if error > 0 else "is unknown, as it was always 0"
        inputs.notes.warn(
            f"The run stopped at {fields:,} fields, where the relative standard error of "
            f"{inputs.precise_total} {reached}. Raise shaking.max_fields."
        )
    return wanted
