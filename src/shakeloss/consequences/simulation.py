"""The Monte Carlo simulation of damage, as pure tasks over blocks of simulations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shakeloss.consequences.kernels import lanes as sums
from shakeloss.consequences.kernels.arrangement import arrange, arrange_terms
from shakeloss.consequences.kernels.drawn_damage import draw_damage
from shakeloss.consequences.kernels.drawn_losses import LossLaws, draw_losses
from shakeloss.consequences.kernels.expected_damage import expect_damage
from shakeloss.consequences.kernels.extras import Extras, Terms, Work
from shakeloss.consequences.kernels.lanes import RUN, SHARE_UNIT, Lanes, Rows, Scratch
from shakeloss.consequences.kernels.limit_states import LimitStates
from shakeloss.consequences.model import Consequences, total_names
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.ground_failure import COMPLETE_SHARE, GroundFailure
from shakeloss.damage.model import DamageCurves, LossCurves
from shakeloss.exposure.stock import Stock
from shakeloss.exposure.uses import TIMES
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.vectors import aligned_zeros

Laws = LimitStates | LossLaws


@dataclass(frozen=True)
class Block:
    """What a range of simulations gave, by the name of the total."""

    totals: dict[str, Array]  # per simulation
    by_group: dict[str, Array]  # float32 (group, simulation): each class, then each group
    passed: Array  # (row, quantity) integers, which add exactly across blocks


@dataclass(frozen=True)
class Options:
    """What a simulation needs for drawn classes, failing ground or further totals."""

    interval: Array  # (row, 2), with no rows if no class is drawn
    patch: Array  # per row, with none if no ground can fail
    failure: GroundFailure | None
    terms: Terms
    scales: dict[str, float]  # of each further total: first those by group, then those overall
    overall: int  # the number of the latter


def laws_of(curves: DamageCurves, consequences: Consequences, correlation: float = 0) -> Laws:
    """The model in the form that its kernel takes."""
    if isinstance(curves, LossCurves):
        return LossLaws.of(curves, correlation)
    assert isinstance(curves, Fragility)
    return LimitStates.of(curves, consequences.collapse_share)


@dataclass(frozen=True)
class Simulation:
    """A stock made ready for a kernel. `totals` names the quantities that it yields."""

    curves: DamageCurves
    laws: Laws
    totals: tuple[str, ...]
    rows: Rows
    ln_strength: Array  # per class
    order: Array  # the stock's entry behind each row
    scales: Array  # fixed-point units per building, money, death and displaced person
    group_weight: Array  # each group's buildings of a sure class, in fixed point
    draws: bool = True  # if not, fragility curves give their chances
    options: Options | None = None

    @classmethod
    def prepare(
        cls,
        stock: Stock,
        soil_site: Array,
        curves: DamageCurves,
        consequences: Consequences,
        laws: Laws,
        draws: bool = True,
        failure: GroundFailure | None = None,
    ) -> "Simulation":
        """`soil_site` is each entry's row in the shaking that `run` is given."""
        mixture = stock.mixture if draws else None
        stock = stock.as_if_sure() if mixture else stock
        largest = float(laws.tables.quantiles.max()) if isinstance(laws, LossLaws) else None
        arranged = arrange(stock, soil_site, curves, consequences, largest, draws)
        rows, order, options = arranged.rows, arranged.order, None
        sure_weight = rows.weight * rows.copies
        if mixture or failure or consequences.terms:
            first_sum = _width(rows, curves, laws) + bool(mixture)
            terms, scales = arrange_terms(consequences.terms, stock, arranged, first_sum)
            interval = mixture.interval[order] if mixture else np.zeros((0, 2), np.float32)
            patch = stock.patch[order] if failure and stock.patch is not None else np.zeros(0)
            overall = len({term.total for term in consequences.terms if not term.by_group})
            options = Options(interval, patch.astype(np.int64), failure, terms, scales, overall)
            if mixture:
                sure_weight *= np.diff(interval)[:, 0] >= 1
        group_count = len(curves.classes) + sum(len(group.names) for group in stock.groups)
        group_weight = np.zeros(group_count, np.int64)
        batch_weight = np.add.reduceat(sure_weight, rows.batch_start[:-1])
        np.add.at(group_weight, rows.batch_groups, batch_weight[:, None])
        strength = np.ones(len(curves.classes)) if stock.strength is None else stock.strength
        totals, scales_of_rows = total_names(curves.states, consequences), arranged.scales
        return cls(
            curves, laws, totals, rows, np.log(strength), order, scales_of_rows, group_weight,
            draws, options,
        )  # fmt: skip

    @property
    def _limit_states(self) -> int:
        return self.rows.cost.shape[1] if isinstance(self.laws, LimitStates) else self.curves.states

    @property
    def draws_classes(self) -> bool:
        return self.options is not None and len(self.options.interval) > 0

    def nothing_passed(self) -> Array:
        extra = 0 if isinstance(self.laws, LimitStates) else 3 if len(self.rows.cover) else 1
        return np.zeros(
            (len(self.order), self._limit_states + extra + self.draws_classes), np.int64
        )

    def run(
        self,
        ln_shaking: Array,
        sampling: Sampling,
        simulations: range,
        magnitudes: Array | None = None,
    ) -> Block:
        """`ln_shaking` is (soil site, field) from the first simulation's field; or one for all.

        `magnitudes` are those of the fields, if they differ and the ground can fail.
        """
        ln_shaking = np.ascontiguousarray(ln_shaking, np.float32)
        group_count, classes = len(self.group_weight), len(self.curves.classes)
        size, width = len(simulations), _width(self.rows, self.curves, self.laws)
        overall: list[str] = []
        if self.options:
            by_group_count = len(self.options.scales) - self.options.overall
            width += self.draws_classes + by_group_count
            overall = list(self.options.scales)[by_group_count:]
        draw: Any = draw_losses
        if isinstance(self.laws, LimitStates):
            draw = draw_damage if self.draws else expect_damage
        block = Block(
            {name: np.empty(size) for name in (*self.totals, *overall)},
            {name: np.empty((group_count, size), np.float32) for name in self.totals},
            self.nothing_passed(),
        )
        for start in range(0, size, LANES):
            chunk = simulations[start : start + LANES]
            numbers = np.minimum(np.arange(chunk.start, chunk.start + LANES), chunk[-1])
            field = numbers // sampling.per_field - simulations[0] // sampling.per_field
            lanes = self._lanes(sampling, numbers, field * (ln_shaking.shape[1] > 1))
            extras = self._extras(ln_shaking, sampling, numbers, field, magnitudes)
            tally = aligned_zeros((group_count, width, LANES), np.int64)
            scratch, flat = (
                Scratch.for_lanes(len(chunk), self._limit_states, width),
                tally.reshape(-1, LANES),
            )
            draw(self.rows, self.laws, lanes, ln_shaking, scratch, flat, block.passed, extras)
            tally, columns = tally[:, :, : len(chunk)], slice(start, start + len(chunk))
            by_group = self._read(tally, self.group_weight)
            whole = self._read(
                tally[:classes].sum(0, keepdims=True),
                self.group_weight[:classes].sum(keepdims=True),
            )
            for name in self.totals:
                block.by_group[name][:, columns] = by_group[name]
                block.totals[name][columns] = whole[name][0]
            if extras and self.options:
                for name, summed in zip(overall, extras.overall[:, : len(chunk)], strict=True):
                    block.totals[name][columns] = summed.clip(0) / self.options.scales[name]
        return block

    def _lanes(self, sampling: Sampling, numbers: Array, field: Array) -> Lanes:
        key = sampling.keys("building", numbers)
        halves = aligned_zeros((2, LANES), np.uint32)
        halves[:] = key & np.uint64(0xFFFFFFFF), key >> np.uint64(32)
        factors = aligned_zeros((len(self.curves.classes), LANES), np.float32)
        factors[:] = self.ln_strength[:, None]
        if sampling.ln_common_factor:
            factors += sampling.ln_common_factor(sampling, numbers)
        shared = aligned_zeros((1, LANES), np.float32)
        if isinstance(self.curves, Fragility):
            factors += self.curves.ln_class_factors(sampling.keys("class", numbers))
        else:
            from scipy.special import ndtri

            shared[:] = ndtri(draws.uniforms(sampling.keys("class", numbers)))
        starts = np.flatnonzero(np.diff(field, prepend=-1) | (np.arange(LANES) % RUN == 0))
        return Lanes(key, halves, factors, shared, starts, field[starts], len(starts) == LANES)

    def _extras(
        self,
        ln_shaking: Array,
        sampling: Sampling,
        numbers: Array,
        field: Array,
        magnitudes: Array | None,
    ) -> Extras | None:
        """`field` counts from the first column of the shaking."""
        if (options := self.options) is None:
            return None
        failure = np.zeros((0, LANES), np.float32)
        if options.failure:
            fields, first, lane_field = np.unique(field, return_index=True, return_inverse=True)
            keys = draws.combine(sampling.stream("ground"), numbers // sampling.per_field)
            chances = options.failure.chances(
                ln_shaking,
                fields * (ln_shaking.shape[1] > 1),
                keys[first],
                None if magnitudes is None else magnitudes[fields],
            )
            failure = np.ascontiguousarray(chances[:, lane_field])
        at_time = np.ones((1 + len(TIMES), LANES))
        at_time[1:] = sampling.times(numbers) == np.arange(len(TIMES))[:, None]
        return Extras(
            interval=options.interval,
            present_sum=_width(self.rows, self.curves, self.laws),
            patch=options.patch,
            failure=failure,
            failure_share=np.array([1] * (self.curves.states - 1) + [COMPLETE_SHARE], np.float32),
            terms=options.terms,
            at_time=at_time,
            overall=aligned_zeros((options.overall, LANES), np.int64),
            work=Work.for_terms(options.terms),
        )

    def _read(self, tally: Array, weight: Array) -> dict[str, Array]:
        """The kernel's integer sums as totals, each (group, simulation)."""
        states, after = self.curves.states, tally[:, self._limit_states :].swapaxes(0, 1)
        per_building, per_money, per_death, per_displaced = self.scales
        further = list(tally[:, _width(self.rows, self.curves, self.laws) :].swapaxes(0, 1))
        present = weight[:, None] + (further.pop(0) if self.draws_classes else 0)
        reached = [present, *tally[:, :states].swapaxes(0, 1), 0]
        values = {
            f"ds{k}": np.maximum(reached[k] - reached[k + 1], 0) / per_building
            for k in range(states + 1)
        }
        values["collapses"] = tally[:, states] / per_building
        values["loss"] = after[sums.LOSS] / per_money
        values["fatalities"] = after[sums.DEATHS] / per_death
        values["displaced"] = after[sums.DISPLACED] / per_displaced
        if len(self.rows.cover):
            values["insured_loss"] = after[sums.INSURED] / per_money
            values["uninsured_loss"] = np.maximum(values["loss"] - values["insured_loss"], 0)
            values["claims"] = after[sums.CLAIMS] / per_building
        if self.options:
            for (name, scale), summed in zip(self.options.scales.items(), further, strict=False):
                values[name] = np.maximum(summed, 0) / scale
        return values

    def chances(self, passed: Array, simulations: float) -> Array:
        """Per entry of the stock, the share of its buildings' draws that passed each limit state.

        For a loss model, the states are followed by the mean ratio, payment and chance of a claim.
        Where classes are drawn, a share is of the draws that the entry's class was expected to get,
        and the last column is the share that it did get.
        """
        unit = self.rows.copies if isinstance(self.laws, LimitStates) and self.draws else SHARE_UNIT
        if self.options and self.draws_classes:
            unit = unit * np.diff(self.options.interval.astype(float))[:, 0]
        shares = np.empty(passed.shape, order="F")
        for column, counts in zip(shares.T, passed.T, strict=True):
            column[self.order] = counts / (unit * float(simulations))
        return shares


def _width(rows: Rows, curves: DamageCurves, laws: Laws) -> int:
    """The number of sums that every job has."""
    limit_states = rows.cost.shape[1] if isinstance(laws, LimitStates) else curves.states
    return limit_states + (5 if len(rows.cover) else 3)
