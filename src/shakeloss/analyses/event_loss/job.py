"""The job of the analysis `event_loss`."""

from typing import Annotated

from pydantic import Field

from shakeloss.core import limits
from shakeloss.job.base import (
    Number,
    OneOrMore,
    Section,
    Whole,
)
from shakeloss.job.hazard import HazardShaking, Ordered, SourceModel
from shakeloss.job.jobs import StockJob
from shakeloss.job.output import ExchangeOutput
from shakeloss.job.shaking import Fields
from shakeloss.job.stages import (
    Insurance,
    SampledDamage,
)


class EventShaking(HazardShaking, Fields):
    """The fields of ground motion. `truncation` cuts the total residual, as in a hazard job."""


class EventSources(SourceModel):
    """The sources of the earthquakes. `area_step_km` only steers how often each place is drawn."""


class Events(Section):
    """The earthquakes that are drawn."""

    count: Whole = Field(
        4096, ge=100, le=limits.EVENTS, description="Their number; with `precision`, the first"
    )
    precision: Number | None = Field(
        None,
        ge=0.002,
        le=0.5,
        description="Go on until the loss at `precision_period` has this relative standard error",
    )
    precision_period: Number = Field(475, ge=1, le=1e5, description="In years")
    max_count: Whole = Field(
        200_000, ge=100, le=limits.EVENTS, description="Where `precision` gives up"
    )
    return_periods: Annotated[
        list[Annotated[Number, Field(ge=1, le=1e5)]],
        OneOrMore,
        Field(min_length=1, max_length=20),
        Ordered,
    ] = Field([100, 200, 475, 1000], description="In years")


class EventLossJob(StockJob):
    """How often one earthquake, or one year, costs how much."""

    runs_on_cluster = True

    hazard: EventSources
    shaking: EventShaking = Field(default_factory=EventShaking)
    events: Events = Field(default_factory=Events)
    damage: SampledDamage
    insurance: Insurance | None = None
    output: ExchangeOutput = Field(default_factory=ExchangeOutput)


JOB = EventLossJob
