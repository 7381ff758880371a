"""A rupture of several planes, or of one surface of any shape."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.job.base import Latitude, Longitude, Number, Section, fault
from shakeloss.seismicity.fault_rupture import planes_of
from shakeloss.seismicity.surface_shapes import BetweenEdges, PointCloud, SurfaceShape

_Corner = tuple[Longitude, Latitude, Annotated[Number, Field(ge=-5, le=750)]]
_WIDEST_KM = 3000


class RupturePlane(Section):
    """One part of a rupture. Give `edges` or `points`, with corners as [lon, lat, depth in km]."""

    edges: list[Annotated[list[_Corner], Field(min_length=2, max_length=10_000)]] | None = Field(
        None,
        min_length=2,
        max_length=200,
        description="The corners of its top edge, of any edges between, and of its bottom edge",
    )
    points: list[_Corner] | None = Field(
        None, min_length=3, max_length=100_000, description="Or points that cover it"
    )

    @property
    def shape(self) -> SurfaceShape:
        if self.edges:
            return BetweenEdges(tuple(map(tuple, self.edges)))
        return PointCloud(tuple(self.points or ()))

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if bool(self.edges) == bool(self.points):
            raise fault("needs one shape.", "Give edges or points.")
        if flaw := self.shape.flaw():
            raise fault(f"{flaw}.", "Give [lon, lat, depth in km], from the top edge down.")
        return self


def mean_dip(planes: Sequence[RupturePlane], given_dip: float, other_keys: Sequence[str]) -> float:
    """Refuses what contradicts the planes. A dip of 90 stands for none."""
    if other_keys:
        raise fault(f"has both planes and {other_keys[0]}.", f"Remove {other_keys[0]}.")
    if len(planes) > 1 and any(plane.points for plane in planes):
        raise fault("has points beside other planes.", "Give all the points as one plane.")
    _, found = planes_of([plane.shape for plane in planes])
    if abs(found.origin).max() > _WIDEST_KM:
        raise fault("has planes that lie thousands of km apart.", "Check their coordinates.")
    if given_dip != 90 and abs(given_dip - found.dip) > 1:
        raise fault(f"has a dip, but its planes dip at {found.dip:.0f}°.", "Remove dip.")
    return max(round(found.dip, 2), 0.01)
