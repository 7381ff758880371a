"""The sections for the needs of an emergency plan, and for liquefaction."""

from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainSerializer, ValidationInfo

from shakeloss.damage.ground_failure import SUSCEPTIBILITIES
from shakeloss.job.base import Number, Section, Share, TableFile, Text, Whole, fault, one_of
from shakeloss.job.exposure import MapFile

HAZUS_STATES = ("none", "slight", "moderate", "extensive", "complete")


class _Switched(Section):
    enabled: bool = Field(True, description="`true` or `false` alone is short for this key")

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"enabled": value} if isinstance(value, bool) else value


class Needs(_Switched):
    """Injuries, shelter, debris, repair time, contents and interruption, at Hazus's rates."""

    classes: dict[Text, Text] = Field(
        {}, description="The Hazus type, such as `URML`, of any class whose name does not tell it"
    )
    states: list[Annotated[str, one_of(HAZUS_STATES)]] | None = Field(
        None,
        description="For each state from DS1: `none`, `slight`, `moderate`, `extensive` or "
        "`complete`. Needed unless the model has four",
    )
    shelter_share: Share = Field(0.25, description="Of the displaced, who need public shelter")
    people_per_home: Number = Field(
        2.5, ge=1, le=20, description="For a register with no column `dwellings`"
    )
    buildings_per_day: Number | None = Field(
        None, gt=0, description="The most that builders can bring back into use; by default any"
    )
    interruption_share: Number = Field(
        0.05,
        ge=0,
        le=100,
        description="What a year out of use costs, as a share of the value, for a register with "
        "no column `interruption_per_day`",
    )
    usable_up_to: Whole | None = Field(
        None, ge=0, description="The worst state in which a key building works; by default slight"
    )
    free_beds: Share = Field(1, description="The share of the remaining beds that the injured get")


def _number_or_raster(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, Real) and not isinstance(value, bool):
        if not 0 <= float(value) < 1e5:
            raise fault("is impossible.", "Give a number from 0, or the path of a raster.")
        return float(value)
    return TableFile.model_validate(value, context=info.context)


def _shown(value: Any) -> Any:
    return value.model_dump(mode="json") if isinstance(value, TableFile) else value


NumberOrRaster = Annotated[Any, AfterValidator(_number_or_raster), PlainSerializer(_shown)]


class Liquefaction(_Switched):
    """Damage from liquefied ground. The register's column of a key's name counts before the key.

    Where there is no susceptibility, it follows from Vs30 and water (Zhu et al. 2017)."""

    map: MapFile | None = Field(
        None,
        description="Polygons with a column `susceptibility`, or a raster of 0 (none) to 5",
    )
    susceptibility: Annotated[str, one_of(SUSCEPTIBILITIES)] | None = Field(
        None, description="`none`, `very_low`, `low`, `moderate`, `high` or `very_high`"
    )
    water_table_m: NumberOrRaster = Field(
        None, description="Its depth, as a number or a raster; for a susceptibility, by default 1.5"
    )
    water_km: NumberOrRaster = Field(None, description="To the nearest river or coast, likewise")
    rain_mm: NumberOrRaster = Field(None, description="In a year, likewise")
    pgv_from_sa: bool = Field(
        False, description="Derive PGV from SA(1.0), for shaking that has no PGV"
    )
