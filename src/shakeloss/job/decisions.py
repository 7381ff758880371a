"""The sections on strengthening, on the spread, and on sampled earthquakes."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.job.base import (
    Number,
    PerKey,
    Section,
    TableFile,
    Text,
    fault,
    one_of,
)
from shakeloss.job.exposure import Names, Selection
from shakeloss.job.stages import ModelFile

_Money = Annotated[Number, Field(ge=0, le=1e15)]
_COSTS = ("cost_per_building", "cost_per_m2", "cost_share", "cost_column")


class Programme(Section):
    """Strengthening for the buildings that meet every key of selection given. Its costs add up."""

    name: Text = Field(min_length=1, description="For the tables and the report")
    classes: Names | None = Field(None, min_length=1, description="Classes of the damage model")
    groups: dict[Text, Names] = Field({}, description="Groups by their column, such as `region`")
    ids: Names | None = Field(None, min_length=1, description="Ids of the register")
    id_file: TableFile | None = Field(None, description="Or a table with a column `id`")
    select: Selection = Field(default_factory=Selection)
    to_class: Annotated[dict[Text, Text], PerKey] = Field(
        {}, description="Their class afterwards: one, or a table by their class now"
    )
    model: ModelFile | None = Field(
        None, description="Their damage model afterwards, with the same classes"
    )
    median_factor: Number = Field(
        1, ge=0.1, le=100, description="They withstand this many times the shaking"
    )
    cost_per_building: _Money | None = Field(None, description="In money")
    cost_per_m2: _Money | None = Field(None, description="Of floor area")
    cost_share: Number | None = Field(None, ge=0, le=10, description="Of the building's value")
    cost_column: Text | None = Field(None, description="The register's column with each row's cost")

    @model_validator(mode="after")
    def _has_cost(self) -> Self:
        if not self.changed(*_COSTS):
            raise fault(
                "has no cost.",
                "Give cost_per_building, cost_per_m2, cost_share or cost_column; it may be 0.",
            )
        return self


class Budget(Section):
    """The best use of money among the programmes' buildings. Each gets one programme at most."""

    amount: _Money | None = Field(
        None, description="For the list of buildings; without it, the curve alone"
    )
    objective: Annotated[str, one_of(("fatalities", "loss", "collapses"))] | None = Field(
        None,
        description="What to avoid most of: `fatalities`, `loss` or `collapses`; by default the "
        "first that there is",
    )
