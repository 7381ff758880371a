"""The outcomes of many tasks, merged exactly and in order, in bounded memory."""

import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.formats.results.journal import Segment, segments_in
from shakeloss.numerics.arrays import Array, Piece

HELD_BYTES = 2**27
SAVE_EVERY_S = 15.0


@dataclass
class Gathered:
    """Series are joined along their last axis, and sums are added."""

    journal: Path
    done: int = 0
    sums: dict[str, Array] = field(default_factory=dict)
    _saved: list[Segment] = field(default_factory=list)
    _held: list[dict[str, Array]] = field(default_factory=list)
    _held_bytes: int = 0
    _saved_at: float = field(default_factory=time.monotonic)

    @classmethod
    def resumed(cls, journal: Path) -> "Gathered":
        saved = segments_in(journal)
        return cls(journal, saved[-1].done, saved[-1].sums(), saved) if saved else cls(journal)

    def add(self, piece: Piece, to_come: int = 0) -> None:
        self.done += 1
        self._held.append(piece.series)
        size = sum(values.nbytes for values in piece.series.values())
        self._held_bytes += size
        for name, values in piece.sums.items():
            if name in self.sums:
                self.sums[name] += values
            else:
                self.sums[name] = np.require(values, requirements="W")
        # A run that only just outgrows the limit is spared the disk.
        will_fit = not self._saved and self._held_bytes + size * to_come <= 3 * HELD_BYTES
        is_full = self._held_bytes > HELD_BYTES and not will_fit
        if is_full or time.monotonic() - self._saved_at > SAVE_EVERY_S:
            self._save()

    def _save(self) -> None:
        names = list(self._held[0])
        joined = {
            name: np.concatenate([piece.pop(name) for piece in self._held], -1) for name in names
        }
        try:
            first = self._saved[-1].done if self._saved else 0
            self._saved.append(Segment.write(self.journal, first, self.done, joined, self.sums))
        except OSError as error:
            what = f"The finished blocks cannot be kept in {self.journal}: {error.strerror}."
            raise refusal(what, "Free some space, or choose another folder with --out.") from None
        for earlier in self._saved[-2:-1]:
            earlier.drop_sums()
        self._held, self._held_bytes, self._saved_at = [], 0, time.monotonic()

    def series(self, name: str, rows: slice = slice(None)) -> Array:
        """`rows` is along the first axis."""
        parts = [segment.series(name, rows) for segment in self._saved]
        return np.concatenate([*parts, *(piece[name][rows] for piece in self._held)], axis=-1)
