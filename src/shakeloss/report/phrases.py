"""A scenario's figures in plain words, rounded to what they can bear: two digits."""

from collections.abc import Mapping
from typing import Any

from shakeloss.core.wording import is_money, listed, money, place_name, rounded, state_label
from shakeloss.formats.results.result import Result
from shakeloss.report.layers import currency_of, states_of


def whole(value: float) -> str:
    """Of people or buildings, which come whole."""
    if 0 < value < 0.95:
        return "under 1"
    return rounded(value if value >= 10 else round(value))


def percent(share: float) -> str:
    return ("under 0.01" if 0 < share < 1e-4 else rounded(100 * share)) + "\xa0%"


def figure(result: Result, total: str, value: float) -> str:
    return money(value, currency_of(result), 2) if is_money(total) else whole(value)


def things(value: float, noun: str) -> str:
    if value < 0.95:
        return f"no {noun}s" if value == 0 else f"less than one {noun}"
    return f"{whole(value)} {noun}{'' if whole(value) == '1' else 's'}"


def nouns(result: Result) -> dict[str, str]:
    totals, last = result.summary["totals"], states_of(result)
    nouns = {"fatalities": "death", "collapses": "collapsed building"}
    known = {name: noun for name, noun in nouns.items() if name in totals}
    if "loss" in totals and (known or not last or "cost_ratio_ds1" not in result.tables["model"]):
        return known
    return known or {f"ds{last}": f"{state_label(last, last).partition(',')[0]} building"}


def outcome(result: Result, values: Mapping[str, float]) -> str:
    """430 deaths, 780 collapsed buildings and a loss of 8.4 billion EUR."""
    parts = [things(values[name], noun) for name, noun in nouns(result).items() if name in values]
    if "loss" in values:
        loss = values["loss"]
        parts.append(f"a loss of {figure(result, 'loss', loss)}" if loss else "no loss")
    return listed(parts)


def strikes(quake: dict[str, Any]) -> str:
    """The start of a lead, with no full stop."""
    return (
        f"A magnitude {quake['magnitude']:g} earthquake strikes {quake['depth_km']:g} km below "
        f"{place_name(quake['lon'], quake['lat'])}"
    )
