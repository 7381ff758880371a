"""The sections on ground motion."""

from collections.abc import Sequence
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
from shakeloss.core.errors import InputError
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.job.base import (
    Number,
    OneOrMoreTables,
    PerKey,
    Position,
    Section,
    ShakingFile,
    Share,
    TableFile,
    Text,
    Whole,
    choose,
    fault,
    one_of,
)
from shakeloss.job.exposure import Vs30
from shakeloss.shaking.correlation import CORRELATION_MODELS, PERIOD_CORRELATIONS
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models import GROUND_MOTION_MODELS, WITH_OPTIONS, built_in_model, hazardlib
from shakeloss.shaking.models.base import GroundMotionModel, Site
from shakeloss.shaking.models.logic_trees import LOGIC_TREES
from shakeloss.shaking.models.openquake_names import built_in_equivalent
from shakeloss.shaking.models.site import GEOLOGY
from shakeloss.shaking.soil import SOIL_FACTORS


def _model_choice(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, GroundMotionModel):
        return value
    if isinstance(value, str) and value.startswith(hazardlib.PREFIX):
        return str(value)
    if isinstance(value, str) and WITH_OPTIONS.fullmatch(value.strip()):
        try:
            built_in_model(value)
        except InputError as error:
            [problem] = error.problems
            raise fault(f"is wrong: {problem.what}", problem.remedy) from None
        return str(value)
    if isinstance(value, str) and not set(value) & set("./\\"):
        if ours := built_in_equivalent(value):
            return ours
        if (
            value.lower() not in GROUND_MOTION_MODELS
            and value[:1].isupper()
            and hazardlib.is_installed()
        ):
            return hazardlib.PREFIX + value
        return choose(value, GROUND_MOTION_MODELS)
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


_OF_A_SITE = (
    "vs30_measured",
    "z1pt0_m",
    "z2pt5_km",
    "region",
    "slope",
    "geology",
    "xvf_km",
    "backarc",
)


class GroundMotion(Section):
    model: ModelChoice = Field(
        "bindi2014",
        description="A built-in name, perhaps with options; a table; or `openquake:` and a name "
        "in hazardlib. In Python, also your own model",
    )
    tectonic_region: Text | None = Field(
        None, description="Use only this set of `models`, as one earthquake must"
    )
    models: list[WeightedModel] | None = Field(
        None,
        min_length=1,
        description="Weighted sets, in place of `model`; or the logic tree `eshm20` or `esrm20`",
    )
    vs30: Vs30 = Field(800, description="Vs30 of rock, or of sites with no other, in m/s")
    vs30_measured: bool = Field(False, description="Whether Vs30 is measured and not inferred")
    z1pt0_m: Number | None = Field(
        None, ge=0, le=10_000, description="Depth to a velocity of 1 km/s; by default from Vs30"
    )
    z2pt5_km: Number | None = Field(
        None, ge=0, le=30, description="Depth to 2.5 km/s; by default from Vs30"
    )
    region: Whole = Field(0, ge=0, le=5, description="ESHM20's region of attenuation; 0 is none")
    slope: Number | None = Field(None, ge=0, le=3, description="Of the ground, in m/m")
    geology: Annotated[str, one_of(GEOLOGY)] = Field(
        "unknown", description="The era of the rock at the surface, such as `holocene`"
    )
    xvf_km: Number | None = Field(
        None, description="From the volcanic front, positive in the fore-arc"
    )
    backarc: bool = Field(False, description="Whether the sites lie behind the volcanic arc")
    other_site_parameters: dict[str, Number | str] = Field(
        {}, description="Any that a model of hazardlib needs, by its name there"
    )
    site_model: Annotated[list[TableFile], OneOrMoreTables] | None = Field(
        None,
        description="Points with any of the site parameters above, in one table or several; a "
        "place takes the nearest's",
    )
    to_geometric_mean: bool | None = Field(
        None,
        description="Convert the models' horizontal component; by default only the larger one",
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

    @field_validator("models", mode="before")
    @classmethod
    def _built_in_tree(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return [branch._asdict() for branch in LOGIC_TREES[choose(value, LOGIC_TREES)]]

    @field_validator("models")
    @classmethod
    def _chosen_set(cls, models: list[WeightedModel], info: ValidationInfo) -> list[WeightedModel]:
        wanted = info.data.get("tectonic_region")
        regions = dict.fromkeys(entry.tectonic_region for entry in models)
        if wanted is None or not any(regions):
            return models
        chosen = [e for e in models if (e.tectonic_region or "").casefold() == wanted.casefold()]
        if not chosen:
            what = f"has no set for {quoted(wanted)}."
            raise fault(what, choices(wanted, list(filter(None, regions))))
        return [entry.model_copy(update={"tectonic_region": None}) for entry in chosen]

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.models and self.changed("model"):
            raise fault("has both model and models.", "Remove model.")
        if self.tectonic_region and not self.models:
            raise fault("has a tectonic_region and no models.", "Remove tectonic_region.")
        return self

    def weighted_models(self) -> list[tuple[Any, float, str]]:
        """Each choice with its weight and its key."""
        numbered = enumerate(self.models or (), 1)
        several = [
            (entry.model, entry.weight, f"shaking.models[{i}].model") for i, entry in numbered
        ]
        return several or [(self.model, 1.0, "shaking.model")]

    def site(self, vs30: Any) -> Site:
        """With the job's parameters, the same at every site."""
        named = {key: getattr(self, key) for key in _OF_A_SITE}
        return Site(vs30, **named, others=self.other_site_parameters)


def require_one_set(settings: GroundMotion) -> None:
    total = sum(weight for _, weight, _ in settings.weighted_models())
    if abs(total - 1) > 1e-4 or any(entry.tectonic_region for entry in settings.models or ()):
        raise fault(
            "needs one set of models.",
            "Give weights that add up to 1, or choose a set by shaking.tectonic_region.",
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
    period_correlation: Annotated[str, one_of(PERIOD_CORRELATIONS)] = Field(
        "baker_jayaram2008",
        description="Between the measures' residuals; or `goda_atkinson2009`, `full`, `none`",
    )
    between_event_correlation: Annotated[str, one_of(PERIOD_CORRELATIONS)] | None = Field(
        None, description="The same for the between-event residuals alone, if theirs differs"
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
    *_OF_A_SITE,
    "other_site_parameters",
    "site_model",
    "to_geometric_mean",
    "stations",
    "max_station_distance_km",
    "max_distance_km",
)
_OF_SAMPLING = (
    "truncation",
    "correlation",
    "period_correlation",
    "between_event_correlation",
    "between_event_share",
    "residuals",
    "fields",
    "precision",
    "stratify",
)


class FieldsAtSites(Fields):
    """Fields that may be given, or be drawn at given sites."""

    file: ShakingFile | None = Field(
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
    min_levels: Annotated[dict[Text, Annotated[Number, Field(ge=0, le=500)]], PerKey] = Field(
        {},
        description="In g, or cm/s for PGV; alone or by measure: weaker shaking counts as none",
    )
    min_levels_together: bool = Field(
        False, description="Shaking counts as none only where every measure is below its level"
    )
    site_distance_km: Number = Field(15, gt=0, description="How far a building's site may be")
    outside: Annotated[str, one_of(("keep", "drop", "refuse"))] = Field(
        "keep",
        description="For a building off the ShakeMap or the sites: `keep` it flagged and "
        "undamaged, `drop` it, or `refuse` the job",
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.sites and self.points:
            raise fault("has both sites and points.", "Remove one.")
        for name, level in self.min_levels.items():
            if name != "*" and Measure.parse(name) is None:
                raise fault(f"has min_levels for {quoted(name)}.", 'Name PGA, PGV, SA(0.3) or "*".')
            if level > 5 and Measure.parse(name) != PGV:
                raise fault(f"has a min_levels of {level:g}.", "Give it in g, up to 5.")
        return self

    def idle_with_a_file(self) -> list[str]:
        keys = (key for key in (*_OF_A_MODEL, *_OF_SAMPLING) if key in type(self).model_fields)
        return self.changed(*keys)

    def floors(self, measures: Sequence[Measure]) -> tuple[float, ...]:
        """Each one's `min_levels`, or 0."""
        given = {Measure.parse(name): level for name, level in self.min_levels.items()}
        return tuple(given.get(measure, given.get(None, 0)) for measure in measures)


class Shaking(FieldsAtSites):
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
    stations: ShakingFile | None = Field(
        None,
        description="Readings that the fields must honour: a table, or ShakeMap's station list",
    )
    max_station_distance_km: Number | None = Field(
        None, gt=0, description="Stations beyond this Rrup are left out"
    )
    shakemap: ShakingFile | None = Field(
        None, description="A ShakeMap's `grid.xml`, its folder or a zip, in place of [earthquake]"
    )
    uncertainty: TableFile | None = Field(
        None, description="Its `uncertainty.xml`; by default the one beside it"
    )

    @property
    def is_stratified(self) -> bool:
        wanted = self.precision is not None if self.stratify is None else self.stratify
        return wanted and self.residuals

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        of_sites = ("outside", "site_distance_km") * (not (self.sites or self.points))
        origin, idle = "an earthquake and no sites", self.changed("uncertainty", *of_sites)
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
                self.idle_with_a_file() + self.changed("uncertainty"),
            )
        if idle:
            raise fault(f"has {listed(idle)}, of no meaning with {origin}.", "Remove that.")
        require_one_set(self)
        return self
