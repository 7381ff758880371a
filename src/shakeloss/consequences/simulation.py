"""The Monte Carlo simulation of damage, as pure tasks over blocks of simulations."""

from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Array, distinct, fixed_point_scale
from shakeloss.consequences.kernel import RUN, Ladder, Lanes, Rows, Scratch, draw_damage
from shakeloss.consequences.model import Consequences, total_names
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.damage.fragility import Fragility
from shakeloss.exposure.stock import Stock
from shakeloss.shaking.fields import Shaking
from shakeloss.vectors import aligned_zeros


@dataclass(frozen=True)
class Block:
    """What a range of simulations gave."""

    simulations: range
    totals: Array  # (total, simulation)
    by_group: Array  # float32 (line, total, simulation): each class, then each group
    passed: Array  # (row, rung) counts, which add exactly across blocks


@dataclass(frozen=True)
class Simulation:
    """A stock made ready for the kernel. `totals` names the quantities that it yields."""

    stock: Stock
    fragility: Fragility
    consequences: Consequences
    sampling: Sampling
    totals: tuple[str, ...]
    rows: Rows
    ladder: Ladder
    order: Array  # the stock's entry behind each row
    scales: Array  # fixed-point units per building, money, death and displaced person
    line_weight: Array  # all buildings of each line of the tally, in fixed point

    @classmethod
    def prepare(
        cls,
        stock: Stock,
        spot: Array,
        fragility: Fragility,
        consequences: Consequences,
        sampling: Sampling,
    ) -> "Simulation":
        rows, order, scales = _arrange(stock, spot, fragility, consequences)
        lines = len(fragility.classes) + sum(len(group.names) for group in stock.groups)
        line_weight = np.zeros(lines, np.int64)
        zone_weight = np.add.reduceat(rows.weight * rows.copies, rows.zone_start[:-1])
        np.add.at(line_weight, rows.zone_groups, zone_weight[:, None])
        share = consequences.collapse_share
        ladder = Ladder(
            slope=np.ascontiguousarray(1 / fragility.betas, "f4"),
            intercept=np.ascontiguousarray(-np.log(fragility.medians) / fragility.betas, "f4"),
            collapse_share=np.array([] if share is None else share, "f4"),
            displacing_rung=(consequences.displaced_from or 0) - 1,
        )
        totals = total_names(fragility.states, consequences)
        return cls(
            stock,
            fragility,
            consequences,
            sampling,
            totals,
            rows,
            ladder,
            order,
            scales,
            line_weight,
        )

    def run(self, shaking: Shaking, simulations: range) -> Block:
        per_field = self.sampling.per_field
        fields = range(simulations[0] // per_field, simulations[-1] // per_field + 1)
        ln_shaking = np.ascontiguousarray(shaking.ln_surface(fields), np.float32)
        lines, rungs = len(self.line_weight), self.rows.cost.shape[1]
        classes = len(self.fragility.classes)
        totals = np.empty((len(self.totals), len(simulations)))
        by_group = np.empty((lines, *totals.shape), np.float32)
        passed = np.zeros(self.rows.cost.shape, np.int64)
        for start in range(0, len(simulations), LANES):
            chunk = simulations[start : start + LANES]
            tally = aligned_zeros((lines, rungs + 3, LANES), np.int64)
            lanes = self._lanes(chunk, fields.start)
            scratch, flat = Scratch.for_lanes(len(chunk), rungs), tally.reshape(-1, LANES)
            draw_damage(self.rows, self.ladder, lanes, ln_shaking, scratch, flat, passed)
            tally, columns = tally[:, :, : len(chunk)], slice(start, start + len(chunk))
            by_group[:, :, columns] = self._read(tally, self.line_weight)
            whole = tally[:classes].sum(0, keepdims=True)
            totals[:, columns] = self._read(whole, self.line_weight[:classes].sum(keepdims=True))[0]
        return Block(simulations, totals, by_group, passed)

    def _lanes(self, chunk: range, first_field: int) -> Lanes:
        numbers = np.minimum(np.arange(chunk.start, chunk.start + LANES), chunk[-1])
        key = self.sampling.keys("building", numbers)
        halves = aligned_zeros((2, LANES), np.uint32)
        halves[:] = key & np.uint64(0xFFFFFFFF), key >> np.uint64(32)
        factors = aligned_zeros((len(self.fragility.classes), LANES), np.float32)
        factors[:] = self.fragility.ln_class_factors(self.sampling.keys("class", numbers))
        field = numbers // self.sampling.per_field - first_field
        starts = np.flatnonzero(np.diff(field, prepend=-1) | (np.arange(LANES) % RUN == 0))
        return Lanes(key, halves, factors, starts, field[starts], len(starts) == LANES)

    def _read(self, tally: Array, weight: Array) -> Array:
        """The kernel's integer sums as (line, total, simulation)."""
        states = self.fragility.states
        per_building, per_money, per_death, per_displaced = self.scales
        reached = [weight[:, None], *tally[:, :states].swapaxes(0, 1), 0]
        values = {f"ds{k}": (reached[k] - reached[k + 1]) / per_building for k in range(states + 1)}
        values["collapses"] = tally[:, states] / per_building
        values["loss"] = tally[:, -3] / per_money
        values["fatalities"] = tally[:, -2] / per_death
        values["displaced"] = tally[:, -1] / per_displaced
        return np.stack([values[name] for name in self.totals], axis=1)

    def chances(self, passed: Array, simulations: int) -> Array:
        """Per entry of the stock, the share of its buildings' draws that passed each rung."""
        shares = np.empty(passed.shape, order="F")
        shares[self.order] = passed / (self.rows.copies * float(simulations))[:, None]
        return shares


def _arrange(
    stock: Stock, spot: Array, fragility: Fragility, consequences: Consequences
) -> tuple[Rows, Array, Array]:
    """Sort the stock into the kernel's rows; also give the order and the fixed-point scales."""
    zone, example = distinct(*(group.codes for group in stock.groups), stock.kind)
    order = np.argsort(zone.astype(np.int64) << 32 | spot)
    first_lines = np.cumsum([0, len(fragility.classes), *(len(g.names) for g in stock.groups)])
    zone_codes = [stock.kind[example], *(group.codes[example] for group in stock.groups)]
    kind, count = stock.kind[order], stock.count[order]
    copies = np.maximum(np.ceil(count), 1)
    nothing = np.zeros(len(order))
    value, occupants, residents = (
        nothing if amounts is None else amounts[order]
        for amounts in (stock.value, stock.occupants, stock.residents)
    )

    states = fragility.states
    cost = np.zeros((len(order), states + (consequences.collapse_share is not None)), np.int64)
    scales = np.array([fixed_point_scale(count), 1, 1, fixed_point_scale(residents)])
    if consequences.cost_ratios is not None:
        scales[1] = fixed_point_scale(value * consequences.cost_ratios.max())
        steps = np.diff(consequences.cost_ratios, axis=1, prepend=0)
        cost[:, :states] = np.rint((value / copies * scales[1])[:, None] * steps[kind])
    if consequences.fatality_rate is not None:
        deaths = occupants * consequences.fatality_rate[kind]
        scales[2] = fixed_point_scale(deaths)
        cost[:, states] = np.rint(deaths / copies * scales[2])

    rows = Rows(
        zone_start=np.concatenate([[0], np.cumsum(np.bincount(zone))]),
        zone_class=stock.kind[example].astype(np.int64),
        zone_groups=np.ascontiguousarray(np.stack(zone_codes, axis=1) + first_lines[:-1]),
        spot=spot[order].astype(np.int64),
        key=stock.key[order],
        copies=copies.astype(np.int64),
        weight=np.rint(count / copies * scales[0]).astype(np.int64),
        cost=cost,
        residents=np.rint(residents / copies * scales[3]).astype(np.int64),
        whole_weight=int(scales[0]) if count.max() >= 1 else -1,
    )
    return rows, order, scales
