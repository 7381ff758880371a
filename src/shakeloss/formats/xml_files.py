"""XML, with entities and document types refused."""

from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from shakeloss.formats.source import Source, record
from shakeloss.notes import Notes


def read_xml(source: Source, notes: Notes) -> Element:
    """The root, with the namespaces taken off all tags."""
    record(source.file, source.setting, notes)
    source.check_size(unpacked_bytes=4 * source.file.stat().st_size)
    with source.reading("XML"):
        root = ElementTree.fromstring(source.file.read_bytes().lstrip(b" \t\r\n"), forbid_dtd=True)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
