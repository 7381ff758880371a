"""A job that is proposed to the user, with the reason for each of its settings."""

import json
import os
import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from shakeloss.core.wording import printable
from shakeloss.job.base import shown

_SECTIONS = ("", "earthquake", "exposure", "shaking", "damage", "consequences")


class Choice(NamedTuple):
    setting: str  # such as "exposure.columns.year"; or the name of a fact, if the value is None
    value: Any
    reason: str


@dataclass
class Proposal:
    choices: list[Choice] = field(default_factory=list)

    def choose(self, setting: str, value: Any, reason: str = "") -> None:
        self.choices.append(Choice(setting, value, reason))

    @property
    def job(self) -> dict[str, Any]:
        """As `shakeloss.run` takes it."""
        job: dict[str, Any] = {}
        for setting, value, _ in self.choices:
            if value is not None:
                *sections, key = setting.split(".")
                table = job
                for section in sections:
                    table = table.setdefault(section, {})
                table[key] = value
        return job

    def as_toml(self, folder: Path | None = None) -> str:
        """With the reasons as comments, and the paths within `folder` made relative to it."""
        lines: list[str] = []
        for section in _SECTIONS:
            lines += ["", f"[{section}]"] * bool(section)
            for setting, value, reason in self.choices:
                head, _, key = setting.partition(".")
                if value is not None and (head if key else "") == section:
                    lines += (f"# {line}" for line in textwrap.wrap(printable(reason), 98))
                    lines.append(assignment(key or head, value, folder))
        return "\n".join(lines) + "\n"


def assignment(key: str, value: Any, folder: Path | None = None) -> str:
    """As TOML. A long list has a line for each item."""
    line = f"{key} = {literal(value, folder)}"
    if len(line) <= 100 or not isinstance(value, list):
        return line
    return "\n".join([f"{key} = [", *(f"  {literal(item, folder)}," for item in value), "]"])


def literal(value: Any, folder: Path | None = None) -> str:
    """As TOML, on one line."""
    if isinstance(value, Path):
        path = value.absolute()
        with suppress(ValueError):  # on another drive
            near = Path(os.path.relpath(path.resolve(), folder.resolve())) if folder else path
            path = near if near.parts[:2] != ("..", "..") else path
        value = path.as_posix()
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[A-Za-z0-9_]+", key) else literal(key) for key in value)
        pairs = (
            f"{key} = {literal(v, folder)}" for key, v in zip(keys, value.values(), strict=True)
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(literal(item, folder) for item in value)}]"
    if isinstance(value, float) and value.is_integer() and abs(value) >= 100:
        value = int(value)
    return json.dumps(value, ensure_ascii=False, default=shown).replace("\x7f", "\\u007f")
