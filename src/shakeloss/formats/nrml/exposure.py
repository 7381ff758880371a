"""Exposure and site models in NRML 0.4 and 0.5, as tables."""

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
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.formats.xml_files import is_xml, read_xml

_KEYS = {"id": (), **POSITION_COLUMNS}
_AMOUNT = Range(0, 1e20)
_COST_KINDS = ("aggregated", "per_asset", "per_area")


def read_places(source: Source, wanted: headers.Wanted, notes: Notes) -> Table:
    """As `read_table`, and also of a site model or an exposure model. Rows count the elements."""
    if not is_xml(source):
        return read_table(source, wanted, notes)
    root = read_xml(source, notes)
    if (sites := root.find("siteModel")) is not None:
        return read_table(
            source.laid_out(pd.DataFrame([site.attrib for site in sites])), wanted, notes
        )
    if (model := root.find("exposureModel")) is None:
        raise source.refusal("It holds no <exposureModel> or <siteModel>.", "Give one, or a table.")
    table = _assets(model, source, notes)
    costs = _total_costs(model, table, source)
    periods = [
        period
        for period in model.findtext("occupancyPeriods", "").lower().split()
        or ("day", "night", "transit")
        if period in table.columns
    ]
    ours = {"class": "taxonomy", "count": "number"}
    if costs:
        ours["value"] = "structural" if "structural" in costs else costs[0]
    if periods and "occupants" not in source.columns and "occupants" in wanted:
        mean = np.mean([table.filled_numbers(period, _AMOUNT) for period in periods], axis=0)
        table.columns["occupants"] = pa.chunked_array([mean])
        notes.assume(
            f"The occupants are {'the mean of ' * (len(periods) > 1)}those of {listed(periods)}."
        )
    ours = {
        name: header for name, header in ours.items() if name in wanted and header in table.columns
    }
    mapped = replace(table.source, columns=ours | dict(source.columns))
    return replace(
        table, source=mapped, names=headers.match(list(table.columns), wanted, mapped, notes)
    )


def _assets(model: Element, source: Source, notes: Notes) -> Table:
    """With OpenQuake's plain names for its columns."""
    plain = replace(source, columns={})
    files = model.findtext("assets", "").split()
    if not files:
        frame = pd.DataFrame([_inline(asset) for asset in model.iter("asset")])
        return read_table(plain.laid_out(frame), _KEYS, notes)
    renamed = {
        headers.fold(field.get("input", "")): field.get("oq", "") for field in model.iter("field")
    }
    tables = []
    for name in files:
        part = replace(plain, file=Path(source.file.parent, name), shown_as=None)
        table = read_table(replace(part, setting=f"{source.setting} ({name})"), {}, notes)
        columns = {
            _plain_name(renamed.get(headers.fold(h), h)): column
            for h, column in table.columns.items()
        }
        tables.append(replace(table, source=part, columns=columns))
    if len(tables) == 1:
        return tables[0]
    if any(set(table.columns) != set(tables[0].columns) for table in tables):
        raise source.refusal("Its files of assets have different columns.", "Give them the same.")
    return replace(
        tables[0],
        source=replace(tables[0].source, shown_as=listed(files, joint="then")),
        columns={
            name: pa.chunked_array([chunk for table in tables for chunk in table.text(name).chunks])
            for name in tables[0].columns
        },
        rows=np.concatenate(
            [
                tables[0].rows,
                *(t.rows - 1 + sum(map(len, tables[:i])) for i, t in enumerate(tables) if i),
            ]
        ),
    )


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
            total = column(name, reason) * (column("area", reason) if kind == "per_area" else 1)
            if "per_asset" in (kind, area_kind if kind == "per_area" else None):
                total = total * column("number", reason)
            table.columns[header] = pa.chunked_array([total])
    return names
