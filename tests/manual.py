"""Reading the manual's pages, for the tests that hold them against the product."""

import re
from pathlib import Path

from shakeloss.damage.zero_inflated import PARAMETERS
from shakeloss.formats.results.table_files import file_name

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def files_shown(page):
    """The content of each block that has a file's name as its title."""
    titled = r'^```\w+ title="(.*?)"\n(.*?)^```'
    return dict(re.findall(titled, page.read_text("utf-8"), re.M | re.S))


def sections(text, marks):
    """The text under each heading of that level."""
    return dict(part.split("\n", 1) for part in text.split(f"\n{marks} ")[1:])


def rows(text):
    """The cells of each table row that starts with code."""
    lines = (line for line in text.splitlines() if line.startswith("| `"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def code_in(text):
    return re.findall(r"`(.+?)`", text)


def _columns(text):
    """Those that have both a unit and a meaning."""
    return [
        name for names, unit, meaning in rows(text) if unit and meaning for name in code_in(names)
    ]


def _tables(text):
    return {
        file: _columns(body)
        for heading, body in sections(text, "###").items()
        for file in code_in(heading)
    }


def undescribed_columns(result, carried=()):
    """The file and name of each column that output-columns.md does not explain for this analysis.

    `carried` are the register's own columns, which the table of buildings repeats.
    """
    page = sections((DOCS / "output-columns.md").read_text("utf-8"), "##")
    own = page[f"`{result.summary['analysis']}`"]
    linked = code_in(own.split("\n### ")[0])
    shared = _tables(page["Shared tables"])
    described = {file: shared[file] for file in shared if Path(file).stem in linked} | _tables(own)
    groups = result.summary.get("groups", {})
    patterns = {
        "<total>": "|".join(_columns(page["Totals"])),
        "<part>": "structural|contents",
        "<k>": r"\d+",
        "<p>": "p05|p50|p95",
        "<measure>": r"PGA|PGV|SA\([\d.]+\)",
        "<scenario>": r"S\d+-\d+",
        "<parameter>": "|".join(PARAMETERS),
        "<group>": "|".join(map(re.escape, groups.values())),
    }
    missing = []
    for table, frame in result.tables.items():
        file = "by_<group>.csv" if table in groups else file_name(table)
        known = "|".join(described.get(file, ()))
        for mark, pattern in patterns.items():
            known = known.replace(mark, f"({pattern})")
        theirs = carried if table == "buildings" else ()
        missing += [
            (file, name) for name in frame if name not in theirs and not re.fullmatch(known, name)
        ]
    return missing
