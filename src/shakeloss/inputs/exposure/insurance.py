"""Each building's deductible and limit."""

from dataclasses import replace

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.wording import choices, counted, listed, quoted
from shakeloss.formats.tables.conversion import unit_in_job
from shakeloss.formats.tables.table import SHARE, Range
from shakeloss.formats.tables.units import readings_of
from shakeloss.inputs.exposure import oed
from shakeloss.inputs.exposure.amounts import require_one_currency
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.stages import Insurance, Terms
from shakeloss.numerics.arrays import Array

_NO_TERM = {"deductible": 0.0, "limit": np.inf}


def read_terms(settings: Insurance, register: Register) -> tuple[Array, Array]:
    """The deductible and the limit of each row's buildings, as shares of a building's value."""
    table = register.table
    if oed.is_location_file(table) and not settings.changed(*Terms.model_fields):
        return oed.location_terms(table, np.maximum(register.whole_rows("value"), 1e-100))
    table.notes.assume(
        "Each building of a row is insured on its own: it is paid its loss less the deductible, "
        "up to the limit."
    )
    deductible, limit = _shares(settings, register)
    if (unpaid := (limit == 0) & (register.numbers["value"] > 0)).any():
        table.doubt(
            "terms",
            f": a limit of 0 pays nothing, in {counted(unpaid.sum(), 'row')} "
            f"({table.rows_named(unpaid)}). If 0 means no limit, give the value there.",
        )
    return deductible, limit


def read_part_terms(
    settings: Insurance, register: Register, values: dict[str, Array]
) -> dict[str, tuple[Array, Array]]:
    """As `read_terms`, for the parts that have these values by row.

    The job's shares of the value can hold for every part. An amount of money cannot.
    """
    for name in settings.parts:
        if name not in values:
            what = f"insurance.parts names {quoted(name)}, which has no loss in money."
            raise refusal(what, choices(name, list(values)) if values else "Remove it.")
    is_in_money = settings.changed("deductible", "limit") or (
        oed.is_location_file(register.table) and not settings.changed(*Terms.model_fields)
    )
    if is_in_money and (lacking := [name for name in values if name not in settings.parts]):
        raise refusal(
            f"The terms in money are for the main part, and {listed(lacking)} has none.",
            f"Add [insurance.parts.{lacking[0]}]; a limit of 0 leaves it uninsured.",
        )
    return {
        name: _shares(
            settings.parts.get(name, settings),
            replace(register, numbers=register.numbers | {"value": value}),
        )
        for name, value in values.items()
    }


def _shares(settings: Terms, register: Register) -> tuple[Array, Array]:
    deductible, limit = (
        pick(_from_money(settings, key, register), _from_share(settings, key, register))
        for key, pick in (("deductible", np.maximum), ("limit", np.minimum))
    )
    return deductible, limit


def _header(register: Register, column: str, setting: str) -> str:
    if register.table.header(column) is None and column.lstrip("-").replace(".", "").isdigit():
        raise refusal(
            f"{setting} cannot be {column}.", "Give 0 or more, and at most 1 for a share."
        )
    return register.table.named_by(column, setting)


def _from_share(settings: Terms, key: str, register: Register) -> Array | float:
    term = getattr(settings, f"{key}_share")
    if isinstance(term, str):
        header = _header(register, term, f"insurance.{key}_share")
        if not oed.is_term(header):
            return register.table.filled_numbers(header, SHARE)
        return oed.term_share(
            register.table, header, register.whole_rows("value").clip(1e-100, np.inf)
        )
    return _NO_TERM[key] if term is None else term


def _from_money(settings: Terms, key: str, register: Register) -> Array:
    table, numbers, term = register.table, register.numbers, getattr(settings, key)
    each = np.maximum(
        numbers["value"] / np.where(numbers["count"] > 0, numbers["count"], 1), 1e-100
    )
    if isinstance(term, str):
        header = _header(register, term, f"insurance.{key}")
        if oed.is_term(header):
            return oed.term_share(table, header, register.whole_rows("value").clip(1e-100, np.inf))
        if _is_share(register, header):
            return table.filled_numbers(header, SHARE)
        term = table.filled_numbers(header, Range(0, 1e20))
        if table.has("value"):
            require_one_currency(table, ["value", header], None)
        named = f"the column {quoted(header)}"
    else:
        term, named = _NO_TERM[key] if term is None else term, f"insurance.{key}"
    small = (term > 0) & (term <= 1) & (each > 100)
    if small.any():
        table.doubt(
            "terms",
            f": {named} is taken as money, though amounts up to 1 look like shares of the value "
            f"({table.rows_named(small)}). For shares, use insurance.{key}_share.",
        )
    return term / each


def _is_share(register: Register, header: str) -> bool:
    """By the job, by its header, or by a per cent sign in every cell that is not 0."""
    table = register.table
    unit = unit_in_job(table, header, "share") or readings_of(header)[0][1]
    if unit:
        return unit.dimension == "share"
    signs = table.parse(header).signs
    return bool(
        signs and signs.names == ("%",) and not table.parse(header).values[signs.blank].any()
    )
