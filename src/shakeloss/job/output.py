"""The sections that say what is written."""

from typing import Annotated

from pydantic import AfterValidator, Field

from shakeloss.job.base import Number, OneOrMore, Section, Whole, fault, one_of, rising


class Figures(Section):
    """Files beyond the tables and the report."""

    figures: Annotated[list[Annotated[str, one_of(("png", "svg", "pdf"))]], OneOrMore] = Field(
        [], description="Write each figure in these formats: `png`, `svg`, `pdf`"
    )


class ExchangeOutput(Figures):
    """Files beyond the tables and the report."""

    openquake: bool = Field(
        False, description="Also write hazard curves, fields and losses in OpenQuake's CSV layouts"
    )


class MapOutput(ExchangeOutput):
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
