"""The job of the analysis `probabilistic_scenario`."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from shakeloss.consequences.performance import RETURN_PERIODS
from shakeloss.job.base import (
    Number,
    OneOrMore,
    Position,
    Section,
    Text,
    fault,
    one_of,
)
from shakeloss.job.hazard import HazardShaking, MeasureName, SourceModel
from shakeloss.job.jobs import StockJob
from shakeloss.job.output import MapReport, StockOutput
from shakeloss.shaking.soil import SOIL_FACTORS

_Values = Annotated[list[Annotated[Number, Field(gt=0, le=10)]], OneOrMore]
_Once = AfterValidator(lambda values: list(dict.fromkeys(values)))


class DemandShaking(HazardShaking):
    """The ground motion. With given demands, only the soil factors count."""

    soil_factors: Annotated[str, one_of(("model", *SOIL_FACTORS, "none"))] = Field(
        "model",
        description="As in a scenario. Given levels are at the surface, unless this names factors",
    )


class DemandHazard(SourceModel):
    """The sources of the hazard-consistent earthquakes."""

    site: Position | None = Field(
        None, description="As [lon, lat]; by default the buildings' centre"
    )
    measure: MeasureName = Field("PGA", description="The one that is disaggregated")
    leading_source: Text | None = Field(
        None, description="By default the one that contributes most"
    )
    period_law: Annotated[str, one_of(("spectral_peak", "rathje1998"))] = Field(
        "spectral_peak", description="As in a hazard job"
    )
    match_period: bool = Field(False, description="As in a hazard job")
    anchor: Annotated[str, one_of(("median", "hazard_level"))] = Field(
        "median",
        description="The demand is the earthquake's own `median` spectrum, which at long return "
        "periods is far weaker than the hazard; or that spectrum scaled to the `hazard_level`",
    )


class Demand(Section):
    """The scenarios; and, in place of [hazard], their demands: a value per return period."""

    return_periods: Annotated[
        list[Annotated[Number, Field(ge=1, le=1e6)]],
        OneOrMore,
        _Once,
        Field(min_length=1, max_length=8),
    ] = Field(list(RETURN_PERIODS), description="In years")
    probabilities: Annotated[
        list[Annotated[Number, Field(ge=0.001, le=0.999)]],
        OneOrMore,
        _Once,
        Field(min_length=1, max_length=5),
    ] = Field([0.84, 0.5, 0.16], description="That each scenario's demand is exceeded")
    beta: Number = Field(0.5, ge=0, le=2, description="The deviation of ln demand")
    levels: dict[MeasureName, _Values] = Field({}, description="In g, by measure")
    displacements: dict[Text, _Values] = Field({}, description="In m, by class of a level 2 model")


class Performance(Section):
    """The verdict."""

    tolerance: Number = Field(
        0.5,
        ge=0,
        le=100,
        description="The per cent of a class that may miss its target; the paper has 0",
    )


class ScenarioReport(MapReport):
    """The page `report.html`."""

    scenario: Text | None = Field(
        None,
        description="The one in the totals and the main tables; by default the nearest to "
        "`S475-50`",
    )


class ProbabilisticJob(StockJob):
    """Damage and performance at several return periods."""

    demand: Demand = Field(default_factory=Demand)
    hazard: DemandHazard | None = None
    shaking: DemandShaking = Field(default_factory=DemandShaking)
    performance: Performance = Field(default_factory=Performance)
    output: StockOutput = Field(default_factory=StockOutput)
    report: ScenarioReport = Field(default_factory=ScenarioReport)

    @model_validator(mode="after")
    def _one_demand(self) -> Self:
        given = self.demand.levels | self.demand.displacements
        if bool(given) == bool(self.hazard):
            raise fault(
                "needs one kind of demand.",
                "Give [hazard], or demand.levels or demand.displacements.",
            )
        for name, values in given.items():
            if len(values) != len(self.demand.return_periods):
                what = (
                    f"has {len(values)} demands for {name}, and {len(self.demand.return_periods)} "
                    "return periods."
                )
                raise fault(what, "Give one for each of demand.return_periods.")
        if given and (idle := self.shaking.changed(*HazardShaking.model_fields)):
            raise fault(f"has given demands, so shaking.{idle[0]} has no meaning.", "Remove it.")
        return self


JOB = ProbabilisticJob
