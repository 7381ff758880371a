"""From a register or a country to a job that runs, with the reason for each choice."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.api.loading import checked_section
from shakeloss.api.starting import register as of_register
from shakeloss.api.starting.columns import guess_columns
from shakeloss.api.starting.proposal import Choice, Proposal
from shakeloss.api.starting.register import Survey
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.formats.gis.coordinates import read_positions
from shakeloss.formats.gis.places import places_near
from shakeloss.formats.tables.headers import fold
from shakeloss.geo.sphere import distance_km
from shakeloss.inputs import open_data
from shakeloss.inputs.exposure.files import read_register_table
from shakeloss.inputs.shaking.regional import suited_models
from shakeloss.inputs.stock.countries import (
    AMERICAN,
    country_code,
    country_name,
    european,
    in_words,
    locate,
)
from shakeloss.inputs.stock.towns import find_town
from shakeloss.job.exposure import Exposure
from shakeloss.job.stages import Earthquake
from shakeloss.numerics.arrays import distinct

__all__ = ["Choice", "Proposal", "propose"]

_TRIAL_MAGNITUDE, _REACH_KM = 6.0, 300
_TIMBER_COUNTRIES = {"CA", "JP", "NZ", "AU"}  # whose stock is more like the American one
_SECTORS = {"Res": "residential", "Com": "commercial", "Ind": "industrial"}
_AMOUNTS = ("value", "floor_area", "footprint_area", "residents", "occupants")
_MANY = 100_000  # buildings, whose own chances then average out in each field


def propose(
    register: Any = None,
    country: str | None = None,
    earthquake: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    aliases: Mapping[str, str] | None = None,
    **reading: Any,
) -> Proposal:
    """A scenario for a register's path or data frame; without one, for the `country`'s own stock.

    `earthquake` has any keys of that section, `columns` and `aliases` are those of [exposure], and
    `reading` has its other keys of a table, such as `crs`. Nothing is printed or fetched.
    """
    proposal, code = Proposal(), country and country_code(country, "The command")
    file: Any
    gap = ""
    if register is None:
        file, reason, gap = _national_files(code)
    else:
        file, reason = Path(register) if isinstance(register, str) else register, ""
    proposal.choose("analysis", "scenario")
    if gap:
        proposal.choose("caution", gap, "Fetch the rest, and then run init again.")
    proposal.choose("exposure.file", file, reason)
    for key, value in reading.items():
        proposal.choose(f"exposure.{key}", value)
    survey = _survey(proposal, {"file": file, **reading}, dict(columns or {}), aliases or {}, code)
    place = _choose_earthquake(proposal, survey, dict(earthquake or {}))
    model = _choose_model(proposal, survey.country)
    of_register.choose_time(proposal, survey)
    of_register.choose_classes(proposal, survey, model, is_national=register is None)
    of_register.choose_places(proposal, survey)
    of_register.choose_soil(proposal, survey)
    of_register.choose_amounts(proposal, survey)
    if survey.count.sum() > _MANY:
        proposal.choose("damage.simulations", 2, "Per field. So many buildings need no more.")
    proposal.choose(
        "consequences.needs",
        True,
        "Injuries, shelter, debris and repair time, at the American rates of Hazus.",
    )
    what = in_words(country_name(survey.country)) if register is None else place
    proposal.choices.insert(1, Choice("title", f"An earthquake in {what}", ""))
    return proposal


def _national_files(code: str | None) -> tuple[list[Path], str, str]:
    """With the reason for them, and a warning if some are lacking."""
    if not code:
        raise refusal("There is nothing to start from.", "Give a register's file, or a country.")
    name = country_name(code)
    wanted, files = (
        open_data.chosen("esrm20-exposure", code),
        open_data.at_hand("esrm20-exposure", code),
    )
    if not files:
        raise refusal(
            f"The national exposure of {name} has not been fetched.",
            f"Add --fetch, or first run: shakeloss data fetch esrm20-exposure {quoted(name)}",
        )
    lacking = [file.name for file in wanted if file.name not in {path.name for path in files}]
    sectors = listed(_SECTORS[Path(file).stem[-3:]] for file in lacking)
    gap = f"The {sectors} buildings are left out, for want of {listed(lacking)}." * bool(lacking)
    return files, f"ESRM20's exposure of {in_words(name)}, in euros of 2020 and with contents.", gap


def _survey(
    proposal: Proposal,
    keys: dict[str, Any],
    columns: dict[str, str],
    aliases: Mapping[str, str],
    code: str | None,
) -> Survey:
    def read() -> Any:
        exposure = checked_section(Exposure, "exposure", keys | {"columns": columns})
        return read_register_table(exposure, False, Notes(), knows_footprints=True)

    for name, header in columns.items():
        proposal.choose(f"exposure.columns.{name}", header)
    table = read()
    if empty := [name for name in _AMOUNTS if table.has(name) and table.labels(name).blank.all()]:
        for name in empty:
            reason = f"{quoted(table.header(name))} is empty in every row."
            proposal.choose(f"exposure.columns.{name}", "", reason)
        columns |= dict.fromkeys(empty, "")
        table = read()
    if guessed := {} if isinstance(keys["file"], list) else guess_columns(table):
        columns |= {name: header for name, (header, _) in guessed.items()}
        table = read()
    for name, (header, reason) in guessed.items():
        proposal.choose(f"exposure.columns.{name}", header, f"A guess, as {reason}.")
    found = [
        ours if theirs == ours else f"{quoted(theirs)} as {ours}"
        for ours, theirs in table.names.items()
        if ours not in columns
    ]
    proposal.choose(
        "Columns",
        None,
        f"{counted(len(table), 'row')}, with {listed(found, 30) or 'no usual header'}.",
    )
    magnitudes = [h for h in table.columns if fold(h) in ("magnitude", "mag", "mw")]
    if magnitudes and not any(map(table.has, ("class", "material", "storeys", "use", *_AMOUNTS))):
        raise table.source.refusal(
            f"With {quoted(magnitudes[0])} and nothing about buildings, it looks like earthquakes.",
            "Give a table with a row for each building.",
        )
    positions = read_positions(table)
    table.notes.stop_if_wrong()
    count = (
        np.nan_to_num(table.parse("count").values).clip(0)
        if table.has("count")
        else np.ones(len(table))
    )
    country = locate(positions.lon, positions.lat, count, code).main
    reason = "As you said." if code else "That of the towns nearest to the buildings."
    proposal.choose("exposure.country", country_name(country), reason)
    return Survey(table, positions, count, country, aliases)


def _choose_earthquake(proposal: Proposal, survey: Survey, given: dict[str, Any]) -> str:
    """Gives the name of the town at the heart of the stock."""
    lon, lat = survey.positions.lon, survey.positions.lat
    cell, _ = distinct(*(np.floor(5 * degrees).astype(int) for degrees in (lon, lat)))
    densest = cell == np.argmax(np.bincount(cell, survey.count))
    heart = [
        round(float(np.average(v[densest], weights=survey.count[densest] + 1e-9)), 3)
        for v in (lon, lat)
    ]
    near = places_near(heart[0], heart[1], 100)
    pull = near["population"] / (near["distance_km"] + 1) ** 2
    town = str(near["name"][pull.idxmax()]) if len(near) else country_name(survey.country)
    trial: dict[str, Any] = {"magnitude": _TRIAL_MAGNITUDE}
    if not given.keys() & {"place", "lon", "lat"}:
        trial |= {"lon": heart[0], "lat": heart[1]}
    reasons = {
        "magnitude": "YOURS TO DECIDE. A trial value, which says nothing of what is likely here.",
        "lon": f"YOURS TO DECIDE. This is right under the buildings. Or write place = "
        f"{quoted(town)} for lon and lat. Without depth_km, rake and strike, it is 10 km deep, "
        "slips sideways, and runs in any direction.",
    }
    for key, value in (trial | given).items():
        proposal.choose(f"earthquake.{key}", value, "" if key in given else reasons.get(key, ""))
    keys = trial | given
    if "lon" not in keys and "lat" not in keys:
        keys["lon"], keys["lat"] = find_town(keys["place"], survey.country, "The place", Notes())
    quake = checked_section(Earthquake, "earthquake", keys)
    models, reason = suited_models(
        quake.lon, quake.lat, quake.magnitude, quake.depth_km, quake.rake
    )
    for key, value in models.items():
        proposal.choose(f"shaking.{key}", value, f"How the ground shakes: {reason}.")
    if np.nanmax(distance_km(quake.lon, quake.lat, lon, lat)) > 2 * _REACH_KM:
        reason = "The stock is wide, and the models do not hold much farther off."
        proposal.choose("shaking.max_distance_km", _REACH_KM, reason)
    return town


def _choose_model(proposal: Proposal, country: str) -> str:
    name = in_words(country_name(country))
    model = "hazus" if country in AMERICAN | _TIMBER_COUNTRIES else "esrm20"
    origin = "FEMA's Hazus" if model == "hazus" else "the European Seismic Risk Model"
    reason = f"The curves of {origin}, which covers {name}."
    if country not in AMERICAN and not european(country):
        reason = (
            f"THE CURVES ARE BORROWED from {origin}: no built-in model was made for {name}. Its "
            "buildings may be much weaker or stronger."
        )
    proposal.choose("damage.model", model, reason)
    return model
