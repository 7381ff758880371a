"""A scenario's figures in plain words, rounded to what they can bear: two digits."""

import math
from collections.abc import Mapping
from typing import Any

from shakeloss.core.wording import (
    counted,
    is_money,
    listed,
    money,
    rounded,
    state_label,
)
from shakeloss.formats.results.result import Result
from shakeloss.report.layers import currency_of, states_of
from shakeloss.report.naming.places import located


def whole(value: float) -> str:
    """Of people or buildings, which come whole."""
    if 0 < value < 0.95:
        return "under 1"
    return rounded(value if value >= 10 else round(value))


def percent(share: float) -> str:
    """It is never rounded to nothing or to all."""
    if 0.995 <= share < 1 - 1e-9:
        return "over 99\xa0%"
    return ("under 0.01" if 0 < share < 1e-4 else rounded(100 * share)) + "\xa0%"


def between(total: str, low: float, high: float) -> str:
    """A range; it widens to whole people and buildings."""
    if not is_money(total) and low < 10:
        low, high = math.floor(low + 1e-9), high if high >= 10 else math.ceil(high - 1e-9)
    return " to ".join(dict.fromkeys(map(rounded, (low, high))))


def odds(chance: float) -> str:
    """26 % (about 1 in 4)."""
    if not 1e-4 <= chance <= 0.55:
        return percent(chance)
    return f"{percent(chance)} (about 1 in {whole(1 / chance)})"


def small_amount(value: float) -> str:
    return "<0.001" if 0 < value < 0.001 else rounded(value)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def people(amounts: Mapping[str, Any]) -> str:
    """Its residents or, in buildings such as schools, its occupants."""
    name = "residents" if amounts.get("residents") else "occupants"
    return things(amounts[name], name[:-1]) if name in amounts else ""


def stock_of(result: Result) -> str:
    """3,466 buildings with 15,000 residents."""
    inside = people(result.summary)
    return counted(result.summary["buildings"], "building") + f" with {inside}" * bool(inside)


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
        f"A magnitude {quake['magnitude']:g} earthquake strikes "
        f"{located(quake['lon'], quake['lat'])}, {quake['depth_km']:g}\xa0km deep"
    )
