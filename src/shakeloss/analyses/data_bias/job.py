"""The job of the analysis `data_bias`."""

from pydantic import Field

from shakeloss.analyses.annual_loss.job import AnnualJob
from shakeloss.job.exposure import Regions
from shakeloss.job.output import Figures


class DataBiasJob(AnnualJob):
    """How wrong the annual loss would be with less data on the buildings."""

    regions: Regions
    output: Figures = Field(default_factory=Figures)


JOB = DataBiasJob
