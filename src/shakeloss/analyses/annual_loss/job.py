"""The job of the analysis `annual_loss`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.job.base import (
    Number,
    OneOrMoreTables,
    Section,
    ShakingFile,
    fault,
    one_of,
)
from shakeloss.job.hazard import HazardShaking, Levels, SourceModel
from shakeloss.job.jobs import DecidingJob, StockJob
from shakeloss.job.output import MapReport, StockOutput
from shakeloss.shaking.soil import SOIL_FACTORS


class AnnualShaking(HazardShaking):
    """The soil. The other keys serve only where the curves are computed from sources."""

    soil_factors: Annotated[str, one_of((*SOIL_FACTORS, "model", "none"))] = Field(
        "ec8_draft",
        description="They move the levels of the rock curves; or `none`; or, from sources, "
        "`model` for the ground-motion model's own site term. With `esrm20` the default is "
        "`model` where that can be, and else `ec8_2004`",
    )


class AnnualHazard(SourceModel):
    """The hazard on rock: `curves`, or sources to compute them from."""

    curves: Annotated[list[ShakingFile], OneOrMoreTables] = Field(
        [],
        description="A `hazard` result's folder, an OpenQuake export or a table; or a list of them",
    )
    levels: Levels = Field(
        None, description="Of curves computed from sources, as in a hazard job; by default 48"
    )
    beyond_ends: Annotated[str, one_of(("extend", "hold"))] = Field(
        "extend",
        description="`extend` the end segments in log-log; or `hold`: nothing below the first "
        "level, and the last level's damage above the last",
    )
    max_distance_km: Number = Field(15, gt=0, description="How far a building's curve may be")
    outside: Annotated[str, one_of(("refuse", "drop"))] = Field(
        "refuse", description="For a building farther than that: `refuse` or `drop`"
    )
    cell_km: Number = Field(
        1, ge=0, le=20, description="Spacing of curves computed from sources; 0 for each position"
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if 0 < self.cell_km < 0.05:
            raise fault("has a cell_km under 50 m.", "Give it in km, or 0 for each position.")
        if bool(self.curves) == self.has_sources:
            raise fault("needs either curves or sources.", "Give one of the two.")
        if self.curves and self.levels:
            raise fault("has levels, but its curves have their own.", "Remove levels.")
        return self


class Appraisal(Section):
    """Weighing a programme's yearly benefit against its cost."""

    discount_rate: Number = Field(0.03, ge=0, le=0.5, description="Per year, on money alone")
    horizon_years: Number = Field(50, gt=0, le=1000, description="How long the benefit lasts")


class AnnualJob(StockJob):
    hazard: AnnualHazard
    shaking: AnnualShaking = Field(default_factory=AnnualShaking)


class AnnualLossJob(DecidingJob, AnnualJob):
    """What earthquakes cost a stock of buildings per year."""

    appraisal: Appraisal = Field(default_factory=Appraisal)
    output: StockOutput = Field(default_factory=StockOutput)
    report: MapReport = Field(default_factory=MapReport)


JOB = AnnualLossJob
