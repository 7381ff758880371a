"""One earthquake on a stock of buildings, by Monte Carlo simulation (Babič et al. 2021).

N fields of shaking (section 4.1), M simulations of damage in each (4.2), and their consequences
(4.3).
"""

import math
from dataclasses import replace

import numpy as np

from shakeloss.analyses.scenario.decisions import programme_stocks
from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.outcome import FIRM, Outcome
from shakeloss.analyses.scenario.result import assemble
from shakeloss.analyses.scenario.shaking import lay_out_shaking
from shakeloss.consequences.statistics import Design
from shakeloss.consequences.study import MAIN, Study
from shakeloss.core.wording import rounded
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array, sum_by
from shakeloss.shaking.fields import LognormalShaking
from shakeloss.shaking.residuals import Strata
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.simulations import prepared_stock, rows_in_shaking, severity

_MARGIN = 1.1  # on the fields that the error so far asks for, so that few rounds are needed
_LN_LEVELS = np.linspace(-7, 3, 41)
_TWO_DEVIATIONS = 6  # of the shaking, roughly, in steps of those levels


def compute(inputs: ScenarioInputs, runner: Runner) -> Result:
    job, portfolio, sampling = inputs.job, inputs.portfolio, inputs.sampling
    runner.stage("Laying out the shaking")
    layout = lay_out_shaking(inputs, runner)
    shaking, strata = layout.shaking, None
    if job.shaking.is_stratified and isinstance(shaking, LognormalShaking):
        strata = Strata.dividing(sampling.fields, job.seed)
        shaking = shaking.stratified(strata, _stakes(portfolio, shaking))
        _state_strata(inputs, strata)
    stocks = {MAIN: prepared_stock(portfolio, shaking.ground, job.damage)}
    if portfolio.ground:
        parts = {name: replace(part, ground=None) for name, part in portfolio.parts.items()}
        firm = replace(portfolio, ground=None, parts=parts)
        stocks[FIRM] = prepared_stock(firm, shaking.ground, job.damage, detailed=False)
    study = Study(shaking, sampling, stocks | programme_stocks(inputs, shaking.ground))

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
    """Per (measure, soil site): the value there, times how fast its loss grows with the shaking."""
    stock, measures = portfolio.stock, len(shaking.ground.measures)
    ln_medians = np.concatenate([shaking.ln_median_surface(m) for m in range(measures)])
    ratio = severity(portfolio, np.exp(_LN_LEVELS))
    rise = ratio[:, _TWO_DEVIATIONS:] - ratio[:, :-_TWO_DEVIATIONS]
    rise = np.pad(rise, ((0, 0), (0, _TWO_DEVIATIONS)))
    row = rows_in_shaking(portfolio, shaking.ground)
    median_level = np.searchsorted(_LN_LEVELS, ln_medians).clip(max=len(_LN_LEVELS) - 1)
    added_loss = stock.value_or_count * rise[stock.class_index, median_level[row]]
    stakes = sum_by(row, added_loss, len(ln_medians)).reshape(measures, -1)
    return stakes / (stock.value_or_count.max() or 1)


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
