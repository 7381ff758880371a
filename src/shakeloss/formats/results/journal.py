"""The finished pieces of a long computation, on disk: they free memory, and outlast the run."""

import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shakeloss.numerics.arrays import Array

UNFINISHED = ".shakeloss-unfinished"
_CONTENTS = "contents.json"


@dataclass(frozen=True)
class Segment:
    """The series of the tasks up to `done`, and the sums of all tasks up to there."""

    folder: Path
    done: int

    def _path(self, kind: str, name: str) -> Path:
        return self.folder / f"{kind}-{name.encode().hex()}.npy"

    @classmethod
    def write(
        cls, journal: Path, first: int, done: int, series: dict[str, Array], sums: dict[str, Array]
    ) -> "Segment":
        draft = cls(journal / f"draft-{os.getpid()}", done)
        shutil.rmtree(draft.folder, ignore_errors=True)
        draft.folder.mkdir(parents=True)
        for kind, arrays in (("series", series), ("sums", sums)):
            for name, values in arrays.items():
                with draft._path(kind, name).open("wb") as stream:
                    np.save(stream, values)
                    stream.flush()
                    os.fsync(stream.fileno())
        contents = {"first": first, "series": list(series), "sums": list(sums)}
        (draft.folder / _CONTENTS).write_text(json.dumps(contents), "utf-8")
        return cls(draft.folder.rename(journal / str(done)), done)

    def require_whole(self, first: int, is_last: bool) -> None:
        """Raises if it starts at another task, or lacks a file. Only the last keeps its sums."""
        contents = json.loads((self.folder / _CONTENTS).read_bytes())
        if contents["first"] != first:
            raise ValueError("a segment is missing")
        for kind in ("series", "sums")[: 1 + is_last]:
            for name in contents[kind]:
                np.load(self._path(kind, name), mmap_mode="r")

    def series(self, name: str, rows: slice) -> Array:
        return np.array(np.load(self._path("series", name), mmap_mode="r")[rows])

    def sums(self) -> dict[str, Array]:
        paths = self.folder.glob("sums-*.npy")
        return {bytes.fromhex(path.stem[5:]).decode(): np.load(path) for path in paths}

    def drop_sums(self) -> None:
        for path in self.folder.glob("sums-*.npy"):
            path.unlink()


def segments_in(journal: Path) -> list[Segment]:
    """In order. A journal that is not whole is removed, and the work is done again."""
    found = [Segment(p, int(p.name)) for p in journal.glob("*") if p.name.isdecimal()]
    found.sort(key=lambda segment: segment.done)
    try:
        for first, segment in zip([0, *(s.done for s in found)], found, strict=False):
            segment.require_whole(first, is_last=segment is found[-1])
    except (OSError, ValueError, EOFError, KeyError, TypeError):
        discard(journal)
        return []
    return found


def discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
