"""The job of the analysis `fields`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.job.base import OneOrMore, fault
from shakeloss.job.hazard import MeasureName, Sites
from shakeloss.job.jobs import Job
from shakeloss.job.output import ExchangeOutput
from shakeloss.job.shaking import Shaking
from shakeloss.job.stages import (
    Plane,
)


class FieldsJob(Job):
    """Fields of shaking alone, at sites with their own Vs30."""

    measures: Annotated[list[MeasureName], OneOrMore] = Field(
        ["PGA"], min_length=1, max_length=50, description="Such as `PGA` and `SA(0.3)`"
    )
    sites: Sites
    earthquake: Plane
    shaking: Shaking = Field(default_factory=Shaking)
    output: ExchangeOutput = Field(default_factory=ExchangeOutput)

    @model_validator(mode="after")
    def _of_an_earthquake(self) -> Self:
        keys = (
            "shakemap",
            "file",
            "sites",
            "points",
            "precision",
            "stratify",
            "cell_km",
            "soil_factors",
        )
        if idle := self.shaking.changed(*keys):
            raise fault(f"has shaking.{idle[0]}, which needs buildings.", "Remove it.")
        return self


JOB = FieldsJob
