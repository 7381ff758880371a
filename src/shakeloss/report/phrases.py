"""A scenario's figures in plain words, rounded to what they can bear: two digits."""

from collections.abc import Mapping, Sequence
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
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.naming.places import located

NEARLY_ONE = 0.95
_WHEN = {"day": "by day", "night": "at night", "transit": "in the rush hour", "any": "at any hour"}


def whole(value: float) -> str:
    """Of people or buildings, which come whole."""
    if 0 < value < NEARLY_ONE:
        return "under 1"
    return rounded(value if value >= 10 else round(value))


def percent(share: float) -> str:
    """It is never rounded to nothing or to all."""
    if 0.995 <= share < 1 - 1e-9:
        return "over 99\xa0%"
    return ("under 0.01" if 0 < share < 1e-4 else rounded(100 * share)) + "\xa0%"


def between(total: str, low: float, high: float) -> str:
    """A range, in whole people and buildings as the tables have them."""
    if is_money(total):
        return " to ".join(dict.fromkeys(map(rounded, (low, high))))
    ends = whole(low) if low >= NEARLY_ONE else "0", whole(max(high, 1) if high > 1e-9 else 0)
    return " to ".join(dict.fromkeys(ends))


def odds(chance: float) -> str:
    """26 % (about 1 in 4)."""
    if not 1e-4 <= chance <= 0.55:
        return percent(chance)
    return f"{percent(chance)} (about 1 in {whole(1 / chance)})"


def small_amount(value: float) -> str:
    return "<0.001" if 0 < value < 0.001 else rounded(value)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def has_homes(amounts: Mapping[str, Any]) -> bool:
    return bool(amounts.get("residents")) and not amounts.get("residents_assumed")


def people(amounts: Mapping[str, Any]) -> str:
    """Its residents or, in buildings such as schools, its occupants; both, if many only visit."""
    if not has_homes(amounts):
        return things(amounts["occupants"], "occupant") if "occupants" in amounts else ""
    residents = things(amounts["residents"], "resident")
    if amounts.get("occupants", 0) > 1.2 * amounts["residents"]:
        return f"{residents} among {things(amounts['occupants'], 'occupant')}"
    return residents


def headline_totals(result: Result, wanted: Sequence[str]) -> list[str]:
    """Of these; but a first screen has no displaced, unless people are known to live there."""
    totals, is_lived_in = result.summary["totals"], has_homes(result.summary)
    return [name for name in wanted if name in totals and (is_lived_in or name != "displaced")]


def when(result: Result) -> str:
    """The time of day, after a comma; nothing if the job has none, or no people."""
    job = result.summary["job"]
    time = (job.get("earthquake") or {}).get("time_of_day") or job["consequences"].get(
        "time_of_day"
    )
    return f", {_WHEN[time]}" if time and "occupants" in result.summary else ""


def group_title(column: str) -> str:
    """ESRM20 and GEM name their levels of administration by number."""
    levels = {"NAME_1": "region", "NAME_2": "district", "NAME_3": "locality"}
    return f"By {levels.get(column, column.replace('_', ' '))}"


def stock_of(result: Result) -> str:
    """3,466 buildings with 15,000 residents."""
    inside = people(result.summary)
    return counted(result.summary["buildings"], "building") + f" with {inside}" * bool(inside)


def figure(result: Result, total: str, value: float) -> str:
    return money(value, currency_of(result), 2) if is_money(total) else whole(value)


def things(value: float, noun: str) -> str:
    if value < NEARLY_ONE:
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
