"""OpenQuake's job files, whose sections carry no meaning."""

import configparser
import re
from dataclasses import dataclass
from pathlib import Path

from shakeloss.core.errors import InputError, Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import printable
from shakeloss.formats.toml import job_text


@dataclass(frozen=True)
class Setting:
    text: str
    file: Path
    line: int | None


def read_ini(path: Path, setting: str, notes: Notes) -> dict[str, Setting]:
    text = job_text(path, setting, notes)
    parser = configparser.ConfigParser(
        interpolation=None, inline_comment_prefixes=("#",), default_section=""
    )
    try:
        parser.read_string(text)
    except configparser.Error as error:
        line = (
            getattr(error, "lineno", None) or next(iter(getattr(error, "errors", [])), (None,))[0]
        )
        what = f"This is not a valid job.ini ({printable(error.message.splitlines()[0][:100])})."
        raise InputError(
            Problem(
                what,
                "Write each setting once, as key = value, under a [section].",
                path.name,
                line=line,
            )
        ) from None
    lines = {
        match[1].lower(): number
        for number, written in enumerate(text.split("\n"), 1)
        if (match := re.match(r"\s*(\w+)\s*[=:]", written))
    }
    settings: dict[str, Setting] = {}
    for section in parser.sections():
        for key, value in parser.items(section):
            if key in settings and settings[key].text != value.strip():
                raise InputError(
                    Problem(
                        f"{printable(key)} is given twice.",
                        "Remove one.",
                        path.name,
                        line=lines.get(key),
                    )
                )
            settings[key] = Setting(value.strip(), path, lines.get(key))
    return settings
