"""The sections for the earthquake, the damage and the consequences."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    Field,
    model_validator,
)

from shakeloss.core import limits
from shakeloss.exposure.uses import TIMES
from shakeloss.job.base import (
    Number,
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
from shakeloss.job.needs import Liquefaction, Needs
from shakeloss.job.planes import RupturePlane, mean_dip
from shakeloss.seismicity.scaling import SCALING_LAWS
from shakeloss.shaking.components import COMPONENTS

TimeOfDay = Annotated[str, one_of((*TIMES, "any"))]
USUAL_DEPTH_KM = 10
PLANE_KEYS = ("magnitude", "lon", "lat", "depth_km", "strike", "dip", "rake")


class Plane(Section):
    """An earthquake and its rupture. Angles are in degrees."""

    may_sample_strike: ClassVar[bool] = False

    file: TableFile | None = Field(
        None,
        description="A ShakeMap's `rupture.json` or an NRML rupture. It supplies every key below "
        "that is not given",
    )
    magnitude: Number = Field(ge=1, le=10, description="Moment magnitude")
    lon: Number = Field(ge=-180, le=180, description="Longitude of the epicentre")
    lat: Number = Field(ge=-90, le=90, description="Latitude of the epicentre")
    depth_km: Number = Field(ge=0, le=750, description="Depth of the hypocentre")
    strike: Number | None = Field(
        None, ge=0, le=360, description="Clockwise from north; required without `top_edge`"
    )
    dip: Number = Field(gt=0, le=90, description="Down to the right of the strike")
    rake: Number = Field(ge=-180, le=180, description="0 left-lateral, 90 reverse, -90 normal")
    scaling: Annotated[str, one_of(SCALING_LAWS)] = Field(
        "leonard2014", description="The law for the plane's size"
    )
    length_km: Number | None = Field(None, gt=0, le=2000, description="In place of the law's")
    width_km: Number | None = Field(None, gt=0, le=500, description="In place of the law's")
    top_edge: list[Position] | None = Field(
        None,
        min_length=2,
        max_length=1000,
        description="Its corners as [lon, lat], in place of strike and length",
    )
    top_km: Number | None = Field(None, ge=0, le=750, description="The depth of that edge")
    planes: list[RupturePlane] | None = Field(
        None, min_length=1, max_length=2000, description="Its parts, in place of any other shape"
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Planes have their own dip, which replaces this one once they are checked."""
        return {"dip": 90, **value} if isinstance(value, Mapping) and value.get("planes") else value

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.planes:
            others = self.changed("strike", "length_km", "width_km", "top_edge", "top_km")
            self.__dict__["dip"] = mean_dip(self.planes, self.dip, others)
        elif self.top_edge is None:
            if self.strike is None and not self.may_sample_strike:
                raise fault("has no strike.", "Add it, in degrees clockwise from north.")
            if self.top_km is not None:
                raise fault("has top_km and no top_edge.", "Add top_edge, or remove top_km.")
        elif self.top_km is None or self.width_km is None or self.changed("strike", "length_km"):
            raise fault("has a top_edge.", "Give top_km and width_km, and no strike or length_km.")
        elif self.top_edge[0] == self.top_edge[-1]:
            raise fault("has a top_edge that ends where it starts.", "Give it from end to end.")
        return self


class Earthquake(Plane):
    """The earthquake and its rupture. Angles are in degrees."""

    may_sample_strike = True

    depth_km: Number = Field(USUAL_DEPTH_KM, ge=0, le=750, description="Depth of the hypocentre")
    strike: Number | None = Field(
        None, ge=0, le=360, description="Clockwise from north; if not given, it is sampled"
    )
    dip: Number = Field(
        90,
        gt=0,
        le=90,
        description="Down to the right of the strike; 40 if the rake is reverse, 50 if normal",
    )
    rake: Number = Field(0, ge=-180, le=180, description="0 left-lateral, 90 reverse, -90 normal")
    place: Text | None = Field(
        None, description='A town, like `"Lorca"` or `"Salem, Oregon"`, in place of `lon` and `lat`'
    )
    time_of_day: TimeOfDay | None = Field(
        None,
        description="`day`, `night` or `transit`; or `any`, to draw it in each simulation. It "
        "picks the occupants and the model's rates",
    )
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

    @model_validator(mode="after")
    def _usual_dip(self) -> Self:
        """After Kaklamanos, Baise and Boore (2011). It stays among the keys that were not given."""
        if "dip" not in self.model_fields_set and 30 < abs(self.rake) < 150:
            self.__dict__["dip"] = 40.0 if self.rake > 0 else 50.0
        return self

    @property
    def samples_strike(self) -> bool:
        return self.strike is None and self.top_edge is None and not self.planes


class ModelFile(TableFile):
    built_in_folder = "damage"


StateBounds = Annotated[
    list[Annotated[Number, Field(ge=0, lt=1)]],
    Field(min_length=1, max_length=limits.DAMAGE_STATES),
    AfterValidator(rising),
]


class DamageCurves(Section):
    """The damage model."""

    model: ModelFile = Field(
        description="A built-in name, a table, an NRML file, or the folder of a fitted model"
    )
    state_bounds: StateBounds | None = Field(
        None, description="For a loss model: the loss ratios above which DS1, DS2 and so on start"
    )
    component: Annotated[str, one_of(COMPONENTS)] = Field(
        "geometric_mean",
        description="Of the shaking that the curves take: also `rotd50` or `larger`",
    )
    mean_only: bool = Field(False, description="Take a vulnerability table's means with no scatter")

    @property
    def built_in(self) -> str:
        """The name of a built-in model, without that of its variant; else blank."""
        file = self.model.file
        return file.removesuffix("_shakemap") if isinstance(file, str) else ""


def _rising(ratios: list[float]) -> list[float]:
    if ratios != sorted(ratios):
        raise fault("falls from one state to the next.", "List the ratios from DS1 upwards.")
    return ratios


Ratio = Annotated[Number, Field(ge=0, le=2)]
CostRatios = Annotated[list[Ratio], AfterValidator(_rising)]


class Part(DamageCurves):
    """A further kind of loss, with a model of its own for the same classes."""

    value: Text | None = Field(
        None, description="The register's column of what is at stake; by default the part's name"
    )
    # They need not rise: fewer are left homeless by a collapse than by heavy damage.
    cost_ratios: Annotated[dict[Text, list[Ratio]], PerKey] | None = Field(
        None, description="For fragility curves: the share lost in each state from DS1"
    )


PartName = Annotated[str, Field(pattern=r"^[a-ce-z][a-z_]*$|^d[a-rt-z_][a-z_]*$")]


class SampledDamage(DamageCurves):
    """The damage model."""

    liquefaction: Liquefaction | None = None
    loss_correlation: Share = Field(
        0, description="For a loss model: of the buildings' normal scores in one simulation"
    )
    parts: dict[PartName, Part] = Field(
        {},
        description="By name, such as `contents`. The loss of `occupants` is deaths, of "
        "`residents` the displaced, and of `count` collapses",
    )
    part: PartName = Field("structural", description="The name of the main model's loss among them")

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        if {self.part, "insured", "uninsured"} & set(self.parts):
            raise fault("has a part whose name is taken.", "Rename it.")
        return self


class Damage(SampledDamage):
    """The damage model, and how often it is sampled."""

    simulations: Whole = Field(20, ge=1, le=limits.SIMULATIONS, description="Per field")
    draws: bool = Field(
        True, description="If false, each building takes its expected damage in each field"
    )


Term = Annotated[Annotated[Number, Field(ge=0)] | Text, Field(union_mode="left_to_right")]
ShareTerm = Annotated[Share | Text, Field(union_mode="left_to_right")]


class Terms(Section):
    """The terms of one kind of loss."""

    deductible: Term | None = Field(None, description="In money")
    deductible_share: ShareTerm | None = Field(
        None, description="Of the value; the larger of the two counts"
    )
    limit: Term | None = Field(None, description="The largest payment, in money")
    limit_share: ShareTerm | None = Field(
        None, description="Of the value; the smaller of the two counts"
    )


class Insurance(Terms):
    """Each building's terms: a number, or the name of the register's column that holds it. With no
    key, an OED location file's own terms apply."""

    parts: dict[PartName, Terms] = Field(
        {}, description="The terms of each of `damage.parts`; by default the two shares above"
    )


class Consequences(Section):
    """What damage costs. The three rates replace the damage model's own. Each is one value, or a
    table of values by class, in which `"*"` stands for every other class."""

    cost_per_m2: Number | None = Field(None, gt=0, le=1e12, description="Replacement cost")
    value_factor: Number = Field(
        1, gt=0, le=10, description="On every value, such as 1.12 for debris"
    )
    currency: Text | None = Field(None, description="Its name, for display")
    gdp: Number | None = Field(None, ge=1, description="To give the loss as a share of it")
    cost_ratios: Annotated[dict[Text, CostRatios], PerKey] | None = Field(
        None, description="Repair cost over value, for each state from DS1; `{}` for no loss"
    )
    collapse_share: Annotated[dict[Text, Share], PerKey] | None = Field(
        None, description="The share of buildings in the last state that collapse"
    )
    fatality_rate: Annotated[dict[Text, Share], PerKey] | None = Field(
        None, description="The share of occupants who die in a collapse"
    )
    needs: Needs | None = Field(None, description="By default on with `hazus`, and else off")
    rates: TableFile | None = Field(
        None,
        description="Further totals: a table of `total`, `per`, `class`, `use`, `ds1` and so on",
    )
    time_of_day: TimeOfDay | None = Field(
        None, description="As `earthquake.time_of_day`, for a job with no single earthquake"
    )
    displaced_from: Whole | None = Field(
        None, ge=1, description="The state from which people must leave; 3 in a model of four"
    )
