"""The sections of a hazard job."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, TypeAdapter, field_validator, model_validator

from shakeloss.core.wording import quoted
from shakeloss.job.base import (
    EVERY_KEY,
    Latitude,
    Longitude,
    Number,
    OneOrMore,
    OneOrMoreTables,
    PerKey,
    Position,
    Section,
    Share,
    TableFile,
    Text,
    Whole,
    fault,
    one_of,
    rising,
)
from shakeloss.job.shaking import GroundMotion
from shakeloss.shaking.measures import Measure

_FARTHEST_KM = 1500
_HIGHEST_G, _HIGHEST_CM_PER_S = 20, 2000
_LEVELS_G = [0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3]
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


class DistanceLimit(Section):
    """How far ruptures count. Between `magnitudes` it is linear, and beyond them it stays."""

    tectonic_region: Text | None = Field(None, description="By default all the others")
    km: Annotated[list[Annotated[Number, Field(ge=0, le=_FARTHEST_KM)]], OneOrMore] = Field(
        min_length=1, description="One distance, or one for each magnitude; 0 leaves it out"
    )
    magnitudes: Annotated[list[Number], OneOrMore, AfterValidator(rising)] | None = Field(
        None, description="Rising"
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.km) != len(self.magnitudes or [0]):
            raise fault("has unequal numbers of km and magnitudes.", "Give a km for each.")
        return self


class HazardShaking(GroundMotion):
    """The ground motion. `truncation` cuts the total residual."""

    truncation: Number | None = Field(
        None, description="Cut the residual at this many standard deviations; 0 for no scatter"
    )
    max_distance_km: Number = Field(
        200, ge=1, le=_FARTHEST_KM, description="Ruptures farther than this are left out"
    )
    max_distance_type: Annotated[str, one_of(("rjb", "rrup"))] = Field(
        "rjb", description="The distance that the limits are on: `rjb` or `rrup`"
    )
    distance_limits: list[DistanceLimit] = Field(
        [], description="Limits by region and magnitude, in place of `max_distance_km`"
    )

    @field_validator("truncation")
    @classmethod
    def _positive(cls, value: float) -> float:
        if value < 0.01 and value != 0:
            raise fault("must be at least 0.01.", "For no scatter, give 0.")
        return value

    @model_validator(mode="after")
    def _one_limit_each(self) -> Self:
        regions = [(limit.tectonic_region or "").casefold() for limit in self.distance_limits]
        if len(set(regions)) < len(regions):
            raise fault("has two distance_limits for one region.", "Give each region once.")
        return self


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
        raise fault(f"cannot be {quoted(text)}.", "Write PGA, PGV, or SA with a period: SA(0.3).")
    return str(measure)


MeasureName = Annotated[str, AfterValidator(_measure)]


_LevelList = Annotated[
    list[Annotated[Number, Field(ge=1e-6, le=_HIGHEST_CM_PER_S)]],
    OneOrMore,
    Field(min_length=1, max_length=500),
    Ordered,
]


def _by_measure(value: Any) -> Any:
    """A list stays a list in the saved job, so each form is checked on its own."""
    if not isinstance(value, Mapping):
        return TypeAdapter(_LevelList).validate_python(value)
    table = TypeAdapter(dict[Text, _LevelList]).validate_python(value)
    return {name if name == EVERY_KEY else _measure(name): row for name, row in table.items()}


Levels = Annotated[Any, AfterValidator(_by_measure)]


def levels_of(
    given: Any, measure: Measure, measures: list[Measure], usual_g: list[float]
) -> list[float]:
    """One list is in g, unless PGV is the only measure. `usual_g` is for what has no levels."""
    if isinstance(given, Mapping):
        given = given.get(str(measure)) or (measure.is_acceleration and given.get(EVERY_KEY))
    elif not measure.is_acceleration and len(measures) > 1:
        given = None
    return given or [round(level * measure.per_g, 12) for level in usual_g]


def require_levels_in_g(given: Any, has_only_pgv: bool) -> None:
    by_measure = given if isinstance(given, Mapping) else {"PGV" if has_only_pgv else "": given}
    if any(max(row or [0]) > _HIGHEST_G for name, row in by_measure.items() if name != "PGV"):
        raise fault(
            f"has levels above {_HIGHEST_G} g.",
            "Give them in g. PGV takes its own, in cm/s: levels = { PGA = [...], PGV = [...] }.",
        )


_Weight = Annotated[Number, Field(gt=0, le=1)]
_Numbers = Annotated[list[Number], Field(min_length=1)] | None


class WeightedSources(Section):
    """One of several source models."""

    sources: Annotated[list[TableFile], OneOrMoreTables] = Field(
        min_length=1, description="Its files, each as `hazard.sources`"
    )
    weight: _Weight = Field(1, description="They add up to 1")


class SourceBranches(Section):
    """Weighted alternatives for the rates of some sources, which all take the same one.

    Give a list, with a value for each weight, of `rate_factor` or of any of the other three.
    """

    weights: list[_Weight] = Field(min_length=1, description="They add up to 1")
    a_value: _Numbers = Field(None, description="Of the Gutenberg-Richter law")
    b_value: _Numbers = Field(None, description="Of that law")
    max_magnitude: _Numbers = Field(None, description="Of that law")
    rate_factor: list[Annotated[Number, Field(ge=0, le=1000)]] | None = Field(
        None, description="On all rates"
    )
    relative: bool = Field(False, description="The values are added to each source's own")
    keep: Annotated[str, one_of(("rate", "moment_rate", "a_value"))] = Field(
        "rate",
        description="What stays as it is, where no `a_value` is given: the `rate` of earthquakes, "
        "the `moment_rate` or the `a_value`",
    )
    sources: Annotated[list[Text], OneOrMore] | None = Field(
        None, description="Their ids; by default all"
    )
    tectonic_region: Text | None = Field(None, description="Only the sources of this region")

    def law_values(self) -> dict[str, list[float]]:
        names = ("a_value", "b_value", "max_magnitude")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    @model_validator(mode="after")
    def _one_value_each(self) -> Self:
        columns = list(self.law_values().values())
        if bool(columns) == bool(self.rate_factor):
            raise fault(
                "needs one kind of alternative.",
                "Give rate_factor, or any of a_value, b_value and max_magnitude.",
            )
        if any(len(column) != len(self.weights) for column in columns or [self.rate_factor or []]):
            raise fault("has unequal numbers of values and weights.", "Give a value for each.")
        if abs(sum(self.weights) - 1) > 1e-4:
            raise fault(f"has weights that add up to {sum(self.weights):g}.", "Make that 1.")
        if idle := self.changed(
            *("keep", "relative") if self.rate_factor else ["keep"] * bool(self.a_value)
        ):
            raise fault(f"has {idle[0]}, of no meaning here.", "Remove it.")
        return self


class SourceModel(Section):
    sources: TableFile | None = Field(
        None,
        description="NRML sources or a logic tree of them, a table or GIS layer, or the folder of "
        "a `seismicity` result",
    )
    source: list[InlineSource] = Field([], description="Sources written in the job")
    source_models: list[WeightedSources] = Field(
        [], description="Alternatives, each of which is added to `sources` and `source`"
    )
    branches: list[SourceBranches] = Field([], description="Doubt about the sources' rates")
    recurrence_branches: bool = Field(
        True, description="Take a table's 95 % intervals of rate, b and maximum as branches"
    )
    years: Number | None = Field(
        None, gt=0, description="The time span of probabilities, where their file gives none"
    )
    min_magnitude: Annotated[dict[Text, Annotated[Number, Field(ge=0, le=10)]], PerKey] = Field(
        {}, description="Alone or by tectonic region: smaller earthquakes are left out"
    )
    magnitude_step: Number | None = Field(
        None, ge=0.001, le=1, description="Width of the bins; by default 0.1, or less if needed"
    )
    round_magnitudes: bool = Field(
        False, description="Round each law's bounds to multiples of that step, as OpenQuake does"
    )
    fault_step_km: Number | None = Field(
        None, ge=0.01, le=50, description="A fixed step on faults, in place of the program's own"
    )
    area_step_km: Number | None = Field(
        None, ge=0.2, le=100, description="The same for finite ruptures in an area"
    )

    @property
    def has_sources(self) -> bool:
        return bool(self.sources or self.source or self.source_models)

    @model_validator(mode="after")
    def _whole_weight(self) -> Self:
        total = sum(model.weight for model in self.source_models)
        if self.source_models and abs(total - 1) > 1e-4:
            raise fault(f"has source_models whose weights add up to {total:g}.", "Make that 1.")
        return self


class Hazard(SourceModel):
    """The sources, and what is asked of them."""

    measures: Annotated[list[MeasureName], OneOrMore] = Field(
        ["PGA"], min_length=1, max_length=200, description="Such as `PGA`, `PGV` and `SA(0.3)`"
    )
    levels: Levels = Field(
        _LEVELS_G, description="Of the curves, in g, or in cm/s for PGV: a list, or one by measure"
    )
    return_periods: Annotated[
        list[Annotated[Number, Field(ge=0.1, le=1e7)]], OneOrMore, Field(max_length=50), Ordered
    ] = Field([475], description="In years")
    years: Number | None = Field(
        None, gt=0, description="Adds the `probability` of exceedance in this time to the curves"
    )
    quantiles: Annotated[list[Share], OneOrMore, Field(max_length=20), Ordered] = Field(
        [0.16, 0.5, 0.84], description="Over the paths of the logic trees, if there are several"
    )
    samples: Whole = Field(
        500,
        ge=10,
        le=10_000,
        description="Paths for quantiles, if there are over 1,000",
    )
    mean_of: Annotated[str, one_of(("rates", "probabilities"))] = Field(
        "rates",
        description="What is averaged over the paths: `rates`, or `probabilities` in `years`",
    )
    disaggregate: bool = Field(False, description="Find the hazard-consistent earthquakes")
    min_share: Share = Field(0.01, description="Of the hazard, for a source to get its earthquake")
    period_law: Annotated[str, one_of(("spectral_peak", "rathje1998"))] = Field(
        "spectral_peak", description="For the predominant period: `spectral_peak` or `rathje1998`"
    )
    match_period: bool = Field(
        False, description="Move each epicentre until its period is nearest the mean period"
    )

    def levels_of(self, measure: Measure, measures: list[Measure]) -> list[float]:
        given = self.levels if self.changed("levels") else None
        return levels_of(given, measure, measures, _LEVELS_G)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_levels_in_g(self.levels, set(self.measures) == {"PGV"})
        if isinstance(self.levels, Mapping) and (
            idle := set(self.levels) - {*self.measures, EVERY_KEY}
        ):
            raise fault(
                f"has levels for {min(idle)}, which is not among its measures.", "Add it there."
            )
        if self.mean_of == "probabilities" and not self.years:
            raise fault("has no time span for its probabilities.", "Add years.")
        if not self.has_sources:
            raise fault("has no sources.", "Give sources = a file, or add a [[hazard.source]].")
        if self.disaggregate and not self.return_periods:
            raise fault("cannot disaggregate without a return period.", "Add return_periods.")
        if self.match_period and not self.disaggregate:
            raise fault("has no earthquakes for match_period to move.", "Set disaggregate = true.")
        return self
