"""The array types that every stage shares."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Labels:
    """A column of names, held as an index into the distinct ones; -1 is a blank."""

    codes: Array
    names: tuple[str, ...]

    @classmethod
    def sorted_from(cls, codes: Array, names: Sequence[str]) -> "Labels":
        """Merge equal names, drop unused ones and sort, so that row order leaves no trace."""
        used = np.zeros(len(names) + 1, bool)
        used[codes] = True
        kept = sorted(
            {name for name, is_used in zip(names, used[:-1], strict=True) if is_used} - {""}
        )
        position = {name: code for code, name in enumerate(kept)}
        recode = np.array([*(position.get(name, -1) for name in names), -1], np.int32)
        return cls(in_slices(recode.take, codes), tuple(kept))

    def take(self, rows: Array) -> "Labels":
        return Labels.sorted_from(self.codes[rows], self.names)

    def texts_at(self, rows: Array) -> list[str]:
        return [self.names[code] if code >= 0 else "" for code in self.codes[rows]]

    def lookup(self, known: Sequence[str]) -> Array:
        """Each row's position in `known`, whatever the letter case; -1 if blank or absent."""
        position = {name.casefold(): index for index, name in enumerate(known)}
        found = [position.get(name.casefold(), -1) for name in self.names]
        return in_slices(np.array([*found, -1], np.int32).take, self.codes)

    def filled(self, rows: Array, name: str) -> "Labels":
        """With this name in these rows."""
        name = next((label for label in self.names if label.casefold() == name.casefold()), name)
        return Labels.sorted_from(np.where(rows, len(self.names), self.codes), [*self.names, name])

    @property
    def blank(self) -> Array:
        return self.codes < 0


@dataclass(frozen=True)
class Piece:
    """What a task gives. Pieces merge exactly: series join along their last axis, and sums add."""

    series: dict[str, Array]
    sums: dict[str, Array]


def distinct(*columns: Array) -> tuple[Array, Array]:
    """Number the distinct combinations of the columns' values in sorted order.

    Returns each row's number, and for each number a row that has it.
    """
    code, size = _as_codes(columns[0])
    for column in columns[1:]:
        part, part_size = _as_codes(column)
        if size * part_size > 2**62:
            code, size = _ranks(code)
        if part_size > 1:
            code = np.multiply(
                code, part_size, dtype=np.int64 if size * part_size >= 2**31 else np.int32
            )
            code += part
            size *= part_size
    if size > 4 * len(code):
        code, size = _ranks(code)
    # Where the codes are dense, marking them in a table is several times faster than sorting.
    example = np.full(size, -1, np.int32)
    for rows in _slices(len(code)):
        example[code[rows]] = np.arange(*rows.indices(len(code)), dtype=np.int32)
    used = example >= 0
    if not used.all():
        code = in_slices((np.cumsum(used, dtype=np.int32) - 1).take, code)
    return code.astype(np.int32, copy=False), example[used]


def _as_codes(values: Array) -> tuple[Array, int]:
    """Whole numbers from 0 in the order of the values, and a bound on them."""
    if len(values) == 0:
        return np.zeros(0, np.int32), 1
    low, high = values.min(), values.max()
    if low == high:
        return np.zeros(len(values), np.int8), 1
    if values.dtype.kind == "i" and (size := int(high) - int(low) + 1) < 2**31:
        if 0 <= low <= size:  # near enough to 0 to need no copy
            return values, int(high) + 1
        return np.subtract(values, low, dtype=np.promote_types(values.dtype, np.int32)), size
    return _ranks(values)


def _ranks(values: Array) -> tuple[Array, int]:
    unique, inverse = np.unique(values, return_inverse=True)
    return inverse, len(unique)


def bands(values: Array, edges: Sequence[float]) -> Array:
    """How many of a few edges each value has reached; NaN has reached none."""
    reached: Array = np.zeros(len(values), np.int16 if len(edges) < 2**15 else np.int32)
    for edge in edges:
        reached += values >= edge
    return reached


def runs(lengths: Array) -> tuple[Array, Array]:
    """Lay runs of these lengths end to end: the run of each item, and its place within it."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]


def sum_by(codes: Array, amounts: Array, size: int) -> Array:
    """Sum amounts per code, to the same last bit in any row order."""
    scale, sums = fixed_point_scale(amounts), np.zeros(size, np.int64)
    for part in _slices(len(amounts)):
        np.add.at(sums, codes[part], np.rint(amounts[part] * scale).astype(np.int64))
    return sums / scale


def exact_sum(amounts: Array) -> float:
    """Sum amounts, to the same last bit in any row order."""
    scale = fixed_point_scale(amounts)
    parts = (np.rint(amounts[part] * scale).astype(np.int64) for part in _slices(len(amounts)))
    return sum(int(part.sum()) for part in parts) / scale


def _slices(length: int) -> Iterator[slice]:
    """Pieces small enough for their intermediate results to stay in the processor's cache."""
    return (slice(start, start + 2**15) for start in range(0, length, 2**15))


def in_slices(function: Callable[..., Array], *columns: Array) -> Array:
    """function(*columns) for an element-wise function, with no large intermediate arrays."""
    out = np.empty(len(columns[0]), function(*(column[:0] for column in columns)).dtype)
    for part in _slices(len(out)):
        out[part] = function(*(column[part] for column in columns))
    return out


def fixed_point_scale(amounts: Array) -> float:
    """A power of two by which these amounts become integers whose sum fits in 62 bits.

    Integer sums do not depend on their order, which is what makes results bit-identical.
    """
    largest = float(max(amounts.max(initial=0), -amounts.min(initial=0)))
    if largest == 0:
        return 1.0
    # A first, coarse sum of whole numbers bounds the total without depending on the order either.
    unit = 2.0 ** (20 - max(math.frexp(largest)[1], -900))
    coarse = sum(int(np.ceil(np.abs(amounts[part]) * unit).sum()) for part in _slices(len(amounts)))
    return unit * 2.0 ** (61 - coarse.bit_length())
