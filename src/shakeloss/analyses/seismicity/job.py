"""The job of the analysis `seismicity`."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from shakeloss.job.base import (
    Number,
    Position,
    Section,
    Share,
    TableFile,
    Text,
    choose,
    fault,
    one_of,
)
from shakeloss.job.exposure import Names
from shakeloss.job.jobs import Job
from shakeloss.job.output import Figures
from shakeloss.seismicity.catalogue import CONVERSIONS

Year = Annotated[Number, Field(ge=-10_000, le=100_000)]
Magnitude = Annotated[Number, Field(ge=-3, le=10)]


def _polynomial(value: Any) -> Any:
    return CONVERSIONS[choose(value, CONVERSIONS)][0] if isinstance(value, str) else value


Conversion = Annotated[
    list[Number], BeforeValidator(_polynomial), Field(min_length=2, max_length=4)
]


class CatalogueFile(TableFile):
    """The earthquake catalogue: a table, QuakeML, or pyCSEP's JSON."""

    conversions: dict[Text, Conversion] = Field(
        {},
        description='To Mw, by magnitude type or `"*"`: `"grunthal2009"`, or a polynomial\'s '
        "coefficients from the constant up",
    )
    event_types: Names = Field(["earthquake"], description="Those to keep, if types are given")
    start_year: Year | None = Field(
        None, description="When its record starts; by default from its first event"
    )
    end_year: Year | None = Field(
        None, description="When its record stops, such as 2013.0; by default from its last event"
    )
    max_depth_km: Number | None = Field(None, gt=0, description="Deeper events are left out")


class Zones(Section):
    """The source zones. Without them, the hull round the earthquakes is the one zone."""

    file: TableFile | None = Field(None, description="Polygons")
    polygon: list[Position] | None = Field(None, min_length=3, description="Or one zone's corners")
    name: Text | None = Field(
        None, description="The file's column of names, or the one zone's name"
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.file and self.polygon:
            raise fault("has both file and polygon.", "Remove one.")
        return self


def _nested(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    ordered = sorted(table, key=lambda row: row[1])
    years, magnitudes = zip(*ordered, strict=True)
    if list(years) != sorted(years, reverse=True) or len(set(magnitudes)) < len(magnitudes):
        remedy = "Give [year, magnitude] pairs in which each larger magnitude starts no later."
        raise fault("is out of order.", remedy)
    return ordered


class Recurrence(Section):
    """How the earthquakes are counted and fitted."""

    declustering: Annotated[str, one_of(("gardner_knopoff", "none"))] = Field(
        "gardner_knopoff", description="`gardner_knopoff` or `none`"
    )
    foreshock_share: Share = Field(1, description="Of the time window, before a main shock")
    completeness: (
        Annotated[list[tuple[Year, Magnitude]], Field(min_length=1), AfterValidator(_nested)] | None
    ) = Field(
        None, description="Pairs of [year, magnitude]: complete from then on; by default estimated"
    )
    method: Annotated[str, one_of(("weichert", "aki"))] = Field(
        "weichert", description="`weichert` uses every complete period, `aki` the latest"
    )
    magnitude_step: Number | None = Field(
        None, ge=0, le=0.5, description="To which magnitudes are rounded; by default detected"
    )
    max_magnitude: Magnitude | None = Field(None, gt=0, description="In place of Kijko's estimate")


class SourceSettings(Section):
    """What the fitted sources need and a catalogue does not tell."""

    min_magnitude: Number | None = Field(
        None, ge=1, le=10, description="Their smallest; by default the lowest complete magnitude"
    )
    depth_km: Number | None = Field(
        None, ge=0, le=750, description="By default the zone's median depth, or else 10"
    )
    strike: Number = Field(0, ge=0, le=360, description="In degrees")
    dip: Number = Field(90, ge=1, le=90, description="In degrees")
    rake: Number = Field(0, ge=-180, le=180, description="In degrees")


class SeismicityJob(Job):
    """A source model from an earthquake catalogue."""

    catalogue: CatalogueFile
    zones: Zones = Field(default_factory=Zones)
    recurrence: Recurrence = Field(default_factory=Recurrence)
    source: SourceSettings = Field(default_factory=SourceSettings)
    output: Figures = Field(default_factory=Figures)


JOB = SeismicityJob
