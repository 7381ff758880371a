"""The page of needs, which prints on one sheet; and the key buildings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shakeloss.core.wording import counted, rounded
from shakeloss.formats.results.result import Result
from shakeloss.report import phrases, style
from shakeloss.report.blocks import Bullets, Cell, Grid, Picture, Row, Section, Text
from shakeloss.report.mapping.geography import building_names

_COLUMNS = {
    "fatalities": "Deaths",
    "injured_critical": "Critically injured",
    "injured_hospital": "Others for hospital",
    "injured_light": "Lightly injured",
    "displaced": "Displaced",
    "sheltered": "In public shelter",
    "debris_t": "Debris (t)",
}
_DISTRICTS, _KEY_BUILDINGS, _TRUCK_T = 12, 15, 20
_QUANTITIES = {"homes": "homes", "floor_area": "floor area", "buildings": "buildings"}


def needs_sections(result: Result) -> list[Section]:
    if "recovery" not in result.tables:
        return []
    about = (
        "Each figure is the mean of all simulations, with its 90\xa0% range below. The rates of "
        "injury, debris and repair are American ones, from Hazus."
    )
    blocks: list[Any] = [Text(about), _by_district(result)]
    points = Bullets(
        [*_night_and_day(result), *_beds(result), *_trucks(result), *_recovery(result)]
    )
    if len(result.tables["recovery"]):
        blocks.append(Row([points, Picture.of(recovery_figure(result))], "1fr 1fr"))
    sheet = Section("needs", "What must be provided", blocks, own_sheet=True)
    return [sheet, _key_section(result)] if "key_buildings" in result.tables else [sheet]


def _cell(total: str, mean: float, low: float, high: float) -> Cell:
    return Cell(phrases.whole(mean), mean, phrases.between(total, low, high) * (high > 0))


def _by_district(result: Result) -> Grid:
    totals, groups = result.summary["totals"], result.summary["groups"]
    names = [
        name
        for name in _COLUMNS
        if name in totals and (totals[name]["mean"] or name not in ("displaced", "sheltered"))
    ]
    rows: list[list[Any]] = [
        ["All", *(_cell(n, *(totals[n][key] for key in ("mean", "p05", "p95"))) for n in names)]
    ]
    tables = [t for t, column in groups.items() if column not in ("class", "construction_period")]
    caption = "Set exposure.group_by, or [regions], for the needs of each district."
    if tables and names:
        frame = result.tables[tables[0]]
        frame = frame.iloc[frame[names].div(frame[names].sum()).sum(axis=1).argsort()[::-1]]
        for row in frame.head(_DISTRICTS).to_dict("records"):
            cells = (_cell(n, row[n], row[f"{n}_p05"], row[f"{n}_p95"]) for n in names)
            rows.append([str(row[frame.columns[0]]), *cells])
        caption = "Means add up; ranges do not."
        if len(rest := frame.iloc[_DISTRICTS:]):
            rows.append(
                [counted(len(rest), "other"), *(phrases.whole(rest[n].sum()) for n in names)]
            )
            caption += f" {tables[0]}.csv has every one."
    return Grid(["", *(_COLUMNS[name] for name in names)], rows, caption=caption)


def _spread(total: str, spread: Mapping[str, float]) -> str:
    if not spread["mean"]:
        return "none"
    between = phrases.between(total, spread["p05"], spread["p95"])
    return phrases.whole(spread["mean"]) + f" ({between})" * (spread["p95"] > 0)


def _night_and_day(result: Result) -> list[str]:
    totals = result.summary["totals"]
    if "fatalities_night" not in totals:
        return []
    night, day = (_spread("fatalities", totals[f"fatalities_{when}"]) for when in ("night", "day"))
    return [f"Deaths at night: {night}. By day: {day}."]


def _beds(result: Result) -> list[str]:
    if not (beds := result.summary.get("beds")):
        return []
    return [
        f"Of {beds['beds']:,.0f} hospital beds, {_spread('beds', beds['left'])} remain, and "
        f"{_spread('beds', beds['needed'])} people need one. The chance that they do not suffice "
        f"is {phrases.odds(beds['p_short'])}."
    ]


def _trucks(result: Result) -> list[str]:
    totals = result.summary["totals"]
    if not totals.get("debris_t", {}).get("mean"):
        return []
    loads = {key: totals["debris_t"][key] / _TRUCK_T for key in ("mean", "p05", "p95")}
    heavy = totals["debris_concrete_steel_t"]["mean"] / totals["debris_t"]["mean"]
    return [
        f"The debris fills {_spread('loads', loads)} trucks of {_TRUCK_T}\xa0t. "
        f"{phrases.capital(phrases.percent(heavy))} of it is concrete and steel, which needs "
        "cranes and breakers."
    ]


def liquefaction_sentence(result: Result) -> list[str]:
    added = result.summary.get("liquefaction", {}).get("loss")
    return (
        [f"Liquefaction causes {phrases.percent(added['share'])} of the mean loss."]
        if added
        else []
    )


def _curves(result: Result) -> tuple[str, pd.DataFrame]:
    """Of homes, or else of floor area, or else of buildings; as shares."""
    table = result.tables["recovery"]
    quantity = next(
        (q for q in _QUANTITIES if table.query("quantity == @q")["whole"].sum() > 0), "buildings"
    )
    table = table[table["quantity"] == quantity]
    shares = table.filter(like="usable").div(table["whole"].where(table["whole"] > 0), axis=0)
    return _QUANTITIES[quantity], table.assign(**shares.fillna(1))


def _recovery(result: Result) -> list[str]:
    if result.tables["recovery"].empty:
        return []
    noun, table = _curves(result)
    usable = table.set_index(["builders", "day"])["usable"]
    first, later = (phrases.percent(1 - usable["enough", day]) for day in (0, 365))
    text = f"Of the {noun}, {first} cannot be used on the first day, and {later} after a year."
    if (table["builders"] == "limited").any():
        limit = result.summary["job"]["consequences"]["needs"]["buildings_per_day"]
        text += (
            f" If builders finish only {rounded(limit)} buildings a day, that is "
            f"{phrases.percent(1 - usable['limited', 365])}."
        )
    return [text]


@style.styled()
def recovery_figure(result: Result) -> Figure:
    noun, table = _curves(result)
    about = f"The share of the {noun} that is usable, against the days since the earthquake."
    figure, axes = style.new_chart(4.6, 2.3, about, (0.85, 0.45, 0.15, 0.1))
    for builders, curve in table.groupby("builders"):
        limited = builders == "limited"
        colour, label = (
            (style.INK, "too few builders") if limited else (style.ACCENT, "mean and 90 % range")
        )
        axes.plot(
            curve["day"],
            curve["usable"],
            color=colour,
            linewidth=1.6,
            label=label,
            linestyle="--" if limited else "-",
        )
        if not limited:
            band = curve["day"], curve["usable_p05"], curve["usable_p95"]
            axes.fill_between(*band, color=colour, alpha=0.12, linewidth=0)
    lowest = min(table["usable_p05"].min(), table["usable"].min(), 0.99)
    margin = 0.04 * (1 - lowest)
    axes.set(xlim=(0, table["day"].max()), ylim=(max(lowest - margin, 0), 1 + margin))
    axes.set(xlabel="Days after the earthquake", ylabel=f"Usable {noun}")
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.grid(axis="y")
    axes.legend(loc="lower right")
    return figure


def _key_section(result: Result) -> Section:
    table = result.tables["key_buildings"]
    sums = table.assign(usable=table["buildings"] * table["p_usable"]).groupby("use")
    uses = [
        f"{rounded(usable)} of {counted(buildings, use)}"
        for use, usable, buildings in sums[["usable", "buildings"]].sum().itertuples()
    ]
    about = f"Usable on the first day, on average: {'; '.join(uses)}."
    shown, has_beds = table.head(_KEY_BUILDINGS), "beds" in table
    rows = [
        [
            Cell(name, note=row["use"]),
            Cell(phrases.percent(row["p_usable"]), row["p_usable"]),
            *([Cell(f"{row['beds']:,.0f}", row["beds"])] if has_beds else []),
        ]
        for name, row in zip(building_names(shown), shown.to_dict("records"), strict=True)
    ]
    caption = (
        "Usable means no more than slight damage, unless the job says otherwise. Power, water and "
        "roads are not modelled. The least likely come first, and key_buildings.csv has them all."
    )
    if len(shown) < len(table):
        caption = f"These are {len(shown)} of {len(table):,}. {caption}"
    header = ["Building", "Chance of being usable", *["Beds"] * has_beds]
    return Section(
        "key-buildings",
        "Hospitals, schools and fire stations",
        [Text(about), Grid(header, rows, True, caption)],
    )
