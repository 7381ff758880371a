"""The register's column of uses, and who is in its buildings at each time of day."""

from collections.abc import Mapping

import numpy as np

from shakeloss.core.wording import listed, quoted
from shakeloss.exposure.uses import HOMES, TIMES, USES, is_home, sector_of, use_of
from shakeloss.exposure.words import is_unknown, plain
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.exposure import amounts
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.parameters import cite_parameters, parameter_rows
from shakeloss.numerics.arrays import Array

USE = "use of the building"  # the register's mark: an index into USES, or -1 if it is not known
ANY_TIME = "any"
_IS_HOME = np.array([*map(is_home, USES), True])
_SECTOR = np.array([*map(sector_of, USES), -1])


def uses_in(table: Table, aliases: Mapping[str, str]) -> Array:
    """Each row's index into USES; -1 where the register does not say."""
    if not table.has("use"):
        return np.broadcast_to(np.int8(-1), len(table))
    labels, meant = table.labels("use"), {plain(word): use for word, use in aliases.items()}
    found = [use_of(meant.get(plain(name), name)) for name in labels.names]
    return np.array([*(USES.index(use) if use else -1 for use in found), -1], np.int8)[labels.codes]


def sectors(use: Array) -> Array:
    return _SECTOR[use]


def counts_workers(table: Table) -> bool:
    """ESRM20's column of residents holds, for shops and works, those who work there."""
    return fold(table.names.get("residents", "")) == "occupants_per_asset"


def has_only_occupants(register: Register) -> bool:
    """Whether nothing says that they live there: they may be pupils, or staff."""
    table = register.table
    is_told = table.has("residents") or table.has("occupants_night")
    return table.has("occupants") and not is_told and bool((register.marks[USE] < 0).all())


def read_uses(register: Register, aliases: Mapping[str, str], matters: bool) -> None:
    """If the use `matters`, say how each word was read."""
    table = register.table
    use = register.marks[USE] = uses_in(table, aliases)
    if not matters or not table.has("use"):
        return
    labels = table.labels("use")
    codes, first = np.unique(labels.codes, return_index=True)
    read = {labels.names[c]: use[row] for c, row in zip(codes, first, strict=True) if c >= 0}
    if known := [f"{quoted(n)} as {use_name(USES[u])}" for n, u in read.items() if u >= 0]:
        table.notes.read_as(f"{table.source.name}: read the uses {listed(known, most=12)}.")
    if strange := [quoted(name) for name, u in read.items() if u < 0 and not is_unknown(name)]:
        table.notes.warn(
            f"{table.source.name}, column {quoted(table.header('use'))}: {listed(strange)} is no "
            "use that shakeloss knows, and counts as unknown. Say what it means under "
            f'[exposure.aliases], like {strange[0]} = "school".'
        )


def use_name(use: str) -> str:
    rows = parameter_rows("needs", "hazus_uses")
    return next((row["name"].lower() for row in rows if row["use"] == use), "homes")


def use_facts(column: str) -> Array:
    """A column of Hazus's table by index into USES. Homes, and an unknown use, are houses."""
    facts = {row["use"]: float(row[column]) for row in parameter_rows("needs", "hazus_uses")}
    return np.array([facts["RES1" if use == HOMES else use] for use in (*USES, HOMES)])


def read_people(
    register: Register, gaps: Gaps, needed: bool, time: str | None, at_all_times: bool
) -> None:
    """`occupants` at the job's time, and `residents`.

    With a time, or `at_all_times`, also `occupants_day` and so on, as far as they can be told.
    """
    table, numbers = register.table, register.numbers
    columns = [when for when in TIMES if table.has(n := f"occupants_{when}") or n in numbers]
    given = [name for name in ("residents", "occupants") if table.has(name) or name in gaps.rules]
    if "residents" in numbers:  # from averages
        given = ["residents"]
        numbers["occupants"] = np.mean(
            [numbers[f"occupants_{w}"] for w in columns] or [numbers["residents"]], axis=0
        )
    elif given or not columns:
        amounts.read_people(register, gaps, needed)
    use = register.marks[USE]
    if (given == ["occupants"] or counts_workers(table)) and not _IS_HOME[use].all():
        numbers["residents"] = numbers["residents"] * _IS_HOME[use]
        table.notes.assume(
            "Only homes have residents, so nobody is displaced from other buildings."
        )
    if needed and has_only_occupants(register):
        table.notes.assume(
            "The displaced are counted as if all occupants lived there. If these are no homes, "
            'say what they are, like exposure.use = "school".'
        )
    if columns and (time or at_all_times or not given):
        _from_columns(register, columns, has_residents="residents" in given)
    elif given and (time or at_all_times):
        _from_uses(register, given, is_in_force=time is not None)
    known = [when for when in TIMES if f"occupants_{when}" in numbers]
    if time in TIMES and time in known:
        numbers["occupants"] = numbers[f"occupants_{time}"]
    elif known and (not given or (time == ANY_TIME and len(known) == len(TIMES))):
        if time and len(known) < len(TIMES):
            lacking = (f"occupants_{when}" for when in TIMES if time in (when, ANY_TIME))
            table.require(*lacking, reason=", which the time of day needs")
        numbers["occupants"] = np.mean([numbers[f"occupants_{when}"] for when in known], axis=0)
        if time is None:
            table.notes.assume(f"The occupants are the mean of those by {listed(known)}.")
    elif time and given:
        table.notes.assume("The register does not tell the times apart: its occupants are inside.")
    if time and "occupants" in numbers:
        table.notes.assume(
            "Each simulation draws its time: day, night or the hours between, all as likely."
            if time == ANY_TIME
            else f"The earthquake strikes {_WHEN[time]}."
        )


_WHEN = {"day": "by day", "night": "at night", "transit": "while people travel to or from work"}


def _from_columns(register: Register, columns: list[str], has_residents: bool) -> None:
    table, numbers = register.table, register.numbers
    for name in (f"occupants_{when}" for when in columns):
        if name not in numbers:
            numbers[name] = register.read_numbers(name)
            table.reject_blanks(np.isnan(numbers[name]), name)
    if columns == ["day", "night"]:
        numbers["occupants_transit"] = (numbers["occupants_day"] + numbers["occupants_night"]) / 2
        table.notes.assume("In the hours of transit, the occupants are the mean of day and night.")
    if not has_residents and "night" in columns:
        numbers["residents"] = numbers["occupants_night"] * _IS_HOME[register.marks[USE]]
        table.notes.assume("The residents are those who are in a home at night.")


def _from_uses(register: Register, given: list[str], is_in_force: bool) -> None:
    """The people who use a building, times Hazus's share of them that is indoors."""
    use, numbers, notes = register.marks[USE], register.numbers, register.table.notes
    if "occupants" in given and (use < 0).all():
        return
    # A count of residents is of people at home, whatever else the building is used for.
    use = use if "occupants" in given else np.broadcast_to(USES.index(HOMES), len(use))
    for when in TIMES:
        share = np.where(use < 0, 1, use_facts(f"indoors_{when}")[use])
        numbers[f"occupants_{when}"] = numbers["occupants"] * share
    cite_parameters("needs", "hazus_uses", notes)
    notes.assume(
        "At a time of day, Hazus's share of a building's people is indoors: of residents 99 % at "
        "night and 53 % by day, and of pupils none at night and 72 % by day."
    )
    if is_in_force and "occupants" not in given:
        notes.assumptions[:] = [a for a in notes.assumptions if not a.startswith("All residents")]
        notes.assume("Only residents are counted, so people at work or at school are missing.")
