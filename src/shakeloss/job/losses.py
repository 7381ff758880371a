"""The sections of the jobs that fit vulnerability and draw risk maps."""

from typing import Annotated

from pydantic import Field

from shakeloss.damage.model import STATE_BOUNDS
from shakeloss.job.base import Number, PerKey, Section, TableFile, Text, Whole
from shakeloss.job.exposure import ClassRulesFile, Names
from shakeloss.job.output import Figures
from shakeloss.job.shaking import OneSet
from shakeloss.job.stages import CostRatios, DamageCurves, StateBounds


class LossFile(TableFile):
    """Every insured building, damaged or not: `repair_cost` and `value`, or `damage_factor`;
    `intensity`, or a position; and perhaps `class`, `weight`, `id` and `vs30`."""

    measure: Text | None = Field(
        None,
        description="What the intensity is: `Rjb`, `PGA` or `SA(0.3)`. By default the column's "
        "name, or Rjb if it is computed",
    )
    cap: Number = Field(0.85, gt=0, lt=1, description="Larger damage factors are set to this")
    value_factor: Number = Field(
        1, gt=0, le=10, description="On every value, such as 1.12 for debris"
    )
    classes: ClassRulesFile | None = Field(
        None, description="Rules that give the class from material, year and storeys"
    )


class Fitting(Section):
    """The fit, and what is derived from it."""

    min_losses: Whole = Field(10, ge=4, description="The fewest with which a class is fitted")
    folds: Whole = Field(5, ge=0, le=100, description="Of the cross-validation; under 2 for none")
    state_bounds: StateBounds = Field(
        list(STATE_BOUNDS), description="The damage factors above which DS1, DS2 and so on start"
    )


class MapShaking(OneSet):
    """The ground motion, for a damage model in PGA or SA."""

    residuals: bool = Field(True, description="Average over the scatter; if false, take the median")


class MapDamage(DamageCurves):
    """The damage model."""

    classes: Names | None = Field(None, min_length=1, description="Those to map; by default all")


class CostModel(Section):
    """For fragility curves."""

    cost_ratios: Annotated[dict[Text, CostRatios], PerKey] | None = Field(
        None, description="Repair cost over value, for each state from DS1"
    )


class ContourOutput(Figures):
    """Files beyond the tables and the report. The first two need a grid of sites."""

    geotiff: bool = Field(True, description="Write `map_<class>_<quantity>.tif`")
    geopackage: bool = Field(
        True, description="Write the contours and the rupture to `results.gpkg`"
    )


class Borders(TableFile):
    """Polygons to draw on the maps."""

    name: Text | None = Field(None, description="The column of names; by default `name`")
