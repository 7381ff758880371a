"""The checked inputs of a job on the bias from poor data."""

from shakeloss.analyses.annual_loss import inputs as annual_inputs
from shakeloss.analyses.data_bias.job import DataBiasJob
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes


def prepare(job: DataBiasJob, notes: Notes) -> annual_inputs.AnnualInputs:
    inputs = annual_inputs.prepare(job, notes)
    if not inputs.portfolio.consequences.has_loss:
        raise refusal(
            "The bias is that of the loss, and the job gives none.",
            "Give the buildings a value, or a floor area with consequences.cost_per_m2; and give "
            "the damage model its cost ratios.",
        )
    return inputs
