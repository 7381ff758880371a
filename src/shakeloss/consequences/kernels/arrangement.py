"""Sorting a stock into the kernel's rows, with its amounts in fixed point."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shakeloss.consequences.kernels.drawn_losses import COVER_UNIT
from shakeloss.consequences.kernels.extras import Terms
from shakeloss.consequences.kernels.lanes import Rows
from shakeloss.consequences.kernels.singles import AMOUNT_BITS
from shakeloss.consequences.model import Consequences, payment
from shakeloss.consequences.rates import Term, profiles
from shakeloss.damage.model import DamageCurves
from shakeloss.exposure.stock import Stock
from shakeloss.exposure.uses import TIMES
from shakeloss.numerics.arrays import Array, distinct, fixed_point_scale

_FIRST_ROWS = 1000  # enough to see at once that most pairs of amounts are no multiples


@dataclass(frozen=True)
class Arrangement:
    rows: Rows
    order: Array  # the stock's entry behind each row
    scales: Array  # fixed-point units per building, money, death and displaced person


def arrange(
    stock: Stock,
    soil_site: Array,
    curves: DamageCurves,
    consequences: Consequences,
    largest_ratio: float | None,
    draws: bool,
) -> Arrangement:
    """`largest_ratio` is that of a model which draws the loss ratio itself."""
    uses = () if stock.use is None else (stock.use,)
    batch, example = distinct(*(group.codes for group in stock.groups), stock.class_index, *uses)
    ground = soil_site if stock.patch is None else distinct(soil_site, stock.patch)[0]
    order = np.argsort(batch.astype(np.int64) << 32 | ground)
    first_groups = np.cumsum([0, len(curves.classes), *(len(g.names) for g in stock.groups)])
    batch_codes = [stock.class_index[example], *(group.codes[example] for group in stock.groups)]

    class_index, count = stock.class_index[order], stock.count[order]
    copies = np.maximum(np.ceil(count), 1)
    nothing = np.zeros(len(order))
    scale = partial(_scale, copies) if draws and largest_ratio is None else fixed_point_scale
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
    states = curves.states
    scales = np.array([fixed_point_scale(count), 1, 1, scale(residents)])
    cover = np.zeros((0, 0))
    if largest_ratio is not None:
        scales[1] = fixed_point_scale(value * max(largest_ratio, 1))
        cost = np.rint(value / copies * scales[1]).astype(np.int64)[:, None]
        if consequences.insured:
            cover = np.rint(np.minimum([deductible, limit], 1e6).T * COVER_UNIT)
    else:
        cost = np.zeros((len(order), states + (consequences.collapse_share is not None)), np.int64)
    if consequences.cost_ratios is not None:
        ratios, line = consequences.cost_table(stock)
        line = line[order]
        scales[1] = scale(value * ratios.max())
        each = value / copies * scales[1]
        for state, steps in enumerate(np.diff(ratios, axis=1, prepend=0).T):
            cost[:, state] = np.rint(each * steps[line])
        if consequences.insured:
            paid = payment(ratios[line], deductible[:, None], limit[:, None])
            steps = np.rint(each[:, None] * np.diff(paid, axis=1, prepend=0))
            cover = np.column_stack([steps, (paid == 0).sum(axis=1)])
    if consequences.fatality_rate is not None and not consequences.deaths_by_terms:
        deaths = occupants * consequences.fatality_rate[class_index]
        scales[2] = scale(deaths)
        cost[:, states] = np.rint(deaths / copies * scales[2])

    rows = Rows(
        batch_start=np.concatenate([[0], np.cumsum(np.bincount(batch))]),
        batch_class=stock.class_index[example].astype(np.int64),
        batch_groups=np.ascontiguousarray(np.stack(batch_codes, axis=1) + first_groups[:-1]),
        soil_site=soil_site[order].astype(np.int32),
        key=stock.key[order],
        copies=copies.astype(np.int64),
        weight=np.rint(count / copies * scales[0]).astype(np.int64),
        cost=cost,
        cover=np.ascontiguousarray(cover, np.int64),
        residents=np.rint(residents / copies * scales[3]).astype(np.int64),
        whole_weight=int(scales[0]) if count.max() >= 1 else -1,
        displacing_limit_state=(consequences.displaced_from or 0) - 1,
    )
    return Arrangement(rows, order.astype(np.int32), scales)


def _scale(copies: Array, amounts: Array) -> float:
    """At which the sum fits in 62 bits, and any one building's amount in AMOUNT_BITS."""
    _, bits = np.frexp((amounts / copies).max(initial=0))
    return min(fixed_point_scale(amounts), 2.0 ** (AMOUNT_BITS - max(int(bits), -900)))


def arrange_terms(
    terms: tuple[Term, ...], stock: Stock, arranged: Arrangement, first_sum: int
) -> tuple[Terms, dict[str, float]]:
    """Also the fixed-point scale of each total, in the order of their sums from `first_sum`."""
    rows, order = arranged.rows, arranged.order
    profile = profiles(stock, terms[0].rates.shape[1] if terms else 1)
    arrays, multiples = _fewest_quantities(terms, stock, profile)
    units = np.array([arranged.scales[0], *map(fixed_point_scale, arrays[1:])])
    amount = np.empty((len(order), len(arrays)), np.int64)
    for column, amounts, unit in zip(amount.T, arrays, units, strict=True):
        column[:] = np.rint(amounts[order] / rows.copies * unit)
    single = np.add.reduceat(amount * (rows.copies == 1)[:, None], rows.batch_start[:-1])

    used, batch_profile = np.unique(profile[order[rows.batch_start[:-1]]], return_inverse=True)
    quantity = np.array([multiples[term.per][0] for term in terms], np.int64)
    step = np.zeros((len(used), len(terms), rows.cost.shape[1]))
    wanted = np.zeros((rows.cost.shape[1], len(arrays)), bool)
    largest = {term.total: 0.0 for term in sorted(terms, key=lambda term: not term.by_group)}
    for index, term in enumerate(terms):
        factor = multiples[term.per][1][used, None] / units[quantity[index]]
        step[:, index] = term.steps[used] * factor
        wanted[:, quantity[index]] |= step[:, index].any(axis=0)
        # The sum of a quantity is under 2^61 units, which bounds that of the term.
        largest[term.total] += float(np.abs(step[:, index].cumsum(axis=1)).max())
    scales = {name: 2.0 ** -np.ceil(np.log2(bound or 1)) for name, bound in largest.items()}
    kernel_terms = Terms(
        amount=amount,
        shift=np.maximum(np.frexp(single)[1].astype(np.int64) - 30, 0),
        wanted=wanted,
        batch_profile=batch_profile.astype(np.int64),
        step=step * np.array([scales[term.total] for term in terms])[:, None],
        quantity=quantity,
        target=np.array([first_sum + list(scales).index(t.total) for t in terms], np.int64),
        time=np.array([(None, *TIMES).index(term.time) for term in terms], np.int64),
    )
    return kernel_terms, scales


def _fewest_quantities(
    terms: tuple[Term, ...], stock: Stock, profile: Array
) -> tuple[list[Array], dict[str, tuple[int, Array]]]:
    """The amounts that the kernel must sum; and each name's, with a factor for each profile.

    Within one class and use, many are multiples of each other: the people by day and by night, or
    the floor area and the contents.
    """

    def largest(amounts: Array) -> Array:
        found = np.zeros(profile.max() + 1)
        np.maximum.at(found, profile, amounts)
        return found

    arrays, tops, multiples = [stock.count], [largest(stock.count)], {}
    for name in dict.fromkeys(term.per for term in terms):
        amounts, top = stock.amounts[name], largest(stock.amounts[name])
        for index, (known, its_top) in enumerate(zip(arrays, tops, strict=True)):
            factor = top / np.where(its_top > 0, its_top, 1)
            parts = slice(_FIRST_ROWS), slice(None)
            if all(np.allclose(known[p] * factor[profile[p]], amounts[p], 1e-12, 0) for p in parts):
                multiples[name] = index, factor
                break
        else:
            multiples[name] = len(arrays), np.ones(len(top))
            arrays.append(amounts)
            tops.append(top)
    return arrays, multiples
