"""The last section of a report: what its figures rest on."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from shakeloss.formats.results.result import Result
from shakeloss.report.blocks import Bullets, Folded, Grid, Heading, Section


def basis_section(result: Result, particulars: Sequence[Any] = ()) -> Section:
    summary = result.summary
    blocks: list[Any] = []
    for title, key in (("Warnings", "warnings"), ("Assumptions", "assumptions")):
        if summary[key]:
            blocks += [Heading(title), Bullets(summary[key])]
    blocks += particulars
    blocks += [Heading("References"), Bullets(summary["citations"]), Heading("Inputs")]
    files = [
        [key, file_name(entry["file"]), entry["sha256"]] for key, entry in summary["inputs"].items()
    ]
    blocks.append(Grid(["Setting", "File", "SHA-256"], files, code=True))
    if summary["readings"]:
        blocks.append(Bullets(summary["readings"]))
    settings = Grid(["Setting", "Value"], list(settings_of(summary["job"])), code=True)
    return Section(
        "basis", "What it rests on", [*blocks, Folded("Every setting of the job", [settings])]
    )


def file_name(path: str) -> str:
    """A report gets mailed, so it does not tell where its author keeps things."""
    return path if path.startswith("built in") else re.split(r"[/\\]", path)[-1]


def settings_of(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = {str(number): item for number, item in enumerate(value[:50], 1)}
        if isinstance(value, Mapping):
            yield from settings_of(value, f"{prefix}{key}.")
        elif value is not None and value != []:
            shown = file_name(str(value)) if key == "file" else value
            yield prefix + key, json.dumps(shown, ensure_ascii=False)[:2000]
