"""The Monte Carlo simulation of damage, as pure tasks over blocks of simulations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shakeloss.consequences import lanes as sums
from shakeloss.consequences.kernel import LimitStates, draw_damage, expect_damage
from shakeloss.consequences.lanes import RUN, SHARE_UNIT, Lanes, Rows, Scratch
from shakeloss.consequences.loss_kernel import COVER_UNIT, LossLaws, draw_losses
from shakeloss.consequences.model import Consequences, payment, total_names
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.model import DamageCurves, LossCurves
from shakeloss.exposure.stock import Stock
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, distinct, fixed_point_scale
from shakeloss.numerics.vectors import aligned_zeros

Laws = LimitStates | LossLaws


@dataclass(frozen=True)
class Block:
    """What a range of simulations gave, by the name of the total."""

    totals: dict[str, Array]  # per simulation
    by_group: dict[str, Array]  # float32 (group, simulation): each class, then each group
    passed: Array  # (row, quantity) integers, which add exactly across blocks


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
    group_weight: Array  # all buildings of each group of the tally, in fixed point
    draws: bool = True  # if not, fragility curves give their chances

    @classmethod
    def prepare(
        cls,
        stock: Stock,
        soil_site: Array,
        curves: DamageCurves,
        consequences: Consequences,
        laws: Laws,
    ) -> "Simulation":
        """`soil_site` is each entry's row in the shaking that `run` is given."""
        rows, order, scales = _arrange(stock, soil_site, curves, consequences, laws)
        group_count = len(curves.classes) + sum(len(group.names) for group in stock.groups)
        group_weight = np.zeros(group_count, np.int64)
        batch_weight = np.add.reduceat(rows.weight * rows.copies, rows.batch_start[:-1])
        np.add.at(group_weight, rows.batch_groups, batch_weight[:, None])
        strength = np.ones(len(curves.classes)) if stock.strength is None else stock.strength
        totals = total_names(curves.states, consequences)
        return cls(curves, laws, totals, rows, np.log(strength), order, scales, group_weight)

    @property
    def _limit_states(self) -> int:
        return self.rows.cost.shape[1] if isinstance(self.laws, LimitStates) else self.curves.states

    def nothing_passed(self) -> Array:
        extra = 0 if isinstance(self.laws, LimitStates) else 3 if len(self.rows.cover) else 1
        return np.zeros((len(self.order), self._limit_states + extra), np.int64)

    def run(self, ln_shaking: Array, sampling: Sampling, simulations: range) -> Block:
        """`ln_shaking` is (soil site, field) from the first simulation's field; or one for all."""
        ln_shaking = np.ascontiguousarray(ln_shaking, np.float32)
        group_count, classes, size = (
            len(self.group_weight),
            len(self.curves.classes),
            len(simulations),
        )
        width = self._limit_states + (5 if len(self.rows.cover) else 3)
        draw: Any = draw_losses
        if isinstance(self.laws, LimitStates):
            draw = draw_damage if self.draws else expect_damage
        block = Block(
            {name: np.empty(size) for name in self.totals},
            {name: np.empty((group_count, size), np.float32) for name in self.totals},
            self.nothing_passed(),
        )
        for start in range(0, size, LANES):
            chunk = simulations[start : start + LANES]
            numbers = np.minimum(np.arange(chunk.start, chunk.start + LANES), chunk[-1])
            field = numbers // sampling.per_field - simulations[0] // sampling.per_field
            lanes = self._lanes(sampling, numbers, field * (ln_shaking.shape[1] > 1))
            tally = aligned_zeros((group_count, width, LANES), np.int64)
            scratch, flat = (
                Scratch.for_lanes(len(chunk), self._limit_states, width),
                tally.reshape(-1, LANES),
            )
            draw(self.rows, self.laws, lanes, ln_shaking, scratch, flat, block.passed)
            tally, columns = tally[:, :, : len(chunk)], slice(start, start + len(chunk))
            by_group = self._read(tally, self.group_weight)
            whole = self._read(
                tally[:classes].sum(0, keepdims=True),
                self.group_weight[:classes].sum(keepdims=True),
            )
            for name in self.totals:
                block.by_group[name][:, columns] = by_group[name]
                block.totals[name][columns] = whole[name][0]
        return block

    def _lanes(self, sampling: Sampling, numbers: Array, field: Array) -> Lanes:
        key = sampling.keys("building", numbers)
        halves = aligned_zeros((2, LANES), np.uint32)
        halves[:] = key & np.uint64(0xFFFFFFFF), key >> np.uint64(32)
        factors = aligned_zeros((len(self.curves.classes), LANES), np.float32)
        factors[:] = self.ln_strength[:, None]
        shared = aligned_zeros((1, LANES), np.float32)
        if isinstance(self.curves, Fragility):
            factors += self.curves.ln_class_factors(sampling.keys("class", numbers))
        else:
            from scipy.special import ndtri

            shared[:] = ndtri(draws.uniforms(sampling.keys("class", numbers)))
        starts = np.flatnonzero(np.diff(field, prepend=-1) | (np.arange(LANES) % RUN == 0))
        return Lanes(key, halves, factors, shared, starts, field[starts], len(starts) == LANES)

    def _read(self, tally: Array, weight: Array) -> dict[str, Array]:
        """The kernel's integer sums as totals, each (group, simulation)."""
        states, after = self.curves.states, tally[:, self._limit_states :].swapaxes(0, 1)
        per_building, per_money, per_death, per_displaced = self.scales
        reached = [weight[:, None], *tally[:, :states].swapaxes(0, 1), 0]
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
        return values

    def chances(self, passed: Array, simulations: float) -> Array:
        """Per entry of the stock, the share of its buildings' draws that passed each limit state.

        For a loss model, the states are followed by the mean ratio, payment and chance of a claim.
        """
        unit = self.rows.copies if isinstance(self.laws, LimitStates) and self.draws else SHARE_UNIT
        shares = np.empty(passed.shape, order="F")
        for column, counts in zip(shares.T, passed.T, strict=True):
            column[self.order] = counts / (unit * float(simulations))
        return shares


def _arrange(
    stock: Stock, soil_site: Array, curves: DamageCurves, consequences: Consequences, laws: Laws
) -> tuple[Rows, Array, Array]:
    """Sort the stock into the kernel's rows; also give the order and the fixed-point scales."""
    batch, example = distinct(*(group.codes for group in stock.groups), stock.class_index)
    order = np.argsort(batch.astype(np.int64) << 32 | soil_site)
    first_groups = np.cumsum([0, len(curves.classes), *(len(g.names) for g in stock.groups)])
    batch_codes = [stock.class_index[example], *(group.codes[example] for group in stock.groups)]

    class_index, count = stock.class_index[order], stock.count[order]
    copies = np.maximum(np.ceil(count), 1)
    nothing = np.zeros(len(order))
    value, occupants, residents, deductible, limit = (
        nothing if amounts is None else amounts[order]
        for amounts in (
            stock.value,
            stock.occupants,
            stock.residents,
            stock.deductible,
            stock.limit,
        )
    )
    states, ratios = curves.states, consequences.cost_ratios
    scales = np.array([fixed_point_scale(count), 1, 1, fixed_point_scale(residents)])
    cover = np.zeros((0, 0))
    if isinstance(laws, LossLaws):
        scales[1] = fixed_point_scale(value * max(float(laws.tables.quantiles.max()), 1))
        cost = np.rint(value / copies * scales[1]).astype(np.int64)[:, None]
        if consequences.insured:
            cover = np.rint(np.minimum([deductible, limit], 1e6).T * COVER_UNIT)
    else:
        cost = np.zeros((len(order), states + (consequences.collapse_share is not None)), np.int64)
    if ratios is not None:
        scales[1] = fixed_point_scale(value * ratios.max())
        each = value / copies * scales[1]
        for state, steps in enumerate(np.diff(ratios, axis=1, prepend=0).T):
            cost[:, state] = np.rint(each * steps[class_index])
        if consequences.insured:
            paid = payment(ratios[class_index], deductible[:, None], limit[:, None])
            steps = np.rint(each[:, None] * np.diff(paid, axis=1, prepend=0))
            cover = np.column_stack([steps, (paid == 0).sum(axis=1)])
    if consequences.fatality_rate is not None:
        deaths = occupants * consequences.fatality_rate[class_index]
        scales[2] = fixed_point_scale(deaths)
        cost[:, states] = np.rint(deaths / copies * scales[2])

    rows = Rows(
        batch_start=np.concatenate([[0], np.cumsum(np.bincount(batch))]),
        batch_class=stock.class_index[example].astype(np.int64),
        batch_groups=np.ascontiguousarray(np.stack(batch_codes, axis=1) + first_groups[:-1]),
        soil_site=soil_site[order].astype(np.int64),
        key=stock.key[order],
        copies=copies.astype(np.int64),
        weight=np.rint(count / copies * scales[0]).astype(np.int64),
        cost=cost,
        cover=np.ascontiguousarray(cover, np.int64),
        residents=np.rint(residents / copies * scales[3]).astype(np.int64),
        whole_weight=int(scales[0]) if count.max() >= 1 else -1,
        displacing_limit_state=(consequences.displaced_from or 0) - 1,
    )
    return rows, order, scales
