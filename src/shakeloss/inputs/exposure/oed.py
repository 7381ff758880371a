"""Location files of the Oasis Open Exposure Data standard (OED): their codes, units and terms."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from shakeloss.core.wording import counted, listed
from shakeloss.formats.tables.table import Range, Table
from shakeloss.numerics.arrays import Array

_AREA_UNITS = {11: 0.3048**2, 12: 1.0}  # in m²; square feet are the standard's default
_MATERIALS = {101: "timber", 102: "masonry", 103: "reinforced concrete", 104: "steel"}  # code // 50
_SHAKING = {"QEQ", "QQ1", "AA1"}
_OTHER_VALUES = ("OtherTIV", "ContentsTIV", "BITIV")
_AMOUNT, _OF_LOSS, _OF_VALUE = 0, 1, 2
# The coverages whose terms reach the building, in the order in which they apply.
_COVERAGES = {"1Building": (), "5PD": _OTHER_VALUES[:2], "6All": _OTHER_VALUES}
_TERM = re.compile(r"Loc(Ded|Limit)([1-6][A-Za-z]+)", re.I)
_HIGHER_TERM = re.compile(r"(Cond|Pol|Acc)(Min|Max)?(Ded|Limit)[1-6]|Layer(Lim|Att)", re.I)
_MONEY = Range(0, 1e20)


def is_location_file(table: Table) -> bool:
    return bool(table.header("LocNumber") and table.header("BuildingTIV"))


def is_term(header: str) -> bool:
    return bool(_TERM.fullmatch(header))


def _numbers(table: Table, header: str, default: float = 0) -> Array:
    if table.header(header) is None:
        return np.full(len(table), float(default))
    return np.nan_to_num(table.numbers(header, _MONEY), nan=default)


def in_our_terms(table: Table) -> Table:
    """With the standard's codes for unknown as blanks, and its areas in m²."""
    name, columns, ours = table.source.name, dict(table.columns), {}
    table.notes.read_as(f"{name} is an OED location file.")
    for column in ("year", "storeys", "floor_area", "count"):
        if table.has(column) and (unknown := (values := table.parse(column).values) <= 0).any():
            stand_in = 1 if column == "count" else np.nan
            columns[table.names[column]] = pa.chunked_array([np.where(unknown, stand_in, values)])
            what = f"{name}: {table.names[column]} is unknown in {counted(unknown.sum(), 'row')}"
            if column == "count":
                table.notes.warn(f"{what}, each of which counts as one building.")
            else:
                table.notes.read_as(f"{what}.")
    if table.has("floor_area") and not table.source.units.keys() & {"floor_area", "*"}:
        code = _numbers(table, "FloorAreaUnit", 11)
        remedy = "Give 11 for square feet, or 12 for square metres."
        table.reject(~np.isin(code, list(_AREA_UNITS)), "FloorAreaUnit", "is no unit", remedy)
        units = pa.chunked_array([np.where(code == 11, "ft2", "m2")])
        columns[table.header("FloorAreaUnit") or "FloorAreaUnit"] = units
    if codes := table.header("ConstructionCode"):
        ours = {} if table.has("class") or "class" in table.source.columns else {"class": codes}
        if not table.has("material") and "material" not in table.source.columns:
            materials = [_MATERIALS.get(code, "") for code in _numbers(table, codes) // 50]
            columns["material"], ours["material"] = pa.chunked_array([materials]), "material"
    unused = [header for header in _OTHER_VALUES if _numbers(table, header).any()]
    if unused:
        table.notes.assume(f"Of the values in {name}, the loss leaves out {listed(unused)}.")
    source = replace(table.source, columns={"soil": "", **table.source.columns})
    table = table.reading(soil=None) if "soil" in table.loose else table
    return replace(table, source=source, columns=columns, _parsing={}).reading(**ours)


def has_terms(table: Table) -> bool:
    return any(is_term(header) and _numbers(table, header).any() for header in table.columns)


def term_share(table: Table, header: str, value: Array) -> Array:
    """One deductible or limit as a share of the row's value. A limit of 0 is none."""
    match = _TERM.fullmatch(header)
    assert match is not None
    term, coverage = match[1].capitalize(), match[2]
    amount, of = _numbers(table, header), _numbers(table, f"Loc{term}Type{coverage}")
    plain = "shakeloss applies amounts and shares of the value, as regular terms."
    for wrong, column, fault in (
        (of == _OF_LOSS, "Type", "is a share of the loss, which is not supported"),
        (~np.isin(of, (_AMOUNT, _OF_LOSS, _OF_VALUE)), "Type", "is no type of term"),
        (_numbers(table, f"Loc{term}Code{coverage}") > 0, "Code", "is not a regular term"),
    ):
        table.reject(
            wrong & (amount > 0), f"Loc{term}{column}{coverage}", fault, f"Change it: {plain}"
        )
    is_share = of == _OF_VALUE
    table.reject(is_share & (amount > 1), header, "is no share of the value", "Give 0.1 for 10 %.")
    # An aggregate row's terms are those of each of its buildings.
    risks = np.where(
        _numbers(table, "IsAggregate") == 1, _numbers(table, "NumberOfBuildings", 1), 1
    )
    share = np.where(is_share, amount, amount * risks / value)
    if term == "Limit":
        return np.where(amount == 0, np.inf, share)
    least, most = (
        _numbers(table, f"Loc{end}Ded{coverage}") * risks / value for end in ("Min", "Max")
    )
    return np.minimum(np.maximum(share, least), np.where(most > 0, most, np.inf))


def location_terms(table: Table, value: Array) -> tuple[Array, Array]:
    """The one deductible and limit, as shares of the value, that the file's terms amount to."""
    _refuse_other_terms(table)
    deductible, limit = np.zeros(len(table)), np.full(len(table), np.inf)
    applies = _names_shaking(table, "LocPeril")
    for coverage, beside in _COVERAGES.items():
        less, cap = (term_share(table, f"Loc{term}{coverage}", value) for term in ("Ded", "Limit"))
        less, cap = np.where(applies, less, 0), np.where(applies, cap, np.inf)
        is_shared = sum((_numbers(table, header) for header in beside), np.zeros(len(table))) > 0
        for term, is_set in (("Ded", less > 0), ("Limit", cap < np.inf)):
            table.complain(
                is_set & is_shared,
                f"Loc{term}{coverage}",
                f"Loc{term}{coverage} is shared with {listed(beside, joint='or')}, whose loss is "
                "not computed.",
                f"Give the building's own part as Loc{term}1Building.",
            )
        # What passes one layer of terms meets the next.
        deductible, limit = deductible + less, np.minimum(np.maximum(limit - less, 0), cap)
    if (uncovered := ~_names_shaking(table, "LocPerilsCovered")).any():
        table.notes.warn(
            f"{table.source.name}: LocPerilsCovered does not include shaking (QEQ, QQ1 or AA1) in "
            f"{table.rows_named(uncovered)}, so nothing is paid there."
        )
    table.notes.assume(
        "The terms are the location's own, shared evenly among its buildings. Those of its "
        "conditions, policy and account are not applied."
    )
    return deductible, np.where(uncovered, 0, limit)


def _names_shaking(table: Table, header: str) -> Array:
    """A blank stands for every peril."""
    if table.header(header) is None:
        return np.ones(len(table), bool)
    labels = table.labels(header)
    named = [bool(_SHAKING & set(re.split(r"[;,\s]+", text.upper()))) for text in labels.names]
    return np.array([*named, True])[labels.codes]


def _refuse_other_terms(table: Table) -> None:
    remedy = "Remove the column, and apply it to the results yourself."
    for header in table.columns:
        if _HIGHER_TERM.match(header):
            what = f"{header} is not supported: it is no term of the location."
            table.complain(_numbers(table, header) > 0, header, what, remedy)
    fault = "is a participation, which is not supported"
    table.reject(_numbers(table, "LocParticipation", 1) != 1, "LocParticipation", fault, remedy)
