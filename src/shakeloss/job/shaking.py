"""The sections on ground motion."""

from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)

from shakeloss.core import limits
from shakeloss.core.wording import listed, quoted
from shakeloss.job.base import (
    Number,
    PerKey,
    Position,
    Section,
    Share,
    TableFile,
    Text,
    Whole,
    choose,
    fault,
    one_of,
)
from shakeloss.job.exposure import Vs30
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models import GROUND_MOTION_MODELS, hazardlib
from shakeloss.shaking.models.base import GroundMotionModel, Site
from shakeloss.shaking.soil import SOIL_FACTORS


def _model_choice(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, GroundMotionModel):
        return value
    if isinstance(value, str) and value.startswith(hazardlib.PREFIX):
        return str(value)
    if isinstance(value, str) and not set(value) & set("./\\"):
        name = hazardlib.BUILT_IN.get(value, value)
        if (
            name.lower() not in GROUND_MOTION_MODELS
            and name[:1].isupper()
            and hazardlib.is_installed()
        ):
            return hazardlib.PREFIX + name
        return choose(name, GROUND_MOTION_MODELS)
    return TableFile.model_validate(value, context=info.context)


def _model_name(choice: Any) -> Any:
    if isinstance(choice, TableFile):
        return choice.model_dump(mode="json")
    return getattr(choice, "name", choice)


ModelChoice = Annotated[Any, AfterValidator(_model_choice), PlainSerializer(_model_name)]


class WeightedModel(Section):
    """One of several ground-motion models."""

    model: ModelChoice = Field(description="As `shaking.model`")
    weight: Annotated[Number, Field(gt=0, le=1)] = Field(
        1, description="Those of a set add up to 1"
    )
    tectonic_region: Text | None = Field(
        None, description="The sources that this set is for; by default all the others"
    )


class GroundMotion(Section):
    model: ModelChoice = Field(
        "bindi2014",
        description="A built-in name, a table, or `openquake:` and a name in hazardlib; in "
        "Python, also your own model",
    )
    models: list[WeightedModel] | None = Field(
        None, min_length=1, description="Weighted sets, in place of `model`"
    )
    vs30: Vs30 = Field(800, description="Vs30 of rock, or of sites with no other, in m/s")
    vs30_measured: bool = Field(False, description="Whether Vs30 is measured and not inferred")
    z1pt0_m: Number | None = Field(
        None, ge=0, le=10_000, description="Depth to a velocity of 1 km/s; by default from Vs30"
    )
    z2pt5_km: Number | None = Field(
        None, ge=0, le=30, description="Depth to 2.5 km/s, for models of hazardlib that need it"
    )
    truncation: Number | None = Field(
        None, description="Cut residuals at this many standard deviations"
    )

    @field_validator("truncation")
    @classmethod
    def _positive(cls, value: float) -> float:
        if value < 0.01:
            remedy = "For a scenario's median field, set shaking.residuals = false."
            raise fault("must be at least 0.01.", remedy)
        return value

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.models and self.changed("model"):
            raise fault("has both model and models.", "Remove model.")
        return self

    def weighted_models(self) -> list[tuple[Any, float, str]]:
        """Each choice with its weight and its key."""
        numbered = enumerate(self.models or (), 1)
        several = [
            (entry.model, entry.weight, f"shaking.models[{i}].model") for i, entry in numbered
        ]
        return several or [(self.model, 1.0, "shaking.model")]

    def site(self, vs30: Any) -> Site:
        return Site(vs30, self.vs30_measured, self.z1pt0_m, self.z2pt5_km)


def require_one_set(settings: GroundMotion) -> None:
    total = sum(weight for _, weight, _ in settings.weighted_models())
    if abs(total - 1) > 1e-4 or any(entry.tectonic_region for entry in settings.models or ()):
        raise fault(
            "needs one set of models.", "Give weights that add up to 1, and no tectonic_region."
        )


class OneSet(GroundMotion):
    """The ground motion, where the intensity is PGA or SA."""

    @model_validator(mode="after")
    def _one_set(self) -> Self:
        require_one_set(self)
        return self


class Fields(GroundMotion):
    soil_factors: Annotated[str, one_of(("model", *SOIL_FACTORS, "none"))] = Field(
        "model",
        description="Factors on the rock motion; `model` is the model's own site term, and `none` "
        "puts every building on rock",
    )
    correlation: Annotated[str, one_of((*CORRELATION_MODELS, "none"))] = Field(
        "jayaram_baker2009", description="Of within-event residuals in space, or `none`"
    )
    period_correlation: Annotated[str, one_of(("baker_jayaram2008", "none"))] = Field(
        "baker_jayaram2008", description="Of the residuals of different measures, or `none`"
    )
    between_event_share: Share | None = Field(
        None,
        description="For a ShakeMap, or a model with a total sigma only: the share of the "
        "variance that is "
        "between events",
    )
    cell_km: Number = Field(
        0.5, ge=0, le=100, description="Side of the cells that share shaking; 0 for exact positions"
    )

    @field_validator("cell_km")
    @classmethod
    def _not_minute(cls, value: float) -> float:
        if 0 < value < 0.001:
            raise fault("is under a metre.", "Give it in km, or 0 for each building's position.")
        return value


_OF_A_MODEL = (
    "model",
    "models",
    "vs30",
    "vs30_measured",
    "z1pt0_m",
    "z2pt5_km",
    "stations",
    "max_distance_km",
)
_OF_SAMPLING = (
    "truncation",
    "correlation",
    "period_correlation",
    "between_event_share",
    "residuals",
    "fields",
    "precision",
    "stratify",
)


class Shaking(Fields):
    """The fields of ground motion: from the earthquake, from a ShakeMap, or from a file."""

    residuals: bool = Field(True, description="If false, every field is the median field")
    fields: Whole = Field(500, ge=1, le=limits.SIMULATIONS, description="Number of fields")
    precision: Number | None = Field(
        None,
        ge=1e-4,
        le=0.5,
        description="Go on beyond `fields` until the mean of `precision_of` has this relative "
        "standard error",
    )
    precision_of: Text | None = Field(
        None, description="A total; by default the loss, or else the last state"
    )
    max_fields: Whole = Field(
        50_000, ge=1, le=limits.SIMULATIONS, description="Where `precision` gives up"
    )
    stratify: bool | None = Field(
        None,
        description="Spread the fields evenly from mild to severe; by default with `precision`",
    )
    max_distance_km: Number | None = Field(None, gt=0, description="No shaking beyond this Rrup")
    stations: TableFile | None = Field(
        None,
        description="Readings that the fields must honour: a table, or ShakeMap's station list",
    )
    shakemap: TableFile | None = Field(
        None, description="A ShakeMap's `grid.xml`, its folder or a zip, in place of [earthquake]"
    )
    uncertainty: TableFile | None = Field(
        None, description="Its `uncertainty.xml`; by default the one beside it"
    )
    file: TableFile | None = Field(
        None,
        description="Ready fields: `field`, `lon` and `lat` or `site`, and a column per measure",
    )
    sites: TableFile | None = Field(
        None,
        description="That file's sites; or where to shake in place of cells, perhaps with "
        "`vs30`. A building takes the nearest",
    )
    points: list[Position] | None = Field(
        None, min_length=1, description="Or those sites as [lon, lat]"
    )
    min_levels: Annotated[dict[Text, Annotated[Number, Field(ge=0, le=5)]], PerKey] = Field(
        {},
        description="In g, alone or by measure: weaker shaking counts as none",
    )
    site_distance_km: Number = Field(15, gt=0, description="How far a building's site may be")
    outside: Annotated[str, one_of(("keep", "drop", "refuse"))] = Field(
        "keep",
        description="For a building off the ShakeMap or the sites: `keep` it flagged and "
        "undamaged, `drop` it, or `refuse` the job",
    )

    @property
    def is_stratified(self) -> bool:
        wanted = self.precision is not None if self.stratify is None else self.stratify
        return wanted and self.residuals

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        of_sites = ("outside", "site_distance_km") * (not (self.sites or self.points))
        origin, idle = "an earthquake and no sites", self.changed("uncertainty", *of_sites)
        if self.sites and self.points:
            raise fault("has both sites and points.", "Remove one.")
        if self.shakemap:
            origin, idle = (
                "a ShakeMap",
                self.changed(*_OF_A_MODEL, "file", "sites", "points", "site_distance_km"),
            )
            if self.soil_factors in SOIL_FACTORS:
                raise fault(
                    "would apply soil twice, as a ShakeMap holds it.", "Remove soil_factors."
                )
        elif self.file:
            origin, idle = (
                "a file of fields",
                self.changed(*_OF_A_MODEL, *_OF_SAMPLING, "uncertainty"),
            )
        if idle:
            raise fault(f"has {listed(idle)}, of no meaning with {origin}.", "Remove that.")
        for name in self.min_levels:
            if name != "*" and Measure.parse(name) is None:
                raise fault(f"has min_levels for {quoted(name)}.", 'Name PGA, SA(0.3) or "*".')
        require_one_set(self)
        return self
