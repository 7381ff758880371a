"""The sections that describe the buildings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainSerializer, ValidationInfo, model_validator

from shakeloss.exposure.hazus import ZONES
from shakeloss.formats.source import Source
from shakeloss.formats.tables.headers import fold
from shakeloss.job.base import Number, OneOrMore, Section, TableFile, Text, fault, one_of, shown
from shakeloss.shaking.soil import SOIL_CLASSES, VS30_RANGE

Names = Annotated[list[Text], OneOrMore]
Vs30 = Annotated[Number, Field(ge=VS30_RANGE[0], le=VS30_RANGE[1])]
SCHEMES = ("esrm20", "hazus")  # built-in rules that leave a mixture where facts are missing
PLACES = "places"
GAP_COLUMNS = (
    "class",
    "material",
    "code_level",
    "year",
    "storeys",
    "floor_area",
    "value",
    "occupants",
    "residents",
    "soil",
    "vs30",
)


class ClassRulesFile(TableFile):
    built_in_folder = "classes"

    @classmethod
    def resolved(cls, file: Any, info: ValidationInfo) -> Any:
        is_scheme = isinstance(file, str) and file.strip().lower() in SCHEMES
        return file.strip().lower() if is_scheme else super().resolved(file, info)


class ClassMapFile(TableFile):
    built_in_folder = "taxonomy"


class Condition(Section):
    """A test of one column; a row meets it if it meets every key given."""

    column: Text = Field(description="A column of the register, or `class`, `value` or `region`")
    values: Names | None = Field(None, min_length=1, description="One of these")
    exclude: Names | None = Field(None, min_length=1, description="None of these")
    min: Number | None = Field(None, description="This or more")
    max: Number | None = Field(None, description="This or less")
    above: Number | None = Field(None, description="More than this")
    below: Number | None = Field(None, description="Less than this")
    blank: Annotated[str, one_of(("refuse", "keep", "drop"))] = Field(
        "refuse", description="Where a blank cell decides: `refuse`, `keep` or `drop` the row"
    )

    @model_validator(mode="after")
    def _tests_something(self) -> Self:
        if not self.model_fields_set - {"column", "blank"}:
            raise fault("tests nothing.", "Add values, exclude, min, max, above or below.")
        return self


class Selection(Section):
    """The rows to keep: those that meet every key given."""

    all: list[Condition] = Field([], description="Conditions that must all hold")
    any: list[Condition] = Field([], description="Conditions of which one must hold")
    within: TableFile | None = Field(None, description="Polygons, in one of which a row must lie")
    polygon: list[tuple[Number, Number]] | None = Field(
        None, min_length=3, description="The corners of such a polygon, as [lon, lat]"
    )


class GapRule(Section):
    """What a missing cell stands for. A bare value is short for `{ value = ... }`."""

    value: Text | None = Field(None, description="A fixed value; an amount is per building")
    similar: Names | None = Field(
        None, description="Draw it from the buildings that agree in these columns"
    )
    blank: Names = Field([], description="Values that also mean missing, such as 0")

    @classmethod
    def expand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | GapRule) else {"value": value}

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if (self.value is None) == (self.similar is None):
            raise fault("needs one rule.", "Give either value or similar.")
        return self


class MapFile(TableFile):
    """A map that each building looks itself up in."""

    outside: Annotated[str, one_of(("refuse", "drop", "nearest", "keep"))] = Field(
        "refuse",
        description="For a building off the map: `refuse` the job, `drop` the building, take the "
        "`nearest` polygon, or `keep` it without the map's answer",
    )
    max_distance_km: Number = Field(
        10, gt=0, description="How far the nearest polygon or point may be"
    )


class Regions(MapFile):
    """Polygons to group results by. They give each building the column `region`."""

    name: Text | None = Field(None, description="The column of names; by default `name`")


class Spread(TableFile):
    """Polygons over which rows without positions are spread; or `"places"`, to spread rows that
    stand for a district over the populated places round them."""

    by: Text | None = Field(
        None,
        description="The register's column that names each row's polygon, if there are several",
    )
    name: Text | None = Field(None, description="The polygons' column of names; by default `by`")
    density: TableFile | None = Field(
        None, description="A raster, or points with a `weight`; without it the spread is even"
    )

    @classmethod
    def resolved(cls, file: Any, info: ValidationInfo) -> Any:
        is_places = isinstance(file, str) and file.strip().lower() == PLACES
        return PLACES if is_places else super().resolved(file, info)

    @property
    def over_places(self) -> bool:
        return isinstance(self.file, str)

    @model_validator(mode="after")
    def _places_need_nothing(self) -> Self:
        if self.over_places and (idle := self.changed("by", "name", "density")):
            raise fault(f"has {idle[0]}, which is for polygons.", "Remove it, or name a file.")
        return self


def _shown_files(file: Any) -> Any:
    return (
        [part.model_dump(mode="json") for part in file] if isinstance(file, list) else shown(file)
    )


class Files(TableFile):
    """Buildings in one file or in several."""

    file: Annotated[Any, PlainSerializer(_shown_files)] = Field(
        description="The path; in Python, also a data frame. Or a list of files, each of which may "
        "be a table with keys of its own"
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, list | tuple) else super().expand(value)

    @classmethod
    def resolved(cls, file: Any, info: ValidationInfo) -> Any:
        if isinstance(file, list | tuple) and file:
            return [TableFile.model_validate(part, context=info.context) for part in file]
        return super().resolved(file, info)

    def sources(self, setting: str = "exposure") -> list[Source]:
        whole = self.source(setting)
        if not isinstance(self.file, list):
            return [whole]
        return [
            replace(
                whole,
                setting=f"{setting}.file[{number}]",
                **{key: getattr(part, key) for key in part.model_fields_set},
            )
            for number, part in enumerate(self.file, 1)
        ]


class Exposure(Files):
    """The building register: a table, a GIS layer, footprints or an NRML exposure model."""

    classes: ClassRulesFile | None = Field(
        None,
        description="Rules that give the class from material, year and storeys: a built-in "
        "name or a table. `esrm20` and `hazus` are the default with those damage models",
    )
    aliases: dict[Text, Text] = Field(
        {}, description='What the register\'s own words mean, like `"opeka" = "brick"`'
    )
    use: Text | None = Field(
        None, description='Of every building, like `"school"`, if no column says'
    )
    country: Text | None = Field(None, description="By default that of the nearest town")
    seismic_zone: Annotated[Text, one_of(ZONES)] | None = Field(
        None, description="For `hazus`: of the Uniform Building Code; by default the state's"
    )
    stock: Files | None = Field(
        None,
        description="A national exposure model, such as ESRM20's. It weighs the classes that a "
        "building may have, and gives the value and people that the register lacks",
    )
    class_map: ClassMapFile | None = Field(
        None,
        description="The register's classes to the damage model's, with weights; or a built-in "
        "map from GEM taxonomy strings",
    )
    soil: Annotated[Text, one_of(list(SOIL_CLASSES))] | None = Field(
        None, description="The Eurocode 8 class of buildings that have no soil of their own"
    )
    vs30: Vs30 | None = Field(None, description="The same as a velocity, in m/s")
    soil_map: MapFile | None = Field(
        None, description="Polygons or points with `soil` or `vs30`, or a Vs30 raster"
    )
    m2_per_resident: Number | None = Field(
        None, gt=0, le=1e4, description="Of floor area in homes, for a register with no people"
    )
    mean_floor_area: Number | None = Field(
        None, gt=0, le=1e7, description="Of one building, in m², for a register with no areas"
    )
    group_by: Names = Field([], description="Columns to sum the results by")
    select: Selection = Field(default_factory=Selection)
    gaps: dict[Annotated[str, AfterValidator(fold), one_of(GAP_COLUMNS)], GapRule] = Field(
        {}, description="A rule for the missing cells of each column named"
    )
    spread: Spread | None = None
