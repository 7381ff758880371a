"""The best use of a budget: a knapsack in which each building takes one option at most."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array

_CORE = 150  # steps on each side of the budget's end, among which the choice is exact
_FREED = 12  # of a row's equal buildings with one option, so many may change it there
_MOST_CHOICES = 4096


@dataclass(frozen=True)
class Options:
    """`cost` and `benefit` are (row, option), of the whole row. No benefit means no offer.

    A row is `copies` equal buildings, of which any number may be chosen.
    """

    cost: Array
    benefit: Array
    copies: Array
    key: Array  # settles ties

    def ranked(self) -> "Steps":
        """Steps in falling order of benefit per cost. A row's later step is to a dearer option."""
        rows, found = np.arange(len(self.key)), []
        cost, benefit = np.zeros((2, len(rows)))
        for _ in range(self.cost.shape[1]):
            more_cost, more_benefit = self.cost - cost[:, None], self.benefit - benefit[:, None]
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = np.where(more_benefit > 0, more_benefit / np.maximum(more_cost, 0), 0)
            option = np.lexsort((more_benefit, ratio))[:, -1]
            useful = np.flatnonzero(ratio[rows, option] > 0)
            at = useful, option[useful]
            found.append((useful, option[useful], more_cost[at], more_benefit[at], ratio[at]))
            cost[useful], benefit[useful] = self.cost[at], self.benefit[at]
        columns = [np.concatenate(column) for column in zip(*found, strict=True)]
        order = np.lexsort((self.key[columns[0]], -columns[4]))
        return Steps(*(column[order] for column in columns))

    def choose(self, budget: float) -> tuple[Array, float]:
        """The buildings (row, option) to strengthen, and a benefit that no choice can exceed.

        The ranking decides, but for the buildings near where the money runs out. Those are chosen
        by dynamic programming, so a small case gets its exact optimum.
        """
        each = self.cost / self.copies[:, None]
        benefit = np.where(each <= budget, np.maximum(self.benefit, 0), 0)
        steps = Options(self.cost, benefit, self.copies, self.key).ranked()
        spent = np.cumsum(steps.cost)
        end, chosen = int(np.searchsorted(spent, budget, "right")), np.zeros(self.cost.shape)
        latest = np.full(len(self.key), -1)
        np.maximum.at(latest, steps.row[:end], np.arange(end))
        taken = np.flatnonzero(latest >= 0)
        chosen[taken, steps.option[latest[taken]]] = self.copies[taken]
        bound = steps.benefit[:end].sum()
        if end == len(spent):
            return chosen, float(bound)
        left, last = budget - steps.cost[:end].sum(), steps.row[end]
        bound += steps.ratio[end] * left
        affordable = np.floor(left / steps.cost[end] * self.copies[last])
        chosen[last] -= affordable * (chosen[last] > 0)
        chosen[last, steps.option[end]] = affordable

        core = np.array(list(dict.fromkeys(steps.row[max(end - _CORE, 0) : end + _CORE])))
        freed = np.minimum(chosen[core], _FREED)
        waiting = np.minimum(self.copies[core] - chosen[core].sum(axis=1), _FREED)
        rows = np.repeat(core, (freed.sum(axis=1) + waiting).astype(int))
        gain, other = benefit / self.copies[:, None], chosen.copy()
        other[core] -= freed
        left = budget - (other * each).sum()
        options = _best_options(each[rows], gain[rows], left, steps.ratio[end])
        np.add.at(other, (rows[options >= 0], options[options >= 0]), 1)
        return max(chosen, other, key=lambda choice: (choice * gain).sum()), float(bound)


def _best_options(cost: Array, benefit: Array, budget: float, price: float) -> Array:
    """Each building's option, or -1, after Nemhauser and Ullmann (1969).

    Building by building, only the choices that no cheaper one beats are kept; of too many, those
    with the most benefit less `price` times their cost.
    """
    spent, gained, trail = np.zeros(1), np.zeros(1), []
    for costs, benefits in zip(cost, benefit, strict=True):
        before = len(spent)
        spent = (np.append(0, np.where(benefits > 0, costs, np.inf))[:, None] + spent).ravel()
        gained = (np.append(0, benefits)[:, None] + gained).ravel()
        kept = np.argsort(spent, kind="stable")[: np.count_nonzero(spent <= max(budget, 0))]
        kept = kept[np.diff(np.maximum.accumulate(gained[kept]), prepend=-1) > 0]
        if len(kept) > _MOST_CHOICES:
            surplus = gained[kept] - price * spent[kept]
            kept = kept[np.sort(np.argpartition(-surplus, _MOST_CHOICES)[:_MOST_CHOICES])]
        spent, gained = spent[kept], gained[kept]
        trail.append((kept.astype(np.int32), before))
    options, at = [], len(spent) - 1
    for origins, before in reversed(trail):
        option, at = divmod(int(origins[at]), before)
        options.append(option - 1)
    return np.array(options[::-1], int)


@dataclass(frozen=True)
class Steps:
    """Each adds a cost and a benefit, by giving a row an option."""

    row: Array
    option: Array
    cost: Array
    benefit: Array
    ratio: Array


def annuity(rate: float, years: float) -> float:
    """The present value of 1 a year, paid at each year's end."""
    return (1 - (1 + rate) ** -years) / rate if rate else years
