"""Each building's deductible and limit."""

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.formats.tables.table import Range
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.stages import Insurance
from shakeloss.numerics.arrays import Array


def read_terms(settings: Insurance, register: Register) -> tuple[Array, Array]:
    """The deductible and the limit of each row's buildings, as shares of a building's value."""
    table, numbers = register.table, register.numbers
    each = np.maximum(numbers["value"] / np.maximum(numbers["count"], 1e-300), 1e-100)

    def share(key: str, otherwise: float) -> Array:
        term = getattr(settings, key)
        if isinstance(term, str):
            if table.header(term) is None and term.lstrip("-").replace(".", "").isdigit():
                raise refusal(f"insurance.{key} cannot be {term}.", "Give 0 or more.")
            term = table.filled_numbers(table.named_by(term, f"insurance.{key}"), Range(0, 1e20))
        return (otherwise if term is None else term) / each

    table.notes.assume(
        "Each building of a row is insured on its own: it is paid its loss less the deductible, "
        "up to the limit."
    )
    largest = np.inf if settings.limit_share is None else settings.limit_share
    return (
        np.maximum(share("deductible", 0), settings.deductible_share or 0),
        np.minimum(share("limit", np.inf), largest),
    )
