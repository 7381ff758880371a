"""Writes job-keys.md from the job's own definitions: python docs/generate.py"""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from shakeloss.job.base import TableFile
from shakeloss.job.jobs import JOBS, Job
from shakeloss.job.messages import section_in

PAGE = Path(__file__).with_name("job-keys.md")
INTRODUCTION = """# Job keys

A job is a TOML file. Keys and named choices may be in any letter case, and an unknown key is an
error. Paths are relative to the job file; with `--set` they are relative to the working directory.
`shakeloss models` lists the names of the built-in models. This page is written by
`docs/generate.py`.
"""


def table(section: type[BaseModel], inherited: type[BaseModel] | None = None) -> Iterator[str]:
    rows = []
    for name, field in section.model_fields.items():
        if field.description and not (inherited and name in inherited.model_fields):
            default = "required" if field.is_required() else ""
            if default == "" and field.default not in (None, [], {}):
                text = json.dumps(field.default)
                default = f"`{text}`" if len(text) < 40 else "built in"
            rows.append(f"| `{name}` | {default} | {field.description} |")
    if rows:
        yield from ("| Key | Default | Meaning |", "|---|---|---|", *rows, "")


def sections(owner: type[BaseModel], prefix: str, seen: dict[type, str]) -> Iterator[str]:
    for name, field in owner.model_fields.items():
        section = section_in(field.annotation)
        if section is None or section.model_fields.keys() == TableFile.model_fields.keys():
            continue
        yield f"### `{prefix}{name}`\n"
        if section in seen:
            yield f"As {seen[section]}.\n"
            continue
        seen[section] = f"`{prefix}{name}` above"
        is_table = issubclass(section, TableFile)
        about = " ".join(inspect.getdoc(section).split())
        yield about + " It also takes the [keys of a table](#keys-of-any-table)." * is_table + "\n"
        yield from table(section, TableFile if is_table else None)
        yield from sections(section, f"{prefix}{name}.", seen)


def page() -> str:
    lines = [INTRODUCTION, "## Keys of any job\n", *table(Job), "## Keys of any table\n"]
    lines += [f"{inspect.getdoc(TableFile)}\n", *table(TableFile)]
    seen: dict[type, str] = {}
    for name, job in JOBS.items():
        lines += [f"## Analysis `{name}`\n", f"{inspect.getdoc(job)}\n", *table(job, Job)]
        lines += sections(job, "", seen)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
