"""The array types that every stage shares."""

from collections.abc import Sequence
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
        used = np.bincount(codes + 1, minlength=len(names) + 1)[1:] > 0
        kept = sorted({name for name, is_used in zip(names, used, strict=True) if is_used} - {""})
        position = {name: code for code, name in enumerate(kept)}
        recode = np.array([*(position.get(name, -1) for name in names), -1], np.int32)
        return cls(recode[codes], tuple(kept))

    def take(self, rows: Array) -> "Labels":
        return Labels.sorted_from(self.codes[rows], self.names)

    def texts_at(self, rows: Array) -> list[str]:
        return [self.names[code] if code >= 0 else "" for code in self.codes[rows]]

    def lookup(self, known: Sequence[str]) -> Array:
        """Each row's position in `known`, whatever the letter case; -1 if blank or absent."""
        position = {name.casefold(): index for index, name in enumerate(known)}
        return np.array([*(position.get(n.casefold(), -1) for n in self.names), -1])[self.codes]

    def filled(self, rows: Array, name: str) -> "Labels":
        """With this name in these rows."""
        name = next((own for own in self.names if own.casefold() == name.casefold()), name)
        return Labels.sorted_from(np.where(rows, len(self.names), self.codes), [*self.names, name])

    @property
    def blank(self) -> Array:
        return self.codes < 0


def distinct(*columns: Array) -> tuple[Array, Array]:
    """Number the distinct combinations of the columns' values in sorted order.

    Returns each row's number, and for each number a row that has it.
    """
    code, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        part, part_size = _rank(column)
        code, size = (part, part_size) if size == 1 else _rank(code * part_size + part)
    example = np.empty(size, np.int64)
    example[code] = np.arange(len(code))
    return code, example


def _rank(values: Array) -> tuple[Array, int]:
    if len(values) == 0:
        return np.zeros(0, np.int64), 0
    low, high = values.min(), values.max()
    if low == high:
        return np.zeros(len(values), np.int64), 1
    if values.dtype.kind == "i" and int(high) - int(low) < 4 * len(values):
        # Counting is several times faster than sorting where the range is small.
        offsets = values.astype(np.int64) - int(low)
        ranks = np.cumsum(np.bincount(offsets) > 0)
        return ranks[offsets] - 1, int(ranks[-1])
    unique, inverse = np.unique(values, return_inverse=True)
    return inverse.astype(np.int64, copy=False), len(unique)


def runs(lengths: Array) -> tuple[Array, Array]:
    """Lay runs of these lengths end to end: the run of each item, and its place within it."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]


def sum_by(codes: Array, amounts: Array, size: int) -> Array:
    """Sum amounts per code, to the same last bit in any row order."""
    scale = fixed_point_scale(amounts)
    sums = np.zeros(size, np.int64)
    np.add.at(sums, codes, np.rint(amounts * scale).astype(np.int64))
    return sums / scale


def exact_sum(amounts: Array) -> float:
    """Sum amounts, to the same last bit in any row order."""
    scale = fixed_point_scale(amounts)
    return float(np.rint(amounts * scale).astype(np.int64).sum() / scale)


def fixed_point_scale(amounts: Array) -> float:
    """A power of two by which these amounts become integers whose sum fits in 62 bits.

    Integer sums do not depend on their order, which is what makes results bit-identical.
    """
    largest = float(np.abs(amounts).max(initial=0.0))
    if largest == 0:
        return 1.0
    exponent = max(int(np.frexp(largest)[1]), -900)
    # A first, coarse integer sum bounds the total without depending on the order either.
    coarse = int(np.ceil(np.ldexp(np.abs(amounts), 20 - exponent)).astype(np.int64).sum())
    return 2.0 ** (61 - coarse.bit_length() + 20 - exponent)
