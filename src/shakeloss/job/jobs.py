"""Whole jobs, by the name of their analysis."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss import limits
from shakeloss.job.annual import AnnualHazard, AnnualShaking
from shakeloss.job.base import OneOrMore, OneOrMoreTables, Section, Text, Whole, fault
from shakeloss.job.decisions import (
    Appraisal,
    Budget,
    Events,
    EventShaking,
    EventSources,
    Programme,
    Variance,
)
from shakeloss.job.exposure import Exposure, Regions
from shakeloss.job.fragility import Analytical, Macroseismic, Records, Structure
from shakeloss.job.hazard import Hazard, HazardShaking, MeasureName, Sites
from shakeloss.job.losses import (
    Borders,
    ContourOutput,
    CostModel,
    Fitting,
    LossFile,
    MapDamage,
    MapShaking,
)
from shakeloss.job.output import Figures, MapOutput, MapReport, Output, Report, StockOutput
from shakeloss.job.probabilistic import (
    Demand,
    DemandHazard,
    DemandShaking,
    Performance,
    ScenarioReport,
)
from shakeloss.job.seismicity import CatalogueFile, Recurrence, SourceSettings, Zones
from shakeloss.job.shaking import OneSet, Shaking
from shakeloss.job.stages import (
    Consequences,
    Damage,
    DamageCurves,
    Earthquake,
    Insurance,
    Plane,
    SampledDamage,
)


class Job(Section):
    analysis: str = Field(description="What to compute: one of the analyses below")
    title: Text | None = Field(None, description="The heading of the report")
    seed: Whole = Field(0, ge=0, lt=2**64, description="Every random number follows from it")


class StockJob(Job):
    exposure: Exposure
    regions: Regions | None = None
    damage: DamageCurves
    consequences: Consequences = Field(default_factory=Consequences)


class Deciding(Section):
    programme: Annotated[list[Programme], OneOrMoreTables] = Field(
        [], max_length=50, description="One [[programme]] for each way to strengthen"
    )
    budget: Budget | None = None


class ScenarioJob(Deciding, StockJob):
    """One earthquake on a stock of buildings."""

    earthquake: Earthquake | None = None
    shaking: Shaking = Field(default_factory=Shaking)
    damage: Damage
    insurance: Insurance | None = None
    variance: Variance = Field(default_factory=Variance)
    output: Output = Field(default_factory=Output)
    report: Report = Field(default_factory=Report)

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.earthquake is None and not (self.shaking.shakemap or self.shaking.file):
            raise fault("has no earthquake.", "Add a section [earthquake], or shaking.shakemap.")
        if self.insurance and self.damage.parts:
            raise fault(
                "has both insurance and damage.parts.", "Insure each part in a run of its own."
            )
        size = self.shaking.fields * self.damage.simulations
        if size > limits.SIMULATIONS:
            what = f"asks for {size:,} simulations; the limit is {limits.SIMULATIONS:,}."
            raise fault(what, "Lower shaking.fields or damage.simulations.")
        return self


class FieldsJob(Job):
    """Fields of shaking alone, at sites with their own Vs30."""

    measures: Annotated[list[MeasureName], OneOrMore] = Field(
        ["PGA"], min_length=1, max_length=50, description="Such as `PGA` and `SA(0.3)`"
    )
    sites: Sites
    earthquake: Plane
    shaking: Shaking = Field(default_factory=Shaking)
    output: Figures = Field(default_factory=Figures)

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


class SeismicityJob(Job):
    """A source model from an earthquake catalogue."""

    catalogue: CatalogueFile
    zones: Zones = Field(default_factory=Zones)
    recurrence: Recurrence = Field(default_factory=Recurrence)
    source: SourceSettings = Field(default_factory=SourceSettings)
    output: Figures = Field(default_factory=Figures)


class HazardJob(Job):
    """How often each level of shaking is exceeded, and by which earthquakes."""

    sites: Sites
    shaking: HazardShaking = Field(default_factory=HazardShaking)
    hazard: Hazard
    output: MapOutput = Field(default_factory=MapOutput)


class AnnualJob(StockJob):
    hazard: AnnualHazard
    shaking: AnnualShaking = Field(default_factory=AnnualShaking)


class AnnualLossJob(Deciding, AnnualJob):
    """What earthquakes cost a stock of buildings per year."""

    appraisal: Appraisal = Field(default_factory=Appraisal)
    output: StockOutput = Field(default_factory=StockOutput)
    report: MapReport = Field(default_factory=MapReport)


class DataBiasJob(AnnualJob):
    """How wrong the annual loss would be with less data on the buildings."""

    regions: Regions
    output: Figures = Field(default_factory=Figures)


class MacroseismicJob(Job):
    """Level 1: fragility curves from vulnerability indexes."""

    macroseismic: Macroseismic
    output: Figures = Field(default_factory=Figures)


class AnalyticalJob(Job):
    """Level 2: fragility curves from nonlinear time histories."""

    records: Records
    structure: list[Structure] = Field(min_length=1, description="One [[structure]] per class")
    analytical: Analytical = Field(default_factory=Analytical)
    output: Figures = Field(default_factory=Figures)

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if len({own.name.casefold() for own in self.structure}) < len(self.structure):
            raise fault("has two structures of one name.", "Rename one.")
        return self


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


class FitJob(Job):
    """A vulnerability model from insurance losses."""

    losses: LossFile
    earthquake: Annotated[list[Plane], OneOrMoreTables] = Field(
        [], description="One [earthquake] or several [[earthquake]], to compute the intensity from"
    )
    shaking: OneSet = Field(default_factory=OneSet)
    fit: Fitting = Field(default_factory=Fitting)
    output: Figures = Field(default_factory=Figures)


class RiskMapJob(Job):
    """The damage that each class would take at each place, in one earthquake."""

    sites: Sites
    earthquake: Plane
    shaking: MapShaking = Field(default_factory=MapShaking)
    damage: MapDamage
    consequences: CostModel = Field(default_factory=CostModel)
    regions: Borders | None = None
    output: ContourOutput = Field(default_factory=ContourOutput)


class EventLossJob(StockJob):
    """How often one earthquake, or one year, costs how much."""

    hazard: EventSources
    shaking: EventShaking = Field(default_factory=EventShaking)
    events: Events = Field(default_factory=Events)
    damage: SampledDamage
    insurance: Insurance | None = None
    output: Figures = Field(default_factory=Figures)


JOBS: dict[str, type[Job]] = {
    "scenario": ScenarioJob,
    "fields": FieldsJob,
    "seismicity": SeismicityJob,
    "hazard": HazardJob,
    "annual_loss": AnnualLossJob,
    "data_bias": DataBiasJob,
    "macroseismic_fragility": MacroseismicJob,
    "analytical_fragility": AnalyticalJob,
    "probabilistic_scenario": ProbabilisticJob,
    "fit_vulnerability": FitJob,
    "risk_map": RiskMapJob,
    "event_loss": EventLossJob,
}
