"""The opening of a scenario's report, in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from shakeloss.analyses.scenario.trust import record_sentence
from shakeloss.core.wording import (
    counted,
    is_money,
    listed,
    rounded,
    total_label,
)
from shakeloss.formats.results.result import Result
from shakeloss.report import phrases
from shakeloss.report.blocks import Headline
from shakeloss.report.buildings import worst_sentence
from shakeloss.report.decisions import verdict, verdict_headlines
from shakeloss.report.mapping.layers import currency_of, states_of
from shakeloss.report.naming.places import stock_place
from shakeloss.report.needs import liquefaction_sentence
from shakeloss.report.origins import guess_sentence
from shakeloss.report.phrases import nouns, outcome, percent, strikes, whole


def _between(total: str, spread: Mapping[str, Any]) -> str:
    return phrases.between(total, spread["p05"], spread["p95"])


def _counts_whole_deaths(result: Result, total: str) -> bool:
    """Where lesser damage kills a small share too, any death at all would be all but certain."""
    if total != "fatalities" or not result.summary["job"]["damage"]["draws"]:
        return False
    table = result.tables["simulations"]
    return "collapses" in table and bool(table[total][table["collapses"] == 0].any())


def _happens(result: Result, total: str) -> pd.Series:
    """The total in those simulations that have any."""
    values = result.tables["simulations"][total]
    return values[values >= 1 if _counts_whole_deaths(result, total) else values > 0]


def _is_rare(result: Result, total: str) -> bool:
    """Whether a median of nothing would hide that it does happen."""
    median = result.summary["totals"][total]["p50"]
    is_nothing = median == 0 or (
        median < phrases.NEARLY_ONE and _counts_whole_deaths(result, total)
    )
    return is_nothing and len(_happens(result, total)) > 0


def _chance(result: Result, total: str) -> float:
    return len(_happens(result, total)) / len(result.tables["simulations"])


def _event(result: Result, total: str) -> str:
    """What it means for a total to happen."""
    if total == "fatalities":
        # A collapse kills a share of those inside, which in a house is less than one person.
        return (
            "deaths" if _happens(result, total).median() >= 1 else "a collapse with people inside"
        )
    words = {"collapses": "a collapse", "displaced": "displaced people", "claims": "a claim"}
    if total in words or is_money(total):
        return words.get(total, "an insured loss" if total == "insured_loss" else "a loss")
    label = total_label(total, states_of(result))
    return f"any {label[0].lower()}{label[1:]}"


def _mean(result: Result, total: str, value: float) -> str:
    if is_money(total):
        return phrases.figure(result, total, value)
    return f"{rounded(value)} {nouns(result)[total]}{'s' * (rounded(value) != '1')}"


def _chances(result: Result, rare: list[str]) -> list[str]:
    first, *others = rare
    mean, chance = result.summary["totals"][first]["mean"], _chance(result, first)
    then = rounded(_happens(result, first).mean())
    amounts = (
        f": {_mean(result, first, mean)} on average over all simulations, and {then} in those that "
        "have any"
    )
    sentences = [
        f"The chance of {_event(result, first)} is {phrases.odds(chance)}{amounts * (then != '1')}."
    ]
    if others:
        chances = (f"of {_event(result, n)} is {percent(_chance(result, n))}" for n in others)
        sentences.append(f"The chance {listed(chances)}.")
    return sentences


def _ranges(result: Result, told: list[str]) -> list[str]:
    summary, totals = result.summary, result.summary["totals"]
    ranges = [
        f"a loss of {_between(name, totals[name])} {currency_of(result)}".strip()
        if name == "loss"
        else f"{(ends := _between(name, totals[name]))} {nouns(result)[name]}{'s' * (ends != '1')}"
        for name in told
        if totals[name]["p95"] > 0
    ]
    if not ranges:
        return []
    sentences = [f"Nine simulations in ten give {listed(ranges)}."]
    correlation = summary["job"]["damage"].get("loss_correlation")
    if correlation:
        sentences.append(
            f"That range rests {'partly' if summary['shaking_varies'] else 'largely'} on an "
            f"assumption: a correlation of {correlation:g} between the losses of buildings. The "
            "mean does not."
        )
    elif not summary["shaking_varies"]:
        sentences.append(
            "That range leaves out how the shaking varies from one such earthquake to the next, "
            "so it is too narrow."
        )
    return sentences


def lead(result: Result) -> list[str]:
    """Any verdict; which earthquake; what it does; the 90 % range; the worst building."""
    summary, totals, stock = result.summary, result.summary["totals"], phrases.stock_of(result)
    first = (
        f"The given shaking strikes {stock}{stock_place(result)}{phrases.when(result)}."
        if "earthquake" not in summary
        else f"{strikes(summary['earthquake'])}{phrases.when(result)}. The study covers {stock}."
    )
    if (
        totals["ds0"]["mean"] >= summary["buildings"] * (1 - 1e-15)
        if "ds0" in totals
        else not totals["loss"]["mean"]
    ):
        return [first, "It causes no damage.", "That holds in every one of the simulations."]
    told = [*nouns(result), *["loss"] * ("loss" in totals)]
    rare = [name for name in told if _is_rare(result, name)]
    sentences = _chances(result, rare) if rare else []
    usual = (name for name in told if name not in rare and totals[name]["p50"])
    if medians := {name: totals[name]["p50"] for name in usual}:
        share = summary.get("loss_share_of_gdp", {}).get("p50")
        of_gdp = f", which is {percent(share)} of GDP" if share else ""
        typical = f"The typical (median) outcome is {outcome(result, medians)}{of_gdp}."
        # The gravest total comes first, as a chance or as a median.
        sentences.insert(0 if told[0] in medians else len(sentences), typical)
    if never := {name: 0.0 for name in told if not totals[name]["mean"]}:
        count = len(result.tables["simulations"])
        sentences.append(f"The {counted(count, 'simulation')} gave {outcome(result, never)}.")
    if "fatalities" in set(told) - {*rare, *medians, *never}:
        sentences.append("No simulation gave as much as one death.")
    return [
        *verdict(result),
        first,
        *sentences,
        *_ranges(result, told),
        *record_sentence(result),
        *liquefaction_sentence(result),
        *worst_sentence(result),
        *guess_sentence(result),
    ]


def headline(result: Result, name: str) -> Headline:
    totals, states, currency = result.summary["totals"], states_of(result), currency_of(result)
    spread, between = totals[name], f"90 % range: {_between(name, totals[name])}"
    if _is_rare(result, name):
        mean = f"{rounded(spread['mean'])} {currency * is_money(name)}".strip()
        return Headline(
            f"Chance of {_event(result, name)}",
            percent(_chance(result, name)),
            f"{mean} on average" + f"; {between}" * (spread["p95"] > 0),
        )
    label = total_label(name, states) + f" in {currency}" * bool(currency and is_money(name))
    return Headline(label, (rounded if is_money(name) else whole)(spread["p50"]), between)


def headlines(result: Result) -> list[Headline]:
    wanted = ("fatalities", "collapses", "displaced", "loss", "insured_loss", "claims")
    names = phrases.headline_totals(result, wanted) or [f"ds{states_of(result)}"]
    decided = verdict_headlines(result)
    if decided:
        names = [name for name in names if name in ("fatalities", "loss")] or names
    return [*decided, *(headline(result, name) for name in names)][:4]
