"""XML, with entities and document types refused."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import Source, record

_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)["'][^>]*\?>""")


def read_xml(source: Source, notes: Notes, declares_types: bool = False) -> Element:
    record(source.file, source.setting, notes)
    source.check_size(unpacked_bytes=4 * source.file.stat().st_size)
    return parse_xml(source, source.file.read_bytes(), declares_types)


def parse_xml(source: Source, content: bytes, declares_types: bool = False) -> Element:
    """The root, with the namespaces taken off all tags. Entities are refused in any case."""
    with source.reading("XML"):
        root = ElementTree.fromstring(as_utf8_xml(source, content), forbid_dtd=not declares_types)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def as_utf8_xml(source: Source, content: bytes) -> bytes:
    """The parser itself knows no encoding of several bytes but Unicode."""
    content = content.lstrip(b" \t\r\n")
    declared = _DECLARATION.match(content)
    encoding = source.encoding or (declared[1].decode() if declared else "utf-8")
    if encoding.lower().startswith("utf") or b"\0" in content[:8]:
        return content
    try:
        return content[declared.end() if declared else 0 :].decode(encoding).lstrip().encode()
    except (LookupError, ValueError):
        remedy = f"Set {source.setting}.encoding to its real one, or save it as UTF-8."
        raise source.refusal(f"It cannot be read as {quoted(encoding)} text.", remedy) from None


def xml_numbers(text: str | None) -> list[float]:
    """The numbers in a text; none if any word of it is not a finite number."""
    try:
        values = [float(word) for word in (text or "").split()]
    except ValueError:
        return []
    return values if all(map(math.isfinite, values)) else []


def is_xml(source: Source) -> bool:
    return isinstance(source.file, Path) and source.file.suffix.lower() == ".xml"


@contextmanager
def naming_rows(notes: Notes, source: Source, names: Sequence[str]) -> Iterator[None]:
    """XML that was laid out as a table has no rows: its problems name their elements instead."""
    known = len(notes.problems)
    with notes.gathering():
        yield
    for index, problem in enumerate(notes.problems[known:], known):
        if problem.rows and problem.file == source.name:
            named = listed(dict.fromkeys(names[row - 1] for row in problem.rows))
            notes.problems[index] = replace(problem, what=f"{named}: {problem.what}", rows=())
    if len(notes.problems) > known:
        notes.stop_if_wrong()
