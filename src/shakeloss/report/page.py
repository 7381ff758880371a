"""report.html: one file that needs no network. This is the frame for an analysis's sections."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from shakeloss.formats.results.result import Result
from shakeloss.report.assets import map_library, templates
from shakeloss.report.blocks import (
    Bullets,
    Folded,
    Grid,
    Heading,
    Map,
    Page,
    Picture,
    Row,
    Text,
    Tiles,
)
from shakeloss.report.mapping.background import CREDIT
from shakeloss.report.naming.terms import Glossary

_SHORT_LEAD, _MAIN_LEAD = 480, 420  # characters


def render(result: Result, page: Page) -> str:
    summary = result.summary
    seeded = f" with seed {summary['seed']}. The same inputs and seed give the same figures"
    return render_page(
        page,
        summary["warnings"],
        f"Computed by shakeloss {summary['version']}{seeded * ('days' in summary)}.",
        online=bool(summary["job"].get("report", {}).get("base_map")),
    )


def render_page(page: Page, warnings: Sequence[str], footer: str, online: bool = False) -> str:
    blocks = [block for section in page.sections for block in section.blocks]
    has_map = any(isinstance(block, Map) for block in blocks)
    shows_coasts = has_map or any(
        re.search(r"\b([Mm]aps?|Contours) of ", text) for text in texts_of(blocks)
    )
    glossary, first_warnings = Glossary(), list(map(plainly, warnings))
    opening = [*page.lead, *(f"{card.label} {card.detail}" for card in page.headlines)]
    return (
        templates()
        .get_template("page.html")
        .render(
            page=page,
            main_sentences=_main_sentences(page.lead),
            warnings=first_warnings,
            opening_terms=glossary.new_in([*opening, *first_warnings[:3]]),
            new_terms=lambda block: glossary.new_in(texts_of([block])),
            online=online,
            bokeh=map_library() if has_map else "",
            footer=f"{footer} {CREDIT}" if shows_coasts else footer,
        )
        .lstrip()
    )


def _main_sentences(lead: Sequence[str]) -> int:
    """How many are set large. A longer opening goes on in smaller type."""
    lengths = list(accumulate(map(len, lead)))
    return len(lead) if sum(map(len, lead)) < _SHORT_LEAD else max(bisect(lengths, _MAIN_LEAD), 2)


def plainly(warning: str) -> str:
    """A warning that opens with a key of the job, turned round for a reader who has no job."""
    if found := re.fullmatch(r"([a-z_]+(?:\.\w+)+): (.)(.*?)\.?", warning, re.S):
        return f"{found[2].upper()}{found[3]} (setting {found[1]})."
    return warning


def texts_of(blocks: Sequence[Any]) -> Iterator[str]:
    """Our own words in the blocks, as a reader meets them without unfolding anything."""
    for block in blocks:
        if isinstance(block, Text | Heading):
            yield block.text
        elif isinstance(block, Bullets):
            yield from block.items
        elif isinstance(block, Picture):
            yield from (block.title, block.caption, block.description)
        elif isinstance(block, Grid) and not block.code:
            yield from (*block.header, block.caption)
            yield from (getattr(row[0], "text", row[0]) for row in block.rows[:12])
        elif isinstance(block, Row):
            yield from texts_of(block.blocks)
        elif isinstance(block, Tiles):
            yield from texts_of(block.pictures[:1])
        elif isinstance(block, Folded):
            yield block.title
        elif isinstance(block, Map):
            yield from (f"{layer['title']} ({layer['unit']})" for layer in block.data["layers"])
