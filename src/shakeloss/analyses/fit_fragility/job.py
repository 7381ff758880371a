"""The job of the analysis `fit_fragility`."""

from typing import Self

from pydantic import Field, model_validator

from shakeloss.job.base import Section, TableFile, Whole, fault
from shakeloss.job.hazard import MeasureName
from shakeloss.job.jobs import Job
from shakeloss.job.output import Figures
from shakeloss.job.shaking import GroundMotion, Shaking
from shakeloss.job.stages import Plane

_USED = {"correlation", "between_event_share", "residuals", "stations", "shakemap", "uncertainty"}


class SurveyFile(TableFile):
    """Every building, damaged or not: `class`, `grade` from 0, and perhaps `count`. Also its
    shaking, such as `pga_g` or `SA(0.3)`; or its position, and perhaps `vs30` or `soil`."""

    measure: MeasureName | None = Field(
        None, description="Of the curves; by default that of the survey's column, or PGA"
    )


class FragilityFitting(Section):
    """The fit."""

    min_buildings: Whole = Field(20, ge=4, description="The fewest with which a class is fitted")


class FitFragilityJob(Job):
    """Fragility curves from a damage survey."""

    survey: SurveyFile
    earthquake: Plane | None = None
    shaking: Shaking = Field(default_factory=Shaking)
    fit: FragilityFitting = Field(default_factory=FragilityFitting)
    output: Figures = Field(default_factory=Figures)

    @property
    def estimates_shaking(self) -> bool:
        return bool(self.earthquake or self.shaking.shakemap)

    @model_validator(mode="after")
    def _shaking_is_used(self) -> Self:
        used = (
            _USED | set(GroundMotion.model_fields) - {"truncation"}
            if self.estimates_shaking
            else set()
        )
        if idle := sorted(self.shaking.changed(*set(Shaking.model_fields) - used)):
            if not self.estimates_shaking:
                raise fault(f"has shaking.{idle[0]} and no earthquake.", "Add [earthquake].")
            raise fault(f"has shaking.{idle[0]}, which a fit does not use.", "Remove it.")
        return self


JOB = FitFragilityJob
