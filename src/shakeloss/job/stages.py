"""The sections for the earthquake, its shaking, the damage and the consequences."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
)

from shakeloss import limits
from shakeloss.job.base import Number, Section, TableFile, Text, Whole, choose, fault, one_of
from shakeloss.job.exposure import Vs30
from shakeloss.seismicity.scaling import SCALING_LAWS
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.shaking.models.base import GroundMotionModel, Site
from shakeloss.shaking.soil import SOIL_FACTORS

EVERY_CLASS = "*"
PLANE_KEYS = ("magnitude", "lon", "lat", "depth_km", "strike", "dip", "rake")
Share = Annotated[Number, Field(ge=0, le=1)]
PerClass = BeforeValidator(
    lambda value: value if isinstance(value, Mapping) else {EVERY_CLASS: value}
)


class Earthquake(Section):
    """The earthquake and its rupture plane. Angles are in degrees."""

    magnitude: Number = Field(ge=1, le=10, description="Moment magnitude")
    lon: Number = Field(ge=-180, le=180, description="Longitude of the epicentre")
    lat: Number = Field(ge=-90, le=90, description="Latitude of the epicentre")
    depth_km: Number = Field(ge=0, le=750, description="Depth of the hypocentre")
    strike: Number = Field(ge=0, le=360, description="Clockwise from north")
    dip: Number = Field(gt=0, le=90, description="Down to the right of the strike")
    rake: Number = Field(ge=-180, le=180, description="0 left-lateral, 90 reverse, -90 normal")
    scaling: Annotated[str, one_of(SCALING_LAWS)] = Field(
        "leonard2014", description="The law for the plane's size"
    )
    length_km: Number | None = Field(None, gt=0, le=2000, description="In place of the law's")
    width_km: Number | None = Field(None, gt=0, le=500, description="In place of the law's")
    return_period: Number | None = Field(
        None, gt=0, description="In years; with it, the report shows the risk matrix"
    )
    hazard: TableFile | None = Field(
        None,
        description="The folder of a disaggregated `hazard` result. Its earthquake for "
        "`return_period` supplies every key above that is not given",
    )
    source: Text | None = Field(None, description="With `hazard`; by default the leading source")
    measure: Text | None = Field(None, description="With `hazard`, if it has several measures")
    site: Whole | None = Field(None, ge=1, description="With `hazard`, if it has several: from 1")


def _model_choice(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, GroundMotionModel):
        return value
    if isinstance(value, str) and not set(value) & set("./\\"):
        return choose(value, GROUND_MOTION_MODELS)
    return TableFile.model_validate(value, context=info.context)


def _model_name(choice: Any) -> Any:
    return (
        choice.model_dump(mode="json")
        if isinstance(choice, TableFile)
        else getattr(choice, "name", choice)
    )


ModelChoice = Annotated[Any, AfterValidator(_model_choice), PlainSerializer(_model_name)]


class GroundMotion(Section):
    model: ModelChoice = Field(
        "bindi2014", description="A built-in name or a table; in Python, also your own model"
    )
    vs30: Vs30 = Field(800, description="Vs30 of rock, or of sites with no other, in m/s")
    vs30_measured: bool = Field(False, description="Whether Vs30 is measured and not inferred")
    z1pt0_m: Number | None = Field(
        None, ge=0, le=10_000, description="Depth to a velocity of 1 km/s; by default from Vs30"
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

    def site(self, vs30: Any) -> Site:
        return Site(vs30, self.vs30_measured, self.z1pt0_m)


class Shaking(GroundMotion):
    """The fields of ground motion."""

    soil_factors: Annotated[str, one_of(("model", *SOIL_FACTORS, "none"))] = Field(
        "model",
        description="Factors on the rock motion; `model` is the model's own site term, and `none` "
        "puts every building on rock",
    )
    correlation: Annotated[str, one_of((*CORRELATION_MODELS, "none"))] = Field(
        "jayaram_baker2009", description="Of within-event residuals in space, or `none`"
    )
    residuals: bool = Field(True, description="If false, every field is the median field")
    between_event_share: Share | None = Field(
        None,
        description="For a model with a total sigma only: the share of its variance that is "
        "between events",
    )
    cell_km: Number = Field(
        0.5, ge=0, le=100, description="Side of the cells that share shaking; 0 for exact positions"
    )
    fields: Whole = Field(500, ge=1, le=limits.SIMULATIONS, description="Number of fields")

    @field_validator("cell_km")
    @classmethod
    def _not_minute(cls, value: float) -> float:
        if 0 < value < 0.001:
            raise fault("is under a metre.", "Give it in km, or 0 for each building's position.")
        return value


class FragilityFile(TableFile):
    built_in_folder = "fragility"


class DamageCurves(Section):
    """The damage model."""

    model: FragilityFile = Field(description="A built-in name, or a table of fragility curves")


class Damage(DamageCurves):
    """The damage model, and how often it is sampled."""

    simulations: Whole = Field(20, ge=1, le=limits.SIMULATIONS, description="Per field")


def _rising(ratios: list[float]) -> list[float]:
    if ratios != sorted(ratios):
        raise fault("falls from one state to the next.", "List the ratios from DS1 upwards.")
    return ratios


CostRatios = Annotated[list[Annotated[Number, Field(ge=0, le=2)]], AfterValidator(_rising)]


class Consequences(Section):
    """What damage costs. The three rates replace the damage model's own. Each is one value, or a
    table of values by class, in which `"*"` stands for every other class."""

    cost_per_m2: Number | None = Field(None, gt=0, le=1e12, description="Replacement cost")
    currency: Text | None = Field(None, description="Its name, for display")
    gdp: Number | None = Field(None, ge=1, description="To give the loss as a share of it")
    cost_ratios: Annotated[dict[Text, CostRatios], PerClass] | None = Field(
        None, description="Repair cost over value, for each state from DS1"
    )
    collapse_share: Annotated[dict[Text, Share], PerClass] | None = Field(
        None, description="The share of buildings in the last state that collapse"
    )
    fatality_rate: Annotated[dict[Text, Share], PerClass] | None = Field(
        None, description="The share of occupants who die in a collapse"
    )
    displaced_from: Whole | None = Field(
        None, ge=1, description="The state from which people must leave; 3 in a model of four"
    )
