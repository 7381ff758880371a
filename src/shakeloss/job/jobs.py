"""What the jobs of several analyses have in common."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Protocol, TypeVar

from pydantic import Field

from shakeloss.core.notes import Notes
from shakeloss.job.base import OneOrMoreTables, Section, Text, Whole
from shakeloss.job.decisions import Budget, Programme
from shakeloss.job.exposure import Exposure, Regions
from shakeloss.job.stages import (
    Consequences,
    DamageCurves,
)

Checked = TypeVar("Checked", bound=Section)


class Draft(Protocol):
    """A job as it was written, before it is checked."""

    def get(self, section: str, key: str) -> Any:
        """None if it is not given."""

    def validated(self, part: type[Checked]) -> Checked: ...


class Job(Section):
    runs_on_cluster: ClassVar[bool] = False

    analysis: str = Field(description="What to compute: one of the analyses below")
    title: Text | None = Field(None, description="The heading of the report")
    caution: Text | None = Field(
        None, description="A warning to print, and to show on the report's first screen"
    )
    seed: Whole = Field(0, ge=0, lt=2**64, description="Every random number follows from it")

    @classmethod
    def supplied(cls, draft: Draft, notes: Notes) -> Mapping[str, Any]:
        """By "section.key", the values that a file of the job gives for keys that it leaves out."""
        return {}


class StockJob(Job):
    # Whether a row that is spread over an area is dealt out building by building.
    spreads_whole_buildings: ClassVar[bool] = False

    exposure: Exposure
    regions: Regions | None = None
    damage: DamageCurves
    consequences: Consequences = Field(default_factory=Consequences)


class DecidingJob(StockJob):
    programme: Annotated[list[Programme], OneOrMoreTables] = Field(
        [], max_length=50, description="One [[programme]] for each way to strengthen"
    )
    budget: Budget | None = None
