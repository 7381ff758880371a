"""Whole jobs, by the name of their analysis."""

from typing import Self

from pydantic import Field, model_validator

from shakeloss import limits
from shakeloss.job.annual import AnnualHazard, AnnualShaking
from shakeloss.job.base import Section, Text, Whole, fault
from shakeloss.job.exposure import Exposure, Regions
from shakeloss.job.hazard import Hazard, HazardShaking, Sites
from shakeloss.job.output import Figures, MapOutput, MapReport, Output, Report, StockOutput
from shakeloss.job.seismicity import CatalogueFile, Recurrence, SourceSettings, Zones
from shakeloss.job.stages import Consequences, Damage, DamageCurves, Earthquake, Shaking


class Job(Section):
    analysis: str = Field(description="What to compute: one of the analyses below")
    title: Text | None = Field(None, description="The heading of the report")
    seed: Whole = Field(0, ge=0, lt=2**64, description="Every random number follows from it")


class StockJob(Job):
    exposure: Exposure
    regions: Regions | None = None
    damage: DamageCurves
    consequences: Consequences = Field(default_factory=Consequences)


class ScenarioJob(StockJob):
    """One earthquake on a stock of buildings."""

    earthquake: Earthquake
    shaking: Shaking = Field(default_factory=Shaking)
    damage: Damage
    output: Output = Field(default_factory=Output)
    report: Report = Field(default_factory=Report)

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        size = self.shaking.fields * self.damage.simulations
        if size > limits.SIMULATIONS:
            what = f"asks for {size:,} simulations; the limit is {limits.SIMULATIONS:,}."
            raise fault(what, "Lower shaking.fields or damage.simulations.")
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


class AnnualLossJob(AnnualJob):
    """What earthquakes cost a stock of buildings per year."""

    output: StockOutput = Field(default_factory=StockOutput)
    report: MapReport = Field(default_factory=MapReport)


class DataBiasJob(AnnualJob):
    """How wrong the annual loss would be with less data on the buildings."""

    regions: Regions
    output: Figures = Field(default_factory=Figures)


JOBS: dict[str, type[Job]] = {
    "scenario": ScenarioJob,
    "seismicity": SeismicityJob,
    "hazard": HazardJob,
    "annual_loss": AnnualLossJob,
    "data_bias": DataBiasJob,
}
