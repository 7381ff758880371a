"""Footprints from OpenStreetMap or Overture as a register."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.wording import counted, listed
from shakeloss.exposure import words
from shakeloss.exposure.uses import sector_of, use_of
from shakeloss.formats.gis.coordinates import footprint_areas
from shakeloss.formats.tables.table import Table
from shakeloss.numerics.arrays import Array, Labels

STOREYS_FOR_AREA = "footprint_storeys"  # the column of those by which the floor area was made
_MINOR = {"roof", "shed", "garage", "garages", "carport", "greenhouse", "glasshouse", "hut", "tent"}
_MINOR |= {"outbuilding", "ruins", "construction", "no", "bridge", "container", "silo", "toilets"}
_MINOR |= {"storage_tank", "transformer_tower", "service", "shelter", "allotment_house", "bunker"}
_SMALLEST_M2 = 20  # of a building that says nothing of its use
_STOREY_M, _USUAL_STOREYS = 3, 2
_OF_USE = ("amenity", "building:use", "building", "class", "subtype", "tourism")
_SEEN = {*_OF_USE, "shop", "office", "building:levels", "num_floors", "height", "start_date"}
_SEEN |= {"building:material"}
_CREDITS = {
    "OpenStreetMap": "© OpenStreetMap contributors (ODbL 1.0)",
    "Overture": "Overture Maps Foundation, buildings (ODbL 1.0)",
}


def origin_of(table: Table) -> str | None:
    """The map that the table comes from, by its columns."""
    headers = set(table.columns)
    if table.geometry is None:
        return None
    if "building" in headers and (
        headers & {"osm_id", "@id", "building:levels", "other_tags"} or _has_osm_ids(table)
    ):
        return "OpenStreetMap"
    is_overture = {"names", "height"} <= headers or {"subtype", "num_floors"} <= headers
    return "Overture" if is_overture else None


def _has_osm_ids(table: Table) -> bool:
    return "id" in table.columns and str(table.columns["id"][0]).startswith(("way/", "relation/"))


def as_register(table: Table, origin: str) -> Table:
    """With `use`, `year`, `storeys` and `floor_area` in our words, and without sheds and roofs.

    Nobody can mend a public map before a run, so a tag that cannot be read counts as absent.
    """
    notes, area = table.notes, footprint_areas(table)
    use = _first([_tags(table, name, _known_use) for name in _OF_USE])
    for name in ("shop", "office"):  # whatever it sells or does
        use = np.where((use == "") & (_tags(table, name, str) != ""), name, use)
    is_minor = (
        _first(
            [_tags(table, n, lambda t: t * (t in _MINOR)) for n in ("building", "class", "subtype")]
        )
        != ""
    )
    is_minor |= _tags(table, "is_underground", str.casefold) == "true"
    is_small = ~is_minor & ~(area >= np.where(use == "", _SMALLEST_M2, 0))
    storeys = _first([_tags(table, name, _storeys) for name in ("building:levels", "num_floors")])
    from_height = _tags(table, "height", _storeys_in_height)
    kept = np.flatnonzero(~is_minor & ~is_small)
    if len(kept) == 0:
        raise table.source.refusal("It has only sheds, roofs and points.", "Give a larger area.")
    notes.cite(_CREDITS[origin])
    notes.read_as(
        f"{table.source.name} holds footprints from {origin}. Left out are "
        f"{counted(is_minor.sum(), 'roof, shed or garage', 'roofs, sheds and garages')}, and "
        f"{is_small.sum():,} with no use that are under {_SMALLEST_M2} m²."
    )
    stated = _first([storeys, from_height])
    for_area = _with_usual_storeys(stated, use)
    shares = {"their storeys": storeys, "their height": from_height, "their use": use}
    told = (
        f"{100 * np.mean(values[kept] != ''):.0f} % state {name}" for name, values in shares.items()
    )
    notes.assume(
        f"Of the footprints, {listed(told)}. The floor area is the footprint times the "
        f"storeys: else one for each {_STOREY_M} m of height; else {_USUAL_STOREYS}, or 1 for "
        "works and barns. A tag of material tells of the cladding, and is unused."
    )
    ours = {
        "use": use,
        "storeys": stated,
        "year": _tags(table, "start_date", _years),
        "material": _tags(table, "building:structure", lambda t: t * bool(words.structures_of(t))),
        "floor_area": area * for_area,
    }
    ours = {n: v for n, v in ours.items() if not table.has(n) or table.names[n] in _SEEN}
    if "floor_area" in ours:
        ours[STOREYS_FOR_AREA] = for_area
    # The hundreds of other tags are of no use in the results.
    columns = {
        h: c
        for h, c in table.columns.items()
        if h in table.names.values() or h in ("osm_id", "building", "subtype")
    }
    columns = {header: column for header, column in columns.items() if header != "class"}
    columns |= {name: pa.chunked_array([pa.array(values)]) for name, values in ours.items()}
    found: dict[str, str | None] = {name: name for name in ours if name != STOREYS_FOR_AREA}
    found["class"] = None if table.names.get("class") == "class" else table.names.get("class")
    if origin == "OpenStreetMap" and found["class"] is None and "class" in table.columns:
        columns["class"], found["class"] = table.columns["class"], "class"
    if (
        not table.has("id")
        and "osm_id" in columns
        and len(columns["osm_id"].unique()) == len(table)
    ):
        found["id"] = "osm_id"
    if not table.has("name") and "names" in table.columns:
        columns["name"], found["name"] = _primary_names(table.columns["names"]), "name"
    return replace(table, columns=columns, _parsing={}).reading(**found).take(kept)


def _tags(table: Table, name: str, read: Callable[[str], str]) -> Array:
    """What `read` makes of each row's tag; blank where there is none."""
    if name not in table.columns:
        return np.full(len(table), "", object)
    encoded = table.text(name).combine_chunks().dictionary_encode()
    labels = Labels.sorted_from(encoded.indices.to_numpy(), encoded.dictionary.to_pylist())
    return np.array([*map(read, labels.names), ""], object)[labels.codes]


def _first(columns: list[Array]) -> Array:
    found = columns[0]
    for column in columns[1:]:
        found = np.where(found == "", column, found)
    return found


def _known_use(tag: str) -> str:
    return tag if use_of(tag) else ""


def _storeys(tag: str) -> str:
    span = words.storeys_of(tag)
    return f"{span[0]:g}-{span[1]:g}" if span and 1 <= span[0] <= span[1] <= 200 else ""


def _storeys_in_height(tag: str) -> str:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?m?", tag)
    return _storeys(str(max(round(float(match[1]) / _STOREY_M), 1))) if match else ""


def _years(tag: str) -> str:
    return tag if words.years_of(tag) else ""


def _with_usual_storeys(stated: Array, use: Array) -> Array:
    """Mappers tag the tall buildings first, so those with a tag say little of the others."""
    middle = {text: np.mean(list(map(float, text.split("-")))) for text in set(stated) - {""}}
    usual = {tag: 1 if sector_of(use_of(tag) or "") == 2 else _USUAL_STOREYS for tag in set(use)}
    return np.array([middle.get(s) or usual[u] for s, u in zip(stated, use, strict=True)], float)


def _primary_names(names: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_struct(names.type):
        has_primary = names.type.get_field_index("primary") >= 0
        found = (
            pc.struct_field(names, "primary")
            if has_primary
            else pa.chunked_array([pa.nulls(len(names))])
        )
    else:
        text = pa.chunked_array([getattr(chunk, "storage", chunk) for chunk in names.chunks])
        found = pc.struct_field(
            pc.extract_regex(text.cast(pa.string()), r'"primary": ?"(?P<n>[^"]*)"'), "n"
        )
    return found.cast(pa.large_string()).fill_null("")
