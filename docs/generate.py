"""Writes job-keys.md and output-columns.md from the code: python docs/generate.py"""

import inspect
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from shakeloss import Result, analyses
from shakeloss.formats.results.table_files import file_name
from shakeloss.job.base import TableFile
from shakeloss.job.jobs import Job
from shakeloss.job.messages import section_in

PAGE = Path(__file__).with_name("job-keys.md")
INTRODUCTION = """# Job keys

A job is a TOML file. Keys and named choices may be in any letter case, and an unknown key is an
error. Paths are relative to the job file; with `--set` they are relative to the working directory.
`shakeloss models` lists the names of the built-in models. This page is written by
`docs/generate.py`.
"""
COLUMNS_PAGE = PAGE.with_name("output-columns.md")
COLUMNS_INTRODUCTION = """# Output columns

The tables that a small job of each kind writes. A column that needs an input is there only if the
job has it, and the register's own columns are carried along. `*` stands for each total.
[Results](results.md) and the page of each analysis say what they mean. This page is written by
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
    for name in analyses.NAMES:
        job = analyses.job_class(name)
        lines += [f"## Analysis `{name}`\n", f"{inspect.getdoc(job)}\n", *table(job, Job)]
        lines += sections(job, "", seen)
    return "\n".join(lines)


def columns_page(results: dict[str, Result]) -> str:
    lines = [COLUMNS_INTRODUCTION]
    for name, result in results.items():
        lines += [f"## `{name}`\n", "| File | Columns |", "|---|---|"]
        for key, frame in result.tables.items():
            short = (
                re.sub(r"^(.+)_(standard_error|p05|p50|p95)$", r"*_\2", column) for column in frame
            )
            lines.append(f"| `{file_name(key)}` | `{'`, `'.join(dict.fromkeys(short))}` |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    sys.path.append(str(PAGE.parents[1] / "tests"))
    from small_jobs import run_all

    PAGE.write_text(page(), "utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        COLUMNS_PAGE.write_text(columns_page(run_all(Path(scratch))), "utf-8")
