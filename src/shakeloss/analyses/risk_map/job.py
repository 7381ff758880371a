"""The job of the analysis `risk_map`."""

from typing import Annotated

from pydantic import Field

from shakeloss.job.base import PerKey, Section, TableFile, Text
from shakeloss.job.exposure import Names
from shakeloss.job.hazard import Sites
from shakeloss.job.jobs import Job
from shakeloss.job.output import Figures
from shakeloss.job.shaking import OneSet
from shakeloss.job.stages import (
    CostRatios,
    DamageCurves,
    Plane,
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


class RiskMapJob(Job):
    """The damage that each class would take at each place, in one earthquake."""

    sites: Sites
    earthquake: Plane
    shaking: MapShaking = Field(default_factory=MapShaking)
    damage: MapDamage
    consequences: CostModel = Field(default_factory=CostModel)
    regions: Borders | None = None
    output: ContourOutput = Field(default_factory=ContourOutput)


JOB = RiskMapJob
