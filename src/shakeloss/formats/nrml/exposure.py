"""Exposure and site models in NRML 0.4 and 0.5, as tables."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import pyarrow as pa

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS
from shakeloss.formats.source import Source
from shakeloss.formats.tables import headers
from shakeloss.formats.tables.joined import join
from shakeloss.formats.tables.reader import read_untold, with_names
from shakeloss.formats.tables.table import Range, Table
from shakeloss.formats.tables.units import parse_unit
from shakeloss.formats.xml_files import is_xml, read_xml

_KEYS = {"id": (), **POSITION_COLUMNS}
_AMOUNT = Range(0, 1e20)
_PERIODS = ("day", "night", "transit")
_COST_KINDS = ("aggregated", "per_asset", "per_area")


def read_places(source: Source, wanted: headers.Wanted, notes: Notes) -> Table:
    """As `read_table`, and also of a site model or an exposure model. Rows count the elements."""
    table = read_places_untold(source, wanted, notes)
    table.tell_names()
    return table


def read_places_untold(source: Source, wanted: headers.Wanted, notes: Notes) -> Table:
    if not is_xml(source):
        return read_untold(source, wanted, notes)
    root = read_xml(source, notes)
    if (sites := root.find("siteModel")) is not None:
        frame = pd.DataFrame([site.attrib for site in sites])
        return read_untold(source.laid_out(frame), wanted, notes)
    if (model := root.find("exposureModel")) is None:
        raise source.refusal("It holds no <exposureModel> or <siteModel>.", "Give one, or a table.")
    parts = [_in_our_terms(model, part, source, wanted) for part in _assets(model, source, notes)]
    if any(set(part.columns) != set(parts[0].columns) for part in parts):
        raise source.refusal("Its files of assets have different columns.", "Give them the same.")
    return join(parts)


def _in_our_terms(model: Element, table: Table, source: Source, wanted: headers.Wanted) -> Table:
    costs = _total_costs(model, table, source)
    listed_periods = model.findtext("occupancyPeriods", "").lower().split()
    periods = [period for period in listed_periods or _PERIODS if period in table.columns]
    ours = {"class": "taxonomy", "count": "number"}
    if costs:
        ours["value"] = "structural" if "structural" in costs else costs[0]
    named = source.columns.get("occupants")
    is_mean = named is None or (named == "occupants" and named not in table.columns)
    if periods and is_mean and "occupants" in wanted:
        mean = np.mean([table.filled_numbers(period, _AMOUNT) for period in periods], axis=0)
        table.columns["occupants"] = pa.chunked_array([mean])
        table.notes.assume(
            f"The occupants are {'the mean of ' * (len(periods) > 1)}those of {listed(periods)}."
        )
    ours = {n: header for n, header in ours.items() if n in wanted and header in table.columns}
    mapped = replace(table.source, columns=ours | dict(source.columns), units=source.units)
    units = _units(model, table, source) if "floor_area" in wanted else {}
    return with_names(replace(table, source=mapped, units=units, _parsing={}), wanted)


def _units(model: Element, table: Table, source: Source) -> dict[str, str]:
    units = {cost.get("name", ""): cost.get("unit", "") for cost in model.iter("costType")}
    units = {
        name: unit for name, unit in units.items() if getattr(parse_unit(unit), "currencies", 0)
    }
    for area in model.iter("area") if "area" in table.columns else ():
        stated = parse_unit(unit := area.get("unit") or "m2")
        if stated is None or stated.dimension != "area":
            table.notes.warn(
                f"{source.name} gives areas in {quoted(unit)}, which are taken as m². Set "
                f"{source.setting}.units.floor_area if they are not."
            )
            unit = "m2"
        units["area"] = unit + " per building" * (area.get("type") == "per_asset")
    return units


def _assets(model: Element, source: Source, notes: Notes) -> Iterator[Table]:
    """A table for each file, with OpenQuake's plain names for its columns."""
    plain = replace(source, columns={}, units={})
    files = model.findtext("assets", "").split()
    if not files:
        frame = pd.DataFrame([_inline(asset) for asset in model.iter("asset")])
        yield read_untold(plain.laid_out(frame), _KEYS, notes)
    fields = [(headers.fold(f.get("input", "")), f.get("oq", "")) for f in model.iter("field")]
    for name in files:
        part = replace(plain, file=Path(source.file.parent, name), shown_as=None)
        part = replace(part, decimal=source.decimal or ".")
        table = read_untold(replace(part, setting=f"{source.setting} ({name})"), {}, notes)
        columns = {
            _plain_name(field): column
            for header, column in table.columns.items()
            for field in [oq for given, oq in fields if given == headers.fold(header)] or [header]
        }
        yield replace(table, source=part, columns=columns)


def _plain_name(header: str) -> str:
    name = header.lower().removeprefix("value-").removeprefix("occupants_")
    known = (
        "number",
        "area",
        "taxonomy",
        "residents",
        "day",
        "night",
        "transit",
        "structural",
        "nonstructural",
        "contents",
        "business_interruption",
    )
    return name if name in known else header


def _inline(asset: Element) -> dict[str, str | None]:
    row: dict[str, str | None] = {"number": "1", **asset.attrib}
    for part in asset.iter():
        if part.tag in ("location", "tags"):
            row |= part.attrib
        elif part.tag == "cost":
            row[part.get("type", "")] = part.get("value")
            if part.get("retrofitted") and part.get("type") == "structural":
                row["retrofitted"] = part.get("retrofitted")
        elif part.tag == "occupancy":
            row[part.get("period", "").lower()] = part.get("occupants")
    return row


def _total_costs(model: Element, table: Table, source: Source) -> list[str]:
    """Turn each column of costs into the row's total, and give their names."""
    area_kind = next((area.get("type") for area in model.iter("area")), None)

    def column(name: str, reason: str) -> np.ndarray:
        if name == "number" and name not in table.columns:
            return np.ones(len(table))
        return table.filled_numbers(table.named_by(name, reason), _AMOUNT)

    names = []
    for cost in model.iter("costType"):
        name, kind = cost.get("name", ""), cost.get("type")
        if kind not in _COST_KINDS or (kind == "per_area" and area_kind not in _COST_KINDS[:2]):
            what = (
                f"The cost {quoted(name)} has the type {quoted(kind)}, and the area "
                f"{quoted(area_kind)}."
            )
            raise source.refusal(
                what, f"Use {listed(_COST_KINDS, joint='or')}; per_area needs an <area>."
            )
        reason = f"the cost type {name}"
        header = table.named_by(name, reason)
        names.append(header)
        if kind != "aggregated":
            twin = table.header("retrofitted") if name == "structural" else None
            for of_cost in filter(None, (header, twin)):
                total = column(of_cost, reason) if of_cost == header else table.numbers(of_cost)
                total = total * (column("area", reason) if kind == "per_area" else 1)
                if "per_asset" in (kind, area_kind if kind == "per_area" else None):
                    total = total * column("number", reason)
                table.columns[of_cost] = pa.chunked_array([total])
    return names
