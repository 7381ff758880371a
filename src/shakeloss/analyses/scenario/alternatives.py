"""The section [doubt] of a scenario, read and checked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.inputs.classes.entries import read_class_map
from shakeloss.inputs.damage.model import read_job_model
from shakeloss.inputs.exposure.buildings import time_of_day
from shakeloss.job.stages import DamageCurves
from shakeloss.shaking.measures import RJB, Measure
from shakeloss.steps.portfolio import Portfolio, PortfolioInputs


def read_alternatives(job: ScenarioJob, main: PortfolioInputs, notes: Notes) -> Iterator[Portfolio]:
    for number, other in enumerate(job.doubt.models if job.doubt else (), 1):
        setting, class_map, exposure = f"doubt.models.{number}", main.class_map, job.exposure
        if source := other.class_map:
            exposure, class_map = exposure.model_copy(update={"class_map": source}), None
            if not isinstance(source.file, str):
                class_map = read_class_map(source.source(f"{setting}.class_map"), notes)
        damage = job.damage.model_copy(
            update={key: getattr(other, key) for key in DamageCurves.model_fields}
        )
        model = read_job_model(other, setting, notes).at_time(time_of_day(job))
        notes.assume(f"With doubt, {model.name} holds in {100 * other.weight:g} % of simulations.")
        its_job = job.model_copy(update={"damage": damage, "exposure": exposure})
        yield replace(main, model=model, class_map=class_map).join(its_job, notes)


def check_doubt(
    job: ScenarioJob,
    totals: list[str],
    alternatives: Sequence[Portfolio],
    measures: tuple[Measure, ...],
    notes: Notes,
) -> None:
    if job.doubt is None:
        return
    for other in alternatives:
        if lacking := [name for name in totals if name not in other.totals]:
            remedy = "Give it the rates that it lacks, in its table or in [consequences]."
            raise refusal(f"It gives no {listed(lacking)}.", remedy, other.model.name)
    if job.doubt.curves and RJB in measures:
        raise refusal("A damage model in distance has no medians.", "Remove doubt.curves.")
    for what, sigma in ("medians", job.doubt.curves), ("values and people", job.doubt.exposure):
        if sigma:
            notes.assume(f"With doubt, all {what} share a lognormal factor of sigma {sigma:g}.")
