"""Stacked bars of the shares of the damage states."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from shakeloss.core.wording import state_label
from shakeloss.numerics.arrays import Array
from shakeloss.report import style

MOST_PANELS = 12


PER_CENT = PercentFormatter(1, symbol=" %")


def stack_shares(axes: Axes, names: Sequence[str], shares: Array, labels: Sequence[str]) -> None:
    """A bar per name, from shares (name, state) with the worst state at the bottom."""
    colours = [style.RULE, *style.state_colours(shares.shape[1] - 1)]
    bottoms = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1] - shares
    for share, bottom, colour, label in zip(shares.T, bottoms.T, colours, labels, strict=True):
        axes.bar(range(len(names)), share, 0.8, bottom=bottom, color=colour, label=label)
    step = max(len(names) // 10, 1)
    turned = sum(map(len, names[::step])) > 26
    axes.set_xticks(
        range(0, len(names), step),
        names[::step],
        fontsize=7.5,
        rotation=60 * turned,
        ha="right" if turned else "center",
        rotation_mode="anchor",
    )
    axes.set(ylim=(0, 1), yticks=[0, 0.5, 1])
    axes.yaxis.set_major_formatter(PER_CENT)
    axes.tick_params(length=2)


def state_labels(states: int) -> list[str]:
    return [state_label(k, states) for k in range(states + 1)]
