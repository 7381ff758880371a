"""The job of the analysis `scenario`."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from shakeloss.analyses.scenario.defaults import at_place, for_region
from shakeloss.analyses.scenario.from_hazard import HazardChoice, chosen_earthquake
from shakeloss.consequences import risk_matrix as national
from shakeloss.core import limits
from shakeloss.core.notes import Notes
from shakeloss.job.base import (
    Number,
    Section,
    fault,
    one_of,
    rising,
)
from shakeloss.job.exposure import ClassMapFile
from shakeloss.job.jobs import DecidingJob, Draft
from shakeloss.job.output import MapReport, StockOutput
from shakeloss.job.shaking import Shaking
from shakeloss.job.stages import (
    Damage,
    DamageCurves,
    Earthquake,
    Insurance,
)


class Variance(Section):
    """Where the spread comes from."""

    split: bool = Field(
        False, description="Share out the variance among its sources, in a run for each"
    )


class Alternative(DamageCurves):
    """A damage model that may be the right one instead."""

    weight: Number = Field(gt=0, lt=1, description="Its chance; the job's own model has the rest")
    class_map: ClassMapFile | None = Field(
        None, description="From the register's classes to this model's, if not the job's own"
    )


class Doubt(Section):
    """What is not known about the models. It gives `with_doubt`; `totals` stays as it is."""

    curves: Number = Field(
        0, ge=0, le=1.5, description="The sigma of ln of a factor on the medians of all classes"
    )
    exposure: Number = Field(
        0, ge=0, le=1.5, description="The same for all values and people; its mean is 1"
    )
    models: list[Alternative] = Field([], max_length=10, description="Other damage models")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if sum(other.weight for other in self.models) >= 1:
            raise fault("has weights of 1 or more in all.", "Leave some for the job's own model.")
        if not (self.curves or self.exposure or self.models):
            raise fault("doubts nothing.", "Add curves, exposure or models.")
        return self


Bounds = Annotated[
    list[Annotated[Number, Field(gt=0)]], Field(min_length=4, max_length=4), AfterValidator(rising)
]


FIVE = Field(min_length=5, max_length=5)


class Output(StockOutput):
    """Files beyond the tables and the report."""

    fields: bool = Field(False, description="Write `fields.parquet`: every field, on rock")


class RiskMatrix(Section):
    """The four bounds between the five levels of the national risk matrix."""

    deaths: Bounds = Field(list(national.DEATHS), description="Deaths")
    displaced: Bounds = Field(list(national.DISPLACED), description="Displaced people")
    loss: Bounds | None = Field(None, description="In money; by default from the GDP")
    return_periods: Bounds = Field(list(national.RETURN_PERIODS), description="In years")
    risk: Annotated[list[Annotated[list[Annotated[str, one_of(national.RISKS)]], FIVE]], FIVE] = (
        Field(
            [list(row) for row in national.RISK_OF_CELL],
            description="`low`, `medium`, `high` or `very high`: a row for each likelihood from 1, "
            "with a word for each consequence from 1",
        )
    )


class Report(MapReport):
    """The page `report.html`."""

    exposed_above_g: Number = Field(
        0.05, gt=0, description="The median surface shaking from which stock counts as exposed"
    )
    risk_matrix: RiskMatrix = Field(default_factory=RiskMatrix)


class ScenarioJob(DecidingJob):
    """One earthquake on a stock of buildings."""

    runs_on_cluster = spreads_whole_buildings = True

    earthquake: Earthquake | None = None
    shaking: Shaking = Field(default_factory=Shaking)
    damage: Damage
    insurance: Insurance | None = None
    doubt: Doubt | None = None
    variance: Variance = Field(default_factory=Variance)
    output: Output = Field(default_factory=Output)
    report: Report = Field(default_factory=Report)

    @classmethod
    def supplied(cls, draft: Draft, notes: Notes) -> Mapping[str, Any]:
        keys = at_place(draft, notes)
        if draft.get("earthquake", "hazard") is not None:
            keys = {**chosen_earthquake(draft.validated(HazardChoice), notes), **keys}
        sections = {"earthquake": keys, "shaking": for_region(draft, keys, notes)}
        return {f"{name}.{key}": v for name, found in sections.items() for key, v in found.items()}

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Beside given shaking, [earthquake] may say only when it struck."""
        quake = value.get("earthquake") if isinstance(value, Mapping) else None
        if not isinstance(quake, Mapping) or set(quake) != {"time_of_day"}:
            return value
        consequences = value.get("consequences") or {}
        if not isinstance(consequences, Mapping):
            return value
        return {**value, "earthquake": None, "consequences": {**consequences, **quake}}

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.earthquake is None and not (self.shaking.shakemap or self.shaking.file):
            raise fault("has no earthquake.", "Add a section [earthquake], or shaking.shakemap.")
        size = self.shaking.fields * self.damage.simulations
        if size > limits.SIMULATIONS:
            what = f"asks for {size:,} simulations; the limit is {limits.SIMULATIONS:,}."
            raise fault(what, "Lower shaking.fields or damage.simulations.")
        return self


JOB = ScenarioJob
