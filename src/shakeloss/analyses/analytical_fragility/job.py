"""The job of the analysis `analytical_fragility`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shakeloss.core import limits
from shakeloss.core.wording import listed
from shakeloss.job.base import (
    Number,
    OneOrMore,
    OneOrMoreTables,
    Rising,
    Section,
    Share,
    TableFile,
    Text,
    Whole,
    fault,
    one_of,
)
from shakeloss.job.jobs import Job
from shakeloss.job.output import Figures
from shakeloss.shaking.measures import METRES_PER_S2_PER_G

UNITS = {"g": 1.0, "m/s2": METRES_PER_S2_PER_G, "cm/s2": 100 * METRES_PER_S2_PER_G}  # per g
Positive = Annotated[Number, Field(gt=0, le=1e12)]
PerStorey = Annotated[list[Positive], OneOrMore, Field(min_length=1, max_length=250)]


class Records(Section):
    """The accelerograms, and their spectra."""

    files: Annotated[list[TableFile], OneOrMoreTables] = Field(
        min_length=1, description='Files, folders, or patterns such as "records/*.AT2"'
    )
    unit: Annotated[str, one_of(UNITS)] | None = Field(
        None, description="`g`, `m/s2` or `cm/s2`, for files that do not say"
    )
    step_s: Number | None = Field(None, gt=0, description="For a single column of accelerations")
    periods: (
        Annotated[
            list[Annotated[Number, Field(ge=1e-4, le=100)]],
            OneOrMore,
            Rising,
            Field(min_length=1, max_length=2000),
        ]
        | None
    ) = Field(None, description="Of the spectra, in s; by default 91 from 0.01 to 10")
    damping: Number = Field(0.05, ge=0, le=0.9, description="Of the spectra")


class Structure(Section):
    """A shear building. A value per storey is a list from the ground up, or one number for all."""

    name: Text = Field(description="Its class in the model", min_length=1)
    storeys: Whole | None = Field(
        None, ge=1, le=250, description="By default the length of the lists, or 1"
    )
    mass_t: PerStorey | None = Field(None, description="Needed with stiffness or strength in kN")
    period_s: Number | None = Field(
        None, ge=0.02, le=10, description="Of the first mode, with equal storeys"
    )
    stiffness_kn_m: PerStorey | None = Field(None, description="Or each storey's stiffness")
    yield_coefficient: Number | None = Field(
        None, gt=0, le=10, description="Base shear at yield over weight, for a triangular load"
    )
    yield_kn: PerStorey | None = Field(None, description="Or each storey's strength")
    ductility_capacity: Number | None = Field(
        None, ge=1, le=100, description="Ultimate drift over yield drift"
    )
    ultimate_m: PerStorey | None = Field(None, description="Or each storey's ultimate drift")
    hardening: Number = Field(
        0.05, ge=0, lt=1, description="Stiffness after yield over that before"
    )
    damping: Number = Field(
        0.05, ge=0, le=0.5, description="Share of critical, in the first two modes"
    )
    park_ang_beta: Share = Field(0.1, description="The weight of energy in the damage index")
    ductility: Number | None = Field(
        None,
        ge=1,
        le=100,
        description="A fixed one for Miranda's ratio; by default each shaking's own demand",
    )

    @property
    def storey_counts(self) -> set[int]:
        lists = (self.mass_t, self.stiffness_kn_m, self.yield_kn, self.ultimate_m)
        counts = {len(values) for values in lists if values and len(values) > 1}
        return counts | {self.storeys} if self.storeys else counts or {1}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for pair in (
            ("period_s", "stiffness_kn_m"),
            ("yield_coefficient", "yield_kn"),
            ("ductility_capacity", "ultimate_m"),
        ):
            if len(self.changed(*pair)) != 1:
                raise fault(f"needs either {listed(pair, joint='or')}.", "Give one of the two.")
        if (self.stiffness_kn_m or self.yield_kn) and not self.mass_t:
            raise fault("has forces in kN and no mass.", "Add mass_t.")
        if len(self.storey_counts) > 1:
            raise fault("has unequal numbers of storeys.", "Give each list one value per storey.")
        return self


class Analytical(Section):
    """The runs, and the statistics that are drawn from them."""

    levels: (
        Annotated[
            list[Annotated[Number, Field(ge=1e-4, le=20)]],
            Rising,
            Field(min_length=1, max_length=1000),
        ]
        | None
    ) = Field(
        None, description="The PGAs in g to which each record is scaled; or the next three keys"
    )
    lowest_g: Number = Field(0.02, ge=1e-4, le=20, description="The first level")
    highest_g: Number = Field(0.55, ge=1e-4, le=20, description="The last level")
    level_count: Whole = Field(25, ge=2, le=1000, description="Evenly spaced between them")
    thresholds: Annotated[
        list[Positive], Rising, Field(min_length=1, max_length=limits.DAMAGE_STATES)
    ] = Field(
        [0.1, 0.25, 0.4, 1.0], description="The damage index at which each state from DS1 starts"
    )
    largest_index: Positive = Field(2, description="The upper bound of the damage matrix's normal")
    intervals: Whole = Field(
        20, ge=2, le=1000, description="Of top displacement, equal in its logarithm"
    )
    global_index: Annotated[str, one_of(("energy", "worst"))] = Field(
        "energy", description="The storeys' mean weighted by `energy`, or the `worst` storey"
    )
    added_beta: Number = Field(
        0,
        ge=0,
        le=2,
        description="For scatter between buildings and records, added to each beta in quadrature",
    )
    max_iterations: Whole = Field(50, ge=1, le=1000, description="Of Newton's method in a step")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.levels and (idle := self.changed("lowest_g", "highest_g", "level_count")):
            raise fault(f"has both levels and {listed(idle)}.", "Keep one way of giving them.")
        if self.lowest_g >= self.highest_g:
            raise fault("has lowest_g at or above highest_g.", "Swap the two.")
        if self.largest_index <= self.thresholds[-1]:
            raise fault("has a threshold at or above largest_index.", "Raise largest_index.")
        return self


class AnalyticalJob(Job):
    """Level 2: fragility curves from nonlinear time histories."""

    records: Records
    structure: list[Structure] = Field(min_length=1, description="One [[structure]] per class")
    analytical: Analytical = Field(default_factory=Analytical)
    output: Figures = Field(default_factory=Figures)

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if len({structure.name.casefold() for structure in self.structure}) < len(self.structure):
            raise fault("has two structures of one name.", "Rename one.")
        return self


JOB = AnalyticalJob
