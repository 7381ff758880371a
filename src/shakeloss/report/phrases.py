"""A scenario's figures in plain words, rounded to what they can bear: two digits."""

import math
from collections.abc import Mapping
from typing import Any

from shakeloss.formats.result import Result
from shakeloss.report.blocks import Headline
from shakeloss.report.layers import currency_of, states_of
from shakeloss.wording import (
    counted,
    is_money,
    listed,
    money,
    place_name,
    rounded,
    state_label,
    total_label,
)


def whole(value: float) -> str:
    """Of people or buildings, which come whole."""
    if 0 < value < 0.95:
        return "under 1"
    return rounded(value if value >= 10 else round(value))


def percent(share: float) -> str:
    return ("under 0.01" if 0 < share < 1e-4 else rounded(100 * share)) + "\xa0%"


def figure(result: Result, total: str, value: float) -> str:
    return money(value, currency_of(result), 2) if is_money(total) else whole(value)


def _things(value: float, noun: str) -> str:
    if value < 0.95:
        return f"no {noun}s" if value == 0 else f"less than one {noun}"
    return f"{whole(value)} {noun}{'' if whole(value) == '1' else 's'}"


def _nouns(result: Result) -> dict[str, str]:
    totals, last = result.summary["totals"], states_of(result)
    nouns = {"fatalities": "death", "collapses": "collapsed building"}
    known = {name: noun for name, noun in nouns.items() if name in totals}
    if "loss" in totals and (known or not last or "cost_ratio_ds1" not in result.tables["model"]):
        return known
    return known or {f"ds{last}": f"{state_label(last, last).partition(',')[0]} building"}


def outcome(result: Result, values: Mapping[str, float]) -> str:
    """430 deaths, 780 collapsed buildings and a loss of 8.4 billion EUR."""
    parts = [_things(values[name], noun) for name, noun in _nouns(result).items() if name in values]
    if "loss" in values:
        loss = values["loss"]
        parts.append(f"a loss of {figure(result, 'loss', loss)}" if loss else "no loss")
    return listed(parts)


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
    people = f" with {_things(summary['residents'], 'resident')}" if "residents" in summary else ""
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
    ranges = [f"{_between(name, totals[name])} {noun}s" for name, noun in _nouns(result).items()]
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


def strikes(quake: dict[str, Any]) -> str:
    """The start of a lead, with no full stop."""
    return (
        f"A magnitude {quake['magnitude']:g} earthquake strikes {quake['depth_km']:g} km below "
        f"{place_name(quake['lon'], quake['lat'])}"
    )
