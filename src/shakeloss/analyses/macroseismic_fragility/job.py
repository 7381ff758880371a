"""The job of the analysis `macroseismic_fragility`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.damage.macroseismic import INDEX_RANGE
from shakeloss.job.base import (
    Number,
    Rising,
    Section,
    TableFile,
    Text,
    fault,
    one_of,
)
from shakeloss.job.jobs import Job
from shakeloss.job.output import Figures
from shakeloss.job.stages import ModelFile
from shakeloss.shaking.intensity import CONVERSIONS


class Macroseismic(Section):
    """The classes, each from one of three origins."""

    vulnerability_index: dict[
        Text, Annotated[Number, Field(ge=INDEX_RANGE[0], le=INDEX_RANGE[1])]
    ] = Field({}, description="Iv by class: about 10 for modern concrete, and 45 for stone masonry")
    survey: TableFile | None = Field(
        None,
        description="To calibrate Iv: `class`, `intensity` or `pga_g`, `grade` 0 to 5, and "
        "perhaps `count`",
    )
    curves: ModelFile | None = Field(
        None, description="To calibrate Iv: a model of four states in PGA"
    )
    intensity_to_pga: Annotated[str, one_of(CONVERSIONS)] = Field(
        "murphy_obrien1977", description="The conversion"
    )
    intensities: Annotated[
        list[Annotated[Number, Field(ge=1, le=12)]], Rising, Field(min_length=3, max_length=200)
    ] = Field(
        [5, 6, 7, 8, 9, 10, 11, 12],
        description="Of the damage matrices, to which the curves are fitted",
    )

    @model_validator(mode="after")
    def _has_classes(self) -> Self:
        if not (self.vulnerability_index or self.survey or self.curves):
            raise fault("has no classes.", "Give vulnerability_index, survey or curves.")
        return self


class MacroseismicJob(Job):
    """Level 1: fragility curves from vulnerability indexes."""

    macroseismic: Macroseismic
    output: Figures = Field(default_factory=Figures)


JOB = MacroseismicJob
