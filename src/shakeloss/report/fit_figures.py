"""Figures of a vulnerability model beside the losses that it was fitted to."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shakeloss.formats.result import Result
from shakeloss.report import style
from shakeloss.shaking.measures import Measure
from shakeloss.wording import listed

DRAWN_CLASSES = 12
_MOST_POINTS = 4000
Tables = dict[str, pd.DataFrame]


def _by_class(
    result: Result, draw: Callable[[Axes, Tables], None], about: str, across: str, up: str
) -> Figure:
    classes = list(result.tables["model"].nlargest(DRAWN_CLASSES, "rows").sort_index()["class"])
    size = (2.8, 2.1) if len(classes) > 1 else (5, 3)
    figure, panels = style.new_panels(len(classes), 3, size, f"{about}, for {listed(classes)}.")
    for axes, name in zip(panels, classes, strict=True):
        draw(axes, {key: table[table["class"] == name] for key, table in result.tables.items()})
        axes.set_title(style.clipped(name))
        axes.tick_params(labelsize=8, length=2)
        axes.grid()
    style.legend_above(figure, panels[0], 4)
    figure.supxlabel(across or Measure.named(result.summary["measure"]).label, fontsize=9)
    figure.supylabel(up, fontsize=9)
    return figure


@style.styled()
def mean_figure(result: Result) -> Figure:
    def draw(axes: Axes, own: Tables) -> None:
        rows, fitted, observed = own["residuals"], own["fitted"], own["observed"]
        rows, x = rows.iloc[:: len(rows) // _MOST_POINTS + 1], fitted["intensity"]
        axes.plot(
            rows["intensity"],
            rows["damage_factor"],
            ".",
            color=style.MUTED,
            markersize=1.5,
            alpha=0.4,
            label="Buildings",
            clip_on=False,
        )
        axes.plot(
            x,
            fitted["q975"],
            color=style.ACCENT,
            linewidth=0.8,
            linestyle="--",
            label="97.5 % of buildings lie below",
        )
        axes.fill_between(
            x,
            fitted["mean_low"],
            fitted["mean_high"],
            color=style.ACCENT,
            alpha=0.3,
            linewidth=0,
            zorder=3,
        )
        axes.plot(x, fitted["mean"], color=style.ACCENT, label="Mean, with its 95 % band")
        axes.plot(
            observed["intensity"],
            observed["mean"],
            "o",
            color=style.INK,
            markersize=3,
            label="Observed means",
        )
        axes.set_yscale(
            "function",
            functions=(lambda y: np.sqrt(np.abs(y)) * np.sign(y), lambda y: y * np.abs(y)),
        )
        axes.set(ylim=(0, 1), yticks=[0, 0.01, 0.05, 0.2, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1, 0, " %"))

    return _by_class(
        result,
        draw,
        "Damage factors with the fitted mean",
        "",
        "Damage factor, on a square-root scale",
    )


@style.styled()
def share_figure(result: Result) -> Figure:
    def draw(axes: Axes, own: Tables) -> None:
        observed, share = own["observed"], own["observed"]["p_loss"]
        error = 1.96 * np.sqrt((share * (1 - share)).clip(0) / observed["rows"])
        axes.plot(
            own["fitted"]["intensity"], own["fitted"]["p_loss"], color=style.ACCENT, label="Fitted"
        )
        axes.errorbar(
            observed["intensity"],
            share,
            error,
            fmt="o",
            color=style.INK,
            markersize=3,
            linewidth=0.8,
            label="Observed, with its 95 % interval",
        )
        axes.set_ylim(0, min(axes.get_ylim()[1], 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))

    return _by_class(result, draw, "The share of buildings with a loss", "", "Share with a loss")


@style.styled()
def residual_figure(result: Result) -> Figure:
    def draw(axes: Axes, own: Tables) -> None:
        ordered, normal = np.sort(own["residuals"]["residual"]), NormalDist()
        shares = np.array([normal.cdf(z) for z in np.linspace(-5, 5, 600)])
        ranks = np.unique((shares * len(ordered)).astype(int))
        expected = [normal.inv_cdf((rank + 0.5) / len(ordered)) for rank in ranks]
        axes.axline((0, 0), slope=1, color=style.ACCENT, linewidth=1, label="A perfect fit")
        axes.plot(expected, ordered[ranks], ".", color=style.INK, markersize=2.5, label="Residuals")

    return _by_class(
        result,
        draw,
        "Quantile residuals against the normal distribution",
        "Normal quantile",
        "Quantile residual",
    )


KINDS = {"mean": mean_figure, "share": share_figure, "residuals": residual_figure}
