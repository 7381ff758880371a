"""The files of the examples."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shakeloss.core.errors import refusal
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import DATA

_EXAMPLES = DATA / "examples"


def example_files(name: str, *common: str) -> dict[str, bytes]:
    paths = [*sorted((_EXAMPLES / name).iterdir()), *(_EXAMPLES / file for file in common)]
    return {path.name: path.read_bytes() for path in paths}


def write_new_files(folder: Path, files: Mapping[str, bytes], frames: Mapping[str, Any]) -> None:
    """Write them all, or none if one would replace a file."""
    from shakeloss.formats.results.table_files import write_table

    if existing := [name for name in (*files, *frames) if os.path.lexists(folder / name)]:
        raise refusal(
            f"{folder} already has {listed(map(quoted, existing))}.", "Name another place."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, frame in frames.items():
            write_table(frame, folder / name)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        what = f"Nothing can be written to {folder}: {error.strerror}."
        raise refusal(what, "Name another place.") from None
