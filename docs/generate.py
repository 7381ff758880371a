"""Writes job-keys.md from the code: python docs/generate.py"""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from shakeloss import analyses
from shakeloss.job.base import TableFile
from shakeloss.job.jobs import Job
from shakeloss.job.messages import section_in

PAGE = Path(__file__).with_name("job-keys.md")
INTRODUCTION = """# Job keys

<!-- Written by docs/generate.py from the descriptions in the code. -->

A job is a TOML file; the [gallery](gallery.md) has a whole one for each analysis. Keys and named
choices may be in any letter case, and an unknown key is an error. Paths are relative to the job
file; with `--set` they are relative to the working directory. `shakeloss models` lists the names of
the built-in models.

Every analysis takes the [keys of any job](#keys-of-any-job), and every file of rows the
[keys of any table](#keys-of-any-table). A section that analyses share is described under the first.

| Analysis | Its sections |
|---|---|"""

Section = type[BaseModel]


def table(section: Section, inherited: Section | None = None) -> Iterator[str]:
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


def parts(owner: Section) -> dict[str, Section]:
    """Its sections, without those that are a plain table."""
    found = {name: section_in(field.annotation) for name, field in owner.model_fields.items()}
    plain = TableFile.model_fields.keys()
    return {name: own for name, own in found.items() if own and own.model_fields.keys() != plain}


def anchor(heading: str) -> str:
    """As both GitHub and MkDocs make it."""
    return "#" + re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def links(owner: Section, homes: dict[Section, str]) -> str:
    return ", ".join(
        f"[`{name}`]({anchor(homes[section])})" for name, section in parts(owner).items()
    )


def find_homes(owner: Section, prefix: str, analysis: str, homes: dict[Section, str]) -> None:
    """Give each new section a heading that no other has, so that links to it are sure."""
    for name, section in parts(owner).items():
        if section not in homes:
            heading = f"`{prefix}{name}`"
            homes[section] = f"{heading} of `{analysis}`" if heading in homes.values() else heading
            find_homes(section, f"{prefix}{name}.", analysis, homes)


def described(section: Section, homes: dict[Section, str]) -> Iterator[str]:
    is_table = issubclass(section, TableFile)
    about = " ".join(inspect.getdoc(section).split())
    yield f"### {homes[section]}\n"
    yield about + " It also takes the [keys of a table](#keys-of-any-table)." * is_table + "\n"
    yield from table(section, TableFile if is_table else None)
    if parts(section):
        yield f"Sections within it: {links(section, homes)}.\n"


def page() -> str:
    contents = [INTRODUCTION]
    lines = ["", "## Keys of any job\n", *table(Job), "## Keys of any table\n"]
    lines += [f"{inspect.getdoc(TableFile)}\n", *table(TableFile)]
    homes: dict[Section, str] = {}
    for name in analyses.NAMES:
        job, heading, known = analyses.job_class(name), f"Analysis `{name}`", len(homes)
        find_homes(job, "", name, homes)
        own = links(job, homes)
        contents.append(f"| [`{name}`]({anchor(heading)}) | {own} |")
        lines += [f"## {heading}\n", f"{inspect.getdoc(job)}\n", f"Sections: {own}.\n"]
        lines += table(job, Job)
        for section in list(homes)[known:]:
            lines += described(section, homes)
    return "\n".join(contents + lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
