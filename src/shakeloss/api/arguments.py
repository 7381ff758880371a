"""Arrays from a caller, checked by the table reader as a file's columns are."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range
from shakeloss.numerics.arrays import Array


def as_frame(**columns: Any) -> pd.DataFrame:
    """A row for each value; a single value holds for every row."""
    arrays = {name: np.atleast_1d(np.asarray(values, object)) for name, values in columns.items()}
    lengths = {len(values) for values in arrays.values()} - {1}
    if len(lengths) > 1 or any(values.ndim > 1 for values in arrays.values()):
        shapes = listed(f"{name} has {values.shape}" for name, values in arrays.items())
        raise refusal(f"The shapes do not fit: {shapes}.", "Give numbers, or lists of one length.")
    frame = pd.DataFrame(dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True)))
    # With its number, a row of blanks is not taken for an empty line and passed over.
    return frame.assign(item=np.arange(len(frame)))


def as_numbers(name: str, values: Any, allowed: Range, notes: Notes) -> Array:
    source = Source(as_frame(**{name: values}), name, shown_as="The arguments")
    numbers = read_table(source, {name: ()}, notes).filled_numbers(name, allowed)
    notes.stop_if_wrong()
    return numbers


@contextmanager
def noted() -> Iterator[Notes]:
    """The notes of one call: its problems are raised, and its warnings logged."""
    notes = Notes()
    with notes.gathering():
        yield notes
    notes.stop_if_wrong()
    notes.announce()
