"""The job of the analysis `event_loss`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.core import limits
from shakeloss.core.wording import listed
from shakeloss.job.base import (
    Number,
    OneOrMore,
    Section,
    Whole,
    fault,
)
from shakeloss.job.hazard import HazardShaking, Ordered, SourceModel
from shakeloss.job.jobs import StockJob
from shakeloss.job.output import ExchangeOutput
from shakeloss.job.shaking import FieldsAtSites
from shakeloss.job.stages import (
    Insurance,
    SampledDamage,
)


class EventShaking(HazardShaking, FieldsAtSites):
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
    years: Number | None = Field(
        None, gt=0, description="With `shaking.file`: the time in which its earthquakes happen"
    )
    table_years: Whole = Field(10_000, ge=1, le=10**7, description="Of the year loss table")


class EventLossJob(StockJob):
    """How often one earthquake, or one year, costs how much."""

    runs_on_cluster = True

    hazard: EventSources | None = None
    shaking: EventShaking = Field(default_factory=EventShaking)
    events: Events = Field(default_factory=Events)
    damage: SampledDamage
    insurance: Insurance | None = None
    output: ExchangeOutput = Field(default_factory=ExchangeOutput)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        shaking, events = self.shaking, self.events
        if bool(self.hazard) == bool(shaking.file):
            raise fault("needs either sources or given fields.", "Give [hazard], or shaking.file.")
        if bool(events.years) != bool(shaking.file):
            raise fault("has half an event set.", "Give events.years together with shaking.file.")
        if shaking.file:
            of_sources = shaking.changed("max_distance_type", "distance_limits", "soil_factors")
            idle = shaking.idle_with_a_file() + of_sources + events.changed("count", "precision")
        else:
            has_sites = shaking.sites or shaking.points
            idle = [] if has_sites else shaking.changed("outside", "site_distance_km")
        if idle:
            raise fault(f"has {listed(idle)}, of no meaning here.", "Remove that.")
        return self


JOB = EventLossJob
