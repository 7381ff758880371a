"""The sections that say what is written."""

from typing import Annotated

from pydantic import AfterValidator, Field

from shakeloss.consequences import risk_matrix as national
from shakeloss.job.base import Number, OneOrMore, Section, Whole, fault, one_of, rising

Bounds = Annotated[
    list[Annotated[Number, Field(gt=0)]], Field(min_length=4, max_length=4), AfterValidator(rising)
]
FIVE = Field(min_length=5, max_length=5)


class Figures(Section):
    """Files beyond the tables and the report."""

    figures: Annotated[list[Annotated[str, one_of(("png", "svg", "pdf"))]], OneOrMore] = Field(
        [], description="Write each figure in these formats: `png`, `svg`, `pdf`"
    )


class MapOutput(Figures):
    """Files beyond the tables and the report."""

    geotiff: bool = Field(False, description="Write `map_<layer>.tif` for each layer of the map")


class StockOutput(MapOutput):
    """Files beyond the tables and the report."""

    geopackage: bool = Field(False, description="Write `results.gpkg`")
    workbook: bool = Field(False, description="Write `results.xlsx`")
    cell_km: Number = Field(0.25, ge=0.01, le=100, description="Side of the maps' cells")
    periods: Annotated[list[Whole], Field(min_length=1), AfterValidator(rising)] | None = Field(
        None, description="Years at which a construction period starts; by default the class rules'"
    )


class Output(StockOutput):
    """Files beyond the tables and the report."""

    fields: bool = Field(False, description="Write `fields.parquet`: every field, on rock")


class RiskMatrix(Section):
    """The four bounds between the five levels of the national risk matrix."""

    deaths: Bounds = Field(list(national.DEATHS), description="Deaths")
    displaced: Bounds = Field(list(national.DISPLACED), description="Displaced people")
    loss: Bounds | None = Field(None, description="In money; by default from the GDP")
    return_periods: Bounds = Field(list(national.RETURN_PERIODS), description="In years")
    risk: Annotated[list[Annotated[list[Annotated[str, one_of(national.RISKS)]], FIVE]], FIVE] = (
        Field(
            [list(row) for row in national.RISK_OF_CELL],
            description="`low`, `medium`, `high` or `very high`: a row for each likelihood from 1, "
            "with a word for each consequence from 1",
        )
    )


def _tile_address(address: str) -> str:
    if not address.startswith(("https://", "http://")) or any(
        f"{{{part}}}" not in address.lower() for part in "xyz"
    ):
        raise fault(
            "is not an address of map tiles.", 'Write it like "https://host/{z}/{x}/{y}.png".'
        )
    return address


class MapReport(Section):
    """The page `report.html`."""

    base_map: Annotated[str, AfterValidator(_tile_address)] | None = Field(
        None, description="Online tiles under the map, as `https://host/{z}/{x}/{y}.png`"
    )
    base_map_credit: str = Field("", description="The credit that the tiles' licence asks for")


class Report(MapReport):
    """The page `report.html`."""

    exposed_above_g: Number = Field(
        0.05, gt=0, description="The median surface shaking from which stock counts as exposed"
    )
    risk_matrix: RiskMatrix = Field(default_factory=RiskMatrix)
