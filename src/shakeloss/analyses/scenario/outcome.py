"""What a scenario's simulations gave, before it is put in tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.consequences.statistics import Design
from shakeloss.consequences.study import MAIN, Study
from shakeloss.execution.gathering import Gathered
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.fields import GivenShaking, LognormalShaking
from shakeloss.shaking.sites import Sites

FIRM = "firm ground/"  # the name of the stock as it would fare if no ground failed


@dataclass(frozen=True)
class Outcome:
    sites: Sites
    shaking: LognormalShaking | GivenShaking
    study: Study
    gathered: Gathered
    design: Design

    def take_chances(self, part: str = MAIN) -> Array:
        """(entry, limit state). The counts behind them are let go, as they are as large."""
        simulation = self.study.stocks[MAIN].parts[part]
        return simulation.chances(self.gathered.sums.pop(part), self.study.sampling.size)

    @property
    def draws_classes(self) -> bool:
        return self.study.stocks[MAIN].parts[MAIN].draws_classes

    @cached_property
    def ln_medians(self) -> Array:
        """Of each row of a block of fields."""
        measures = range(len(self.shaking.ground.measures))
        return np.concatenate([self.shaking.ln_median_surface(m) for m in measures])
