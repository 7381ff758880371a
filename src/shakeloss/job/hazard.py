"""The sections of a hazard job."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from shakeloss.core.wording import quoted
from shakeloss.job.base import (
    Latitude,
    Longitude,
    Number,
    OneOrMore,
    Position,
    Section,
    Share,
    TableFile,
    Text,
    fault,
    one_of,
)
from shakeloss.job.shaking import GroundMotion
from shakeloss.shaking.measures import Measure

Ordered = AfterValidator(lambda values: sorted(set(values)))


class Sites(Section):
    """Give `points`, `file`, or a grid by `bounds`, `within` or `polygon`."""

    points: list[Position] | None = Field(None, min_length=1, description="As [lon, lat]")
    file: TableFile | None = Field(None, description="A table of positions, and perhaps `vs30`")
    bounds: tuple[Longitude, Latitude, Longitude, Latitude] | None = Field(
        None, description="West, south, east and north of a grid"
    )
    within: TableFile | None = Field(None, description="Polygons to which a grid is confined")
    polygon: list[Position] | None = Field(None, min_length=3, description="Or the corners of one")
    cell_km: Number | None = Field(None, ge=0.01, le=500, description="The grid's spacing")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        is_grid = bool(self.bounds or self.within or self.polygon)
        if bool(self.points) + bool(self.file) + is_grid != 1:
            raise fault("needs one kind of site.", "Give points, or file, or bounds or within.")
        if is_grid != (self.cell_km is not None):
            raise fault("has half a grid.", "Give cell_km together with bounds or within.")
        if self.bounds and self.bounds[1] >= self.bounds[3]:
            raise fault("has its south bound above its north.", "Give west, south, east, north.")
        return self


class HazardShaking(GroundMotion):
    """The ground motion. `truncation` cuts the total residual."""

    max_distance_km: Number = Field(
        200, ge=1, le=1500, description="Ruptures with a larger Rjb are left out"
    )


class InlineSource(Section):
    """A source written in the job. Its other keys are the columns of a table of sources."""

    id: Text = Field(description="Its name")
    polygon: list[Position] | None = Field(None, min_length=3, description="An area's corners")
    point: Position | None = Field(None, description="A point, as [lon, lat]")
    trace: list[Position] | None = Field(None, min_length=2, description="A fault's surface trace")
    rate: Number | None = None
    a_value: Number | None = None
    b_value: Number | None = None
    min_magnitude: Number
    max_magnitude: Number
    depth_km: Number | None = None
    strike: Number | None = None
    dip: Number | None = None
    rake: Number | None = None
    top_km: Number | None = None
    bottom_km: Number | None = None
    scaling: Text | None = None
    aspect_ratio: Number | None = None
    tectonic_region: Text | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if sum(map(bool, (self.polygon, self.point, self.trace))) != 1:
            raise fault("needs one shape.", "Give polygon, point or trace.")
        return self


def _measure(text: str) -> str:
    if (measure := Measure.parse(text)) is None:
        raise fault(f"cannot be {quoted(text)}.", "Write PGA, or SA with a period: SA(0.3).")
    return str(measure)


MeasureName = Annotated[str, AfterValidator(_measure)]


class SourceModel(Section):
    sources: TableFile | None = Field(
        None,
        description="An NRML file, a table or GIS layer, or the folder of a `seismicity` result",
    )
    source: list[InlineSource] = Field([], description="Sources written in the job")
    magnitude_step: Number = Field(0.1, ge=0.001, le=1, description="Width of the magnitude bins")
    fault_step_km: Number = Field(1, ge=0.05, le=50, description="Between ruptures on a fault")
    area_step_km: Number = Field(
        5,
        ge=0.2,
        le=100,
        description="Between finite ruptures in an area; point ruptures need none",
    )


class Hazard(SourceModel):
    """The sources, and what is asked of them."""

    measures: Annotated[list[MeasureName], OneOrMore] = Field(
        ["PGA"], min_length=1, max_length=200, description="Such as `PGA` and `SA(0.3)`"
    )
    levels: Annotated[
        list[Annotated[Number, Field(ge=1e-6, le=20)]],
        OneOrMore,
        Field(min_length=1, max_length=500),
        Ordered,
    ] = Field(
        [0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3],
        description="Of the curves, in g",
    )
    return_periods: Annotated[
        list[Annotated[Number, Field(ge=0.1, le=1e7)]], OneOrMore, Field(max_length=50), Ordered
    ] = Field([475], description="In years")
    years: Number | None = Field(
        None, gt=0, description="Adds the `probability` of exceedance in this time to the curves"
    )
    quantiles: Annotated[list[Share], OneOrMore, Field(max_length=20), Ordered] = Field(
        [0.16, 0.5, 0.84], description="Over the ground-motion models, if there are several"
    )
    disaggregate: bool = Field(False, description="Find the hazard-consistent earthquakes")
    min_share: Share = Field(0.01, description="Of the hazard, for a source to get its earthquake")
    period_law: Annotated[str, one_of(("spectral_peak", "rathje1998"))] = Field(
        "spectral_peak", description="For the predominant period: `spectral_peak` or `rathje1998`"
    )
    match_period: bool = Field(
        False, description="Move each epicentre until its period is nearest the mean period"
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.sources or self.source):
            raise fault("has no sources.", "Give sources = a file, or add a [[hazard.source]].")
        if self.disaggregate and not self.return_periods:
            raise fault("cannot disaggregate without a return period.", "Add return_periods.")
        if self.match_period and not self.disaggregate:
            raise fault("has no earthquakes for match_period to move.", "Set disaggregate = true.")
        return self
