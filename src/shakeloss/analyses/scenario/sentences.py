"""The opening of a scenario's report, in plain words."""

import math
from collections.abc import Mapping
from typing import Any

from shakeloss.core.wording import (
    counted,
    is_money,
    listed,
    rounded,
    total_label,
)
from shakeloss.formats.results.result import Result
from shakeloss.report.blocks import Headline
from shakeloss.report.layers import currency_of, states_of
from shakeloss.report.phrases import nouns, outcome, percent, strikes, things, whole


def _between(total: str, spread: Mapping[str, Any]) -> str:
    """The 90 % range; it widens to whole people and buildings."""
    low, high = spread["p05"], spread["p95"]
    if not is_money(total) and low < 10:
        low, high = math.floor(low + 1e-9), high if high >= 10 else math.ceil(high - 1e-9)
    ends = dict.fromkeys(map(rounded, (low, high)))
    return " to ".join(ends)


def lead(result: Result) -> list[str]:
    """Which earthquake; the median outcome; the 90 % range."""
    summary, totals = result.summary, result.summary["totals"]
    people = f" with {things(summary['residents'], 'resident')}" if "residents" in summary else ""
    stock = f"{counted(summary['buildings'], 'building')}{people}"
    first = f"Given fields of shaking strike {stock}."
    if quake := summary.get("earthquake"):
        first = f"{strikes(quake)}, in a study of {stock}."
    if (
        totals["ds0"]["mean"] >= summary["buildings"] * (1 - 1e-15)
        if "ds0" in totals
        else not totals["loss"]["mean"]
    ):
        return [first, "It causes no damage.", "That holds in every one of the simulations."]
    share = summary.get("loss_share_of_gdp", {}).get("p50")
    of_gdp = f", which is {percent(share)} of GDP" if share else ""
    medians = {name: spread["p50"] for name, spread in totals.items()}
    second = f"The typical (median) outcome is {outcome(result, medians)}{of_gdp}."
    ranges = [f"{_between(name, totals[name])} {noun}s" for name, noun in nouns(result).items()]
    if "loss" in totals:
        ranges.append(f"a loss of {_between('loss', totals['loss'])} {currency_of(result)}".strip())
    fixed = ", which each hold nine simulations in ten,"
    if not summary["shaking_varies"]:
        fixed = (
            ", with the shaking fixed at its median,"
            if "exposed" in summary
            else ", for this very earthquake,"
        )
    return [first, second, f"The 90 % ranges{fixed} are {listed(ranges)}."]


def headlines(result: Result) -> list[Headline]:
    totals, states, currency = result.summary["totals"], states_of(result), currency_of(result)
    names = [
        name
        for name in ("fatalities", "collapses", "displaced", "loss", "insured_loss", "claims")
        if name in totals
    ][:4]
    return [
        Headline(
            total_label(name, states) + f" in {currency}" * bool(currency and is_money(name)),
            (rounded if is_money(name) else whole)(totals[name]["p50"]),
            f"90 % range: {_between(name, totals[name])}",
        )
        for name in names or [f"ds{states}"]
    ]
